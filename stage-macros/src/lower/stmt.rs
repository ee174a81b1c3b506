//! Blocks and statements.

use proc_macro2::Delimiter;
use quote::{ToTokens, quote};
use syn::{Expr, Pat, Stmt};

use super::facts::{Run, is_cfg, under};
use super::form::is_splice;
use super::scope::binds;
use super::visit::is_complete;
use super::{Lower, Lowered, group, tokens};
use crate::ir::{
    BinderKind, Context, Extending, Fit, Id, Mark, Part, Parts, Position, Prec, Slot, Typing, Usage, Wrap,
};

/// Whether a statement may declare something that all of its block can see.
pub(super) fn may_declare_item(stmt: &Stmt) -> bool {
    match stmt {
        Stmt::Item(_) => true,
        Stmt::Macro(stmt) => !super::mac::is_known_expression(&stmt.mac),
        _ => false,
    }
}

fn renamed_to_primitive(tree: &syn::UseTree) -> Option<syn::Ident> {
    match tree {
        syn::UseTree::Path(path) => renamed_to_primitive(&path.tree),
        syn::UseTree::Group(group) => group.items.iter().find_map(renamed_to_primitive),
        syn::UseTree::Rename(to) if crate::names::is_primitive(&to.rename.to_string()) => Some(to.rename.clone()),
        _ => None,
    }
}

impl Lower {
    /// `binders`: those that need an anchor at the block's start, if it needs one.
    pub fn block(&mut self, block: syn::Block, slot: &Slot, binders: Option<Vec<Id>>) -> Lowered {
        self.set_run(Run::Nothing);
        let mut inner = self.stmts(block.stmts, &slot.result(), false);
        let mut parts = vec![Part::Mark(Mark::Open)];
        parts.push(Part::Mark(binders.map_or(Mark::Guard(false), |binders| Mark::Anchor(false, binders))));
        parts.append(&mut inner.parts);
        parts.push(Part::Mark(Mark::Close));
        Lowered::around(vec![group(Delimiter::Brace, block.brace_token.span, parts)], Prec::Block, &inner)
    }

