//! Items that the user gives as tokens.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::{Expr, Item};

use super::format;

const MAX_DEPTH: u32 = 200;

/// The formatted text of items, and the values that they define; or why they are not items.
pub(crate) fn verbatim(tokens: TokenStream) -> Result<(String, Vec<String>), String> {
    let mut count = 0;
    let text = parenthesised(tokens, 0, &mut count)
        .ok_or(format!("it nests more than {MAX_DEPTH} deep; name its parts"))?
        .to_string();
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

/// Makes the invisible brackets around an interpolated expression real, since text loses them.
/// `longest` becomes the most tokens that stand between two `;` or `,`.
fn parenthesised(tokens: TokenStream, depth: u32, longest: &mut u32) -> Option<TokenStream> {
    let mut run = 0;
    let token = |token| {
        run = if matches!(&token, TokenTree::Punct(sign) if ",;".contains(sign.as_char())) { 0 } else { run + 1 };
        *longest = run.max(*longest);
        let TokenTree::Group(group) = token else { return Some(token) };
        let inner = parenthesised(group.stream(), Some(depth + 1).filter(|&depth| depth <= MAX_DEPTH)?, longest)?;
        let loose = group.delimiter() == Delimiter::None
            && matches!(
                syn::parse2(inner.clone()),
                Ok(Expr::Binary(_)
                    | Expr::Unary(_)
                    | Expr::Cast(_)
                    | Expr::Range(_)
                    | Expr::Reference(_)
                    | Expr::Closure(_)
                    | Expr::Assign(_))
            );
        Some(Group::new(if loose { Delimiter::Parenthesis } else { group.delimiter() }, inner).into())
    };
    tokens.into_iter().map(token).collect()
}
