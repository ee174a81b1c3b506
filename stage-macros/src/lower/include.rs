//! `include!`, `include_str!` and `include_bytes!` of a literal path. The path starts at the generator's file, and the
//! output lies elsewhere, so the output gets the file's contents.

use proc_macro2::{Delimiter, Group, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::{Lower, Lowered};
use crate::ir::{Part, Prec, Slot};

/// The contents of the file that the arguments of a call name.
fn read(arguments: &TokenStream) -> Option<Vec<u8>> {
    let TokenTree::Literal(first) = arguments.clone().into_iter().next()? else { return None };
    let path: syn::LitStr = syn::parse2(first.to_token_stream()).ok()?;
    std::fs::read(crate::source::file_of(first.span())?.parent()?.join(path.value())).ok()
}

/// The literal that a call of the macro `name` stands for.
pub(super) fn literal(name: &str, arguments: &TokenStream) -> Option<Literal> {
    match name {
        "include_str" => Some(Literal::string(&String::from_utf8(read(arguments)?).ok()?)),
        "include_bytes" => Some(Literal::byte_string(&read(arguments)?)),
        _ => None,
    }
}

/// The arguments of `concat!`, with a literal for each file.
pub(super) fn embedded(arguments: &TokenStream) -> TokenStream {
    let mut out: Vec<TokenTree> = Vec::new();
    for token in arguments.clone() {
        let file = match (&out[..], &token) {
            ([.., TokenTree::Ident(name), TokenTree::Punct(_)], TokenTree::Group(group)) => {
                literal(&name.to_string(), &group.stream())
            }
            _ => None,
        };
        match (file, token) {
            (Some(file), _) => {
                // The macro's path goes with it.
                let is_comma = |token: &TokenTree| matches!(token, TokenTree::Punct(sign) if sign.as_char() == ',');
                out.truncate(out.iter().rposition(is_comma).map_or(0, |comma| comma + 1));
                out.push(file.into());
            }
            (None, TokenTree::Group(group)) => {
                out.push(Group::new(group.delimiter(), embedded(&group.stream())).into())
            }
            (None, token) => out.push(token),
        }
    }
    out.into_iter().collect()
}

fn placed(tokens: TokenStream, span: Span) -> TokenStream {
    let place = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), placed(group.stream(), span)).into();
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(place).collect()
}

impl Lower {
    /// The expression that an `include!` stands for, checked as if it were written at the call.
    pub fn included(&mut self, mac: &syn::Macro, span: Span, slot: &Slot) -> Option<Lowered> {
        let text = String::from_utf8(read(&mac.tokens)?).ok()?;
        let expr = syn::parse2(placed(text.trim_start_matches('\u{feff}').parse().ok()?, span)).ok()?;
        let (mut inner, path) = (self.expr(expr, slot.result()), &mac.tokens);
        // Cargo builds the generator again only if rustc has read the file.
        let mut parts = vec![Part::Either(
            quote!(
                const _: &str = ::core::include_str!(#path);
            ),
            Vec::new(),
        )];
        parts.append(&mut inner.parts);
        let block = vec![Part::Group(Delimiter::Brace, crate::source::internal(span), parts)];
        let parts = vec![Part::Group(Delimiter::Parenthesis, crate::source::internal(span), block)];
        Some(Lowered::around(parts, Prec::Postfix, &inner))
    }
}
