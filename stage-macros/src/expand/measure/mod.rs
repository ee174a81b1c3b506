//! The runtime's `Definition` of a struct or an enum, by which `compile` lets its values cross.
//!
//! Every type of a block gets one, so it must compile for all of them. What cannot be measured is
//! given a reason instead, which only `compile` reports.

mod flaws;
mod outline;
mod probe;
mod samples;
pub(super) mod settings;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Attribute, Expr, Fields, GenericParam, Generics, Item, Meta, Type, Visibility};

use super::{Origin, private};
use crate::ir::{Data, Program};
use crate::names::cfg;
use crate::source::internal;

/// A variant, or all of a struct.
struct Variant<'i> {
    name: Option<&'i Ident>,
    attrs: &'i [Attribute],
    fields: &'i Fields,
    discriminant: Option<&'i Expr>,
}

struct Subject<'i> {
    name: &'i Ident,
    attrs: Vec<Meta>,
    generics: &'i Generics,
    /// Only an enum's matters.
    visibility: Option<&'i Visibility>,
    variants: Vec<Variant<'i>>,
    span: Span,
}

/// The item that registers the definition of `data`.
pub(super) fn definition(program: &Program, data: &Data, origin: &Origin) -> TokenStream {
    if !cfg!(feature = "jit") {
        return TokenStream::new();
    }
    let span = internal(data.ident.span());
    let value = match Subject::of(&data.item, span) {
        Ok(subject) => subject.definition(program, data),
        Err(why) => quote_spanned!(span=> ::core::result::Result::Err(#why)),
    };
    origin.definition(data.id, value)
}

fn is_named(meta: &Meta, names: &str) -> bool {
    meta.path().segments.first().is_some_and(|first| names.split(' ').any(|name| first.ident == name))
}

/// Those of these attributes that are in force and have one of these names.
fn only(attrs: &[Attribute], names: &str) -> TokenStream {
    cfg::applied(attrs).iter().filter(|meta| is_named(meta, names)).map(|meta| quote!(#[#meta])).collect()
}

fn flatten(tokens: TokenStream) -> Vec<String> {
    let texts = |token| match token {
        TokenTree::Group(group) => flatten(group.stream()),
        other => vec![other.to_string()],
    };
    tokens.into_iter().flat_map(texts).collect()
}

impl Variant<'_> {
    /// Its discriminant, if only evaluation gives its value.
    fn is_computed(&self) -> bool {
        match self.discriminant {
            Some(Expr::Unary(negated)) => !matches!(*negated.expr, Expr::Lit(_)),
            other => !matches!(other, None | Some(Expr::Lit(_))),
        }
    }

    fn enabled(&self) -> impl Iterator<Item = (&syn::Field, syn::Member)> {
        self.fields.iter().zip(self.fields.members()).filter(|(field, _)| cfg::is_enabled(&field.attrs))
    }
}

impl<'i> Subject<'i> {
    fn of(item: &'i Item, span: Span) -> Result<Self, &'static str> {
        let (name, attrs, generics, visibility, variants) = match item {
            Item::Struct(item) => {
                let whole = Variant { name: None, attrs: &[], fields: &item.fields, discriminant: None };
                (&item.ident, &item.attrs, &item.generics, None, vec![whole])
            }
            Item::Enum(item) => {
                let variant = |variant: &'i syn::Variant| Variant {
                    name: Some(&variant.ident),
                    attrs: &variant.attrs,
                    fields: &variant.fields,
                    discriminant: variant.discriminant.as_ref().map(|(_, value)| value),
                };
                (&item.ident, &item.attrs, &item.generics, Some(&item.vis), item.variants.iter().map(variant).collect())
            }
            _ => return Err("is a union; use an enum"),
        };
        let subject = Subject { name, attrs: cfg::applied(attrs), generics, visibility, variants, span };
        subject.flaw().map_or(Ok(subject), Err)
    }

    fn enabled(&self) -> impl Iterator<Item = &Variant<'i>> {
        self.variants.iter().filter(|variant| cfg::is_enabled(variant.attrs))
    }

    fn is_generic(&self) -> bool {
        self.generics.params.len() > self.generics.lifetimes().count()
    }

    /// The names of its type and const parameters.
    fn parameters(&self) -> impl Iterator<Item = &Ident> {
        self.generics.params.iter().filter_map(|param| match param {
            GenericParam::Lifetime(_) => None,
            GenericParam::Type(param) => Some(&param.ident),
            GenericParam::Const(param) => Some(&param.ident),
        })
    }

    fn is_open(&self, text: &[String]) -> bool {
        self.parameters().any(|param| text.iter().any(|word| param == word))
    }

    /// Its type and const parameters, with no bounds.
    fn unbounded(&self) -> TokenStream {
        let declare = |param: &GenericParam| match param {
            GenericParam::Lifetime(_) => TokenStream::new(),
            GenericParam::Type(syn::TypeParam { ident, .. }) => quote!(#ident: ?::core::marker::Sized,),
            GenericParam::Const(syn::ConstParam { ident, ty, .. }) => quote!(const #ident: #ty,),
        };
        self.generics.params.iter().map(declare).collect()
    }

    fn defaults(&self) -> impl Iterator<Item = TokenStream> {
        let span = self.span;
        let position = |ty: &Type| {
            let text = ty.to_token_stream().to_string();
            self.generics.params.iter().position(|param| matches!(param, GenericParam::Type(own) if own.ident == text))
        };
        self.generics.params.iter().map(move |param| match param {
            GenericParam::Type(syn::TypeParam { default: Some((_, ty)), .. }) => match position(ty) {
                Some(index) => quote_spanned!(span=> Same(#index)),
                None if self.is_open(&flatten(ty.to_token_stream())) => quote_spanned!(span=> Unknown),
                None => {
                    let ty = self.outside(ty);
                    quote_spanned!(span=> Named(::core::any::type_name::<#ty>))
                }
            },
            GenericParam::Const(syn::ConstParam { default: Some((_, Expr::Lit(value))), .. }) => {
                let text = value.to_token_stream().to_string();
                quote_spanned!(span=> Named(|| #text))
            }
            _ => quote_spanned!(span=> Unknown),
        })
    }

    fn definition(&self, program: &Program, data: &Data) -> TokenStream {
        let (span, private) = (self.span, private(self.span));
        let variants = self.enabled().map(|variant| {
            let name = variant.name.map(Ident::to_string).unwrap_or_default();
            let fields = variant.enabled().map(|(_, member)| member.to_token_stream().to_string());
            quote!((#name, &[#(#fields),*]))
        });
        let visibility = self.visibility.map_or("pub".to_owned(), |own| own.to_token_stream().to_string());
        let (outline, defaults, identity) = (self.outline(), self.defaults(), outline::identity());
        let probe = self.probe(&self.samples(program, data));
        quote_spanned!(span=>
            #probe
            ::core::result::Result::Ok(#private::Definition {
                outline: #outline,
                visibility: #visibility,
                variants: &[#(#variants),*],
                defaults: &[#(#private::Omitted::#defaults),*],
                identity: &[#(#identity),*],
                measure: __measure,
            })
        )
    }
}
