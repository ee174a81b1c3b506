//! The first pass: `next<e>` to `next!(e)`, `let box<i> u` to `let unbox!(u, i)`, and so on.
//!
//! As with const generics, the first free `>` closes a form. After this pass the two spellings are
//! one, and syn can parse the tokens.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::quote_spanned;

use crate::source::adjacent;

/// Deeper input would overflow the stack of a later pass, or of rustc.
const MAX_DEPTH: usize = 200;

pub(crate) const FORMS: [&str; 4] = ["next", "prev", "lift", "box"];

/// The keywords after which an operand begins.
const LEADERS: [&str; 15] = [
    "if", "else", "match", "while", "for", "in", "let", "return", "break", "move", "async", "mut", "const", "dyn",
    "impl",
];

pub(crate) const LONE_LET: &str = "a quote is an expression, and a `let` alone would bind nothing outside it; add the variable with `block(|b| …)` and `b.bind(…)`, or put the `let` and its uses in braces";

pub(crate) fn rewrite(tokens: TokenStream) -> syn::Result<TokenStream> {
    let mut pass = Pass { variables: HashSet::new() };
    pass.find_variables(tokens.clone(), 0)?;
    pass.stream(tokens, 0)
}

struct Pass {
    /// The form names that are also used as plain names.
    variables: HashSet<String>,
}

/// What a `next`, `prev`, `lift` or `box` turns out to be.
#[derive(Clone, Copy)]
enum Reading {
    Name,
    /// A form, closed at this index.
    Form(usize),
    /// A form that is not closed, or that an operator at this index closes by mistake.
    Broken(Option<usize>),
}

fn punct(tokens: &[TokenTree], index: usize) -> Option<char> {
    match tokens.get(index)? {
        TokenTree::Punct(punct) => Some(punct.as_char()),
        _ => None,
    }
}

/// Whether the two-character operator `pair` starts at `index`.
fn is_pair(tokens: &[TokenTree], index: usize, pair: [char; 2]) -> bool {
    matches!(tokens.get(index), Some(TokenTree::Punct(p)) if p.as_char() == pair[0] && p.spacing() == Spacing::Joint)
        && punct(tokens, index + 1) == Some(pair[1])
}

fn word(tokens: &[TokenTree], index: usize) -> Option<String> {
    match tokens.get(index)? {
        TokenTree::Ident(ident) => Some(ident.to_string()),
        _ => None,
    }
}

/// The form name at `index`, unless it is a field, a method, a path's segment or a function's name.
fn form_name(tokens: &[TokenTree], index: usize) -> Option<String> {
    let name = word(tokens, index).filter(|name| FORMS.contains(&name.as_str()))?;
    let (before, two_before) = (index.wrapping_sub(1), index.wrapping_sub(2));
    let qualified = match punct(tokens, before) {
        Some('.') => !is_pair(tokens, two_before, ['.', '.']),
        Some(':') => is_pair(tokens, two_before, [':', ':']),
        Some('\'' | '$') => true,
        _ => word(tokens, before).is_some_and(|word| word == "fn"),
    };
    (!qualified).then_some(name)
}

fn too_deep(span: Span) -> syn::Error {
    syn::Error::new(span, format!("this is nested more than {MAX_DEPTH} deep; move the inner part into a function"))
}

/// The index after the `>` that matches the `<` at `open`.
fn skip_type_angles(tokens: &[TokenTree], open: usize) -> Option<usize> {
    let mut depth = 0;
    for index in open..tokens.len() {
        match punct(tokens, index) {
            Some('<') => depth += 1,
            Some('>') if is_pair(tokens, index - 1, ['-', '>']) => {}
            Some('>') if depth == 1 => return Some(index + 1),
            Some('>') => depth -= 1,
            Some(';') => break,
            _ => {}
        }
    }
    None
}

