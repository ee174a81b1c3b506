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
mod flatten;
mod format;
mod graph;
mod infer;
mod macros;
mod methods;
mod resolve;
mod stacks;
mod syntax;
mod temporaries;
mod term;
mod types;

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::Item;

use facts::{Facts, has_attribute};

/// Strips `#[specialize]`, `#[known]` and `#[dynamic]`, and adds each function's specialiser.
pub(crate) fn expand(mut items: Vec<Item>) -> Vec<Item> {
    let is_annotated = |item: &Item| match item {
        Item::Fn(function) => has_attribute(&function.attrs, "specialize"),
        Item::Impl(block) => (block.items.iter())
            .any(|member| matches!(member, syn::ImplItem::Fn(method) if has_attribute(&method.attrs, "specialize"))),
        _ => false,
    };
    let mut added = if items.iter().any(is_annotated) { specializers(&items) } else { TokenStream::new() };
    added.extend(attributes::strip(&mut items).into_iter().map(syn::Error::into_compile_error));
    match syn::parse2::<syn::File>(added) {
        Ok(added) => items.extend(added.items),
        Err(error) => items.push(Item::Verbatim(error.into_compile_error())),
    }
    items
}

/// The block as the analysis sees it: each method is a function too, and is called as one.
fn resolved(items: &[Item]) -> Vec<Item> {
    let mut written = items.to_vec();
    written.extend(methods::functions(items).into_iter().map(Item::Fn));
    let (definitions, contested) = (infer::Definitions::gather(&written), methods::contested(items));
    let mut resolved = written.clone();
    for item in &mut resolved {
        if let Item::Fn(function) = item {
            resolve::calls(&definitions, &contested, function);
        }
    }
    resolved
}

fn specializers(items: &[Item]) -> TokenStream {
    let mut items = resolved(items);
    items.extend(flatten::twins(&Facts::gather(&items)));
    let facts = Facts::gather(&items);
    match analyze::analyze(&facts, &analyze::Hints::new()) {
        Ok(program) => {
            let proposals = flatten::proposals(&items, &facts, &program);
            let own: Vec<Facts> = proposals.iter().map(|proposal| Facts::gather(&proposal.items)).collect();
            let hopeful = own.iter().zip(&proposals).map(|(facts, it)| (facts, &it.program, Some(&it.rewritten[..])));
            emit::specializers(&hopeful.chain([(&facts, &program, None)]).collect::<Vec<_>>())
        }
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
    runtime_at(Span::call_site())
}

/// The same, for an expression whose errors belong at `span`.
fn runtime_at(span: Span) -> TokenStream {
    quote_spanned!(span=> ::stage_runtime::__private::specialize)
}
