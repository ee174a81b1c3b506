//! The path of the runtime. Every pass writes `::stage_runtime`, and this one corrects that for a
//! crate that has renamed the dependency, or has only another crate's re-export of it.

use proc_macro2::{Group, Span, TokenStream, TokenTree};

use crate::krate::this_crate;
use crate::names::{Names, Surroundings};
use crate::rules::sign;

pub(crate) fn rooted(expansion: TokenStream) -> TokenStream {
    let root = match this_crate().runtime() {
        Some("stage_runtime") => None,
        Some(renamed) => Some(renamed.to_owned()),
        None => Names::new(Surroundings::of_invocation()).facade(&invoked()),
    };
    match root.and_then(|root| root.trim_start_matches("::").parse().ok()) {
        Some(root) => replaced(expansion, &root),
        None => expansion,
    }
}

/// The path that the macro was called by.
fn invoked() -> Vec<String> {
    let text = Span::call_site().source_text().unwrap_or_default();
    let path = text.trim_start_matches(['#', '[']).split(['!', ']', '(']).next().unwrap_or_default();
    path.split("::").map(|segment| segment.trim().to_owned()).collect()
}

fn replaced(stream: TokenStream, root: &TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = stream.into_iter().collect();
    let is_segment = |token: &TokenTree| matches!(token, TokenTree::Ident(word) if syn::parse_str::<syn::Path>(&word.to_string()).is_ok() && word != "dyn");
    let token = |(index, token): (usize, &TokenTree)| match token {
        TokenTree::Group(group) => {
            let mut inner = Group::new(group.delimiter(), replaced(group.stream(), root));
            inner.set_span(group.span());
            TokenTree::Group(inner).into()
        }
        TokenTree::Ident(name)
            if name == "stage_runtime"
                && sign(&tokens, index.wrapping_sub(1)) == ':'
                && sign(&tokens, index.wrapping_sub(2)) == ':'
                && !tokens.get(index.wrapping_sub(3)).is_some_and(is_segment) =>
        {
            root.clone()
                .into_iter()
                .map(|mut token| {
                    token.set_span(name.span());
                    token
                })
                .collect()
        }
        other => TokenStream::from(other.clone()),
    };
    tokens.iter().enumerate().map(token).collect()
}
