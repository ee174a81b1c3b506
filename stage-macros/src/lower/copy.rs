//! What changes when an item is copied: its attributes, its visibility and its name.

use std::mem::replace;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Item, Meta, Visibility};

use super::scope::LocalKind;
use super::{Lower, text, tokens};
use crate::ir::{Id, Mark, Part, Parts, Slot};
use crate::names::{Kind, Meaning, RUNTIME, Space, cfg, restriction};

/// An item's attributes, visibility, name and generics, of those that it has.
type Fields<'i> =
    (Option<&'i mut Vec<Attribute>>, Option<&'i mut Visibility>, Option<&'i mut Ident>, Option<&'i syn::Generics>);

pub(super) fn fields(item: &mut Item) -> Fields<'_> {
    macro_rules! all {
        ($item:expr, $ident:expr, $generics:expr) => {
            (Some(&mut $item.attrs), Some(&mut $item.vis), Some(&mut $ident), $generics)
        };
    }
    match item {
        Item::Fn(item) => all!(item, item.sig.ident, None),
        Item::Const(item) => all!(item, item.ident, None),
        Item::Static(item) => all!(item, item.ident, None),
        Item::Mod(item) => all!(item, item.ident, None),
        Item::Struct(item) => all!(item, item.ident, Some(&item.generics)),
        Item::Enum(item) => all!(item, item.ident, Some(&item.generics)),
        Item::Union(item) => all!(item, item.ident, Some(&item.generics)),
        Item::Type(item) => all!(item, item.ident, Some(&item.generics)),
        Item::Trait(item) => all!(item, item.ident, Some(&item.generics)),
        Item::Impl(item) => (Some(&mut item.attrs), None, None, Some(&item.generics)),
        Item::Macro(item) => (Some(&mut item.attrs), None, item.ident.as_mut(), None),
        Item::ForeignMod(item) => (Some(&mut item.attrs), None, None, None),
        _ => (None, None, None, None),
    }
}

fn derives(meta: &Meta) -> Option<Punctuated<syn::Path, syn::Token![,]>> {
    meta.require_list()
        .ok()
        .filter(|list| list.path.is_ident("derive"))?
        .parse_args_with(Punctuated::parse_terminated)
        .ok()
}

pub(super) fn is_named(path: &syn::Path, name: &str) -> bool {
    path.segments.last().is_some_and(|segment| segment.ident == name)
}

