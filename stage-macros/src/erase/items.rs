//! Items: each is shared with the generator, erased, or left out.

use std::mem::{replace, take};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, ImplItem, Item, Signature, TraitItem, Visibility, parse_quote};

use super::infer::{annotate, block_tails};
use super::survey::is_lift;
use super::types::{last_name, result_of};
use super::words::Words;
use super::{Eraser, shim};
use crate::names::item_name;

fn parts(item: &mut Item) -> Option<(&mut Vec<Attribute>, &mut Visibility)> {
    macro_rules! of {
        ($($kind:ident)*) => {
            match item {
                $(Item::$kind(item) => Some((&mut item.attrs, &mut item.vis)),)*
                _ => None,
            }
        };
    }
    of!(Const Enum Fn Mod Static Struct Trait Type Union Use)
}

/// Keeps rustc from calling `item` dead when only its erasure is used.
pub(super) fn keep_alive(item: &mut Item) {
    let attributes = match item {
        Item::Impl(block) => Some(&mut block.attrs),
        Item::Use(_) => None,
        _ => parts(item).map(|(attributes, _)| attributes),
    };
    attributes.into_iter().for_each(|attributes| attributes.insert(0, crate::lints::allow_dead_code()));
}

/// The same reach, written one module further in.
fn widen(visibility: &mut Visibility) {
    match visibility {
        Visibility::Restricted(syn::VisRestricted { path, .. }) if path.segments[0].ident == "super" => {
            *visibility = parse_quote!(pub(in super::#path));
        }
        Visibility::Restricted(restricted) if restricted.path.is_ident("self") => {
            *visibility = parse_quote!(pub(super))
        }
        Visibility::Inherited => *visibility = parse_quote!(pub(super)),
        _ => {}
    }
}

/// An erased `lift` clones, so `derive(Lift)` becomes `derive(Clone)`. Documentation stays with the
/// generator, or its examples would run twice.
fn attributes(attributes: &mut Vec<Attribute>, cloneable: bool) {
    attributes.retain(|attribute| !["doc", "staged", "specialize"].iter().any(|name| attribute.path().is_ident(name)));
    let cloneable = cloneable || Words::of(quote!(#(#attributes)*)).has("Clone");
    for attribute in attributes.iter_mut().filter(|attribute| attribute.path().is_ident("derive")) {
        let Ok(traits) = attribute.parse_args_with(Punctuated::<syn::Path, syn::Token![,]>::parse_terminated) else {
            continue;
        };
        let erased = |path: syn::Path| match Words::of(&path).has("Lift") {
            true => (!cloneable).then(|| parse_quote!(Clone)),
            false => Some(path),
        };
        let traits = traits.into_iter().filter_map(erased);
        *attribute = parse_quote!(#[derive(#(#traits),*)]);
    }
}

impl Eraser<'_> {
    /// What the erased module holds for an item of the block. `apart`: it cannot see the block.
    pub fn member(&mut self, mut item: Item, apart: bool) -> TokenStream {
        match &item {
            Item::Fn(function) if function.attrs.iter().any(|attribute| attribute.path().is_ident("test")) => {
                return TokenStream::new();
            }
            Item::Impl(block) if is_lift(block) => return TokenStream::new(),
            Item::Impl(block) if !self.survey.changes(&item) && self.survey.is_staged(&Words::of(block)) => {
                let name = last_name(&block.self_ty).unwrap_or_default();
                let message = format!(
                    "this impl cannot be erased, because `{name}` would get its methods twice; define the type or the trait in this block, or use functions"
                );
                self.error(block.impl_token.span, message);
            }
            _ => {}
        }
        let name = item_name(&item).map(|(name, _)| name.clone());
        let erases = (apart && !matches!(item, Item::Macro(_))) || self.survey.changes(&item);
        if !erases || matches!(item, Item::Macro(syn::ItemMacro { ident: Some(_), .. })) {
            let (Some(name), Some((attributes, visibility))) = (name, parts(&mut item)) else {
                return TokenStream::new();
            };
            let conditions = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
            widen(visibility);
            return quote!(#(#conditions)* #visibility use super::#name;);
        }
        match &mut item {
            Item::Use(import)
                if let syn::UseTree::Path(path) = &import.tree
                    && path.ident == "super" =>
            {
                import.tree = parse_quote!(super::#path);
            }
            Item::Struct(item) => item.fields.iter_mut().for_each(|field| widen(&mut field.vis)),
            Item::Impl(block) if block.trait_.is_none() => block.items.iter_mut().for_each(|member| match member {
                ImplItem::Fn(syn::ImplItemFn { vis, .. }) | ImplItem::Const(syn::ImplItemConst { vis, .. }) => {
                    widen(vis)
                }
                _ => {}
            }),
            _ => {}
        }
        if let (false, Some((_, visibility))) = (matches!(item, Item::Use(_)), parts(&mut item)) {
            widen(visibility);
        }
        self.item(&mut item);
        item.into_token_stream()
    }

    pub fn item(&mut self, item: &mut Item) {
        let outer = (take(&mut self.variables), take(&mut self.frames), replace(&mut self.lifetime, "'static"));
        let cloneable = item_name(item).is_some_and(|(name, _)| self.survey.cloneable.contains(&name.to_string()));
        if let Some((list, _)) = parts(item) {
            attributes(list, cloneable);
        }
        match item {
            Item::Fn(function) => self.function(&mut function.sig, Some(&mut function.block), None),
            Item::Impl(block) => {
                let mut members = take(&mut block.items);
                visit_mut::visit_item_impl_mut(self, block);
                self.generics(&mut block.generics);
                for member in &mut members {
                    let ImplItem::Fn(method) = member else {
                        self.visit_impl_item_mut(member);
                        continue;
                    };
                    attributes(&mut method.attrs, false);
                    self.function(&mut method.sig, Some(&mut method.block), Some(block.trait_.is_some()));
                }
                block.items = members;
            }
            Item::Trait(block) => {
                let mut members = take(&mut block.items);
                visit_mut::visit_item_trait_mut(self, block);
                for member in &mut members {
                    match member {
                        TraitItem::Fn(method) => self.function(&mut method.sig, method.default.as_mut(), Some(true)),
                        other => self.visit_trait_item_mut(other),
                    }
                }
                block.items = members;
            }
            Item::Mod(module) => {
                self.modules += 1;
                visit_mut::visit_item_mod_mut(self, module);
                self.modules -= 1;
            }
            _ => visit_mut::visit_item_mut(self, item),
        }
        (self.variables, self.frames, self.lifetime) = outer;
    }

    /// `of_trait` is `None` for a free function.
    fn function(&mut self, signature: &mut Signature, body: Option<&mut syn::Block>, of_trait: Option<bool>) {
        let (shim, name) = (shim(), signature.ident.to_string());
        let words = Words::of(quote!(#signature #body));
        let (emits, key) =
            (self.survey.emits(&words), if of_trait.is_some() { format!(".{name}") } else { name.clone() });
        let rest = replace(&mut self.rest, words);
        let result = result_of(&signature.output).map(|ty| self.survey.aliases.expand(ty.clone()));
        self.under(None, None, |this| {
            let prologue = this.signature(&key, signature, of_trait);
            let Some(body) = body else { return };
            if !emits {
                let outer = replace(&mut this.lifetime, "'_");
                let errors = this.errors.len();
                result.iter().for_each(|ty| block_tails(body, &mut |tail| annotate(tail, ty)));
                this.visit_block_mut(body);
                body.stmts.splice(0..0, prologue);
                // One mistake gives one message.
                if this.errors.len() > errors && !Words::of(&signature.output).has("impl") {
                    *body = parse_quote!({ ::core::unreachable!() });
                }
                this.lifetime = outer;
            } else if of_trait == Some(true) {
                let message = format!("`{name}` emits source, so it has no erased form");
                *body = parse_quote!({ ::core::panic!(#message) });
            } else {
                // The bound never holds, but rustc checks a higher-ranked one only at a call.
                let bound = syn::parse_quote_spanned!(signature.ident.span()=> for<'never> &'never (): #shim::Erasable);
                signature.generics.make_where_clause().predicates.push(bound);
                if Words::of(&signature.output).has("impl") {
                    signature.output = syn::ReturnType::Default;
                }
                *body = parse_quote!({ ::core::unreachable!() });
            }
        });
        self.rest = rest;
    }
}