/// The first free `>` from `index` on. `readings` is known for everything after `index`.
fn find_close(tokens: &[TokenTree], mut index: usize, readings: &[Reading]) -> Reading {
    let (mut wants_operand, mut in_type, mut in_params) = (true, false, false);
    // How many `if`s, `while`s, `match`es and `for`s have yet to reach their braces. No form ends before those.
    let mut heads = 0;
    while let Some(token) = tokens.get(index) {
        let mut next = index + 1;
        match (readings[index], token) {
            (Reading::Form(close), _) => (next, wants_operand) = (close + 1, false),
            (broken @ Reading::Broken(_), _) => return broken,
            (_, TokenTree::Ident(_)) if punct(tokens, index - 1) == Some('\'') => {}
            (_, TokenTree::Ident(ident)) => {
                let name = ident.to_string();
                heads += usize::from(matches!(name.as_str(), "if" | "while" | "match" | "in"));
                in_type |= name == "as";
                wants_operand = name == "as" || LEADERS.contains(&name.as_str());
            }
            (_, TokenTree::Punct(p)) => match p.as_char() {
                '>' if heads == 0 => return Reading::Form(index),
                ';' => break,
                ',' if !in_params => break,
                '=' if is_pair(tokens, index, ['=', '>']) => break,
                '-' if is_pair(tokens, index, ['-', '>']) => (next, in_type, wants_operand) = (index + 2, true, true),
                ':' if is_pair(tokens, index, [':', ':']) => (next, wants_operand) = (index + 2, true),
                ':' => (in_type, wants_operand) = (in_params, true),
                '<' if wants_operand || (in_type && opens_arguments(tokens, index)) => {
                    let Some(after) = skip_type_angles(tokens, index) else { break };
                    (next, wants_operand) = (after, word(tokens, index - 1).is_some_and(|word| word == "for"));
                }
                '|' if in_params => (in_params, in_type, wants_operand) = (false, false, true),
                '|' if wants_operand => in_params = true,
                '?' | '\'' => {}
                other => {
                    if matches!(other, '<' | '|') && is_pair(tokens, index, [other, other]) {
                        next += 1;
                    }
                    in_type &= wants_operand;
                    wants_operand = true;
                }
            },
            (_, other) => {
                heads = heads.saturating_sub(usize::from(is_body(tokens, index, wants_operand)));
                in_type &=
                    in_params || !matches!(other, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
                wants_operand = false;
            }
        }
        index = next;
    }
    Reading::Broken(None)
}

/// Whether the token at `index` is the braces of an `if` or its kin, and not a block or a pattern in its condition.
fn is_body(tokens: &[TokenTree], index: usize, wants_operand: bool) -> bool {
    let is_operand = (wants_operand && punct(tokens, index - 1) != Some('.'))
        || punct(tokens, index - 1) == Some('!')
        || word(tokens, index - 1).is_some_and(|word| word == "unsafe" || word == "loop");
    let is_pattern = punct(tokens, index + 1) == Some('=') && !is_pair(tokens, index + 1, ['=', '=']);
    matches!(&tokens[index], TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
        && !is_operand
        && !is_pattern
}

/// Brackets that keep a `>` from closing a form. As the macro's own, they are never called unused.
fn demanded(token: TokenTree) -> TokenTree {
    match token {
        TokenTree::Group(mut group) if group.stream().into_iter().any(|inner| punct(&[inner], 0) == Some('>')) => {
            group.set_span(crate::source::internal(group.span()));
            group.into()
        }
        other => other,
    }
}

/// Whether a `<` in a type opens its arguments. A primitive such as `u8` has none.
fn opens_arguments(tokens: &[TokenTree], index: usize) -> bool {
    word(tokens, index - 1).is_some_and(|name| !crate::names::is_primitive(&name))
}

/// Whether what stands after `close` could follow the value of this form.
fn can_follow(name: &str, tokens: &[TokenTree], close: usize) -> bool {
    let makes_code = matches!(name, "next" | "box");
    let after = close + 1;
    match tokens.get(after) {
        None => true,
        Some(TokenTree::Literal(_)) => false,
        Some(TokenTree::Ident(ident)) => ident == "as" || ident == "else",
        Some(TokenTree::Group(group)) => group.delimiter() == Delimiter::Brace || !makes_code,
        Some(TokenTree::Punct(p)) => match p.as_char() {
            '=' if is_pair(tokens, after, ['=', '>']) => true,
            '=' => name == "prev" || (!makes_code && is_pair(tokens, after, ['=', '='])),
            '!' => is_pair(tokens, after, ['!', '=']),
            '-' | '*' | '&' => !makes_code,
            _ => true,
        },
    }
}

/// The last `>` of the statement that goes on at `from`, if it is one that nothing opened.
fn dangling(tokens: &[TokenTree], readings: &[Reading], from: usize) -> Option<usize> {
    let ends = |index: usize| {
        index == tokens.len() || matches!(punct(tokens, index), Some(';' | ',')) || is_pair(tokens, index, ['=', '>'])
    };
    let (mut index, mut open, mut stray) = (from, 0, None);
    while !ends(index) {
        match (readings[index], punct(tokens, index)) {
            // In `prev<a> > prev<b>`, the last `>` is the second form's own.
            (Reading::Form(close), _) => index = close,
            (_, Some('<')) => open += 1,
            (_, Some('>')) => {
                open -= 1;
                if ends(index + 1) || punct(tokens, index + 1) == Some('.') {
                    stray = Some(index);
                }
            }
            _ => {}
        }
        index += 1;
    }
    stray.filter(|_| open < 0)
}

impl Pass {
    fn find_variables(&mut self, stream: TokenStream, depth: usize) -> syn::Result<()> {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        for (index, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Group(group) if depth == MAX_DEPTH => return Err(too_deep(group.span_open())),
                TokenTree::Group(group) => self.find_variables(group.stream(), depth + 1)?,
                _ if matches!(punct(&tokens, index + 1), Some('<' | '!')) => {}
                _ if matches!(tokens.get(index + 1), Some(TokenTree::Group(g)) if g.delimiter() == Delimiter::Parenthesis) =>
                    {}
                _ => self.variables.extend(form_name(&tokens, index).filter(|name| name != "box")),
            }
        }
        Ok(())
    }

    /// Reads each form name, from the right, so that an inner form is known before the outer.
    fn readings(&self, tokens: &[TokenTree]) -> Vec<Reading> {
        let mut readings = vec![Reading::Name; tokens.len()];
        for index in (0..tokens.len()).rev() {
            if punct(tokens, index + 1) != Some('<') || is_pair(tokens, index + 1, ['<', '=']) {
                continue;
            }
            let Some(name) = form_name(tokens, index) else { continue };
            let variable = self.variables.contains(&name);
            let tight = name == "box" || adjacent(tokens[index].span(), tokens[index + 1].span());
            if (variable && !tight)
                || (name == "box" && word(tokens, index.wrapping_sub(1)).is_some_and(|word| word == "let"))
            {
                continue;
            }
            readings[index] = match find_close(tokens, index + 2, &readings) {
                Reading::Form(close) if can_follow(&name, tokens, close) => Reading::Form(close),
                Reading::Form(close) if tight && (!variable || dangling(tokens, &readings, close + 1).is_some()) => {
                    Reading::Broken(Some(close))
                }
                broken @ Reading::Broken(at) if tight && (!variable || at.is_some()) => broken,
                _ => Reading::Name,
            };
        }
        readings
    }

    fn stream(&self, stream: TokenStream, depth: usize) -> syn::Result<TokenStream> {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        self.range(&tokens, &self.readings(&tokens), 0, tokens.len(), depth)
    }

    fn range(
        &self,
        tokens: &[TokenTree],
        readings: &[Reading],
        mut index: usize,
        end: usize,
        depth: usize,
    ) -> syn::Result<TokenStream> {
        let outermost = index == 0;
        let mut out: Vec<TokenTree> = Vec::new();
        while index < end {
            let token = &tokens[index];
            if depth > MAX_DEPTH {
                return Err(too_deep(token.span()));
            }
            let reading = match readings[index] {
                Reading::Form(close) if outermost && dangling(tokens, readings, close + 1).is_some() => {
                    Reading::Broken(Some(close))
                }
                reading => reading,
            };
            index = match (reading, token) {
                (Reading::Form(close), _) => {
                    let name = token.to_string();
                    let name = Ident::new(if name == "box" { "boxed" } else { &name }, token.span());
                    let body = self.range(tokens, readings, index + 2, close, depth + 1)?.into_iter().map(demanded);
                    out.extend(quote_spanned!(token.span()=> #name!(#(#body)*)));
                    close + 1
                }
                (Reading::Broken(at), _) => broken(tokens, readings, index, at, &mut out),
                (_, TokenTree::Ident(ident))
                    if ident == "box" && word(tokens, index.wrapping_sub(1)).is_some_and(|word| word == "let") =>
                {
                    unbox(tokens, index, &mut out)
                }
                // The body of a `macro_rules!` is not expanded here.
                (_, TokenTree::Group(group))
                    if word(tokens, index.wrapping_sub(3)).is_none_or(|word| word != "macro_rules") =>
                {
                    let mut new = Group::new(group.delimiter(), self.stream(group.stream(), depth + 1)?);
                    new.set_span(group.span());
                    out.push(new.into());
                    index + 1
                }
                _ => {
                    out.push(token.clone());
                    index + 1
                }
            };
        }
        Ok(out.into_iter().collect())
    }
}

/// Puts an error in place of the form at `start`, and returns where the text goes on.
fn broken(
    tokens: &[TokenTree],
    readings: &[Reading],
    start: usize,
    operator: Option<usize>,
    out: &mut Vec<TokenTree>,
) -> usize {
    let name = &tokens[start];
    let (span, message) = match operator {
        Some(at) if word(tokens, at + 1).is_some() && dangling(tokens, readings, at + 1).is_none() && name.to_string() != "next" => (
            tokens[at].span(),
            "this `>` closes the form; put a `;` or an operator after it, or if it compares, put it inside parentheses".to_owned(),
        ),
        Some(at) => (
            tokens[at].span(),
            format!(
                "this `>` closes the form; put a `>`, `>=` or `>>` operator inside parentheses, as in `{name}<(a > b)>`"
            ),
        ),
        None if word(tokens, start + 2).is_some_and(|word| word == "let") => (name.span(), LONE_LET.to_owned()),
        None => (
            name.span(),
            format!(
                "this `{name}<` is not closed; end it with `>`, and put statements inside braces, as in `{name}<{{ a; b }}>`"
            ),
        ),
    };
    out.extend(quote_spanned!(span=> ::core::compile_error!(#message)));
    let statement_end = (start..tokens.len()).find(|&index| punct(tokens, index) == Some(';')).unwrap_or(tokens.len());
    // In `next<a; b;>`, the statements are the form's own.
    let closes = |index: usize| match punct(tokens, index + 1) {
        Some('>') => Some(index + 1),
        _ => dangling(tokens, readings, index + 1),
    };
    let after_statements =
        (statement_end..tokens.len()).filter(|&index| punct(tokens, index) == Some(';')).find_map(closes);
    let last = operator.map_or(after_statements, |at| dangling(tokens, readings, at + 1));
    let first = (0..start).rfind(|&index| punct(tokens, index) == Some(';')).map_or(0, |semi| semi + 1);
    if last.is_none() && statement_end == tokens.len() && word(tokens, first).is_some_and(|word| word == "let") {
        out.extend(quote_spanned!(span=> ; loop {}));
    }
    last.map_or(statement_end, |last| last + 1)
}

/// Rewrites `box u` or `box<i> u` after `let`, and returns where the text goes on.
fn unbox(tokens: &[TokenTree], start: usize, out: &mut Vec<TokenTree>) -> usize {
    let span = tokens[start].span();
    let indexed = punct(tokens, start + 1) == Some('<') && punct(tokens, start + 3) == Some('>');
    let at = start + if indexed { 4 } else { 1 };
    let name =
        tokens.get(at).filter(|_| word(tokens, at).is_some() && matches!(punct(tokens, at + 1), Some('=' | ':')));
    let Some(name) = name else {
        let message = "`let box` binds one name: write `let box u = …;` or `let box<1> u = …;`";
        out.extend(quote_spanned!(span=> _ = ::core::compile_error!(#message)));
        return (start..tokens.len()).find(|&index| punct(tokens, index) == Some(';')).unwrap_or(tokens.len());
    };
    let stages = tokens.get(start + 2).filter(|_| indexed).into_iter();
    out.extend(quote_spanned!(span=> unbox!(#name #(, #stages)*)));
    at + 1
}
