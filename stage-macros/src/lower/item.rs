//! Items: those that output may copy, and those that a quote defines for itself.

use std::mem::{replace, take};
use std::rc::Rc;

use proc_macro2::{Delimiter, Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, FnArg, ImplItem, Item, Visibility};

use super::scope::{LocalKind, binds};
use super::{Lower, group, text, tokens};
use crate::ir::{self, BinderKind, Firmness, Id, Mark, Part, Parts, Slot, StandIn, Target, Typing};
use crate::names::{Home, Kind, Names, Space, in_std, item_name, split_declarations};

/// An item's attributes, visibility, name and generics, of those that it has.
type Fields<'i> =
    (Option<&'i mut Vec<Attribute>>, Option<&'i mut Visibility>, Option<&'i mut Ident>, Option<&'i syn::Generics>);

fn fields(item: &mut Item) -> Fields<'_> {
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

fn derives(attribute: &Attribute) -> Option<Punctuated<syn::Path, syn::Token![,]>> {
    attribute.path().is_ident("derive").then(|| attribute.parse_args_with(Punctuated::parse_terminated).ok()).flatten()
}

fn is_named(path: &syn::Path, name: &str) -> bool {
    path.segments.last().is_some_and(|segment| segment.ident == name)
}

/// The paths in an impl's header.
fn header_paths(parts: &[Part], out: &mut Vec<String>) {
    for part in parts {
        match part {
            Part::Group(_, _, inner) => header_paths(inner, out),
            Part::Global(global) => {
                out.extend(if let Target::Path(path, ..) = &global.target { Some(path.clone()) } else { None })
            }
            _ => {}
        }
    }
}

/// What checking an item's inside found.
#[derive(Default)]
struct Inside {
    parts: Parts,
    stand_in: Option<StandIn>,
    header: Vec<String>,
    of_trait: Option<bool>,
}

