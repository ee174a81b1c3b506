//! Items that the user gives as tokens.

use proc_macro2::TokenStream;
use syn::Item;

use super::format;
use crate::tokens::parenthesised;

/// The formatted text of items, and the values that they define; or why they are not items.
pub(crate) fn verbatim(tokens: TokenStream) -> Result<(String, Vec<String>), String> {
    let (tokens, count) = parenthesised(tokens)?;
    let text = tokens.to_string();
    let read = || {
        let file = syn::parse_file(&text).map_err(|error| format!("{error}; give whole items"))?;
        if !file.attrs.is_empty() {
            return Err("`include!` rejects inner attributes; put them on an item".to_owned());
        }
        let name = |item: &Item| match item {
            Item::Fn(item) => Some(item.sig.ident.to_string()),
            Item::Const(syn::ItemConst { ident, .. }) | Item::Static(syn::ItemStatic { ident, .. }) if ident != "_" => {
                Some(ident.to_string())
            }
            _ => None,
        };
        Ok((prettyplease::unparse(&file), file.items.iter().filter_map(name).collect()))
    };
    // A chain of operators nests once for each.
    format::with_stack(count, || Ok(read())).map_err(|error| error.to_string())?
}
