//! Getting past a syntax error, so that it loses no more than its own statement.
//!
//! The error stays, as a `compile_error!` where it was. For an editor, `words.` also stays, so that it can complete it.

use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Item, Stmt};

use crate::angles::FORMS;
use crate::krate::this_crate;
use crate::rules::sign;

/// The name that follows a `.` or a `::` while the macro works on it.
const GAP: &str = "__stage_gap";

/// A statement that lacks its `;` is looked for among this many tokens.
const LONGEST: usize = 100;

const STARTS: [&str; 12] =
    ["let", "if", "for", "while", "loop", "match", "return", "break", "continue", "fn", "else", "unsafe"];

fn word(token: Option<&TokenTree>) -> String {
    token.filter(|token| matches!(token, TokenTree::Ident(_))).map(ToString::to_string).unwrap_or_default()
}

fn is_braced(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

fn regrouped(group: &Group, inner: TokenStream) -> TokenTree {
    let mut new = Group::new(group.delimiter(), inner);
    new.set_span(group.span());
    new.into()
}

/// In an editor: puts a name after each `.` and `::` that has none yet. With `before_forms`, `a. next<b>` has none.
pub(crate) fn with_gaps(stream: TokenStream, before_forms: bool) -> TokenStream {
    if !this_crate().is_edited() {
        return stream;
    }
    let (tokens, mut out) = (Vec::from_iter(stream), Vec::new());
    for (index, token) in tokens.iter().enumerate() {
        let before = sign(&tokens, index.wrapping_sub(1));
        let is_open = match token {
            TokenTree::Punct(dot) if dot.as_char() == '.' => before != '.' && sign(&tokens, index + 1) != '.',
            TokenTree::Punct(colon) => {
                colon.as_char() == ':'
                    && matches!(&tokens[..index], [.., TokenTree::Punct(first)] if first.as_char() == ':' && first.spacing() == Spacing::Joint)
            }
            _ => false,
        };
        let next = word(tokens.get(index + 1));
        let is_form = FORMS.contains(&&*next)
            && (sign(&tokens, index + 2) == '!' || (before_forms && sign(&tokens, index + 2) == '<'));
        let is_ended = match tokens.get(index + 1) {
            Some(TokenTree::Ident(_)) => is_form || STARTS.contains(&&*next),
            Some(TokenTree::Punct(after)) => !"<*$".contains(after.as_char()),
            Some(TokenTree::Group(group)) => sign(&tokens, index) == '.' && group.delimiter() != Delimiter::None,
            after => after.is_none(),
        };
        out.push(if let TokenTree::Group(group) = token {
            regrouped(group, with_gaps(group.stream(), before_forms))
        } else {
            token.clone()
        });
        if is_open && is_ended {
            out.push(Ident::new(GAP, token.span()).into());
        }
    }
    out.into_iter().collect()
}

/// An expansion with those names taken out again.
pub(crate) fn without_gaps(stream: TokenStream) -> TokenStream {
    if !this_crate().is_edited() {
        return stream;
    }
    let token = |token: TokenTree| match &token {
        TokenTree::Ident(name) if name == GAP => None,
        TokenTree::Group(group) => Some(regrouped(group, without_gaps(group.stream()))),
        _ => Some(token),
    };
    stream.into_iter().filter_map(token).collect()
}

/// How many of these tokens a `T` at their start takes.
fn length<T: Parse>(tokens: &[TokenTree]) -> syn::Result<usize> {
    let first = |input: ParseStream<'_>| Ok((input.parse::<T>()?, input.parse::<TokenStream>()?.into_iter().count()).1);
    first.parse2(tokens.iter().cloned().collect()).map(|left| tokens.len() - left)
}

fn report(error: syn::Error) -> TokenStream {
    let message = error.to_string();
    quote::quote_spanned!(error.span()=> ::core::compile_error!(#message);)
}

/// Items that parse: each of these, or its repair, or else its error.
pub(crate) fn items(stream: TokenStream) -> TokenStream {
    let (tokens, mut out) = (Vec::from_iter(stream), TokenStream::new());
    let mut rest = &tokens[..];
    while !rest.is_empty() {
        // An item ends at its first braces, or at its `;`.
        let has_value = |at: usize| {
            (0..at).any(|index| sign(rest, index) == '=')
                && !rest[..at].iter().any(|token| ["fn", "impl", "struct", "trait"].contains(&&*word(Some(token))))
        };
        let ends = |&at: &usize| {
            sign(rest, at) == ';' || (is_braced(&rest[at]) && sign(rest, at + 1) != ';' && !has_value(at))
        };
        let (own, later) = rest.split_at((0..rest.len()).find(ends).map_or(rest.len(), |at| at + 1));
        rest = later;
        let whole: TokenStream = own.iter().cloned().collect();
        let Err(error) = syn::parse2::<syn::File>(whole.clone()) else {
            out.extend(whole);
            continue;
        };
        let repaired = match own {
            [head @ .., TokenTree::Group(body)] => {
                let is_function = head.iter().any(|token| word(Some(token)) == "fn");
                let body = regrouped(body, if is_function { statements(body.stream()) } else { items(body.stream()) });
                Some(quote!(#(#head)* #body)).filter(|repaired| syn::parse2::<Item>(repaired.clone()).is_ok())
            }
            _ => None,
        };
        out.extend(repaired.unwrap_or_else(|| report(error)));
    }
    out
}

/// The same for the statements of a block.
pub(crate) fn statements(stream: TokenStream) -> TokenStream {
    let (tokens, mut out) = (Vec::from_iter(stream), TokenStream::new());
    let mut rest = &tokens[..];
    while !rest.is_empty() {
        let (own, later) =
            rest.split_at((0..rest.len()).find(|&at| sign(rest, at) == ';').map_or(rest.len(), |at| at + 1));
        let whole = |tokens: &[TokenTree]| syn::Block::parse_within.parse2(tokens.iter().cloned().collect());
        let Err(error) = whole(own) else {
            out.extend(own.iter().cloned());
            rest = later;
            continue;
        };
        let own: Vec<TokenTree> = own.iter().map(inside).collect();
        let semi = TokenTree::from(proc_macro2::Punct::new(';', Spacing::Alone));
        let lacks_semi = |&len: &usize| {
            length::<Stmt>(&[&own[..len], std::slice::from_ref(&semi)].concat()).is_ok_and(|taken| taken >= len)
        };
        let len = match length::<Stmt>(&own) {
            _ if whole(&own).is_ok() => own.len(),
            Ok(len) => len,
            Err(_) => match (1..own.len().min(LONGEST) + 1).rev().find(lacks_semi) {
                Some(len)
                    if len == own.len() || matches!(own[len], TokenTree::Ident(_)) || this_crate().is_edited() =>
                {
                    out.extend(own[..len].iter().cloned().chain([semi.clone()]).chain(report(error)));
                    rest = &rest[len..];
                    continue;
                }
                // A `let` keeps its variables, so that their uses are no further errors.
                _ => {
                    let pattern = (0..own.len())
                        .find(|&at| sign(&own, at) == '=')
                        .map(|at| &own[..=at])
                        .filter(|_| word(own.first()) == "let");
                    let kept = pattern.map(|pattern| {
                        let error = report(error.clone());
                        quote!(#(#pattern)* { #error };)
                    });
                    out.extend(
                        kept.filter(|kept| syn::parse2::<Stmt>(kept.clone()).is_ok()).unwrap_or_else(|| report(error)),
                    );
                    rest = later;
                    continue;
                }
            },
        };
        out.extend(own[..len].iter().cloned());
        rest = &rest[len..];
    }
    // A block whose tail is lost has no value of the wrong type.
    let mut all = Vec::from_iter(out);
    if sign(&tokens, tokens.len().wrapping_sub(1)) != ';' && sign(&all, all.len().wrapping_sub(1)) == ';' {
        all.pop();
    }
    all.into_iter().collect()
}

/// A token of a statement that does not parse, with each block in it repaired. Braces that hold arms or fields are
/// only searched.
fn inside(token: &TokenTree) -> TokenTree {
    let TokenTree::Group(group) = token else { return token.clone() };
    let tokens = Vec::from_iter(group.stream());
    let is_arrow = |at: usize| sign(&tokens, at) == '=' && sign(&tokens, at + 1) == '>';
    let is_list = (0..tokens.len()).any(is_arrow) || (",:".contains(sign(&tokens, 1)) && sign(&tokens, 2) != ':');
    regrouped(
        group,
        if is_braced(token) && !is_list { statements(group.stream()) } else { tokens.iter().map(inside).collect() },
    )
}

/// The same for the expression of a form.
pub(crate) fn expression(stream: TokenStream) -> TokenStream {
    stream.into_iter().map(|token| inside(&token)).collect()
}
