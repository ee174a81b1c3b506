//! `#[derive(Lift)]`.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Fields, parse_quote};

use crate::expand::Origin;
use crate::ir::Program;

pub(crate) fn lift(input: TokenStream) -> syn::Result<TokenStream> {
    let mut input: DeriveInput = syn::parse2(input)?;
    let generic = input.generics.params.len() > input.generics.lifetimes().count();
    // `stage!` says where the type's source is kept; any other type is written by its path.
    let (origin, declaration) = match input.attrs.iter().find(|attribute| attribute.path().is_ident("stage_origin")) {
        Some(attribute) => (attribute.parse_args()?, TokenStream::new()),
        None => {
            let origin = Origin::new();
            (origin.name.to_token_stream(), origin.declaration(&Program::default(), false))
        }
    };
    let packed = input
        .attrs
        .iter()
        .any(|attribute| attribute.path().is_ident("repr") && quote!(#attribute).to_string().contains("packed"));
    let lift = |value: TokenStream, span| quote_spanned!(span=> ::stage_runtime::Lift::lift(#value));
    let arm =
        |path: TokenStream, suffix: String, fields: &Fields| arm(path, suffix, fields, &origin, generic, packed, &lift);
    let arms: Vec<TokenStream> = match &input.data {
        Data::Struct(data) => vec![arm(quote!(Self), String::new(), &data.fields)],
        Data::Enum(data) => (data.variants.iter())
            .map(|syn::Variant { ident, fields, .. }| arm(quote!(Self::#ident), format!("::{ident}"), fields))
            .collect(),
        Data::Union(data) => {
            return Err(syn::Error::new(
                data.union_token.span,
                "a union does not say which field holds its value; implement `Lift` for it with a quote",
            ));
        }
    };
    for param in input.generics.type_params_mut() {
        param.bounds.push(parse_quote!(::stage_runtime::Lift));
    }
    let (name, (params, arguments, predicates)) = (&input.ident, input.generics.split_for_impl());
    Ok(quote! {
        #[automatically_derived]
        impl #params ::stage_runtime::Lift for #name #arguments #predicates {
            fn lift(&self) -> ::stage_runtime::Code<Self> {
                #declaration
                match *self { #(#arms)* }
            }
        }
    })
}

/// The arm that lifts one constructor. `lift` gives the code of a field from a reference to it.
pub(crate) fn arm(
    path: TokenStream,
    suffix: String,
    fields: &Fields,
    origin: &TokenStream,
    generic: bool,
    packed: bool,
    lift: &dyn Fn(TokenStream, Span) -> TokenStream,
) -> TokenStream {
    let (open, close) = match fields {
        Fields::Named(_) => (" { ", " }"),
        Fields::Unnamed(_) => ("(", ")"),
        Fields::Unit => ("", ""),
    };
    let (mut texts, mut text) = (Vec::new(), suffix + open);
    let (mut patterns, mut values) = (Vec::new(), Vec::new());
    for (index, (field, member)) in fields.iter().zip(fields.members()).enumerate() {
        text += &field.ident.as_ref().map_or_else(String::new, |name| format!("{name}: "));
        texts.push(std::mem::replace(&mut text, if index + 1 < fields.len() { ", ".into() } else { String::new() }));
        let span = Span::mixed_site().located_at(field.ty.span());
        let binding = format_ident!("field_{index}", span = span);
        // A field of a packed struct cannot be borrowed.
        patterns.push(if packed { quote!(#member: #binding) } else { quote!(#member: ref #binding) });
        let value = if packed { quote_spanned!(span=> &#binding) } else { quote!(#binding) };
        let value = lift(value, span);
        values.push(
            quote_spanned!(span=> ::stage_runtime::__private::spliced(#value).fill(::core::option::Option::None)),
        );
    }
    texts.push(text + close);
    quote! {
        #path { #(#patterns),* } => ::stage_runtime::__private::construct(&#origin, #generic, &[#(#texts),*], ::std::vec![#(#values),*]),
    }
}
