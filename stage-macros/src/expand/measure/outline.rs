//! What decides a type's `TypeId`, from which the runtime builds another type that has the same.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Fields;

use super::{Subject, Variant, is_named, only};
use crate::krate::this_crate;

impl Subject<'_> {
    /// `enum Tree<T: ?Sized> { Leaf, Node(PhantomData<(*const T,)>, PhantomData<(*const T,)>) }`
    pub(super) fn outline(&self) -> String {
        let lifetimes: Vec<_> = self.generics.lifetimes().map(|param| &param.lifetime).collect();
        let types = self.generics.type_params().map(|param| &param.ident);
        let nothing = quote!(::core::marker::PhantomData<(#(&#lifetimes (),)* #(*const #types,)*)>);
        let variant = |variant: &Variant<'_>| {
            let fields = variant
                .enabled()
                .map(|(syn::Field { vis, ident, colon_token, .. }, _)| quote!(#vis #ident #colon_token #nothing));
            match variant.fields {
                Fields::Named(_) => quote!({ #(#fields),* }),
                Fields::Unnamed(_) => quote!((#(#fields),*)),
                Fields::Unit => TokenStream::new(),
            }
        };
        let attrs = self.attrs.iter().filter(|meta| is_named(meta, "repr non_exhaustive"));
        let (name, unbounded) = (self.name, self.unbounded());
        let head = quote!(#name<#(#lifetimes,)* #unbounded>);
        let item = match self.visibility {
            Some(visibility) => {
                let variants = self.enabled().enumerate().map(|(index, own)| {
                    let (attrs, name, fields) = (only(own.attrs, "non_exhaustive"), own.name, variant(own));
                    let number = own.discriminant.map(|_| syn::Index::from(index)).into_iter();
                    quote!(#attrs #name #fields #(= #number as _)*)
                });
                quote!(#visibility enum #head { #(#variants),* })
            }
            None => {
                let whole = &self.variants[0];
                let (fields, semi) = (variant(whole), (!matches!(whole.fields, Fields::Named(_))).then(|| quote!(;)));
                quote!(pub struct #head #fields #semi)
            }
        };
        quote!(#(#[#attrs])* #item).to_string()
    }
}

/// rustc tells crates apart by their names, their `-C metadata`, and whether they are programs.
pub(super) fn identity() -> Vec<String> {
    let this = this_crate();
    let kinds = this.values("--crate-type");
    let is_program = this.has_flag("--test")
        || kinds.is_empty()
        || kinds.iter().any(|kinds| kinds.split(',').any(|kind| kind == "bin"));
    let options = this.values("-C").into_iter().chain(this.values("--codegen"));
    let metadata = options.filter(|option| option.starts_with("metadata=")).map(|option| format!("-C{option}"));
    let kind = format!("--crate-type={}", if is_program { "bin" } else { "rlib" });
    metadata.chain([kind]).chain(this.has_flag("--test").then(|| "--test".to_owned())).collect()
}
