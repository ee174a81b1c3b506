//! `#[staged_macro]`: a generator as a function-like macro.
//!
//! The macro's entry point must be a function of the macro's name. So the generator gets another, and each function
//! that names it imports it under the old one.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{FnArg, Item, ItemFn, Pat};

use crate::source::internal;

const ATTRIBUTE: &str = "staged_macro";

fn has(attributes: &[syn::Attribute], name: &str) -> bool {
    attributes.iter().any(|attribute| is_named(attribute, name))
}

fn is_named(attribute: &syn::Attribute, name: &str) -> bool {
    attribute.path().segments.last().is_some_and(|last| last.ident == name)
}

fn renamed(name: &Ident) -> Ident {
    format_ident!("{}_generator", name, span = name.span())
}

/// The entry points of the macros among some items.
#[derive(Default)]
pub(crate) struct Exports {
    names: Vec<Ident>,
    entries: Vec<Item>,
}

impl Exports {
    /// Takes the attribute from each generator that has it. This comes before `#[specialize]`, which takes its own.
    pub fn take(items: &mut [Item]) -> Exports {
        let mut exports = Exports::default();
        for item in items {
            if let Item::Fn(generator) = item
                && generator.attrs.extract_if(.., |attribute| is_named(attribute, ATTRIBUTE)).count() > 0
            {
                let entry = entry(generator).and_then(syn::parse2);
                exports.entries.push(entry.unwrap_or_else(|error| Item::Verbatim(error.into_compile_error())));
                exports.names.push(generator.sig.ident.clone());
                // A crate of macros can export nothing else.
                generator.vis = syn::parse_quote!(pub(crate));
                generator.attrs.retain(|attribute| !is_named(attribute, "doc"));
            }
        }
        exports
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// Renames the generators, and adds the entry points. `elsewhere`: the macros of the crate's other invocations.
    pub fn add_to(self, items: &mut Vec<Item>, elsewhere: &[String]) {
        for item in items.iter_mut() {
            if let Item::Fn(generator) = item
                && self.names.contains(&generator.sig.ident)
            {
                generator.sig.ident = renamed(&generator.sig.ident);
                let allow = crate::lints::allow(Span::call_site(), "dead_code");
                generator.attrs.push(syn::parse_quote!(#allow));
            }
        }
        let others = elsewhere.iter().filter(|name| self.names.iter().all(|own| own != name));
        let mut importer =
            Importer(others.filter_map(|name| syn::parse_str(name).ok()).chain(self.names.clone()).collect());
        if !importer.0.is_empty() {
            items.iter_mut().for_each(|item| importer.visit_item_mut(item));
        }
        items.extend(self.entries);
    }
}

fn uses(tokens: TokenStream, name: &Ident) -> bool {
    tokens.into_iter().any(|token| match token {
        proc_macro2::TokenTree::Ident(word) => word == *name,
        proc_macro2::TokenTree::Group(group) => uses(group.stream(), name),
        _ => false,
    })
}

struct Importer(Vec<Ident>);

impl Importer {
    fn import(&self, signature: &syn::Signature, body: &mut syn::Block) {
        let is_declared = |body: &syn::Block, name: &Ident| {
            let own = |stmt: &syn::Stmt| matches!(stmt, syn::Stmt::Item(item) if crate::names::item_name(item).is_some_and(|(own, _)| own == name));
            body.stmts.iter().any(own) || uses(signature.inputs.to_token_stream(), name)
        };
        for name in &self.0 {
            if uses(body.to_token_stream(), name) && !is_declared(body, name) {
                let (generator, allow) = (renamed(name), crate::lints::allow(Span::call_site(), "unused_imports"));
                body.stmts.insert(0, syn::parse_quote!(#allow use crate::#generator as #name;));
            }
        }
    }
}

impl VisitMut for Importer {
    fn visit_item_fn_mut(&mut self, function: &mut ItemFn) {
        self.import(&function.sig, &mut function.block);
    }

    fn visit_impl_item_fn_mut(&mut self, function: &mut syn::ImplItemFn) {
        self.import(&function.sig, &mut function.block);
    }

    /// A module of the user's has names of its own. One that `#[specialize]` makes has the macro's.
    fn visit_item_mod_mut(&mut self, module: &mut syn::ItemMod) {
        if self.0.contains(&module.ident) {
            visit_mut::visit_item_mod_mut(self, module);
        }
    }
}

/// The function that rustc calls, which reads each argument at the type that the generator takes.
fn entry(generator: &ItemFn) -> syn::Result<TokenStream> {
    let (signature, name) = (&generator.sig, &generator.sig.ident);
    if let Some(param) = signature.generics.params.iter().find(|param| !matches!(param, syn::GenericParam::Lifetime(_)))
    {
        return Err(syn::Error::new_spanned(
            param,
            "a macro sees no types, so its generator cannot be generic; give each `Code` its type",
        ));
    }
    let span = internal(name.span());
    let (arguments, is_specialized) = (Ident::new("arguments", span), has(&generator.attrs, "specialize"));
    let (mut reads, mut names, mut early, mut late) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (index, input) in signature.inputs.iter().enumerate() {
        let FnArg::Typed(typed) = input else {
            return Err(syn::Error::new_spanned(input, "a macro's generator takes no `self`"));
        };
        let shown = if let Pat::Ident(own) = &*typed.pat {
            own.ident.to_string()
        } else {
            typed.pat.to_token_stream().to_string()
        };
        let (at, is_last) = (internal(typed.ty.span()), index + 1 == signature.inputs.len());
        let (value, read) =
            (format_ident!("argument_{index}", span = at), Ident::new(if is_last { "last" } else { "next" }, at));
        if is_specialized && !has(&typed.attrs, "known") {
            reads.push(quote_spanned!(at=> let #value: ::stage_runtime::Code<_> = #arguments.next(#shown)?;));
            late.push(value);
        } else {
            reads.push(quote_spanned!(at=> let #value = #arguments.#read(#shown)?;));
            early.push(value);
        }
        names.push(shown);
    }
    let (usage, generator_name) = (format!("{name}!({})", names.join(", ")), renamed(name));
    let at = if let syn::ReturnType::Type(_, ty) = &signature.output { internal(ty.span()) } else { span };
    let result = match is_specialized {
        true => quote_spanned!(span=> next!(prev!(#name::specialize(#(#early),*))(#(prev!(#late)),*))),
        false => quote_spanned!(at=> #generator_name(#(#early),*)),
    };
    let kept = generator
        .attrs
        .iter()
        .filter(|attribute| ["doc", "cfg", "deprecated"].iter().any(|name| is_named(attribute, name)));
    let body = quote_spanned! {at=>
        ::stage_runtime::__private::expand(input, #usage, |#arguments| {
            #(#reads)*
            #arguments.finish()?;
            #arguments.expansion(#result)
        })
    };
    let (input, stream) = (Ident::new("input", at), quote!(::stage_runtime::__private::TokenStream));
    Ok(quote!(#(#kept)* #[proc_macro] pub fn #name(#input: #stream) -> #stream { #body }))
}
