//! Macro calls. Those of std are understood; any other is taken as expressions if it parses as
//! such, and else as bare tokens, whose names are then never changed.

use std::mem::replace;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Expr, Macro, MacroDelimiter, Token};

use super::soup::Callee;
use super::{Lower, Lowered, Shape, include, text, tokens};
use crate::ir::{Context, Fact, Fit, JumpKind, Mark, Part, Parts, Prec, QuoteKind, Slot, SpliceKind, Typing, Usage};
use crate::names::{Meaning, RUNTIME, Space, dependency, in_std};
use crate::rules::{Rules, TEXTUAL};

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
        _ if TEXTUAL.contains(&name) => Grammar::Literal,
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

pub(super) fn delimited(mac: &Macro, parts: Parts) -> Part {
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
        if matches!(self.macro_meaning(&mac), Meaning::Path(path, _) if path.starts_with(RUNTIME) && path.ends_with("::stage"))
        {
            return self.form("stage", span, &mac, slot);
        }
        if name == "compile_error"
            && mac.path.leading_colon.is_some()
            && let Ok(message) = mac.parse_body::<syn::LitStr>()
        {
            // An editor can still complete in the rest of a quote that has a syntax error.
            if crate::krate::this_crate().is_edited() {
                return Lowered::diverging(vec![Part::Either(mac.to_token_stream(), Parts::new())], Prec::Postfix);
            }
            return self.error(span, message.value());
        }
        let (mut parts, grammar, callee) = self.macro_path(&mac);
        if let (Grammar::Literal, Some(file)) = (grammar, include::literal(&name, &mac.tokens)) {
            let parts = vec![Part::Either(mac.to_token_stream(), vec![tokens(file)])];
            return Lowered::new(parts, Prec::Postfix, Typing::Closed);
        }
        if let (Grammar::Literal, "include") = (grammar, name.as_str())
            && let Some(included) = self.included(&mac, span, &slot)
        {
            return included;
        }
        let (returns, outer) =
            (callee.returns, replace(&mut self.callee, Callee { may_declare: slot.discarded, ..callee }));
        if matches!(name.as_str(), "write" | "writeln") {
            parts.splice(0..0, self.unseen_member("write_fmt"));
        }
        if self.callee.calls_given {
            let given = mac.tokens.clone().into_iter().filter(|token| matches!(token, TokenTree::Ident(_)));
            let either = |name: TokenTree| {
                let as_field = Part::Mark(Mark::Member(name.to_string(), crate::ir::On::Access));
                self.unseen_member(&name.to_string()).into_iter().chain([as_field])
            };
            parts.splice(0..0, Vec::from_iter(given.flat_map(either)));
        }
        let arguments = mac.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        let is_soup = grammar == Grammar::Unknown && arguments.is_err();
        let diverges = matches!(
            (grammar, name.as_str()),
            (Grammar::Format(_), "panic" | "todo" | "unimplemented" | "unreachable")
        );
        let borrows = grammar == Grammar::Unknown || matches!(name.as_str(), "format_args" | "write" | "writeln");
        if borrows {
            self.note_temporary();
            self.note_risk();
        }
        if grammar == Grammar::Unknown && (self.callee.is_unsafe || mac.tokens.to_string().contains("unsafe")) {
            self.note(Fact::Unsafe);
        }
        let (inner, typing) = match (grammar, arguments) {
            (Grammar::Literal, _) if name == "concat" => (
                vec![Part::Either(mac.tokens.clone(), vec![Part::Soup(include::embedded(&mac.tokens))])],
                Typing::Closed,
            ),
            (Grammar::Literal, _) => (vec![Part::Soup(mac.tokens.clone())], Typing::Closed),
            (Grammar::Format(skip), Ok(arguments)) => {
                let parts = self.sheltered(|lower| lower.format_arguments(arguments, skip, &name));
                (parts, if diverges { Typing::Open } else { Typing::Closed })
            }
            (Grammar::Vec, Ok(elements)) => self.elements(elements, &slot),
            (Grammar::Vec, Err(_)) if let Some(repeat) = self.repeat(&mac, &slot) => repeat,
            (Grammar::Matches, _) if let Some(parts) = self.matches(&mac) => (parts, Typing::Closed),
            (_, Ok(arguments)) => (self.unknown_arguments(arguments, &mac), Typing::Open),
            (_, Err(_)) => (self.soup(mac.tokens.clone()), Typing::Open),
        };
        let moves = self.callee.moves || (is_soup && mac.tokens.to_string().split(' ').any(|word| word == "move"));
        self.callee = outer;
        parts.push(delimited(&mac, inner));
        if moves {
            parts =
                [Part::Mark(Mark::Moves(false))].into_iter().chain(parts).chain([Part::Mark(Mark::Moved)]).collect();
        }
        if returns || (grammar == Grammar::Unknown && self.stage == 0 && !self.forms.is_empty()) {
            parts = self.exit(JumpKind::Macro, TokenStream::new(), span, parts);
        }
        let prec = if matches!(mac.delimiter, MacroDelimiter::Brace(_)) { Prec::Block } else { Prec::Postfix };
        let shape = if grammar == Grammar::Unknown { Shape::Exact } else { Shape::Other };
        Lowered { is_rigid: diverges, ..Lowered::new(parts, prec, typing).shaped(shape) }
    }

    fn form(&mut self, name: &str, span: Span, mac: &Macro, slot: Slot) -> Lowered {
        if name == "stage" {
            return match mac.parse_body_with(syn::Block::parse_within) {
                Ok(statements) => self.nested_stage(statements, span),
                Err(error) => self.error(error.span(), error),
            };
        }
        let one = |input: ParseStream<'_>| Ok((input.parse::<Expr>()?, input.parse::<Option<Token![,]>>()?).0);
        let body = mac.parse_body_with(one).or_else(|error| {
            syn::parse::Parser::parse2(one, crate::recover::expression(mac.tokens.clone())).map_err(|_| error)
        });
        match (body, name) {
            _ if mac.tokens.is_empty() => {
                self.error(span, format!("this `{}` is empty; put an expression in it", name.trim_end_matches("ed")))
            }
            (Err(_) | Ok(Expr::Let(_)), "next" | "boxed") if mac.tokens.to_string().starts_with("let ") => {
                self.error(span, crate::angles::LONE_LET)
            }
            (Err(error), _) => self.error(error.span(), error),
            (Ok(body), "next") => self.quote(QuoteKind::Next, 1, span, body),
            (Ok(body), "boxed") => self.quote(QuoteKind::Box, 0, span, body),
            (Ok(body), "prev") => self.splice(SpliceKind::Prev, span, body, slot),
            (Ok(body), _) => self.splice(SpliceKind::Lift, span, body, slot),
        }
    }

    pub fn macro_meaning(&self, mac: &Macro) -> Meaning {
        self.names.resolve(self.namespace, &super::path::head(&mac.path, mac.path.segments.len()), Space::Macro)
    }

    /// `path!`, the macro's grammar, and what else is known of it.
    fn macro_path(&mut self, mac: &Macro) -> (Parts, Grammar, Callee) {
        let (name, meaning) = (name(mac), self.macro_meaning(mac));
        let (mut parts, rules) = self.macro_name(&mac.path);
        let mut callee = rules.as_ref().map(Callee::of).unwrap_or_default();
        let grammar = match meaning {
            _ if rules.is_some() => Grammar::Unknown,
            Meaning::Prelude(_) => grammar(&name),
            Meaning::Path(path, None) if in_std(&path).is_some() => {
                callee.returns = path.ends_with("::ready");
                grammar(path.rsplit("::").next().unwrap_or_default())
            }
            meaning => {
                let found =
                    if let Meaning::Path(path, _) = meaning { dependency::find(&path, Space::Macro) } else { None };
                let returns = found.and_then(|found| found.decl?.rules).is_some_and(|rules| Rules::of(&rules).returns);
                callee.returns = returns || matches!(name.as_str(), "bail" | "ensure" | "r#try" | "ready");
                Grammar::Unknown
            }
        };
        parts.push(tokens(mac.bang_token));
        (parts, grammar, callee)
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
                let (mut parts, _, callee) = self.macro_path(&mac);
                let outer = replace(&mut self.callee, Callee { may_declare: place == "an item", ..callee });
                let mut inner =
                    if name == "stage" { vec![Part::Soup(mac.tokens.clone())] } else { self.soup(mac.tokens.clone()) };
                self.callee = outer;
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
        self.borrows(&scrutinee);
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
}
