//! What users call: `f::specialize` and `f::explain`, or `Type::specialize_m` and `Type::explain_m` for a method.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{GenericParam, Generics, Ident, ItemFn, Type, parse_quote};

use super::super::facts::{has_attribute, mentions};
use super::super::methods::{self, Method};
use super::super::runtime;
use super::super::types::{self, parameters};
use super::items::{pointer, quiet};

/// How one division of a `#[specialize]` function is run.
pub struct Entry {
    pub generics: Generics,
    /// The known parameters, and whether each is a generator of code.
    pub inputs: Vec<(Ident, TokenStream, bool)>,
    pub pointer: TokenStream,
    /// The code, from `__cx` and the known parameters.
    pub call: TokenStream,
    pub explanation: String,
}

impl Entry {
    fn signature(&self) -> String {
        self.inputs.iter().map(|(_, ty, _)| ty.to_string()).collect()
    }
}

/// The specialiser that tries each of `entries` in turn. The last is the division that assumes least.
pub fn specializer(function: &ItemFn, mut entries: Vec<Entry>) -> TokenStream {
    let Some(last) = entries.pop() else { return TokenStream::new() };
    entries.retain(|entry| entry.signature() == last.signature());
    let (runtime, text) = (runtime(), methods::display(function));
    let known: Vec<&Ident> = last.inputs.iter().map(|(name, ..)| name).collect();
    let copied: Vec<&Ident> =
        last.inputs.iter().filter(|(.., is_generator)| !is_generator).map(|(name, ..)| name).collect();
    let attempts = entries.iter().map(|Entry { call, inputs, .. }| {
        // A rewritten function may have other names for its parameters.
        let own = inputs.iter().map(|(name, ..)| name);
        let given = last
            .inputs
            .iter()
            .map(|(name, _, is_generator)| if *is_generator { quote!(&#name) } else { quote!(#name) });
        let call = quote!(match (#(#given,)*) { (#(#own,)*) => #call });
        quote! {
            match (#(#runtime::Probe::new(&#copied).copied(),)*) {
                (#(::core::option::Option::Some(#copied),)*) => {
                    if let ::core::option::Option::Some(__code) = __cx.attempt(|| #call) {
                        return __code;
                    }
                }
                _ => return #call,
            }
        }
    });
    let call = &last.call;
    let body = quote! {
        #runtime::Job::new(#text, ::core::cfg!(panic = "unwind"), (#(#known,)*))
            .run(|__cx, (#(#known,)*)| { #(#attempts)* #call })
    };
    let inputs = last.inputs.iter().map(|(name, ty, _)| (name.clone(), ty.clone())).collect();
    let explanation = &entries.first().unwrap_or(&last).explanation;
    let mut generics = last.generics.clone();
    for clause in entries.iter().filter_map(|entry| entry.generics.where_clause.clone()) {
        generics.make_where_clause().predicates.extend(clause.predicates);
    }
    namespace(function, generics, inputs, &last.pointer, body, explanation)
}

/// The same for a function that was refused, so that its callers add no errors.
pub fn fallback(function: &ItemFn) -> TokenStream {
    let (known, unknown): (Vec<_>, Vec<_>) =
        parameters(&function.sig).partition(|input| has_attribute(&input.attrs, "known"));
    let nameable =
        |ty: Type| if mentions(&ty).contains("impl") || matches!(ty, Type::Never(_)) { parse_quote!(()) } else { ty };
    let pointer = pointer(
        unknown.iter().map(|input| nameable((*input.ty).clone())).collect(),
        nameable(types::result(&function.sig.output)),
    );
    let known =
        known.iter().enumerate().map(|(index, syn::PatType { ty, .. })| (format_ident!("_{index}"), quote!(#ty)));
    namespace(function, function.sig.generics.clone(), known.collect(), &pointer, quote!(loop {}), "")
}

fn namespace(
    function: &ItemFn,
    mut generics: Generics,
    inputs: Vec<(Ident, TokenStream)>,
    pointer: &TokenStream,
    body: TokenStream,
    explanation: &str,
) -> TokenStream {
    let (name, vis, quiet, runtime) = (&function.sig.ident, &function.vis, quiet(), runtime());
    let (mut inputs, mut body): (Vec<_>, _) =
        (inputs.into_iter().map(|(name, ty)| (quote!(#name), ty)).collect(), body);
    let (header, vis, specialize, explain) = match Method::of(function) {
        Some(Method { name, header, has_receiver, .. }) => {
            let is_own = |param: &GenericParam| {
                header.generics.params.iter().all(|outer| types::parameter_name(outer) != types::parameter_name(param))
            };
            generics.params = generics.params.into_iter().filter(is_own).collect();
            if has_receiver && parameters(&function.sig).next().is_some_and(|this| has_attribute(&this.attrs, "known"))
            {
                let this = std::mem::replace(&mut inputs[0].0, quote!(self));
                body = quote!(let #this = self; #body);
            }
            let (outer, clause, ty) = (&header.generics, &header.generics.where_clause, &header.self_ty);
            let [specialize, explain] = ["specialize", "explain"].map(|role| format_ident!("{role}_{}", name.unraw()));
            (quote!(#quiet impl #outer #ty #clause), quote!(#vis), specialize, explain)
        }
        // The type `name` shares no namespace with the function `name`.
        None => {
            let about = format!("The specialiser of [`{}()`].", name.unraw());
            let header = quote!(#[doc = #about] #quiet #vis struct #name {} #quiet impl #name);
            (header, quote!(pub), format_ident!("specialize"), format_ident!("explain"))
        }
    };
    let (inputs, clause) = (inputs.iter().map(|(name, ty)| quote!(#name: #ty)), &generics.where_clause);
    quote! {
        #header {
            /// The function of the unknown parameters that remains once the known ones are given.
            #vis fn #specialize #generics(#(#inputs),*) -> #runtime::Code<#pointer> #clause {
                #body
            }

            /// The function with its dynamic parts underlined, and why each dynamic variable is so.
            #vis fn #explain() -> &'static str {
                // A method that holds a quote is not copied to the output with its type.
                let _: #runtime::Code<()> = next!(());
                #explanation
            }
        }
    }
}
