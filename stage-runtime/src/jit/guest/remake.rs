// The text of a proc macro that `edition` builds in an older edition, and no module of this crate.

extern crate proc_macro;

use proc_macro::{Delimiter, Group, Span, TokenStream, TokenTree};

/// A line and a column.
type Place = (usize, usize);

/// `remake! { [switches] [tails] tokens }` gives this crate's edition to the tokens from the first
/// switch to the second, from the third to the fourth, and so on. It spares the braces of a block
/// that has one of the tails in its last expression, or as the variable of a `let`.
#[proc_macro]
pub fn remake(input: TokenStream) -> TokenStream {
    let mut tokens = input.into_iter();
    let (switches, tails) = (places(tokens.next()), places(tokens.next()));
    tokens.map(|token| remade(token, &switches, &tails).0).collect()
}

fn places(list: Option<TokenTree>) -> Vec<Place> {
    let Some(TokenTree::Group(list)) = list else { return Vec::new() };
    let numbers: Vec<usize> = list.stream().into_iter().flat_map(|number| number.to_string().parse()).collect();
    numbers.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect()
}

/// Also returns whether the token holds a tail whose block is further out.
fn remade(mut token: TokenTree, switches: &[Place], tails: &[Place]) -> (TokenTree, bool) {
    let span = token.span();
    let place = (span.line(), span.column());
    let (mut is_older, mut has_tail) = (switches.partition_point(|switch| *switch <= place) % 2 == 1, false);
    if let TokenTree::Group(group) = &token {
        let (mut inside, mut has_statements, mut declares) = (Vec::<TokenTree>::new(), false, false);
        let is_block = group.delimiter() == Delimiter::Brace;
        for inner in group.stream() {
            let ends_statement = is_block && matches!(&inner, TokenTree::Punct(sign) if sign.as_char() == ';');
            let (inner, holds) = remade(inner, switches, tails);
            has_tail = (has_tail || holds) && !ends_statement;
            let is_keyword =
                |word: &str| matches!(inside.last(), Some(TokenTree::Ident(last)) if last.to_string() == word);
            declares |= holds && (is_keyword("let") || is_keyword("mut"));
            has_statements |= ends_statement;
            inside.push(inner);
        }
        if (has_tail || declares) && has_statements {
            is_older = false;
            has_tail = false;
        }
        token = Group::new(group.delimiter(), inside.into_iter().collect()).into();
    }
    // The call site hides no name, so the token still means what it did.
    token.set_span(if is_older { Span::call_site().located_at(span) } else { span });
    (token, has_tail || tails.contains(&place))
}