/// The traits that these attributes derive.
pub(super) fn derived(attributes: &[Attribute]) -> Vec<syn::Path> {
    cfg::applied(attributes).iter().filter_map(derives).flatten().collect()
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum OwnDerive {
    Lift,
    Marker,
}

impl Lower {
    /// Which of this library's derives a path is, under any name.
    pub fn own_derive(&self, path: &syn::Path) -> Option<OwnDerive> {
        let meaning = self.names.resolve(self.namespace, &super::path::head(path, path.segments.len()), Space::Macro);
        match meaning {
            Meaning::Path(found, _) if found.starts_with(RUNTIME) && found.ends_with("::Marker") => {
                Some(OwnDerive::Marker)
            }
            Meaning::Path(found, _) if found.starts_with(RUNTIME) => Some(OwnDerive::Lift),
            _ => is_named(path, "Lift").then_some(OwnDerive::Lift),
        }
    }

    pub fn derives(&self, attributes: &[Attribute], own: OwnDerive) -> bool {
        derived(attributes).iter().any(|path| self.own_derive(path) == Some(own))
    }

    /// All that the output takes from a marker: the derives of a type that it stands for.
    pub fn marker_derives(&mut self, attributes: &[Attribute]) -> Parts {
        let traits = derived(attributes).into_iter().filter(|path| self.own_derive(path).is_none()).collect();
        self.derive(traits, &mut TokenStream::new(), false)
    }

    /// Takes an item's outer attributes and visibility, and marks its name.
    pub fn front(&mut self, item: &mut Item, kind: Option<Kind>, binder: Option<Id>) -> Parts {
        let id = self.fresh();
        if let Item::Trait(item) = item {
            self.declare_self(id, item);
        }
        let (attrs, visibility, ident, generics) = fields(item);
        let is_copy = attrs.as_ref().is_some_and(|attrs| derived(attrs).iter().any(|path| is_named(path, "Copy")));
        let outer = attrs
            .into_iter()
            .flat_map(|attrs| attrs.extract_if(.., |attribute| matches!(attribute.style, syn::AttrStyle::Outer)));
        let mut parts: Parts = outer.filter_map(|attribute| self.attribute(attribute, is_copy)).collect();
        if let Some(visibility) = visibility {
            // A function of the output may have a copied type in its signature.
            let public =
                !matches!(kind, Some(Kind::Function | Kind::Constant)) || !matches!(visibility, Visibility::Inherited);
            let written = replace(visibility, Visibility::Inherited).into_token_stream();
            parts.push(Part::WhenCopied(
                written,
                vec![Part::Mark(Mark::Visibility(String::new(), None, if public { "pub " } else { "" }))],
            ));
        }
        if let Some(generics) = generics {
            self.declare_generics(generics);
            self.add_local("Self", id, LocalKind::Type);
        }
        if let Some(ident) = ident {
            let name = match binder {
                Some(id) => Part::Declare(id, ident.clone()),
                None => Part::WhenCopied(ident.to_token_stream(), vec![Part::Mark(Mark::ItemName)]),
            };
            *ident = self.mark(vec![name]);
        }
        parts
    }

    /// A copy is the item that the generator has, so the generator's `cfg`s decide its attributes.
    fn attribute(&mut self, attribute: Attribute, is_copy: bool) -> Option<Part> {
        let mut written = attribute.to_token_stream();
        let metas =
            if self.quoted() { vec![attribute.meta.clone()] } else { cfg::applied(std::slice::from_ref(&attribute)) };
        let mut output = Parts::new();
        for meta in metas {
            match derives(&meta) {
                Some(traits) => output.extend(self.derive(traits, &mut written, is_copy)),
                None if is_named(meta.path(), "staged") => return None,
                None if meta.path().is_ident("cfg") || meta.path().is_ident("macro_export") => {
                    output.push(Part::WhenCopied(quote!(#[#meta]), Parts::new()))
                }
                None => output.push(tokens(quote!(#[#meta]))),
            }
        }
        Some(Part::Either(written, output))
    }

    /// The output does not depend on this library, so it derives `Lift` only if it is a generator.
    fn derive(
        &mut self,
        traits: Punctuated<syn::Path, syn::Token![,]>,
        written: &mut TokenStream,
        is_copy: bool,
    ) -> Parts {
        let (mut output, mut list) = (Parts::new(), Parts::new());
        for path in traits {
            if let Some(own) = self.own_derive(&path).filter(|_| !self.quoted()) {
                let (supers, origin) = (std::iter::repeat_n(quote!(super), self.modules), &self.origin);
                match own {
                    OwnDerive::Marker => {
                        let allow = crate::lints::allow(proc_macro2::Span::call_site(), "dead_code");
                        written.extend(quote!(#allow #[stage_marker(#is_copy, #(#supers::)* #origin)]));
                    }
                    OwnDerive::Lift => {
                        written.extend(quote!(#[stage_origin(#(#supers::)* #origin)]));
                        output.push(Part::Mark(Mark::IfStaged("#[derive(stage_runtime::Lift)] ")));
                    }
                }
                continue;
            }
            list.extend((!list.is_empty()).then(|| tokens(quote!(,))));
            list.extend(self.path(None, path, Space::Macro, true, &Slot::free()).0.parts);
        }
        if !list.is_empty() {
            output.extend([text("#[derive(")].into_iter().chain(list).chain([text(")] ")]));
        }
        output
    }

    pub fn member_name(&mut self, name: &Ident) -> Ident {
        self.mark(vec![Part::WhenCopied(name.to_token_stream(), vec![Part::Mark(Mark::ItemName)])])
    }

    /// Lets the module that includes a copy see one of its fields or methods. A field's name starts with `.`.
    pub fn widen(&mut self, name: String, attrs: &mut Vec<Attribute>, visibility: &mut Visibility) {
        if self.copying {
            let scope = restriction(visibility).map(|inner| self.names.scope_of(self.namespace, &inner));
            let copied = if matches!(visibility, Visibility::Inherited) { "pub(crate) " } else { "pub " };
            let written = replace(visibility, Visibility::Inherited).into_token_stream();
            attrs.push(self.mark_attribute(vec![Part::WhenCopied(
                written,
                vec![Part::Mark(Mark::Visibility(name, scope, copied))],
            )]));
        }
    }
}
