//! `#[specialize]`: offline partial evaluation of plain functions (Jones, Gomard and Sestoft).
//!
//! [`facts`] reads the block, [`analyze`] states constraints that [`graph`] solves, and [`emit`]
//! writes the resulting two-level [`term`]s as ordinary quotes for the rest of the pipeline.

mod analyze;
mod attributes;
mod desugar;
mod emit;
mod explain;
mod facts;
mod graph;
mod term;
mod types;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Item;

use facts::{Facts, has_attribute};

/// Strips `#[specialize]`, `#[known]` and `#[dynamic]`, and adds each function's specialiser.
pub(crate) fn expand(mut items: Vec<Item>) -> Vec<Item> {
    let is_annotated = |item: &Item| matches!(item, Item::Fn(function) if has_attribute(&function.attrs, "specialize"));
    let mut added = if items.iter().any(is_annotated) { specializers(&items) } else { TokenStream::new() };
    added.extend(attributes::strip(&mut items).into_iter().map(syn::Error::into_compile_error));
    match syn::parse2::<syn::File>(added) {
        Ok(added) => items.extend(added.items),
        Err(error) => items.push(Item::Verbatim(error.into_compile_error())),
    }
    items
}

fn specializers(items: &[Item]) -> TokenStream {
    let facts = Facts::gather(items);
    match analyze::analyze(&facts) {
        Ok(program) => emit::entry_points(&facts, &program),
        Err(errors) => {
            let annotated = facts.functions.iter().filter(|function| has_attribute(&function.attrs, "specialize"));
            errors
                .into_iter()
                .map(syn::Error::into_compile_error)
                .chain(annotated.map(|function| emit::fallback(function)))
                .collect()
        }
    }
}

/// The path of what generating extensions call.
fn runtime() -> TokenStream {
    quote!(::stage_runtime::__private::specialize)
}
