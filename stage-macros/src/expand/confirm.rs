//! Code that compiles only if what the macro believes is true.
//!
//! In an import, a glob that hides a different item is an error, and one that brings the same item
//! is not. So this confirms that `PI` is `std::f64::consts::PI`:
//!
//! ```text
//! use PI as advice;
//! { mod answer { pub(super) use ::std::f64::consts::PI as advice; } use answer::*; use advice as _; }
//! ```
//!
//! rustc's message for it cannot be changed, so the name that it shows says what to type.

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::{Origin, ident, private};
use crate::ir::{Beliefs, Data, Guess, Program};
use crate::lints::allow;
use crate::names::{Answer, Space};
use crate::source::internal;

fn path(segments: impl IntoIterator<Item = impl AsRef<str>>, span: Span) -> TokenStream {
    let segments = segments
        .into_iter()
        .map(|segment| Some(segment.as_ref()).filter(|name| !name.is_empty()).map(|name| ident(name, span)));
    quote_spanned!(span=> #(#segments)::*)
}

/// `answer`, which starts in the invocation's module, as it is written `modules` further in.
fn from_inside(answer: &str, modules: usize, span: Span) -> TokenStream {
    let outer = if answer.starts_with("::") || answer.starts_with("crate") { 0 } else { modules };
    path(
        std::iter::repeat_n("super", outer)
            .chain(answer.split("::").skip_while(|segment| *segment == "self" && outer > 0)),
        span,
    )
}

/// Items that keep the glob from bringing `name` into the other namespaces.
fn only_in(space: Space, name: &Ident) -> TokenStream {
    let span = name.span();
    let others = [
        (Space::Type, quote_spanned!(span=> enum #name {})),
        (Space::Value, quote_spanned!(span=> fn #name() {})),
        (Space::Macro, quote_spanned!(span=> use ::core::stringify as #name;)),
    ];
    others.into_iter().filter(|(other, _)| *other != space).map(|(_, item)| item).collect()
}

fn probe(guess: &Guess, modules: usize) -> TokenStream {
    let (belief, span) = (&guess.belief, internal(guess.span));
    let (written, last) = (path(&belief.written, span), &belief.written[belief.written.len() - 1]);
    let advice = |text: &str| format_ident!("{}__{text}", last.trim_start_matches("r#"), span = span);
    let name = advice("may_be_hidden_by_a_macro_or_a_glob__write_its_full_path_or_import_it_by_name_inside_the_block");
    let answer = match &belief.answer {
        Answer::Binding => {
            let name = advice("is_a_constant__write_its_full_path_in_the_pattern");
            return quote_spanned!(span=> const _: () = { struct #name; fn __pattern(#written: #name) {} };);
        }
        // In an item that may not be copied, it does no harm if the globs lack the name.
        Answer::Globs(globs) if guess.owners.is_some() => {
            let globs = globs.iter().map(|glob| from_inside(glob, modules, span));
            return quote_spanned!(span=> const _: () = { #(use #globs::*;)* use #written as _; };);
        }
        Answer::Globs(globs) => {
            let (globs, module) = (
                globs.iter().map(|glob| from_inside(glob, modules + 3, span)),
                advice("is_in_no_glob__write_its_full_path"),
            );
            quote_spanned!(span=> mod #module { #(pub use #globs::*;)* } pub(in super::super) use #module::#written as #name;)
        }
        Answer::Path(answer) => {
            let answer = from_inside(answer, modules + 2, span);
            quote_spanned!(span=> pub(in super::super) use #answer as #name;)
        }
    };
    let others = only_in(belief.space, &name);
    let unhidden = belief.inner_globs.iter().map(|glob| {
        let (glob, head) = (from_inside(glob, modules, span), ident(&belief.written[1], span));
        quote_spanned!(span=> const _: () = { use self::#head; const _: () = { use #glob::*; use #head as _; }; };)
    });
    quote_spanned!(span=> const _: () = {
        #(#unhidden)*
        use #written as #name;
        const _: () = {
            mod __answer { mod all { #answer } pub(super) use self::all::*; #others }
            use __answer::*;
            use #name as _;
        };
    };)
}

/// The probes of one scope.
pub(super) fn beliefs(program: &Program, beliefs: &Beliefs) -> TokenStream {
    let mut seen = HashSet::new();
    let guesses = beliefs.guesses.iter().filter(|guess| program.matters(guess) && seen.insert(&guess.belief));
    let probes: TokenStream = guesses.map(|guess| probe(guess, beliefs.modules)).collect();
    let span = internal(Span::call_site());
    let allow = allow(span, "warnings deprecated unused nonstandard_style");
    if probes.is_empty() { probes } else { quote_spanned!(span=> #allow const _: () = { #probes };) }
}

/// Arguments that satisfy the parameters of a type, if those have no bounds.
fn any_arguments(generics: &syn::Generics) -> Option<Vec<TokenStream>> {
    let is_free = |bound: &syn::TypeParamBound| {
        matches!(bound, syn::TypeParamBound::Lifetime(_)) || quote!(#bound).to_string().starts_with('?')
    };
    let argument = |param: &syn::GenericParam| match param {
        syn::GenericParam::Lifetime(_) => Some(quote!('static)),
        syn::GenericParam::Type(param) => param.bounds.iter().all(is_free).then(|| quote!(())),
        syn::GenericParam::Const(syn::ConstParam { ty, .. }) => match quote!(#ty).to_string().as_str() {
            "bool" => Some(quote!(false)),
            "char" => Some(quote!('a')),
            number => crate::names::is_primitive(number).then(|| quote!(1)),
        },
    };
    generics.params.iter().map(argument).collect::<Option<_>>().filter(|_| generics.where_clause.is_none())
}

/// Whether a type has a destructor, for the runtime to compare with its copy; and probes that fail
/// if it has something that the crate's text does not show.
pub(super) fn facts(program: &Program, data: &Data, origin: &Origin) -> TokenStream {
    let (span, name, cfgs) = (internal(data.ident.span()), &data.ident, &data.cfgs);
    let (private, absent) = (private(span), program.absent.get(&data.id));
    let (params, arguments, predicates) = data.generics.split_for_impl();
    let mut probes = match any_arguments(&data.generics) {
        Some(any) => origin.destructor(
            data.id,
            quote_spanned!(span=> use #private::NoDestructor as _; <#private::Destructor<#name<#(#any),*>>>::EXISTS),
        ),
        None if absent.is_some_and(|(_, no_destructor)| *no_destructor) => quote_spanned!(span=>
            trait its_copy_would_have_no_destructor__write_the_impl_of_Drop_in_a_stage_block {}
            impl<T: ::core::ops::Drop + ?::core::marker::Sized> its_copy_would_have_no_destructor__write_the_impl_of_Drop_in_a_stage_block for T {}
            impl #params its_copy_would_have_no_destructor__write_the_impl_of_Drop_in_a_stage_block for #name #arguments #predicates {}
        ),
        None => TokenStream::new(),
    };
    for method in absent.iter().flat_map(|(methods, _)| methods) {
        let (advice, method) = (
            format_ident!(
                "the_copy_would_lack_{}__write_its_impl_in_the_types_own_stage_block",
                method.trim_start_matches("r#"),
                span = span
            ),
            ident(method, span),
        );
        // The name is looked up in a module of its own, where no other trait is in scope.
        probes.extend(match any_arguments(&data.generics) {
            Some(any) => quote_spanned!(span=> const _: () = {
                mod apart {
                    pub(super) struct #advice;
                    pub(super) trait Subject { type Type: ?::core::marker::Sized; }
                    trait Absent { const #method: #advice = #advice; }
                    impl<T: ?::core::marker::Sized> Absent for T {}
                    const _: #advice = <<#advice as Subject>::Type>::#method;
                }
                impl apart::Subject for apart::#advice { type Type = #name<#(#any),*>; }
            };),
            None => quote_spanned!(span=> const _: () = {
                struct #advice;
                trait Absent { const #method: #advice = #advice; fn probe() -> #advice; }
                impl #params Absent for #name #arguments #predicates { fn probe() -> #advice { Self::#method } }
            };),
        });
    }
    probes.extend(super::measure::definition(program, data, origin));
    let allow = allow(span, "warnings deprecated unused nonstandard_style");
    quote_spanned!(span=> #(#cfgs)* #allow const _: () = { #probes };)
}
