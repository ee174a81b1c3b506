//! Types, patterns and the insides of items, which need no context of their own.
//!
//! syn walks the node, each part that matters is swapped for a marker, syn prints what is left, and
//! the markers are swapped back.

use std::mem::replace;

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat, Type};

use super::scope::LocalKind;
use super::{Lower, tokens};
use crate::ir::{GenericUse, Mark, Part, Parts, Slot, Typing};
use crate::names::{Concrete, Kind, Meaning, Space};

const MARKER: &str = "__stage_part_";

fn marker_index(token: &TokenTree) -> Option<usize> {
    let TokenTree::Ident(ident) = token else { return None };
    ident.to_string().strip_prefix(MARKER)?.parse().ok()
}

/// Whether a type is written out, with no `_`.
pub(super) fn is_complete(ty: &impl ToTokens) -> bool {
    fn complete(stream: TokenStream) -> bool {
        let mut after_tick = false;
        stream.into_iter().all(|token| {
            match (&token, replace(&mut after_tick, matches!(&token, TokenTree::Punct(p) if p.as_char() == '\''))) {
                (TokenTree::Group(group), _) => complete(group.stream()),
                (TokenTree::Ident(ident), false) => ident != "_",
                // A call of a `fn() -> !` has any type.
                (TokenTree::Punct(sign), _) => sign.as_char() != '!',
                _ => true,
            }
        })
    }
    complete(ty.to_token_stream())
}

impl Lower {
    pub fn mark(&mut self, parts: Parts) -> Ident {
        self.marked.push(parts);
        Ident::new(&format!("{MARKER}{}", self.marked.len() - 1), Span::call_site())
    }

    pub fn mark_tokens(&mut self, parts: Parts) -> TokenStream {
        self.mark(parts).into_token_stream()
    }

    /// A marker that may stand among attributes.
    pub fn mark_attribute(&mut self, parts: Parts) -> syn::Attribute {
        let marker = self.mark(parts);
        syn::parse_quote!(#[#marker])
    }

    pub fn unmark(&mut self, stream: TokenStream) -> Parts {
        let (mut parts, mut plain) = (Parts::new(), Vec::<TokenTree>::new());
        for token in stream {
            let ends_in = |sign| matches!(plain.last(), Some(TokenTree::Punct(p)) if p.as_char() == sign);
            let (index, prefixed) = match &token {
                TokenTree::Group(group) if group.delimiter() == Delimiter::Bracket && ends_in('#') => {
                    (group.stream().into_iter().next().as_ref().and_then(marker_index), true)
                }
                _ => (marker_index(&token), ends_in('\'')),
            };
            let mut inner = match (index, &token) {
                (Some(index), _) => {
                    plain.truncate(plain.len() - usize::from(prefixed));
                    std::mem::take(&mut self.marked[index])
                }
                (None, TokenTree::Group(group)) if !prefixed => {
                    vec![Part::Group(group.delimiter(), group.span(), self.unmark(group.stream()))]
                }
                _ => {
                    plain.push(token);
                    continue;
                }
            };
            if !plain.is_empty() {
                parts.push(Part::Tokens(plain.drain(..).collect()));
            }
            parts.append(&mut inner);
        }
        if !plain.is_empty() {
            parts.push(Part::Tokens(plain.into_iter().collect()));
        }
        parts
    }

    pub fn node<T: ToTokens>(&mut self, mut node: T, visit: fn(&mut Self, &mut T)) -> Parts {
        visit(self, &mut node);
        self.unmark(node.into_token_stream())
    }

    pub fn ty(&mut self, ty: Type) -> Parts {
        self.node(ty, Self::visit_type_mut)
    }

    /// Whether a lone name in a pattern refers to a constant or a variant.
    fn is_path_pattern(&self, ident: &Ident) -> bool {
        let name = ident.to_string();
        let capital = name.starts_with(char::is_uppercase);
        if self.local(ident, Space::Value).is_some_and(|local| local.kind == LocalKind::Constant) {
            return true;
        }
        match self.names.resolve(self.namespace, std::slice::from_ref(&name), Space::Value) {
            Meaning::Path(_, Some(decl)) | Meaning::Binder(_, Some(decl)) => {
                decl.kind != Kind::Function
                    && (capital
                        || decl.kind == Kind::Constant
                        || decl.concrete == Concrete::All
                        || decl.outline.member(&name).is_some())
            }
            Meaning::Unknown => capital && self.pattern.as_ref().is_some_and(|pattern| pattern.refutable),
            _ => capital,
        }
    }

    fn binding(&mut self, pattern: &mut syn::PatIdent) -> crate::ir::Id {
        let id = self.pattern_variable(&pattern.ident, pattern.mutability.is_some());
        pattern.ident = self.mark(vec![Part::Declare(id, pattern.ident.clone())]);
        if let Some((_, inner)) = &mut pattern.subpat {
            self.visit_pat_mut(inner);
        }
        id
    }

    /// Swaps a path, with its `<T as Trait>`, for a marker.
    fn mark_path(&mut self, qself: &mut Option<syn::QSelf>, path: &mut syn::Path, space: Space, prefix: bool) {
        let parts = self.path(qself.take(), path.clone(), space, prefix, &Slot::free()).0.parts;
        *path = self.mark(parts).into();
    }
}

impl VisitMut for Lower {
    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}

