//! `#[derive(Layout)]`, whose method bodies are typed quotes.

use proc_macro::TokenStream;
use quote::ToTokens;
use stage_layout::Layout;
use stage_runtime::items::*;
use stage_runtime::prelude::*;
use syn::{Data, DeriveInput, Fields};

/// Implements `Layout` for a struct whose fields all implement it.
///
/// ```
/// use stage_layout::Layout;
///
/// #[derive(stage_layout_derive::Layout)]
/// struct Tagged<T> { tag: u8, value: T }
///
/// assert_eq!(Tagged::<u32>::SIZE, 5);
/// assert_eq!(Tagged::<u16>::read(&mut &[7, 1, 2][..]).map(|read| read.value), Some(0x201));
/// ```
#[proc_macro_derive(Layout)]
pub fn derive_layout(input: TokenStream) -> TokenStream {
    let expand = |input: DeriveInput| match &input.data {
        Data::Struct(data) => layout(&input, &data.fields).to_tokens().map_err(|error| error.to_string()),
        _ => Err("only a struct has a fixed layout".to_owned()),
    };
    let expansion = syn::parse(input).and_then(|input: DeriveInput| {
        let span = input.ident.span();
        expand(input).map_err(|message| syn::Error::new(span, message))
    });
    expansion.unwrap_or_else(syn::Error::into_compile_error).into()
}

stage! {
    /// Stands for the caller's struct.
    #[derive(Marker)]
    struct Whole;

    /// Stands for the type of each field.
    #[derive(Marker)]
    struct Part;

    impl Layout for Part {
        const SIZE: usize = 0;
        fn write(&self, _: &mut Vec<u8>) {}
        fn read(_: &mut &[u8]) -> Option<Part> { None }
    }

    fn layout(input: &DeriveInput, fields: &Fields) -> Module {
        let mut generics = input.generics.clone();
        generics.type_params_mut().for_each(|param| param.bounds.push(syn::parse_quote!(::stage_layout::Layout)));
        let ((parameters, arguments, clause), name) = (generics.split_for_impl(), &input.ident);
        let whole = Type::<Whole>::from_tokens(quote::quote!(#name #arguments));
        let parts: Vec<(Field<Whole, Part>, Type<Part>)> = (fields.members().zip(fields))
            .map(|(member, field)| (member.to_token_stream().to_string(), Type::from_tokens(&field.ty)))
            .map(|(name, ty)| (whole.field(name).with(&ty), ty))
            .collect();

        // A field's type may have a `read` of its own, so each call names the trait.
        let size = parts.iter().fold(next<0>, |sum, (_, ty)| next<prev<sum> + prev<ty.bind(next<<Part as Layout>::SIZE>)>>);
        let write = next<|this: &Whole, out: &mut Vec<u8>| {
            prev<parts.iter().map(|(field, _)| next<Layout::write(&prev<field.of(next<this>)>, out)>).collect()>
        }>;
        let read = next<|input: &mut &[u8]| {
            Some(prev<whole.make(parts.iter().map(|(field, _)| field.is(next<Layout::read(input)?>)))>)
        }>;
        let mut members = Module::new();
        members.constant::<usize>("SIZE", size).method("write", write).function("read", read);
        Module::new().implement_trait("::stage_layout::Layout", &whole, &members).generics(parameters, clause).clone()
    }
}
