//! The lints that an expansion allows. It may not allow one that the crate forbids.

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

use crate::names::is_forbidden;

/// Groups, and those of their lints that an expansion can raise.
const GROUPS: [(&str, &str); 2] = [
    (
        "unused",
        "dead_code path_statements redundant_semicolons unreachable_code unreachable_patterns unused_allocation \
         unused_assignments unused_attributes unused_braces unused_doc_comments unused_imports unused_labels \
         unused_macros unused_must_use unused_mut unused_parens unused_unsafe unused_variables",
    ),
    ("nonstandard_style", "non_camel_case_types non_snake_case non_upper_case_globals"),
];

/// `#[allow(…)]` of these lints, which spaces separate.
pub(crate) fn allow(span: Span, lints: &str) -> TokenStream {
    let group_of = |lint: &str| GROUPS.iter().find(|(_, members)| members.split(' ').any(|member| member == lint));
    let expanded = lints.split_whitespace().flat_map(|lint| {
        let group = GROUPS.iter().find(|(name, members)| *name == lint && members.split(' ').any(is_forbidden));
        group.map_or(lint, |(_, members)| members).split(' ')
    });
    let allowed =
        expanded.filter(|lint| !is_forbidden(lint) && !group_of(lint).is_some_and(|(group, _)| is_forbidden(group)));
    let list: TokenStream = allowed.collect::<Vec<_>>().join(", ").parse().unwrap_or_default();
    quote_spanned!(span=> #[allow(#list)])
}

#[cfg(any(feature = "erase", feature = "specialize"))]
pub(crate) fn allow_dead_code() -> syn::Attribute {
    let attribute = allow(Span::call_site(), "dead_code");
    syn::parse_quote!(#attribute)
}
