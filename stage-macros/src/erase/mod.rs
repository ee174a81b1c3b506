//! `#![erase(name)]`: the block as a one-stage program (Yang's annotation erasure).

mod aliases;
mod calls;
mod forms;
mod infer;
mod inline;
mod items;
mod scope;
mod survey;
mod types;
mod walk;
mod words;
mod writes;

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::names::Surroundings;
use scope::{Frame, Site, Variable};
use survey::Survey;
use words::Words;

struct Eraser<'s> {
    survey: &'s Survey,
    /// The variables whose code is written through.
    written: HashSet<Site>,
    variables: Vec<Variable>,
    frames: Vec<Frame>,
    /// The words of the current function that the walk has not passed.
    rest: Words,
    stage: u32,
    lets: usize,
    modules: usize,
    /// How long an erased function value lives, in the types that are being erased.
    lifetime: &'static str,
    errors: Vec<TokenStream>,
}

impl Eraser<'_> {
    fn error(&mut self, span: Span, message: String) {
        self.errors.push(syn::Error::new(span, message).into_compile_error());
    }
}

fn shim() -> TokenStream {
    quote!(::stage_runtime::__private::erased)
}

/// Takes `#![erase(name)]` off the block, and returns the module that it asks for.
pub(crate) fn module(file: &mut syn::File) -> TokenStream {
    let requests: Vec<_> = file.attrs.extract_if(.., |attribute| attribute.path().is_ident("erase")).collect();
    let [request, others @ ..] = &requests[..] else { return TokenStream::new() };
    let surroundings = Surroundings::of_invocation();
    let (at, problem) = match (request.parse_args::<Ident>(), others.first()) {
        (_, Some(second)) => (second, "a block has one erasure; remove this attribute"),
        (Err(_), _) => (request, "`erase` takes the name of the module to add, as in `#![erase(plain)]`"),
        _ if surroundings.member => {
            (request, "`erase` adds a module, which an impl cannot hold; put the whole impl in the block")
        }
        (Ok(name), _) => return erased(&name, &mut file.items, &surroundings),
    };
    syn::Error::new_spanned(at, problem).into_compile_error()
}

fn erased(name: &Ident, originals: &mut [syn::Item], surroundings: &Surroundings) -> TokenStream {
    let mut items = originals.to_vec();
    let (survey, shim) = (Survey::of(&mut items, name, surroundings.module_source()), shim());
    let mut written = HashSet::new();
    // A write is found after the variable and the calls that it changes, so the walk is repeated.
    let (members, errors) = loop {
        let known = written.len();
        let (variables, frames, rest, errors) = Default::default();
        let lifetime = "'static";
        let mut eraser = Eraser {
            survey: &survey,
            written,
            variables,
            frames,
            rest,
            stage: 0,
            lets: 0,
            modules: 0,
            lifetime,
            errors,
        };
        let members: TokenStream =
            items.iter().map(|item| eraser.member(item.clone(), surroundings.in_function())).collect();
        written = eraser.written;
        if written.len() == known {
            break (members, eraser.errors);
        }
    };
    originals.iter_mut().filter(|item| survey.changes(item)).for_each(items::keep_alive);
    let openers = ["block", "with_locus", "with_locus_rec"].into_iter().filter(|name| !survey.declared.contains(*name));
    let openers = openers.map(|name| Ident::new(name, Span::call_site()));
    let allow = crate::lints::allow(
        Span::call_site(),
        "warnings unused missing_docs unreachable_pub unfulfilled_lint_expectations private_interfaces trivial_casts \
         unused_qualifications single_use_lifetimes arithmetic_overflow unconditional_panic clippy::all \
         clippy::pedantic clippy::nursery clippy::restriction",
    );
    quote! {
        #(#errors)*
        /// The generators beside this module, as a one-stage program.
        #allow
        pub mod #name {
            use super::*;
            pub use #shim::{#(#openers),*};
            #members
        }
    }
}