    /// Statements without their braces. `outermost`: they are the block of a quote or of its arrow.
    pub fn stmts(&mut self, stmts: Vec<Stmt>, slot: &Slot, outermost: bool) -> Lowered {
        let (scope, namespace) = (self.scope(), self.namespace);
        let outer =
            (self.names.macros.clone(), self.declarable.len(), self.guesses.len(), self.spliced_constants.len());
        let (opaque, needs) = (self.note_declarable(&stmts), self.needs.len());
        let stmts: Vec<Stmt> = stmts.into_iter().map(macro_as_expression).collect();
        let mut parts = Parts::new();
        let has_items = stmts.iter().any(|stmt| matches!(stmt, Stmt::Item(_)));
        let id = self.fresh();
        if has_items || opaque {
            self.namespace = self.names.open_block(namespace, &self.function, id, opaque);
        }
        if has_items {
            let items = stmts.iter().filter_map(|stmt| if let Stmt::Item(item) = stmt { Some(item) } else { None });
            parts.extend(binds(&self.declare_items(self.namespace, items.clone(), Some(id))));
            self.note_spliced_constants(items);
            parts.extend(self.hidden_primitive(&stmts));
            parts.push(Part::Mark(Mark::Anchor(false, Vec::new())));
            parts.extend(self.brought_by(id));
        }
        // With no tail, it is `()` or ends in a call that does not return; and then it has any type.
        let (count, mut value, mut declares) = (stmts.len(), Lowered::diverging(Parts::new(), Prec::Block), outermost);
        for (index, stmt) in stmts.into_iter().enumerate() {
            let (last, earlier) = (index + 1 == count, slot.earlier.clone().filter(|_| index == 0));
            if index > 0 && !matches!(parts.last(), Some(Part::Mark(Mark::Anchor(..)))) {
                parts.push(Part::Mark(Mark::Guard(false)));
                self.set_run(Run::Nothing);
            }
            match stmt {
                Stmt::Local(local) => {
                    if std::mem::take(&mut declares) {
                        parts.push(Part::Mark(Mark::Declares));
                    }
                    parts.extend(self.sheltered(|lower| lower.local_statement(local, earlier)));
                    self.set_run(Run::Nothing);
                }
                Stmt::Item(item) => parts.extend(self.item(item, false)),
                Stmt::Expr(Expr::Verbatim(nothing), semi) if nothing.is_empty() => {
                    parts.push(Part::Either(quote!(#semi), Parts::new()))
                }
                Stmt::Expr(expr, semi) => {
                    let is_tail = last && semi.is_none();
                    let mut inner =
                        if is_tail { slot.result().after(earlier) } else { Slot { discarded: true, ..Slot::free() } };
                    inner.position = Position::Statement { semi: !is_tail, last, outermost };
                    let spliced = is_splice(&expr);
                    if is_tail {
                        value = self.statement(expr, inner);
                        parts.append(&mut value.parts);
                    } else {
                        parts.extend(self.sheltered(|lower| lower.statement(expr, inner)).parts);
                    }
                    match semi {
                        // The splice's own code decides whether it needs a `;`.
                        Some(semi) if spliced => parts.push(Part::Either(semi.into_token_stream(), Parts::new())),
                        Some(semi) => parts.push(tokens(semi)),
                        None if is_tail && outermost && !spliced => parts.push(Part::Mark(Mark::Semi)),
                        None => {}
                    }
                }
                Stmt::Macro(_) => unreachable!("macro statements have become expressions or items"),
            }
        }
        if self.needs.len() > needs && !self.in_macro {
            parts.insert(0, Part::Mark(Mark::Imports(self.needs.split_off(needs))));
        }
        if self.namespace != namespace && !self.in_macro {
            parts.insert(0, self.confirm_since(outer.2));
        }
        self.declarable.truncate(outer.1);
        self.spliced_constants.truncate(outer.3);
        (self.namespace, self.names.macros) = (namespace, outer.0);
        self.leave(scope);
        Lowered::around(parts, Prec::Block, &value)
    }

    /// An error for a local type that has a primitive's name, if text from elsewhere could land in its scope. Primitives
    /// are written as they are, and a type cannot be renamed.
    fn hidden_primitive(&mut self, stmts: &[Stmt]) -> Parts {
        let hiding = stmts.iter().find_map(|stmt| match stmt {
            Stmt::Item(
                item @ (syn::Item::Type(_) | syn::Item::Struct(_) | syn::Item::Enum(_) | syn::Item::Union(_)),
            ) => crate::names::item_name(item)
                .map(|(name, _)| name.clone())
                .filter(|name| crate::names::is_primitive(&name.to_string())),
            Stmt::Item(syn::Item::Use(import)) => renamed_to_primitive(&import.tree),
            _ => None,
        });
        let has_form = |stmt: &Stmt| ["prev", "lift"].iter().any(|form| super::generic::mentions(stmt, form));
        match hiding.filter(|_| self.quoted() && (self.generic_bounds().is_some() || stmts.iter().any(has_form))) {
            Some(name) => {
                let message = format!(
                    "this would hide the primitive `{name}` from spliced code and generic types; give it another name"
                );
                [self.error(name.span(), message).parts, vec![tokens(quote!(;))]].into_iter().flatten().collect()
            }
            None => Parts::new(),
        }
    }

    fn statement(&mut self, expr: Expr, slot: Slot) -> Lowered {
        // Braces would hide what a macro declares, so something further out imports for it.
        if matches!(&expr, Expr::Macro(call) if !super::mac::is_known_expression(&call.mac)) && slot.discarded {
            return self.expr(expr, slot);
        }
        let mut lowered = self.importing(|lower| lower.expr(expr, slot));
        if let [Part::Importing(_, wrap @ Wrap::Brackets, _)] = &mut lowered.parts[..] {
            *wrap = Wrap::Braces;
        }
        lowered
    }

    fn local_statement(&mut self, local: syn::Local, earlier: Option<Vec<crate::ir::Operand>>) -> Parts {
        let (pattern, ty) = match local.pat {
            Pat::Type(typed) => (*typed.pat, Some((typed.colon_token, *typed.ty))),
            pattern => (pattern, None),
        };
        if let Pat::Macro(unbox) = &pattern
            && unbox.mac.path.is_ident("unbox")
        {
            return self.unbox(&unbox.mac, ty.map(|(_, ty)| ty), local.init);
        }
        let (plain, mutable) = match &pattern {
            Pat::Ident(name) => (name.by_ref.is_none() && name.subpat.is_none(), name.mutability.is_some()),
            _ => (false, false),
        };
        let has_ref = !plain
            && pattern
                .to_token_stream()
                .to_string()
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| word == "ref");
        let annotated = ty.as_ref().is_some_and(|(_, ty)| is_complete(ty));
        let (mut rest, mut typing, mut hole) = (Parts::new(), Typing::Open, false);
        let (deferred, refutable) =
            (local.init.is_none(), local.init.as_ref().is_some_and(|init| init.diverge.is_some()));
        if let Some(init) = local.init {
            // The text before `else` may not end in a brace.
            let fit = if refutable { Fit::tight(Prec::Postfix) } else { Fit::ANY };
            let mut slot = Slot::new(fit, if annotated { Context::Known } else { Context::Unknown });
            slot.usage = if !plain {
                Usage::Place
            } else if mutable {
                Usage::Stored
            } else {
                Usage::Value
            };
            (slot.bound, slot.extending) =
                (true, Extending { borrows: Extending::ALWAYS, itself: if has_ref { Extending::ALWAYS } else { 0 } });
            slot.earlier = earlier.filter(|_| plain && local.attrs.is_empty());
            let spliced = is_splice(&init.expr) && ty.is_none();
            let pointer = match &ty {
                Some((_, ty)) => self.function_pointer(*init.expr, ty),
                None => Err(init.expr),
            };
            rest.push(Part::Operator(init.eq_token.into_token_stream()));
            rest.extend(pointer.unwrap_or_else(|value| {
                let mut value = self.importing(|lower| lower.expr(*value, slot));
                if ty.is_none() && value.typing == Typing::Numeric {
                    self.fix_by_bounds(&mut value, false);
                }
                typing = value.typing;
                hole = spliced;
                under(&local.attrs, value.parts)
            }));
            if let Some((keyword, otherwise)) = init.diverge {
                rest.push(tokens(keyword));
                rest.extend(self.expr(*otherwise, Slot::free()).parts);
            }
        }
        let (attrs, keyword) = (local.attrs, local.let_token);
        let (pattern, binders) = self.pattern(pattern, if annotated { Typing::Closed } else { typing }, refutable);
        let mut parts: Parts = binders.first().map(|&id| Part::Let(id)).into_iter().collect();
        parts.push(tokens(quote!(#(#attrs)* #keyword)));
        parts.extend(pattern);
        let mut asserted = binders.clone();
        match (ty, hole) {
            (Some((colon, ty)), _) => parts.extend([tokens(colon)].into_iter().chain(self.ty(ty))),
            (None, true) => parts.push(Part::Mark(Mark::AnnotateHole)),
            (None, false) if plain => parts.extend(asserted.drain(..).map(|id| Part::Mark(Mark::Annotate(id)))),
            (None, false) => {}
        }
        // It is assigned later.
        for &id in binders.iter().filter(|_| deferred) {
            self.binder(id).kind = BinderKind::Mutable;
        }
        if attrs.iter().any(is_cfg) {
            self.fix_namesakes(&binders);
        }
        self.enter(&binders);
        parts.extend(rest.into_iter().chain([tokens(local.semi_token)]).chain(binds(&binders)));
        if !binders.is_empty() {
            parts.push(Part::Mark(Mark::Anchor(false, asserted)));
        }
        parts
    }
}

/// A macro statement is an expression, unless it plainly declares items.
fn macro_as_expression(stmt: Stmt) -> Stmt {
    let Stmt::Macro(syn::StmtMacro { attrs, mac, semi_token }) = stmt else { return stmt };
    if mac.path.segments.last().is_some_and(|segment| segment.ident == "thread_local") {
        return Stmt::Item(syn::Item::Macro(syn::ItemMacro { attrs, ident: None, mac, semi_token }));
    }
    Stmt::Expr(Expr::Macro(syn::ExprMacro { attrs, mac }), semi_token)
}
