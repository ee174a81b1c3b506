//! Macro calls. Those of std are understood; any other is taken as expressions if it parses as
//! such, and else as bare tokens, whose names are then never changed.

use std::mem::replace;

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Expr, Macro, MacroDelimiter, Token};

use super::scope::LocalKind;
use super::{Lower, Lowered, Shape, text, tokens};
use crate::ir::{
    Context, Firmness, Fit, JumpKind, Mark, Part, Parts, Prec, QuoteKind, Slot, SpliceKind, Typing, Usage,
};
use crate::names::{Meaning, Space, in_std};

#[derive(Clone, Copy, PartialEq)]
enum Grammar {
    /// A format string after this many arguments.
    Format(usize),
    Vec,
    Matches,
    /// It reads its tokens as text.
    Literal,
    Unknown,
}

fn grammar(name: &str) -> Grammar {
    match name {
        "format" | "format_args" | "print" | "println" | "eprint" | "eprintln" | "panic" | "todo" | "unimplemented"
        | "unreachable" => Grammar::Format(0),
        "write" | "writeln" | "assert" | "debug_assert" => Grammar::Format(1),
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Grammar::Format(2),
        "vec" => Grammar::Vec,
        "matches" => Grammar::Matches,
        "stringify" | "concat" | "env" | "option_env" | "cfg" | "include" | "include_str" | "include_bytes"
        | "line" | "column" | "file" | "module_path" | "compile_error" => Grammar::Literal,
        _ => Grammar::Unknown,
    }
}

const FORMS: [&str; 5] = ["next", "prev", "lift", "boxed", "stage"];

fn name(mac: &Macro) -> String {
    mac.path.segments.last().map_or_else(String::new, |segment| segment.ident.to_string())
}

/// Whether a macro statement surely declares nothing.
pub(super) fn is_known_expression(mac: &Macro) -> bool {
    let name = name(mac);
    FORMS.contains(&name.as_str()) || grammar(&name) != Grammar::Unknown
}

fn delimited(mac: &Macro, parts: Parts) -> Part {
    let delimiter = match mac.delimiter {
        MacroDelimiter::Paren(_) => Delimiter::Parenthesis,
        MacroDelimiter::Brace(_) => Delimiter::Brace,
        MacroDelimiter::Bracket(_) => Delimiter::Bracket,
    };
    Part::Group(delimiter, mac.delimiter.span().join(), parts)
}

impl Lower {
    pub fn macro_call(&mut self, mac: Macro, slot: Slot) -> Lowered {
        let (name, span) = (name(&mac), mac.path.segments[0].ident.span());
        if FORMS.contains(&name.as_str()) && (mac.path.get_ident().is_some() || name == "stage") {
            return self.form(&name, span, &mac, slot);
        }
        if name == "compile_error"
            && mac.path.leading_colon.is_some()
            && let Ok(message) = mac.parse_body::<syn::LitStr>()
        {
            return self.error(span, message.value());
        }
        let (mut parts, grammar, returns) = self.macro_path(&mac);
        if matches!(name.as_str(), "write" | "writeln") {
            parts.splice(0..0, self.imports_for("write_fmt"));
        }
        let arguments = mac.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        let (inner, typing) = match (grammar, arguments) {
            (Grammar::Literal, _) => (vec![Part::Soup(mac.tokens.clone())], Typing::Closed),
            (Grammar::Format(skip), Ok(arguments)) => {
                let diverges = matches!(name.as_str(), "panic" | "todo" | "unimplemented" | "unreachable");
                (self.format_arguments(arguments, skip, &name), if diverges { Typing::Open } else { Typing::Closed })
            }
            (Grammar::Vec, Ok(elements)) => self.elements(elements, &slot),
            (Grammar::Vec, Err(_)) if let Some(repeat) = self.repeat(&mac, &slot) => repeat,
            (Grammar::Matches, _) if let Some(parts) = self.matches(&mac) => (parts, Typing::Closed),
            (_, Ok(arguments)) => (self.unknown_arguments(arguments, &mac), Typing::Open),
            (_, Err(_)) => (self.soup(mac.tokens.clone(), false), Typing::Open),
        };
        parts.push(delimited(&mac, inner));
        if returns || (grammar == Grammar::Unknown && self.stage == 0 && !self.forms.is_empty()) {
            parts = self.exit(JumpKind::Macro, TokenStream::new(), span, parts);
        }
        let prec = if matches!(mac.delimiter, MacroDelimiter::Brace(_)) { Prec::Block } else { Prec::Postfix };
        let shape = if grammar == Grammar::Unknown { Shape::Temporary } else { Shape::Other };
        Lowered::new(parts, prec, typing).shaped(shape)
    }

