//! The code that measures a type.

use proc_macro2::{Group, Ident, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{GenericParam, Type};

use super::{Subject, only};
use crate::expand::private;

impl Subject<'_> {
    /// Items that define `__measure`, which tries each of the `samples` for arguments.
    ///
    /// The measuring is in a `clone` for two reasons. Where the bounds do not hold, the call clones a reference and
    /// measures nothing. And rustc does not count what a derived `Clone` reads, so its warnings of dead code stay.
    pub(super) fn probe(&self, samples: &[TokenStream]) -> TokenStream {
        let (span, private) = (self.span, private(self.span));
        let declared = self.generics.params.iter().filter_map(|param| match param {
            GenericParam::Lifetime(_) => None,
            GenericParam::Type(param) => Some(param.ident.to_token_stream()),
            GenericParam::Const(syn::ConstParam { ident, ty, .. }) => Some(quote!(const #ident: #ty)),
        });
        let (arguments, types) = (self.arguments(), self.generics.type_params().map(|param| &param.ident));
        let (unbounded, predicates, record) = (self.unbounded(), self.predicates(), self.record());
        let phantom = quote_spanned!(span=> ::core::marker::PhantomData);
        quote_spanned!(span=>
            use ::core::clone::Clone as _;
            struct __Probe<'__r, #unbounded>(&'__r #private::Ruler, #phantom<(#(*const #types,)*)>);
            #[automatically_derived]
            impl<#(#declared),*> ::core::clone::Clone for __Probe<'_, #arguments> where #predicates {
                fn clone(&self) -> Self { #record __Probe(self.0, #phantom) }
            }
            fn __measure(__ruler: &#private::Ruler) { #(let _ = (&__Probe::<#samples>(__ruler, #phantom)).clone();)* }
        )
    }

    /// Its own type and const parameters, as arguments. A type may have the name of a const parameter, so that is in braces.
    fn arguments(&self) -> TokenStream {
        let argument = |param: &GenericParam| match param {
            GenericParam::Lifetime(_) => TokenStream::new(),
            GenericParam::Type(syn::TypeParam { ident, .. }) => quote!(#ident,),
            GenericParam::Const(syn::ConstParam { ident, .. }) => quote!({ #ident },),
        };
        self.generics.params.iter().map(argument).collect()
    }

    /// The type with its own parameters for arguments, and `'static` for its lifetimes.
    fn this(&self) -> TokenStream {
        let (name, arguments) = (self.name, self.arguments());
        let lifetimes = self.generics.lifetimes().map(|_| quote!('static));
        quote_spanned!(self.span=> #name<#(#lifetimes,)* #arguments>)
    }

    /// Tokens of the definition, as they read outside it.
    pub(super) fn outside(&self, tokens: impl ToTokens) -> TokenStream {
        let tokens: Vec<TokenTree> = tokens.into_token_stream().into_iter().collect();
        // A joined `:` starts a `::`, and a `'` is always joined.
        let is_joined = |at: usize, sign| matches!(tokens.get(at), Some(TokenTree::Punct(punct)) if punct.as_char() == sign && punct.spacing() == Spacing::Joint);
        let is_own = |name: &Ident| self.generics.lifetimes().any(|param| param.lifetime.ident == *name);
        let this = self.this();
        let rewrite = |(at, token): (usize, &TokenTree)| match token {
            TokenTree::Group(group) => Group::new(group.delimiter(), self.outside(group.stream())).into_token_stream(),
            TokenTree::Ident(name) if name == "Self" && is_joined(at + 1, ':') => quote!(<#this>),
            TokenTree::Ident(name) if name == "Self" => this.clone(),
            TokenTree::Ident(name) if is_joined(at.wrapping_sub(1), '\'') && is_own(name) => quote!(static),
            other => other.to_token_stream(),
        };
        tokens.iter().enumerate().flat_map(rewrite).collect()
    }

    /// The statement that gives `self.0`, a `Ruler`, the measures of [`Subject::this`].
    fn record(&self) -> TokenStream {
        let (span, name, this, private) = (self.span, self.name, self.this(), private(self.span));
        let (mut types, mut offsets, mut tags) = (Vec::new(), Vec::new(), Vec::new());
        for variant in &self.variants {
            let cfgs: Vec<_> = variant.fields.iter().map(|field| only(&field.attrs, "cfg")).collect();
            let (members, own): (Vec<_>, _) = (variant.fields.members().collect(), only(variant.attrs, "cfg"));
            let bound: Vec<_> = (0..members.len()).map(|index| format_ident!("__{index}", span = span)).collect();
            types.push(match variant.name {
                None => quote_spanned!(span=> (#(#cfgs &raw const __value.#members,)*)),
                Some(_) if members.is_empty() => quote_spanned!(span=> #own ()),
                Some(variant) => quote_spanned!(span=> #own match __value {
                    #name::#variant { #(#cfgs #members: #bound),* } => (#(#cfgs &raw const *#bound,)*),
                    _ => #private::never(),
                }),
            });
            match variant.name {
                None => offsets.push(quote_spanned!(span=> #(#cfgs ::core::mem::offset_of!(#this, #members),)*)),
                Some(own_name) if variant.is_computed() => {
                    let text = own_name.to_string();
                    tags.push(quote_spanned!(span=> #own #private::Tag::of::<#this>(#text, #name::#own_name {})));
                }
                Some(_) => {}
            }
        }
        quote_spanned!(span=> self.0.record(|__value: &#this| (#(#types,)*), &[#(#offsets)*], &[#(#tags),*]);)
    }

    /// What must hold for [`Subject::record`] to compile.
    fn predicates(&self) -> TokenStream {
        let bounds = self.generics.type_params().map(|syn::TypeParam { ident, bounds, .. }| {
            let bounds = bounds.iter();
            quote!(#ident: 'static #(+ #bounds)*,)
        });
        let written = self.generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        // `[u8]: Sized` would be an error, but under a binder it only makes the impl not apply.
        let last = self.variants.iter().filter(|variant| variant.name.is_none()).flat_map(|all| all.fields).last();
        let is_sized = |ty: &Type| matches!(ty, Type::Array(_) | Type::Reference(_) | Type::FnPtr(_) | Type::Ptr(_));
        let last = last.filter(|field| only(&field.attrs, "cfg").is_empty() && !is_sized(&field.ty));
        let (last, sized) = (last.map(|field| &field.ty).into_iter(), quote!(::core::marker::Sized));
        self.outside(quote!(#(#bounds)* #(#written,)* #(for<'__any> (#last): #sized, for<'__any> Self: #sized,)*))
    }
}
