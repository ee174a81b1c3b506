//! `lifter!`: lifting types that cannot derive `Lift`.
//!
//! Their variants and fields are read from the source that defines them. The expansion matches on each by name and
//! leaves no field out, so rustc confirms what was read.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Fields, Token};

use crate::derive::arm;
use crate::expand::Origin;
use crate::ir::Program;
use crate::lints::allow;
use crate::names::{Decl, Kind, Meaning, Names, Space, Surroundings, cfg, dependency, in_std};

/// The path and the declaration of a type.
fn find(names: &Names, path: &syn::Path) -> Option<(String, Decl)> {
    let root = path.leading_colon.map(|_| String::new());
    let segments: Vec<String> =
        root.into_iter().chain(path.segments.iter().map(|part| part.ident.to_string())).collect();
    match names.resolve(names.root, &segments, Space::Type) {
        Meaning::Path(found, Some(decl)) => Some((found, decl)),
        Meaning::Path(found, None) => Some((found.clone(), dependency::find(&found, Space::Type)?.decl?)),
        Meaning::Globs(globs) => globs.iter().find_map(|glob| {
            let found = format!("{glob}::{}", segments.join("::"));
            Some((found.clone(), dependency::find(&found, Space::Type)?.decl?))
        }),
        _ => None,
    }
}

/// Each constructor of a type: its variant, if it is an enum's, and its fields.
fn constructors(decl: &Decl) -> Option<Vec<(Option<Ident>, Fields)>> {
    let text = &decl.outline.text;
    let mut all = match decl.kind {
        Kind::Enum => {
            let variants = syn::parse_str::<syn::ItemEnum>(&format!("enum E {text}")).ok()?.variants.into_iter();
            let enabled = variants.filter(|variant| decl.outline.member(&variant.ident.to_string()).is_some());
            enabled.map(|variant| (Some(variant.ident), variant.fields)).collect()
        }
        Kind::Struct => {
            let end = if text.ends_with(['}', ';']) { "" } else { ";" };
            vec![(None, syn::parse_str::<syn::ItemStruct>(&format!("struct S {text}{end}")).ok()?.fields)]
        }
        _ => return None,
    };
    for (_, fields) in &mut all {
        if let Fields::Named(fields) = fields {
            fields.named = fields.named.iter().filter(|field| cfg::is_enabled(&field.attrs)).cloned().collect();
        }
    }
    Some(all)
}

pub(crate) fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let parse = |input: ParseStream<'_>| {
        let head =
            (input.call(syn::Attribute::parse_outer)?, input.parse::<syn::Visibility>()?, input.parse::<Ident>()?);
        input.parse::<Token![for]>()?;
        Ok((head, Punctuated::<syn::Path, Token![,]>::parse_terminated(input)?))
    };
    let ((attributes, visibility, name), types) = parse.parse2(input).map_err(|error| {
        syn::Error::new(error.span(), format!("{error}; write `lifter!(Name for path::Type, Other)`"))
    })?;
    let (names, origin, mut program) = (Names::new(Surroundings::of_invocation()), Origin::new(), Program::default());
    let (origin_name, mut impls) = (origin.name.to_token_stream(), TokenStream::new());
    for ty in &types {
        let span = ty.segments.last().map_or_else(Span::call_site, |last| last.ident.span());
        let Some((path, constructors)) = find(&names, ty).and_then(|(path, decl)| Some((path, constructors(&decl)?)))
        else {
            if crate::krate::this_crate().is_edited() {
                continue;
            }
            let message = "no struct or enum is written under this name in a source file that can be read; give the type's own path and not an alias, or make its code with a quote";
            return Err(syn::Error::new(span, message));
        };
        program.foreign_types.extend(path.strip_prefix("::").filter(|_| in_std(&path).is_none()).map(str::to_owned));
        let lift = |value: TokenStream, _| quote_spanned!(span=> (&::stage_runtime::__private::Lifting::<#name, _>::new(#value)).code());
        let is_generic = ty.segments.iter().any(|segment| !segment.arguments.is_none());
        let arms = constructors.iter().map(|(variant, fields)| {
            let suffix = variant.as_ref().map_or_else(String::new, |variant| format!("::{variant}"));
            let variant = variant.iter();
            arm(quote!(Self #(::#variant)*), suffix, fields, &origin_name, is_generic, false, &lift)
        });
        let allow = allow(span, "unused unreachable_patterns deprecated");
        impls.extend(quote_spanned! {span=>
            #allow
            impl ::stage_runtime::__private::LiftWith<#name> for #ty {
                fn lift_with(&self) -> ::stage_runtime::Code<Self> {
                    use ::stage_runtime::__private::{ByLift as _, ByLifter as _};
                    match *self { #(#arms)* _ => ::stage_runtime::__private::unlisted_variant() }
                }
            }
        });
    }
    let declaration = origin.declaration(&program, false);
    Ok(quote! {
        #(#attributes)*
        #visibility struct #name;

        const _: () = {
            #declaration
            #impls
            impl #name {
                /// Code that evaluates to `value`.
                #visibility fn lift<T: ::stage_runtime::__private::LiftWith<Self>>(value: &T) -> ::stage_runtime::Code<T> {
                    value.lift_with()
                }
            }
        };
    })
}