    fn visit_visibility_mut(&mut self, _: &mut syn::Visibility) {}

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let parts = self.constant_expr(replace(expr, Expr::PLACEHOLDER));
        // syn puts braces around a generic argument that is not a plain name.
        *expr = Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path: self.mark(parts).into() });
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::Path(ty) => self.mark_path(&mut ty.qself, &mut ty.path, Space::Type, false),
            Type::Macro(inner) => {
                let parts = self.macro_elsewhere(inner.mac.clone(), "a type");
                *ty = Type::Verbatim(self.mark_tokens(parts));
            }
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }

    /// What is left to this method is the path of a trait.
    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        self.mark_path(&mut None, path, Space::Type, false);
    }

    fn visit_bound_lifetimes_mut(&mut self, bound: &mut syn::BoundLifetimes) {
        self.declare_generics(&syn::Generics { params: bound.lifetimes.clone(), ..Default::default() });
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
        if lifetime.ident != "static" && lifetime.ident != "_" {
            let id = self.lifetime(&lifetime.to_string()).unwrap_or(0);
            lifetime.ident = self.mark(vec![Part::Generic(id, lifetime.to_token_stream(), GenericUse::Lifetime)]);
        }
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        match pattern {
            _ if let Some(shadow) = self.shadow_pattern(pattern) => {
                let part = self.unlike_pattern(pattern.clone(), shadow);
                *pattern = Pat::Verbatim(self.mark_tokens(vec![part]));
            }
            Pat::Ident(name)
                if name.by_ref.is_none()
                    && name.mutability.is_none()
                    && name.subpat.is_none()
                    && self.is_path_pattern(&name.ident) =>
            {
                let outer = replace(&mut self.constant, true);
                let parts = self.path(None, name.ident.clone().into(), Space::Value, true, &Slot::free()).0.parts;
                self.constant = outer;
                *pattern = Pat::Verbatim(self.mark_tokens(parts));
            }
            Pat::Ident(name) => {
                if name.by_ref.is_none()
                    && name.mutability.is_none()
                    && self.pattern.as_ref().is_some_and(|open| open.refutable)
                {
                    self.believe_binding(&name.ident);
                }
                self.binding(name);
            }
            Pat::Path(inner) => self.mark_path(&mut inner.qself, &mut inner.path, Space::Value, true),
            Pat::TupleStruct(inner) => {
                self.mark_path(&mut inner.qself, &mut inner.path, Space::Value, true);
                inner.elems.iter_mut().for_each(|field| self.visit_pat_mut(field));
            }
            Pat::Struct(inner) => {
                self.mark_path(&mut inner.qself, &mut inner.path, Space::Type, true);
                inner.fields.iter_mut().for_each(|field| self.visit_field_pat_mut(field));
            }
            Pat::Type(inner) => {
                let complete = is_complete(&inner.ty);
                if let Some(open) = self.pattern.as_mut().filter(|_| complete) {
                    open.typing = Typing::Closed;
                }
                visit_mut::visit_pat_type_mut(self, inner);
            }
            Pat::Macro(inner) => {
                let parts = self.macro_elsewhere(inner.mac.clone(), "a pattern");
                *pattern = Pat::Verbatim(self.mark_tokens(parts));
            }
            _ => visit_mut::visit_pat_mut(self, pattern),
        }
    }

    fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
        match (&mut *field.pat, field.colon_token) {
            (Pat::Ident(name), None) => {
                let mut parts = vec![Part::Mark(Mark::Shorthand(self.binding(name)))];
                parts.extend(self.unmark(name.to_token_stream()));
                *field.pat = Pat::Verbatim(self.mark_tokens(parts));
            }
            (pattern, _) => self.visit_pat_mut(pattern),
        }
    }

    fn visit_field_mut(&mut self, field: &mut syn::Field) {
        self.visit_type_mut(&mut field.ty);
    }

    fn visit_item_struct_mut(&mut self, item: &mut syn::ItemStruct) {
        visit_mut::visit_item_struct_mut(self, item);
        for (member, field) in item.fields.members().collect::<Vec<_>>().into_iter().zip(&mut item.fields) {
            self.widen(format!(".{}", member.to_token_stream()), &mut field.attrs, &mut field.vis);
        }
    }

    fn visit_item_union_mut(&mut self, item: &mut syn::ItemUnion) {
        visit_mut::visit_item_union_mut(self, item);
        item.fields.named.iter_mut().for_each(|field| self.widen(String::new(), &mut field.attrs, &mut field.vis));
    }

    fn visit_trait_item_mut(&mut self, item: &mut syn::TraitItem) {
        let scope = self.scope();
        match item {
            syn::TraitItem::Fn(function) => drop(self.function(&mut function.sig, function.default.as_mut())),
            syn::TraitItem::Const(syn::TraitItemConst { ty, default: Some((_, value)), .. }) => {
                drop(self.constant_item(ty, value, None))
            }
            syn::TraitItem::Macro(inner) => {
                *item = syn::TraitItem::Verbatim(self.item_macro(&inner.attrs, &inner.mac, inner.semi_token))
            }
            syn::TraitItem::Type(ty) => {
                self.declare_generics(&ty.generics);
                visit_mut::visit_trait_item_mut(self, item);
            }
            _ => visit_mut::visit_trait_item_mut(self, item),
        }
        self.leave(scope);
    }

    fn visit_foreign_item_fn_mut(&mut self, item: &mut syn::ForeignItemFn) {
        self.function(&mut item.sig, None);
    }

    /// What is left to this method is a macro among foreign items.
    fn visit_macro_mut(&mut self, _: &mut syn::Macro) {}
}

impl Lower {
    /// A macro call that stands where an item does, as a marker.
    pub fn item_macro(
        &mut self,
        attrs: &[syn::Attribute],
        mac: &syn::Macro,
        semi: Option<syn::token::Semi>,
    ) -> TokenStream {
        let mut parts = vec![tokens(quote!(#(#attrs)*))];
        parts.extend(self.macro_elsewhere(mac.clone(), "an item"));
        parts.push(tokens(semi));
        self.mark_tokens(parts)
    }
}