    fn form(&mut self, name: &str, span: Span, mac: &Macro, slot: Slot) -> Lowered {
        if name == "stage" {
            return match mac.parse_body_with(syn::Block::parse_within) {
                Ok(statements) => self.nested_stage(statements, span),
                Err(error) => self.error(error.span(), error),
            };
        }
        let one = |input: ParseStream<'_>| Ok((input.parse::<Expr>()?, input.parse::<Option<Token![,]>>()?).0);
        match (mac.parse_body_with(one), name) {
            _ if mac.tokens.is_empty() => {
                self.error(span, format!("this `{}` is empty; put an expression in it", name.trim_end_matches("ed")))
            }
            (Err(error), _) => self.error(error.span(), error),
            (Ok(body), "next") => self.quote(QuoteKind::Next, 1, span, body),
            (Ok(body), "boxed") => self.quote(QuoteKind::Box, 0, span, body),
            (Ok(body), "prev") => self.splice(SpliceKind::Prev, span, body, slot),
            (Ok(body), _) => self.splice(SpliceKind::Lift, span, body, slot),
        }
    }

    /// `path!`, the macro's grammar, and whether it may return.
    fn macro_path(&mut self, mac: &Macro) -> (Parts, Grammar, bool) {
        let root = mac.path.leading_colon.map(|_| String::new());
        let names: Vec<String> =
            root.into_iter().chain(mac.path.segments.iter().map(|segment| segment.ident.to_string())).collect();
        let name = name(mac);
        let (grammar, returns) = match self.names.resolve(self.namespace, &names, Space::Macro) {
            Meaning::Path(_, Some(decl)) | Meaning::Binder(_, Some(decl)) => {
                (Grammar::Unknown, !decl.members.is_empty())
            }
            Meaning::Prelude(_) => (grammar(&name), false),
            Meaning::Path(path, None) if in_std(&path).is_some() => (grammar(&name), name == "ready"),
            _ => (Grammar::Unknown, matches!(name.as_str(), "bail" | "ensure" | "r#try" | "ready")),
        };
        let mut parts = self.path(None, mac.path.clone(), Space::Macro, true, &Slot::free()).0.parts;
        parts.push(tokens(mac.bang_token));
        (parts, grammar, returns)
    }