impl Lower {
    /// Declares items in a namespace. In a quote they are binders, which are returned.
    pub fn declare_items<'i>(
        &mut self,
        namespace: usize,
        items: impl Iterator<Item = &'i Item> + Clone,
        local: Option<Id>,
    ) -> Vec<Id> {
        let (quoted, mut made) = (self.quoted(), Vec::new());
        let mut next_id = self.next_id;
        self.names.declare(namespace, items.clone(), &mut |name, kind| {
            if !quoted {
                return Home::Own(local);
            }
            next_id += 1;
            made.push((name.to_owned(), kind));
            Home::Quoted(next_id)
        });
        let span = items.clone().find_map(item_name).map_or_else(Span::call_site, |(name, _)| name.span());
        for member in
            items.filter_map(|item| if let Item::Impl(item) = item { Some(&item.items) } else { None }).flatten()
        {
            self.program.methods.extend(if let ImplItem::Fn(method) = member {
                Some(method.sig.ident.to_string())
            } else {
                None
            });
        }
        let binder = |(name, kind): (String, Option<Kind>)| {
            let (kind, firmness) = match kind {
                Some(Kind::Function | Kind::Constant) => (BinderKind::ValueItem, Firmness::Free),
                _ if name == "*" => (BinderKind::Glob, Firmness::Fixed),
                _ => (BinderKind::TypeItem, Firmness::Fixed),
            };
            let id = self.new_binder(&name, span, kind);
            (self.binder(id).firmness, self.binder(id).typing) = (firmness, Typing::Open);
            id
        };
        made.into_iter().map(binder).collect()
    }

    pub fn item(&mut self, mut item: Item) -> Parts {
        if matches!(item, Item::Use(_) | Item::ExternCrate(_)) {
            return self.import(item);
        }
        // Each declaration is copied by itself.
        if !self.quoted()
            && let Some(items) = split_declarations(&item)
        {
            return items.into_iter().flat_map(|item| self.item(item)).collect();
        }
        let named = item_name(&item).map(|(name, kind)| (name.to_string(), kind));
        let decl = named.as_ref().and_then(|(name, kind)| self.names.declared(self.namespace, name, *kind)).cloned();
        let binder = if let Some(Home::Quoted(id)) = decl.as_ref().map(|decl| &decl.home) { Some(*id) } else { None };
        let inside_name =
            Some(Names::declared_inside(&item)).filter(|names| names.len() == 1).and_then(|mut names| names.pop());
        let is_impl = matches!(item, Item::Impl(_));
        let open = self.open_item(!self.quoted());
        let mut cfgs = Vec::new();
        let (mut parts, copy) = self.front(&mut item, named.as_ref().map(|(_, kind)| *kind), binder, &mut cfgs);
        let function = match &named {
            Some((name, Kind::Function)) => Some(replace(&mut self.function, name.trim_start_matches("r#").to_owned())),
            _ => None,
        };
        let mut inside =
            self.inside(item, decl.and_then(|decl| decl.child), binder, named.as_ref().map(|(name, _)| name.as_str()));
        if let Some(outer) = function {
            self.function = outer;
        }
        parts.append(&mut inside.parts);
        let item = self.close_item(open, parts, inside.stand_in, None);
        let kind = match named.as_ref().map(|(_, kind)| kind) {
            _ if self.quoted() => None,
            Some(Kind::Struct | Kind::Enum) => Some(format!("Data {{ copy: {copy} }}")),
            Some(Kind::Module) => None,
            Some(kind) => Some(format!("{kind:?}")),
            None if is_impl => Some("Impl".to_owned()),
            None => inside_name.as_ref().map(|_| "Constant".to_owned()),
        };
        let name = named.map(|(name, _)| name).or(inside_name).unwrap_or_default();
        if let Some(kind) = kind.filter(|_| name != "_") {
            let path = format!("{}::{name}", self.names.path_of(self.namespace));
            self.program.copies.push(ir::Copy {
                path,
                kind,
                cfgs,
                item: item.clone(),
                header: inside.header,
                of_trait: inside.of_trait,
            });
        }
        vec![Part::Item(item)]
    }

    fn open_item(&mut self, copying: bool) -> OpenItem {
        let id = self.fresh();
        let (scope, mentions) = (self.scope(), take(&mut self.mentions));
        let state = (
            replace(&mut self.lowest_stage, self.stage),
            replace(&mut self.copying, copying),
            replace(&mut self.constant, false),
        );
        OpenItem { id, scope, mentions, state, errors: self.errors.len() }
    }

    fn close_item(
        &mut self,
        open: OpenItem,
        parts: Parts,
        stand_in: Option<StandIn>,
        member: Option<String>,
    ) -> Rc<ir::Item> {
        self.leave(open.scope);
        let spliced = self.lowest_stage < self.stage;
        (self.lowest_stage, self.copying, self.constant) = open.state;
        let stand_in = stand_in.filter(|_| spliced);
        if let Some(StandIn::Constant { binder, .. }) = &stand_in {
            self.binder(*binder).stand_in = true;
        }
        if spliced && stand_in.is_some() {
            self.lowest_stage = 0;
        } else if spliced && self.errors.len() == open.errors {
            let message = "among a quote's local items, only a constant, a static or a plain function that is not generic can hold a splice; move the splice into one of those, or into a closure";
            self.error(first_splice(&parts).unwrap_or_else(Span::call_site), message);
        }
        let mentions = replace(&mut self.mentions, open.mentions);
        if member.is_none() {
            self.mentions.names.extend(mentions.names.iter().cloned());
            self.mentions.methods.extend(mentions.methods.iter().cloned());
            self.mentions.staged |= mentions.staged;
            self.mentions.foreign |= mentions.foreign;
        }
        Rc::new(ir::Item { id: open.id, stage: self.stage, parts, stand_in, member, mentions })
    }

    /// Takes an item's outer attributes and visibility, and marks its name. Also returns whether it
    /// derives `Copy`.
    fn front(
        &mut self,
        item: &mut Item,
        kind: Option<Kind>,
        binder: Option<Id>,
        cfgs: &mut Vec<Attribute>,
    ) -> (Parts, bool) {
        let (attrs, visibility, ident, generics) = fields(item);
        let (mut parts, mut copy) = (Parts::new(), false);
        for attribute in attrs
            .into_iter()
            .flat_map(|attrs| attrs.extract_if(.., |attribute| matches!(attribute.style, syn::AttrStyle::Outer)))
        {
            if let Some(traits) = derives(&attribute) {
                copy |= traits.iter().any(|path| is_named(path, "Copy"));
                parts.push(self.derive(&attribute, traits));
            } else if attribute.path().is_ident("cfg") {
                parts.push(Part::WhenCopied(attribute.to_token_stream(), Parts::new()));
                cfgs.push(attribute);
            } else if !is_named(attribute.path(), "staged") {
                parts.push(tokens(attribute));
            }
        }
        if let Some(visibility) = visibility {
            // A function of the output may have a copied type in its signature.
            let public =
                !matches!(kind, Some(Kind::Function | Kind::Constant)) || !matches!(visibility, Visibility::Inherited);
            let written = replace(visibility, Visibility::Inherited).into_token_stream();
            parts.push(Part::WhenCopied(written, vec![tokens(public.then(|| quote!(pub)))]));
        }
        if let Some(generics) = generics {
            self.declare_generics(generics);
            let id = self.fresh();
            self.add_local("Self", id, LocalKind::Type);
        }
        if let Some(ident) = ident {
            let name = match binder {
                Some(id) => Part::Declare(id, ident.clone()),
                None => Part::WhenCopied(ident.to_token_stream(), vec![Part::Mark(Mark::ItemName)]),
            };
            *ident = self.mark(vec![name]);
        }
        (parts, copy)
    }

    /// The output does not depend on this library, so it derives `Lift` only if it is a generator.
    fn derive(&mut self, attribute: &Attribute, traits: Punctuated<syn::Path, syn::Token![,]>) -> Part {
        let mut written = attribute.to_token_stream();
        let (mut output, mut list) = (Parts::new(), Parts::new());
        for path in traits {
            if is_named(&path, "Lift") && !self.quoted() {
                let (supers, origin) = (std::iter::repeat_n(quote!(super), self.modules), &self.origin);
                written.extend(quote!(#[stage_origin(#(#supers::)* #origin)]));
                output.push(Part::Mark(Mark::IfStaged("#[derive(stage_runtime::Lift)] ")));
                continue;
            }
            list.extend((!list.is_empty()).then(|| tokens(quote!(,))));
            let builtin = path.get_ident().is_some_and(|name| name == "Debug" || name == "Hash");
            list.extend(if builtin {
                vec![tokens(path)]
            } else {
                self.path(None, path, Space::Macro, true, &Slot::free()).0.parts
            });
        }
        if !list.is_empty() {
            output.extend([text("#[derive(")].into_iter().chain(list).chain([text(")] ")]));
        }
        Part::Either(written, output)
    }

    fn inside(&mut self, item: Item, child: Option<usize>, binder: Option<Id>, name: Option<&str>) -> Inside {
        let mut inside = Inside::default();
        inside.parts = match item {
            Item::Fn(mut item) => {
                let mut signature = Box::new(item.sig.clone());
                signature.ident = syn::parse_str(name.unwrap_or_default()).unwrap_or(signature.ident);
                let plain = signature.generics.params.len() == signature.generics.lifetimes().count()
                    && signature.asyncness.is_none();
                let checked = self.function(&mut item.sig, Some(&mut item.block));
                inside.stand_in = checked
                    .filter(|_| plain && binder.is_some())
                    .map(|(params, body)| StandIn::Function { signature, params, body });
                self.unmark(item.into_token_stream())
            }
            Item::Const(mut item) => {
                inside.stand_in = self.constant_item(&mut item.ty, &mut item.expr, binder);
                self.unmark(item.into_token_stream())
            }
            Item::Static(mut item) => {
                inside.stand_in = self.constant_item(&mut item.ty, &mut item.expr, binder);
                self.unmark(item.into_token_stream())
            }
            Item::Impl(item) => self.implementation(item, &mut inside),
            Item::Mod(mut item) => {
                if let (Some((_, items)), Some(child)) = (&mut item.content, child) {
                    let outer = (replace(&mut self.namespace, child), self.modules);
                    self.modules += 1;
                    let parts = take(items).into_iter().flat_map(|item| self.item(item)).collect();
                    items.push(Item::Verbatim(self.mark_tokens(parts)));
                    (self.namespace, self.modules) = outer;
                }
                self.unmark(item.into_token_stream())
            }
            Item::Macro(syn::ItemMacro { ident: Some(name), mac, semi_token, .. }) => {
                let (keyword, bang) = (&mac.path, mac.bang_token);
                let mut parts = vec![tokens(quote!(#keyword #bang)), text(" ")];
                parts.extend(self.unmark(name.into_token_stream()));
                parts.extend([self.macro_rules(&mac), tokens(semi_token)]);
                parts
            }
            Item::Macro(item) => {
                let marker = self.item_macro(&[], &item.mac, item.semi_token);
                self.unmark(marker)
            }
            item => self.node(item, visit_mut::visit_item_mut),
        };
        inside
    }

    fn constant_item(&mut self, ty: &mut syn::Type, value: &mut syn::Expr, binder: Option<Id>) -> Option<StandIn> {
        let written = ty.to_token_stream();
        self.visit_type_mut(ty);
        let id = self.open_function(Span::call_site(), BinderKind::ItemBody, false);
        let lowered = self.expr(replace(value, syn::Expr::PLACEHOLDER), Slot::new(ir::Fit::ANY, ir::Context::Known));
        self.targets.pop();
        let shared = Rc::new(lowered.parts);
        let mut parts = vec![Part::Mark(Mark::Open), Part::Mark(Mark::Bind(id))];
        parts.extend(super::operator::anchor(vec![Part::Shared(shared.clone())], Vec::new()));
        parts.push(Part::Mark(Mark::Close));
        *value = syn::Expr::Verbatim(self.mark_tokens(parts));
        Some(StandIn::Constant { binder: binder?, ty: written, value: shared })
    }

    /// Checks a function in place. Returns its parameters' patterns and its body, if it has one.
    pub fn function(
        &mut self,
        signature: &mut syn::Signature,
        body: Option<&mut syn::Block>,
    ) -> Option<(Vec<Rc<Parts>>, Rc<Parts>)> {
        let scope = self.scope();
        let outer = (replace(&mut self.copying, false), replace(&mut self.constant, false));
        self.declare_generics(&signature.generics);
        self.visit_generics_mut(&mut signature.generics);
        self.visit_return_type_mut(&mut signature.output);
        let id = self.open_function(signature.fn_token.span, BinderKind::ItemBody, false);
        let (mut params, mut binders) = (Vec::new(), Vec::new());
        for input in &mut signature.inputs {
            match input {
                FnArg::Receiver(receiver) => {
                    self.visit_receiver_mut(receiver);
                    binders.push(self.new_binder("self", receiver.self_token.span, BinderKind::Mutable));
                }
                FnArg::Typed(typed) => {
                    self.visit_type_mut(&mut typed.ty);
                    let (parts, bound) = self.pattern(
                        replace(&mut typed.pat, syn::Pat::Verbatim(TokenStream::new())),
                        Typing::Closed,
                        false,
                    );
                    let parts = Rc::new(parts);
                    *typed.pat = syn::Pat::Verbatim(self.mark_tokens(vec![Part::Shared(parts.clone())]));
                    params.push(parts);
                    binders.extend(bound);
                }
            }
        }
        self.enter(&binders);
        let checked = body.map(|body| {
            let inner =
                Rc::new(self.stmts(take(&mut body.stmts), &Slot::new(ir::Fit::ANY, ir::Context::Known), false).parts);
            let mut parts = vec![Part::Mark(Mark::Open)];
            parts.extend(binds(&[id]).chain(binds(&binders)));
            parts.extend([
                Part::Mark(Mark::Anchor(false, Vec::new())),
                Part::Shared(inner.clone()),
                Part::Mark(Mark::Close),
            ]);
            body.stmts.push(syn::Stmt::Expr(syn::Expr::Verbatim(self.mark_tokens(parts)), None));
            (params, inner)
        });
        self.targets.pop();
        (self.copying, self.constant) = outer;
        self.leave(scope);
        checked
    }

    fn implementation(&mut self, mut item: syn::ItemImpl, inside: &mut Inside) -> Parts {
        let members = take(&mut item.items);
        self.visit_generics_mut(&mut item.generics);
        if let Some((path, _)) = &mut item.trait_ {
            let parts = self.path(None, path.clone(), Space::Type, false, &Slot::free()).0.parts;
            header_paths(&parts, &mut inside.header);
            inside.of_trait =
                Some(inside.header.first().is_none_or(|path| in_std(path).is_some() || !path.starts_with("::")));
            *path = self.mark(parts).into();
        }
        let parts = self.ty(replace(&mut item.self_ty, syn::Type::Verbatim(TokenStream::new())));
        header_paths(&parts, &mut inside.header);
        *item.self_ty = syn::Type::Verbatim(self.mark_tokens(parts));
        let (span, copying) = (item.brace_token.span, self.copying && item.trait_.is_none());
        let mut body: Parts = item.attrs.drain(..).map(tokens).collect();
        body.extend(members.into_iter().map(|member| self.member(member, copying)));
        let mut parts = self.unmark(item.into_token_stream());
        parts.pop();
        parts.push(group(Delimiter::Brace, span, body));
        parts
    }

    fn member(&mut self, mut member: ImplItem, copying: bool) -> Part {
        let open = self.open_item(copying);
        let name = match &mut member {
            ImplItem::Fn(method) => {
                method.attrs.retain(|attribute| !is_named(attribute.path(), "staged"));
                let outer = replace(&mut self.function, method.sig.ident.to_string());
                self.function(&mut method.sig, Some(&mut method.block));
                self.widen(&mut method.attrs, &mut method.vis);
                replace(&mut self.function, outer)
            }
            ImplItem::Const(constant) => {
                self.constant_item(&mut constant.ty, &mut constant.expr, None);
                self.widen(&mut constant.attrs, &mut constant.vis);
                constant.ident.to_string()
            }
            ImplItem::Type(ty) => {
                self.declare_generics(&ty.generics);
                self.visit_impl_item_type_mut(ty);
                ty.ident.to_string()
            }
            ImplItem::Macro(inner) => {
                member = ImplItem::Verbatim(self.item_macro(&inner.attrs, &inner.mac, inner.semi_token));
                String::new()
            }
            _ => String::new(),
        };
        let parts = self.unmark(member.into_token_stream());
        Part::Item(self.close_item(open, parts, None, Some(name)))
    }
}

fn first_splice(parts: &[Part]) -> Option<Span> {
    parts.iter().find_map(|part| match part {
        Part::Splice(splice) => Some(splice.span),
        Part::Group(_, _, inner) | Part::Operand(_, inner) | Part::Peer(_, _, inner) | Part::Unchecked(_, inner) => {
            first_splice(inner)
        }
        Part::Shared(inner) => first_splice(inner),
        Part::Jump(jump) => first_splice(&jump.value),
        _ => None,
    })
}

/// The state around an item that is being checked.
struct OpenItem {
    id: Id,
    scope: super::scope::Scope,
    mentions: ir::Mentions,
    state: (u32, bool, bool),
    errors: usize,
}
