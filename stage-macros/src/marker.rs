//! `#[derive(Marker)]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::ParseStream;

pub(crate) fn derive(input: TokenStream) -> syn::Result<TokenStream> {
    let syn::DeriveInput { attrs, ident, generics, data, .. } = syn::parse2(input)?;
    let refuse = |message: &str| Err(syn::Error::new(ident.span(), message));
    let Some(attribute) = attrs.iter().find(|attribute| attribute.path().is_ident("stage_marker")) else {
        return refuse("put this marker in a `stage!` block, or write `#[staged]` above its `derive`");
    };
    let has_lifetimes = generics.lifetimes().count() > 0;
    match data {
        _ if generics.params.len() > generics.lifetimes().count() || generics.params.len() > 1 => {
            return refuse(
                "a marker can have one lifetime, and no other parameter; use a second marker for a second type",
            );
        }
        syn::Data::Struct(data) if data.fields.is_empty() || has_lifetimes => {}
        _ => return refuse("a marker only stands for a type of the output; write it as a struct with no fields"),
    }
    let (is_copy, origin) = attribute.parse_args_with(|input: ParseStream<'_>| {
        let (is_copy, _) = (input.parse::<syn::LitBool>()?, input.parse::<syn::Token![,]>()?);
        Ok((is_copy.value, input.parse::<TokenStream>()?))
    })?;
    let (params, arguments, _) = generics.split_for_impl();
    // Emission asks the generator's type whether a value needs dropping, and what it stands for may.
    let destructor =
        (!is_copy).then(|| quote!(impl #params ::core::ops::Drop for #ident #arguments { fn drop(&mut self) {} }));
    Ok(quote! {
        #[automatically_derived]
        impl #params ::stage_runtime::items::Marker for #ident #arguments {
            fn origin() -> &'static ::stage_runtime::__private::Origin {
                &#origin
            }
        }

        #[automatically_derived]
        impl #params ::stage_runtime::__private::Holds for #ident #arguments {
            type Record = Self;
        }

        #destructor
    })
}
