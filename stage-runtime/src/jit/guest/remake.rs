// The text of a proc macro that `edition` builds in an older edition, and no module of this crate.

extern crate proc_macro;

use proc_macro::{Group, Span, TokenStream, TokenTree};

/// `remake! { [line column …] tokens }` gives this crate's edition to the tokens from the first
/// place to the second, from the third to the fourth, and so on.
#[proc_macro]
pub fn remake(input: TokenStream) -> TokenStream {
    let mut tokens = input.into_iter();
    let numbers: Vec<usize> = match tokens.next() {
        Some(TokenTree::Group(list)) => list.stream().into_iter().flat_map(|number| number.to_string().parse()).collect(),
        _ => Vec::new(),
    };
    let switches: Vec<(usize, usize)> = numbers.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
    tokens.map(|token| remade(token, &switches)).collect()
}

fn remade(mut token: TokenTree, switches: &[(usize, usize)]) -> TokenTree {
    let span = token.span();
    if let TokenTree::Group(group) = &token {
        let inside = group.stream().into_iter().map(|inner| remade(inner, switches)).collect();
        token = Group::new(group.delimiter(), inside).into();
    }
    let place = (span.line(), span.column());
    let is_older = switches.partition_point(|switch| *switch <= place) % 2 == 1;
    // The call site hides no name, so the token still means what it did.
    token.set_span(if is_older { Span::call_site().located_at(span) } else { span });
    token
}
