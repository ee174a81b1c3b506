//! Items: those that output may copy, and those that a quote defines for itself.

use std::mem::{replace, take};
use std::rc::Rc;

use proc_macro2::{Delimiter, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{FnArg, ImplItem, Item};

use super::copy::{OwnDerive, derived, fields, is_named};
use super::generic::name_impl_traits;
use super::scope::binds;
use super::{Lower, group, text, tokens};
use crate::ir::{
    self, BinderKind, CopyKind, Data, Firmness, Id, Mark, Need, Part, Parts, Slot, StandIn, Target, Typing,
};
use crate::names::{Home, Kind, Names, Space, cfg, item_front, item_name, split_declarations};
use crate::source::line;

/// The paths in an impl's header.
fn header_paths(parts: &[Part], out: &mut Vec<String>) {
    for part in parts {
        match part {
            Part::Group(_, _, inner) => header_paths(inner, out),
            Part::Global(global) => out.extend(match &global.target {
                Target::Path(path, ..) => Some(path.clone()),
                Target::Prelude(path) => Some(format!("::{path}")),
                Target::Unknown(_) => None,
            }),
            _ => {}
        }
    }
}

/// What checking an item's inside found.
#[derive(Default)]
struct Inside {
    parts: Parts,
    stand_in: Option<StandIn>,
    /// For an impl.
    kind: Option<CopyKind>,
    /// For a trait: its members that make code.
    members: Vec<Rc<ir::Item>>,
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

    /// `member`: it stands in an impl or a trait, whose generic parameters it sees.
    pub fn item(&mut self, mut item: Item, member: bool) -> Parts {
        if matches!(item, Item::Use(_) | Item::ExternCrate(_)) {
            return self.import(item);
        }
        if !cfg::is_enabled(item_front(&item).0) {
            return self.disabled(item, member);
        }
        // Each declaration is copied by itself.
        if !self.quoted()
            && let Some(items) = split_declarations(&item)
        {
            return items.into_iter().flat_map(|item| self.item(item, member)).collect();
        }
        let named = item_name(&item).map(|(name, kind)| (name.to_string(), kind));
        let defined = matches!(named, Some((_, Kind::Macro))).then(|| self.names.reach_macro(self.namespace)).flatten();
        let decl = named.as_ref().and_then(|(name, kind)| self.names.declared(self.namespace, name, *kind));
        let decl = decl.or(defined.as_ref().map(|defined| &defined.decl)).cloned();
        let binder = if let Some(Home::Quoted(id)) = decl.as_ref().map(|decl| &decl.home) { Some(*id) } else { None };
        let inside_name =
            Some(Names::declared_inside(&item)).filter(|names| names.len() == 1).and_then(|mut names| names.pop());
        let (kind, line) = (
            named.as_ref().map(|(_, kind)| *kind),
            line(item_name(&item).map_or_else(Span::call_site, |(name, _)| name.span())),
        );
        let outer = (self.cfgs.clone(), if member { self.generics.clone() } else { take(&mut self.generics) });
        let conditions = item_front(&item).0.iter().filter(|attribute| attribute.path().is_ident("cfg"));
        self.cfgs.iter_mut().for_each(|cfgs| cfgs.extend(conditions.clone().cloned()));
        let open = self.open_item(!self.quoted(), kind != Some(Kind::Module));
        let is_marker = !self.quoted() && self.derives(item_front(&item).0, OwnDerive::Marker);
        let derives = is_marker.then(|| self.marker_derives(item_front(&item).0));
        let data = self.data(&mut item, open.id).filter(|_| !is_marker);
        let macro_use = item_front(&item).0.iter().any(|attribute| attribute.path().is_ident("macro_use"));
        let (mut parts, macros) = (self.front(&mut item, kind, binder), self.names.macros.clone());
        let function = named.as_ref().filter(|_| kind == Some(Kind::Function));
        let function = function.map(|(name, _)| replace(&mut self.function, name.trim_start_matches("r#").to_owned()));
        let mut inside = self.inside(
            item,
            decl.as_ref().and_then(|decl| decl.child),
            binder,
            named.as_ref().map(|(name, _)| name.as_str()),
        );
        if let Some(outer) = function {
            self.function = outer;
        }
        if !macro_use {
            self.names.macros = macros;
        }
        parts.append(&mut inside.parts);
        let item = self.close_item(open, parts, inside.stand_in, None);
        let copied = derives.map_or_else(
            || item.clone(),
            |parts| Rc::new(ir::Item { parts, stand_in: None, member: None, mentions: item.mentions.clone(), ..*item }),
        );
        let kind = match (kind, &data, decl) {
            _ if is_marker => Some(CopyKind::Marker),
            (_, Some(data), _) => Some(CopyKind::Data(data.clone())),
            (Some(Kind::Trait), _, Some(decl)) => {
                let lacking =
                    named.as_ref().map(|(name, _)| self.names.lacking_impls(self.namespace, name)).unwrap_or_default();
                Some(CopyKind::Trait(
                    decl.outline.members.iter().map(|member| member.name.clone()).collect(),
                    lacking,
                    take(&mut inside.members),
                ))
            }
            (Some(Kind::Function), ..) => Some(CopyKind::Function),
            (Some(Kind::Alias), ..) => Some(CopyKind::Alias),
            (Some(Kind::Macro), ..) => Some(CopyKind::Macro),
            (Some(Kind::Constant), ..) => Some(CopyKind::Constant),
            _ => inside.kind.or(inside_name.as_ref().map(|_| CopyKind::Constant)),
        };
        let name = defined
            .map(|defined| defined.key.clone())
            .or(named.map(|(name, _)| name))
            .or(inside_name)
            .unwrap_or_default();
        let cfgs = replace(&mut self.cfgs, outer.0);
        self.generics = outer.1;
        if let (Some(kind), Some(cfgs), true) = (kind, cfgs, name != "_" && !self.quoted()) {
            let module = self.names.path_of(self.namespace);
            self.program.copies.push(ir::Copy {
                path: format!("{module}::{name}"),
                module,
                kind,
                line,
                cfgs,
                item: copied,
            });
        }
        [Part::Item(item)].into_iter().chain(data.map(Part::Facts)).collect()
    }

    /// An item whose `cfg` is off. It declares nothing, but a quote keeps it for the output's `cfg`s.
    fn disabled(&mut self, mut item: Item, member: bool) -> Parts {
        let attributes = fields(&mut item).0.map(|attributes| {
            attributes.extract_if(.., |attribute| !cfg::is_enabled(std::slice::from_ref(attribute))).collect::<Vec<_>>()
        });
        let (id, namespace, macros, cfgs) = (self.fresh(), self.namespace, self.names.macros.clone(), self.cfgs.take());
        self.namespace = self.names.open_block(namespace, &self.function, id, false);
        let binders = self.declare_items(self.namespace, [&item].into_iter(), Some(id));
        binders.iter().for_each(|&binder| self.binder(binder).firmness = Firmness::Fixed);
        let attributes = attributes.into_iter().flatten();
        let mut parts = vec![Part::Mark(Mark::Open), tokens(quote!(#(#attributes)*))];
        parts.extend(binds(&binders).chain(self.item(item, member)).chain([Part::Mark(Mark::Close)]));
        (self.namespace, self.names.macros, self.cfgs) = (namespace, macros, cfgs);
        parts
    }

    /// What is known of a type that output may copy.
    fn data(&self, item: &mut Item, id: Id) -> Option<Rc<Data>> {
        let is_data = matches!(item, Item::Struct(_) | Item::Enum(_) | Item::Union(_)) && !self.quoted();
        let whole = is_data.then(|| item.clone())?;
        let (Some(attributes), _, Some(ident), Some(generics)) = fields(item) else { return None };
        Some(Rc::new(Data {
            id,
            ident: ident.clone(),
            generics: generics.clone(),
            item: whole,
            cfgs: self.cfgs.clone()?,
            derives_copy: derived(attributes).iter().any(|path| is_named(path, "Copy")),
            derives_lift: self.derives(attributes, OwnDerive::Lift),
            lacks: self.names.lacking(self.namespace, &ident.to_string()),
            lost_traits: self.names.lost_traits(self.namespace, &ident.to_string()),
            place: self.namespace,
        }))
    }

    /// `owns`: what is inside it is copied with it.
    fn open_item(&mut self, copying: bool, owns: bool) -> OpenItem {
        let id = self.fresh();
        let (scope, mentions, owners) = (self.scope(), take(&mut self.mentions), self.guesses.owners.len());
        self.guesses.owners.extend((owns && !self.quoted()).then_some(id));
        let state = (
            replace(&mut self.lowest_stage, self.stage),
            replace(&mut self.copying, copying),
            replace(&mut self.constant, false),
            replace(&mut self.records, false),
        );
        OpenItem { id, scope, mentions, owners, needs: take(&mut self.needs), state, errors: self.errors.len() }
    }

    fn close_item(
        &mut self,
        open: OpenItem,
        mut parts: Parts,
        stand_in: Option<StandIn>,
        member: Option<String>,
    ) -> Rc<ir::Item> {
        self.leave(open.scope);
        let is_computed = matches!(stand_in, Some(StandIn::Constant { binder, .. }) if self.binder(binder).stand_in);
        let spliced = self.lowest_stage < self.stage || is_computed;
        (self.lowest_stage, self.copying, self.constant, self.records) = open.state;
        self.guesses.owners.truncate(open.owners);
        parts.extend(replace(&mut self.needs, open.needs).into_iter().map(|need| Part::Mark(Mark::Needs(need))));
        let stand_in = stand_in.filter(|_| spliced);
        if let Some(StandIn::Constant { binder, .. }) = &stand_in {
            self.binder(*binder).stand_in = true;
            parts.push(Part::Mark(Mark::Dummy(*binder)));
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
            self.mentions.staged |= mentions.staged;
        }
        Rc::new(ir::Item { id: open.id, stage: self.stage, parts, stand_in, member, mentions })
    }

    fn inside(&mut self, item: Item, child: Option<usize>, binder: Option<Id>, name: Option<&str>) -> Inside {
        let mut inside = Inside::default();
        inside.parts = match item {
            Item::Fn(mut item) => {
                if !self.quoted() {
                    name_impl_traits(&mut item.sig);
                }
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
            Item::Trait(item) if !self.quoted() => self.declaration(item, &mut inside),
            Item::Mod(mut item) => {
                if let (Some((_, items)), Some(child)) = (&mut item.content, child) {
                    let (outer, guesses) = ((replace(&mut self.namespace, child), self.modules), self.guesses.len());
                    self.modules += 1;
                    let mut parts: Parts = take(items).into_iter().flat_map(|item| self.item(item, false)).collect();
                    parts.push(self.confirm_since(guesses));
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

    pub fn constant_item(&mut self, ty: &mut syn::Type, value: &mut syn::Expr, binder: Option<Id>) -> Option<StandIn> {
        let written = ty.to_token_stream();
        self.visit_type_mut(ty);
        let id = self.open_function(Span::call_site(), BinderKind::ItemBody, false);
        let lowered = self.importing(|lower| {
            lower.expr(replace(value, syn::Expr::PLACEHOLDER), Slot::new(ir::Fit::ANY, ir::Context::Known))
        });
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
        if !self.generics.is_empty() {
            self.declare_projections(quote!(#signature #body));
        }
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

    /// A trait. Its members that make code are items of their own, since a copy can do without them.
    fn declaration(&mut self, mut item: syn::ItemTrait, inside: &mut Inside) -> Parts {
        let members = take(&mut item.items);
        let marker = syn::TraitItem::Verbatim(self.mark_tokens(vec![Part::Mark(Mark::Members)]));
        self.visit_item_trait_mut(&mut item);
        for mut member in members {
            let name =
                if let syn::TraitItem::Fn(function) = &member { Some(function.sig.ident.to_string()) } else { None };
            let open = self.open_item(self.copying, false);
            self.visit_trait_item_mut(&mut member);
            let parts = self.unmark(member.into_token_stream());
            let name = name.filter(|_| self.mentions.staged);
            let member = self.close_item(open, parts, None, name);
            inside.members.extend(member.member.is_some().then(|| member.clone()));
            item.items.push(syn::TraitItem::Verbatim(self.mark_tokens(vec![Part::Item(member)])));
        }
        item.items.push(marker);
        self.unmark(item.into_token_stream())
    }

    fn implementation(&mut self, mut item: syn::ItemImpl, inside: &mut Inside) -> Parts {
        let (members, head) = (take(&mut item.items), super::generic::head_of(&item));
        self.visit_generics_mut(&mut item.generics);
        let (mut owner, mut of_trait) = (Vec::new(), None);
        if let Some((path, _)) = &mut item.trait_ {
            let parts = self.path(None, path.clone(), Space::Type, false, &Slot::free()).0.parts;
            header_paths(&parts, of_trait.insert(Vec::new()));
            *path = self.mark(parts).into();
        }
        let parts = self.ty(replace(&mut item.self_ty, syn::Type::Verbatim(TokenStream::new())));
        header_paths(&parts, &mut owner);
        *item.self_ty = syn::Type::Verbatim(self.mark_tokens(parts));
        let (span, inherent) = (item.brace_token.span, item.trait_.is_none());
        let mut body: Parts = item.attrs.drain(..).map(tokens).collect();
        // A member may be left out of the copy, so it answers for its own names.
        let (copying, own) =
            (self.copying && inherent, self.guesses.owners.pop_if(|_| self.stage == 0 && self.boxes == 0));
        let members: Vec<_> = members.into_iter().map(|member| self.impl_member(member, copying, inherent)).collect();
        self.guesses.owners.extend(own);
        body.push(Part::Mark(Mark::Members));
        body.extend(members.iter().map(|(member, _)| Part::Item(member.clone())));
        let members = members.into_iter().filter_map(|(member, enabled)| enabled.then_some(member)).collect();
        inside.kind = Some(CopyKind::Impl { owner, head, of_trait, members });
        let mut parts = self.unmark(item.into_token_stream());
        parts.pop();
        parts.push(group(Delimiter::Brace, span, body));
        parts
    }

    /// Also returns whether its `cfg` is on.
    fn impl_member(&mut self, mut member: ImplItem, copying: bool, inherent: bool) -> (Rc<ir::Item>, bool) {
        let attributes = match &mut member {
            ImplItem::Fn(syn::ImplItemFn { attrs, .. })
            | ImplItem::Const(syn::ImplItemConst { attrs, .. })
            | ImplItem::Type(syn::ImplItemType { attrs, .. }) => {
                attrs.extract_if(.., |attribute| attribute.path().is_ident("cfg")).collect()
            }
            _ => Vec::new(),
        };
        let enabled = cfg::is_enabled(&attributes);
        let cfgs = if enabled { self.cfgs.clone() } else { self.cfgs.take() };
        let open = self.open_item(copying, true);
        let name = match &mut member {
            ImplItem::Fn(method) => {
                method.attrs.retain(|attribute| !is_named(attribute.path(), "staged"));
                if inherent && !self.quoted() {
                    name_impl_traits(&mut method.sig);
                }
                let outer = replace(&mut self.function, method.sig.ident.to_string());
                self.function(&mut method.sig, Some(&mut method.block));
                self.widen(self.function.clone(), &mut method.attrs, &mut method.vis);
                method.sig.ident = self.member_name(&method.sig.ident);
                replace(&mut self.function, outer)
            }
            ImplItem::Const(constant) => {
                self.constant_item(&mut constant.ty, &mut constant.expr, None);
                self.widen(constant.ident.to_string(), &mut constant.attrs, &mut constant.vis);
                let name = self.member_name(&constant.ident);
                replace(&mut constant.ident, name).to_string()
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
        self.program.inherent.extend(inherent.then(|| name.clone()));
        let mut parts = vec![Part::WhenCopied(quote!(#(#attributes)*), Parts::new())];
        parts.extend(self.unmark(member.into_token_stream()));
        self.cfgs = cfgs;
        (self.close_item(open, parts, None, Some(name)), enabled)
    }
}

fn first_splice(parts: &[Part]) -> Option<Span> {
    parts.iter().find_map(|part| match part {
        Part::Splice(splice) => Some(splice.span),
        Part::Group(_, _, inner) | Part::Operand(_, inner) | Part::Peer(_, _, inner) | Part::Unchecked(_, inner) => {
            first_splice(inner)
        }
        Part::Importing(_, _, inner) | Part::Arguments(_, inner) => first_splice(inner),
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
    owners: usize,
    needs: Vec<Rc<Need>>,
    state: (u32, bool, bool, bool),
    errors: usize,
}
