//! The pipeline of one invocation: angles → syn → scopes and stages → templates and shadows.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use syn::parse::Parser;
use syn::{Item, Stmt};

use crate::expand::{Expander, Origin};
use crate::export::Exports;
use crate::lower::Checked;
use crate::names::{Names, Surroundings};
use crate::{angles, lower, recover};

/// `stage! { items }` or `stage!(expression)`.
pub(crate) fn stage(input: TokenStream) -> syn::Result<TokenStream> {
    let tokens = angles::rewrite(recover::with_gaps(input.clone(), false))?;
    let is_form = |item: &Item| matches!(item, Item::Macro(item) if ["next", "boxed", "prev", "lift"].iter().any(|form| item.mac.path.is_ident(form)));
    if let Ok(file) = syn::parse2::<syn::File>(tokens.clone())
        && !file.items.iter().any(is_form)
    {
        return block(file);
    }
    match syn::Block::parse_within.parse2(tokens.clone()) {
        Ok(statements) => Ok(expression(statements)),
        Err(_) => match angles::rewrite(recover::with_gaps(input, true))? {
            tokens if starts_with_item(&tokens) => block(syn::parse2(recover::items(tokens))?),
            tokens => Ok(expression(syn::Block::parse_within.parse2(recover::statements(tokens))?)),
        },
    }
}

/// The items of a `stage!` block, and then their erasure, which may use their macros.
fn block(mut file: syn::File) -> syn::Result<TokenStream> {
    let erased = erase(&mut file)?;
    Ok([items(file, false)?, erased].into_iter().collect())
}

/// `#[staged] item`.
pub(crate) fn staged(arguments: TokenStream, input: TokenStream) -> syn::Result<TokenStream> {
    if let Some(argument) = arguments.into_iter().next() {
        return Err(syn::Error::new(argument.span(), "`#[staged]` takes no arguments"));
    }
    let input = recover::with_gaps(input, false);
    items(syn::parse2(input.clone()).or_else(|_| syn::parse2(recover::items(input)))?, true)
}

/// `#[staged_macro] fn`, outside a block.
pub(crate) fn staged_macro(arguments: TokenStream, input: TokenStream) -> syn::Result<TokenStream> {
    match (arguments.into_iter().next(), syn::parse2(input.clone())) {
        (Some(argument), _) => Err(syn::Error::new(argument.span(), "`#[staged_macro]` takes no arguments")),
        (None, Ok(Item::Fn(_)) | Err(_)) => staged(TokenStream::new(), quote!(#[staged_macro] #input)),
        (None, Ok(other)) => Err(syn::Error::new_spanned(other, "`#[staged_macro]` goes on a function")),
    }
}

fn starts_with_item(tokens: &TokenStream) -> bool {
    let first = tokens.clone().into_iter().next().map_or_else(String::new, |token| token.to_string());
    ["#", "pub", "fn", "use", "impl", "struct", "enum", "trait", "type", "const", "static", "mod", "macro_rules"]
        .contains(&first.as_str())
}

fn expression(statements: Vec<Stmt>) -> TokenStream {
    let origin = Origin::of(&statements);
    let Checked { parts, beliefs, program } =
        lower::statements(Names::new(Surroundings::of_invocation()), origin.name.clone(), statements);
    let (mut expander, declaration) = (Expander::new(&program, &origin), origin.declaration(&program, true));
    let (beliefs, body) = (expander.live(std::slice::from_ref(&beliefs)), expander.live(&parts));
    quote!(({ #declaration #beliefs { #body } }))
}

fn items(mut file: syn::File, attribute: bool) -> syn::Result<TokenStream> {
    if let Some(inner) = file.attrs.first() {
        return Err(syn::Error::new(
            inner.pound_token.span,
            "a `stage!` block takes no inner attribute but `#![erase(name)]`; put it on an item",
        ));
    }
    let surroundings = Surroundings::of_invocation();
    let exports = Exports::take(&mut file.items);
    let has_receiver = |item: &Item| matches!(item, Item::Fn(function) if function.sig.receiver().is_some());
    // Without the source, an attribute cannot tell a function from an associated one.
    let unsure = attribute && exports.is_empty() && !surroundings.is_known() && matches!(file.items[..], [Item::Fn(_)]);
    let members = surroundings.member || unsure || file.items.iter().any(has_receiver);
    let (origin, mut all) = (Origin::of(&file.items), specialize(file.items)?);
    exports.add_to(&mut all, &surroundings.exported());
    let Checked { parts, beliefs, program } =
        lower::items(Names::new(surroundings), origin.name.clone(), all, members, attribute);
    let (mut expander, declaration) = (Expander::new(&program, &origin), origin.declaration(&program, !members));
    let beliefs = expander.live(std::slice::from_ref(&beliefs));
    if members {
        let first = quote!(#declaration #beliefs);
        let items = parts.split_inclusive(|part| matches!(part, crate::ir::Part::Item(_)));
        return Ok(items.map(|item| with_first_statement(expander.live(item), &first)).collect());
    }
    let items = expander.live(&parts);
    Ok(quote!(#declaration #items #beliefs))
}

/// An impl can hold no static, so each of its functions has the origin in its body.
fn with_first_statement(item: TokenStream, statement: &TokenStream) -> TokenStream {
    let mut tokens: Vec<TokenTree> = item.into_iter().collect();
    if let Some(TokenTree::Group(body)) = tokens.last_mut()
        && body.delimiter() == Delimiter::Brace
    {
        let inside: Vec<TokenTree> = body.stream().into_iter().collect();
        let is_inner_attribute = |tokens: &&[TokenTree]| matches!(tokens, [TokenTree::Punct(pound), TokenTree::Punct(_), _] if pound.as_char() == '#');
        let (attributes, rest) = inside.split_at(3 * inside.chunks(3).take_while(is_inner_attribute).count());
        let span = body.span();
        *body = Group::new(Delimiter::Brace, quote!(#(#attributes)* #statement #(#rest)*));
        body.set_span(span);
    }
    tokens.into_iter().collect()
}

#[cfg(feature = "erase")]
fn erase(file: &mut syn::File) -> syn::Result<TokenStream> {
    Ok(crate::erase::module(file))
}

#[cfg(not(feature = "erase"))]
fn erase(file: &mut syn::File) -> syn::Result<TokenStream> {
    refuse("erase", &file.attrs).map(|()| TokenStream::new())
}

#[cfg(feature = "specialize")]
fn specialize(items: Vec<Item>) -> syn::Result<Vec<Item>> {
    Ok(crate::specialize::expand(items))
}

#[cfg(not(feature = "specialize"))]
fn specialize(items: Vec<Item>) -> syn::Result<Vec<Item>> {
    items
        .iter()
        .try_for_each(|item| if let Item::Fn(item) = item { refuse("specialize", &item.attrs) } else { Ok(()) })?;
    Ok(items)
}

/// Refuses the attribute of a cargo feature that is turned off.
#[cfg(not(all(feature = "erase", feature = "specialize")))]
fn refuse(feature: &str, attributes: &[syn::Attribute]) -> syn::Result<()> {
    let message = format!("turn on the `{feature}` feature of stage-runtime to use this");
    let found = attributes.iter().find(|attribute| attribute.path().is_ident(feature));
    found.map_or(Ok(()), |attribute| Err(syn::Error::new_spanned(attribute, message)))
}