    /// A macro where no expression stands.
    pub fn macro_elsewhere(&mut self, mac: Macro, place: &str) -> Parts {
        let name = name(&mac);
        let remedy = match place {
            "a pattern" => "to match on computed values, use `match_on` or a guard",
            "a type" => "to choose a type, give the generator a generic parameter",
            _ => "put it in a function, and add items to the output with `Module`",
        };
        let message = match name.as_str() {
            "unbox" => "`unbox!` goes directly after `let`".to_owned(),
            "next" | "prev" | "lift" | "boxed" if mac.path.get_ident().is_some() => {
                format!("`{name}` is an expression, and cannot stand where {place} does; {remedy}")
            }
            _ => {
                let mut parts = self.macro_path(&mac).0;
                let mut inner = if name == "stage" {
                    vec![Part::Soup(mac.tokens.clone())]
                } else {
                    self.soup(mac.tokens.clone(), false)
                };
                // prettyplease drops a last declaration that has no `;`.
                if name == "thread_local"
                    && mac.tokens.clone().into_iter().last().is_some_and(|last| last.to_string() != ";")
                {
                    inner.push(text(";"));
                }
                parts.push(delimited(&mac, inner));
                return parts;
            }
        };
        let span = mac.path.segments[0].ident.span();
        if !self.forms.is_empty() {
            return self.error(span, message).parts;
        }
        vec![tokens(quote::quote_spanned!(span=> ::core::compile_error!(#message)))]
    }

    pub fn macro_rules(&mut self, mac: &Macro) -> Part {
        let inner = self.soup(mac.tokens.clone(), true);
        delimited(mac, inner)
    }

    fn repeat(&mut self, mac: &Macro, slot: &Slot) -> Option<(Parts, Typing)> {
        let parse =
            |input: ParseStream<'_>| Ok((input.parse::<Expr>()?, input.parse::<Token![;]>()?, input.parse::<Expr>()?));
        let (element, semi, len) = mac.parse_body_with(parse).ok()?;
        let mut element = self.expr(element, slot.result().used(Usage::Stored));
        element.parts.push(tokens(semi));
        element.parts.extend(self.expr(len, Slot::new(Fit::ANY, Context::Known)).parts);
        let typing = if element.is_closed() { Typing::Closed } else { Typing::Open };
        Some((element.parts, typing))
    }

    fn matches(&mut self, mac: &Macro) -> Option<Parts> {
        let parse = |input: ParseStream<'_>| {
            let (scrutinee, comma) = (input.parse::<Expr>()?, input.parse::<Token![,]>()?);
            let mut pattern = syn::Pat::parse_multi_with_leading_vert(input)?;
            if let Some(if_token) = input.parse()? {
                pattern = syn::Pat::Guard(syn::PatGuard {
                    attrs: Vec::new(),
                    pat: Box::new(pattern),
                    if_token,
                    guard: input.parse()?,
                });
            }
            input.parse::<Option<Token![,]>>()?;
            Ok((scrutinee, comma, pattern))
        };
        let (scrutinee, comma, pattern) = mac.parse_body_with(parse).ok()?;
        let scrutinee = self.expr(scrutinee, Slot { usage: Usage::Place, ..Slot::free() });
        let (scope, mut parts) = (self.scope(), scrutinee.parts);
        parts.extend([tokens(comma), Part::Mark(Mark::Open)]);
        parts.extend(self.guarded(pattern, scrutinee.typing));
        parts.push(Part::Mark(Mark::Close));
        self.leave(scope);
        Some(parts)
    }

    fn unknown_arguments(&mut self, arguments: Punctuated<Expr, Token![,]>, mac: &Macro) -> Parts {
        let outer = replace(&mut self.in_macro, true);
        let mut parts = Parts::new();
        for (argument, comma) in arguments.into_pairs().map(|pair| pair.into_tuple()) {
            match argument {
                Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(string), .. }) if self.quoted() => {
                    parts.push(self.format_string(&string, &mut Vec::new(), None))
                }
                // The macro may paste its tokens anywhere, so a splice keeps to brackets of its own.
                argument => {
                    let fit = if super::form::is_splice(&argument) { Fit::tight(Prec::Postfix) } else { Fit::ANY };
                    parts.extend(
                        self.expr(argument, Slot { usage: Usage::Place, ..Slot::new(fit, Context::Unknown) }).parts,
                    );
                }
            }
            parts.push(tokens(comma));
        }
        self.in_macro = outer;
        self.note_words(mac.tokens.clone());
        parts
    }

    fn note_words(&mut self, stream: TokenStream) {
        if self.quoted() || !self.expression {
            self.macro_words.extend(
                stream.into_iter().filter(|token| matches!(token, TokenTree::Ident(_))).map(|token| token.to_string()),
            );
        }
    }

    /// Tokens of unknown syntax. `rules`: they are the body of a `macro_rules!`.
    fn soup(&mut self, stream: TokenStream, rules: bool) -> Parts {
        self.note_words(stream.clone());
        let all: Vec<TokenTree> = stream.into_iter().collect();
        let sign =
            |index: usize| if let Some(TokenTree::Punct(punct)) = all.get(index) { punct.as_char() } else { ' ' };
        let (mut parts, mut plain, mut index) = (Parts::new(), TokenStream::new(), 0);
        while let Some(token) = all.get(index) {
            let (before, after) = (sign(index.wrapping_sub(1)), sign(index + 1));
            let doubled = sign(index.wrapping_sub(2)) == before;
            let member = matches!((before, doubled), ('.', false) | (':', true) | ('$' | '\'', _));
            let declares = ["fn", "struct", "enum", "trait", "type", "mod", "let"].iter().any(
                |keyword| matches!(all.get(index.wrapping_sub(1)), Some(TokenTree::Ident(word)) if word == keyword),
            );
            let found = match token {
                TokenTree::Ident(_) if declares => None,
                TokenTree::Group(group) => {
                    Some(vec![Part::Group(group.delimiter(), group.span(), self.soup(group.stream(), rules))])
                }
                TokenTree::Ident(ident) if member => {
                    parts.extend(if before == '.' { self.imports_for(&ident.to_string()) } else { Parts::new() });
                    None
                }
                TokenTree::Ident(ident)
                    if after == '!'
                        && !rules
                        && matches!(all.get(index + 2), Some(TokenTree::Group(_)))
                        && ident != "macro_rules" =>
                {
                    let call = syn::parse2::<Macro>(all[index..index + 3].iter().cloned().collect()).ok();
                    index += if call.is_some() { 2 } else { 0 };
                    call.map(|mac| {
                        self.macro_call(
                            mac,
                            Slot { usage: Usage::Place, ..Slot::new(Fit::tight(Prec::Postfix), Context::Unknown) },
                        )
                        .parts
                    })
                }
                TokenTree::Ident(ident) if after == '!' && sign(index + 2) != '=' => {
                    self.soup_name(ident, Space::Macro, rules)
                }
                TokenTree::Ident(ident) if after == ':' && sign(index + 2) == ':' => {
                    self.soup_name(ident, Space::Type, rules)
                }
                TokenTree::Ident(ident) if after != ':' => {
                    self.soup_name(ident, Space::Value, rules).or_else(|| self.soup_name(ident, Space::Type, rules))
                }
                TokenTree::Literal(_) if self.quoted() && !rules => {
                    let string = syn::parse2::<syn::LitStr>(token.to_token_stream()).ok();
                    string.map(|string| vec![self.format_string(&string, &mut Vec::new(), None)])
                }
                _ => None,
            };
            match found {
                Some(found) => parts.extend([Part::Soup(std::mem::take(&mut plain))].into_iter().chain(found)),
                None => plain.extend([token.clone()]),
            }
            index += 1;
        }
        parts.push(Part::Soup(plain));
        parts
    }

    /// A name among bare tokens, if it is one that the output must keep in scope or write otherwise.
    fn soup_name(&mut self, ident: &Ident, space: Space, rules: bool) -> Option<Parts> {
        let name = ident.to_string();
        let id =
            match (self.local(ident, space), self.names.resolve(self.namespace, std::slice::from_ref(&name), space)) {
                (Some(local), _) if local.kind == LocalKind::Variable => local.id,
                (Some(_), _) if rules || space == Space::Macro || name == "Self" => return None,
                (Some(_), _) => {
                    return Some(self.path(None, ident.clone().into(), Space::Type, false, &Slot::free()).0.parts);
                }
                (None, Meaning::Binder(id, _)) => id,
                (None, Meaning::Path(path, decl)) if name != "self" && path.strip_prefix("::") != Some(&name) => {
                    self.mention(|mentions| mentions.names.extend([name.clone()]));
                    return self
                        .global(Meaning::Path(path, decl), &[], ident, ident.to_token_stream())
                        .map(|part| vec![part]);
                }
                _ => return None,
            };
        // A macro's own variable may have the name of one at another stage.
        if rules && self.stage_error(id).is_some() {
            return None;
        }
        self.binder(id).firmness = Firmness::Fixed;
        Some(self.variable(id, ident, &Slot::new(Fit::tight(Prec::Postfix), Context::Unknown)).parts)
    }
}
