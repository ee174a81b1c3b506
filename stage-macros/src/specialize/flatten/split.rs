//! A struct, a tuple or an array whose parts are only used one by one becomes a variable for each.
//!
//! ```text
//! let mut cpu = Cpu { at: 0, acc: x };    cpu.at += 1;
//! let mut cpu_at: usize = 0; let mut cpu_acc: i64 = x;    cpu_at += 1;
//! ```
//!
//! Each then has a binding time of its own. Where the whole is moved, it is put together again. Variables
//! are dropped in another order than fields, so at most one part may have a destructor that could tell.

use std::collections::{HashMap, HashSet};

use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, ItemFn, Local, Member, Pat, Stmt, Type, parse_quote};

use super::super::facts::{Facts, mentions};
use super::super::infer::Ty;
use super::super::syntax::{self, Walk};
use super::super::{macros, types};
use super::Names;

/// Longer arrays are tables.
const LONGEST_ARRAY: usize = 16;

struct Part {
    member: Member,
    ty: Option<Type>,
    believed: Ty,
    /// Its variable, once it is certain that there is one.
    name: Option<Ident>,
}

struct Whole {
    kind: Kind,
    parts: Vec<Part>,
}

enum Kind {
    Struct(Ident, bool),
    Tuple,
    Array,
}

/// Splits what can be split in `function`, and gives the variables that each has become.
pub(super) fn variables(facts: &Facts, function: &mut ItemFn, names: &mut Names) -> Vec<Vec<String>> {
    let mut groups: Vec<Vec<String>> = Vec::new();
    // Each round takes one level of nesting apart.
    for _ in 0..4 {
        let mut splitter = Splitter {
            facts,
            names,
            wholes: HashMap::new(),
            kept: HashSet::new(),
            changed: HashSet::new(),
            is_writing: false,
        };
        splitter.visit_block_mut(&mut function.block);
        splitter.wholes.retain(|name, _| !splitter.kept.contains(name));
        if splitter.wholes.is_empty() {
            break;
        }
        splitter.is_writing = true;
        splitter.visit_block_mut(&mut function.block);
        for (name, whole) in splitter.wholes {
            let parts: Vec<String> =
                whole.parts.iter().filter_map(|part| Some(part.name.as_ref()?.to_string())).collect();
            for group in groups.iter_mut().filter(|group| group.contains(&name)) {
                group.retain(|part| *part != name);
                group.extend(parts.iter().cloned());
            }
            groups.push(parts);
        }
    }
    groups
}

/// One walk finds the wholes and those that must be kept. A second writes the rest anew.
struct Splitter<'a> {
    facts: &'a Facts<'a>,
    names: &'a mut Names,
    wholes: HashMap<String, Whole>,
    kept: HashSet<String>,
    /// The parts that are assigned or lent mutably.
    changed: HashSet<(String, Member)>,
    is_writing: bool,
}

impl Splitter<'_> {
    fn whole(&self, local: &Local) -> Option<Whole> {
        let (definitions, value) = (&self.facts.definitions, syntax::bare(&local.init.as_ref()?.expr));
        let written = if let Pat::Type(typed) = &local.pat { Some(&*typed.ty) } else { None };
        let part = |member: Member, ty: Option<Type>, believed| Part { member, ty, believed, name: None };
        let believed = self.names.types.get(&binder(local)?.ident.to_string())?;
        let (kind, parts): (_, Vec<Part>) = match (value, written) {
            _ if let Some(item) = definitions.structs.get(believed.name()) => {
                let names = mentions(&item.fields);
                if definitions.has_destructor(believed.name())
                    || names.contains("Self")
                    || names.contains("cfg")
                    || item.generics.const_params().next().is_some()
                {
                    return None;
                }
                let field = |(field, member): (&syn::Field, Member)| {
                    let (ty, is_generic) = (
                        types::inferred(&field.ty, &item.generics),
                        item.generics.type_params().any(|param| mentions(&field.ty).contains(&param.ident.to_string())),
                    );
                    if !is_generic {
                        return Some(part(member, Some(ty), definitions.written(&field.ty)));
                    }
                    // With the struct gone, only a variable that is moved in can say what a type parameter is.
                    let Expr::Struct(value) = value else { return None };
                    let given = &value.fields.iter().find(|own| own.member == member)?.expr;
                    let believed = syntax::name(given)
                        .filter(|_| written.is_none())
                        .map(|_| self.names.type_of(definitions, given));
                    believed.filter(|ty| !ty.is_open()).map(|believed| part(member, Some(ty), believed))
                };
                let parts = item.fields.iter().zip(item.fields.members()).map(field).collect::<Option<Vec<Part>>>()?;
                let derives_default =
                    item.attrs.iter().any(|attr| attr.path().is_ident("derive") && mentions(attr).contains("Default"));
                (Kind::Struct(item.ident.clone(), derives_default), parts)
            }
            (Expr::Tuple(it), None | Some(Type::Tuple(_))) => {
                let ty = |index| {
                    if let Some(Type::Tuple(it)) = written { it.elems.iter().nth(index).cloned() } else { None }
                };
                (
                    Kind::Tuple,
                    (0..it.elems.len()).map(|index| part(index.into(), ty(index), believed.argument(index))).collect(),
                )
            }
            // The elements share one type, which has to be written on each.
            (Expr::Array(it), _) if it.elems.len() <= LONGEST_ARRAY => {
                let mut given = it.elems.iter().map(|element| self.names.type_of(definitions, element));
                let ty: Type = match written {
                    Some(Type::Array(it)) if !mentions(&it.elem).contains("_") => (*it.elem).clone(),
                    _ => {
                        syn::parse_str(given.find(|ty| super::super::facts::listed(types::SCALARS, ty.name()))?.name())
                            .ok()?
                    }
                };
                (
                    Kind::Array,
                    (0..it.elems.len())
                        .map(|index| part(index.into(), Some(ty.clone()), definitions.written(&ty)))
                        .collect(),
                )
            }
            _ => return None,
        };
        let loud = parts.iter().filter(|part| !definitions.is_quiet(&part.believed)).count();
        let is_spread =
            matches!(value, Expr::Struct(it) if it.rest.as_deref().is_some_and(|rest| !is_default(rest, &kind)));
        let has_temporary = self.names.leaves_temporary(definitions, value)
            || !matches!(value, Expr::Path(_)) && borrows_temporary(value);
        (loud <= 1 && !parts.is_empty() && !is_spread && !has_temporary).then_some(Whole { kind, parts })
    }

    /// The variable and the part of it that `expr` is.
    fn part(&self, expr: &Expr) -> Option<(String, &Part)> {
        let (name, member) = match syntax::bare(expr) {
            Expr::Field(it) => (syntax::name(&it.base)?.to_string(), it.member.clone()),
            Expr::Index(it) if matches!(*it.index, Expr::Lit(_)) => (
                syntax::name(&it.expr)?.to_string(),
                Member::from(self.facts.integer(&it.index).filter(|&index| index < 64)? as usize),
            ),
            _ => return None,
        };
        let whole = self
            .wholes
            .get(&name)
            .filter(|whole| matches!(whole.kind, Kind::Array) == matches!(syntax::bare(expr), Expr::Index(_)))?;
        Some((name, whole.parts.iter().find(|part| part.member == member)?))
    }

    fn note_change(&mut self, place: &Expr) {
        if let Expr::Tuple(places) = place {
            return places.elems.iter().for_each(|place| self.note_change(place));
        }
        self.changed.extend(self.part(place).map(|(name, part)| (name, part.member.clone())));
    }

    /// Visits an expression whose value is moved or copied.
    fn moved(&mut self, expr: &mut Expr) {
        let Some(whole) = syntax::name(expr).and_then(|name| self.wholes.get(&name.to_string())) else {
            return self.visit_expr_mut(expr);
        };
        if self.is_writing {
            let (members, names) =
                (whole.parts.iter().map(|part| &part.member), whole.parts.iter().map(|part| &part.name));
            *expr = match &whole.kind {
                Kind::Struct(name, _) => parse_quote!((#name { #(#members: #names),* })),
                Kind::Tuple => parse_quote!((#(#names,)*)),
                Kind::Array => parse_quote!([#(#names),*]),
            };
        }
    }

    /// The `let`s of the parts of a whole, in the order that their values are computed.
    fn declare(&mut self, binder: &syn::PatIdent, value: Expr) -> Vec<Stmt> {
        let (own, mut stmts) = (binder.ident.to_string(), Vec::new());
        let Some(Whole { kind, parts }) = self.wholes.get_mut(&own) else { return stmts };
        let default = |part: &Part| -> Expr {
            if part.believed.name() == "Vec" { parse_quote!(Vec::new()) } else { parse_quote!(Default::default()) }
        };
        let mut values: Vec<(Member, Expr)> = match (syntax::bare(&value), &*kind) {
            (Expr::Struct(it), _) => it.fields.iter().map(|field| (field.member.clone(), field.expr.clone())).collect(),
            (Expr::Tuple(syn::ExprTuple { elems, .. }) | Expr::Array(syn::ExprArray { elems, .. }), _) => {
                (0..).map(Member::from).zip(elems.iter().cloned()).collect()
            }
            (Expr::Call(it), Kind::Struct(name, _)) if syntax::name(&it.func) == Some(name) => {
                (0..).map(Member::from).zip(it.args.iter().cloned()).collect()
            }
            (value, _) if is_default(value, kind) => Vec::new(),
            (value, kind) => {
                let held: Vec<Ident> =
                    parts.iter().map(|_| self.names.fresh("part", binder.ident.span(), Ty::Unknown)).collect();
                let (members, name) = (
                    parts.iter().map(|part| &part.member),
                    if let Kind::Struct(name, _) = kind { quote!(#name) } else { quote!() },
                );
                stmts.push(parse_quote!(let #name { #(#members: #held),* } = #value;));
                parts.iter().zip(&held).map(|(part, held)| (part.member.clone(), parse_quote!(#held))).collect()
            }
        };
        let missing: Vec<_> =
            parts.iter().filter(|part| values.iter().all(|(member, _)| *member != part.member)).collect();
        values.extend(missing.iter().map(|part| (part.member.clone(), default(part))));
        for (member, value) in values {
            let Some(part) = parts.iter_mut().find(|part| part.member == member) else { continue };
            let hint = format!("{own}_{}", member.to_token_stream().to_string().trim_start_matches("r#"));
            let (name, ty) = (self.names.fresh(&hint, binder.ident.span(), part.believed.clone()), part.ty.iter());
            // No method changes a number or a shared reference.
            let is_fixed = part.believed.is_scalar() || matches!(part.believed, Ty::Ref(false, _));
            let mutability = binder.mutability.filter(|_| !is_fixed || self.changed.contains(&(own.clone(), member)));
            self.names.mutable.extend(mutability.map(|_| name.to_string()));
            stmts.push(parse_quote!(let #mutability #name #(: #ty)* = #value;));
            part.name = Some(name);
        }
        stmts
    }
}

fn binder(local: &Local) -> Option<&syn::PatIdent> {
    let is_plain = local.attrs.is_empty() && local.init.as_ref()?.diverge.is_none();
    if let Pat::Ident(it @ syn::PatIdent { by_ref: None, subpat: None, .. }) = syntax::untyped(&local.pat) {
        is_plain.then_some(it)
    } else {
        None
    }
}

/// Whether `value` is the derived default of the struct.
fn is_default(value: &Expr, kind: &Kind) -> bool {
    let text = value.to_token_stream().to_string().replace(' ', "");
    matches!(kind, Kind::Struct(name, true) if text == "Default::default()" || text == format!("{name}::default()"))
}

/// Whether a part of `value` is a call on a borrow of a temporary, which a later part could still use.
fn borrows_temporary(value: &Expr) -> bool {
    let mut found = false;
    value.clone().walk(&mut |expr| {
        found |= matches!(expr, Expr::Call(it) if it.args.iter().any(|argument| matches!(argument, Expr::Reference(it) if syntax::root(&it.expr).is_none())));
        !found
    });
    found
}

impl VisitMut for Splitter<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        for mut statement in std::mem::take(&mut block.stmts) {
            match &mut statement {
                Stmt::Local(local) => {
                    let (own, whole) = (binder(local).cloned(), if self.is_writing { None } else { self.whole(local) });
                    match (&mut local.init, &own) {
                        (Some(init), Some(_)) => self.moved(&mut init.expr),
                        _ => self.visit_local_mut(local),
                    }
                    self.wholes.extend(own.as_ref().map(|own| own.ident.to_string()).zip(whole));
                    if let Some((own, init)) = own
                        .zip(local.init.as_ref())
                        .filter(|(own, _)| self.is_writing && self.wholes.contains_key(&own.ident.to_string()))
                    {
                        block.stmts.extend(self.declare(&own, (*init.expr).clone()));
                        continue;
                    }
                }
                Stmt::Expr(tail, None) => self.moved(tail),
                Stmt::Item(_) => {}
                statement => self.visit_stmt_mut(statement),
            }
            block.stmts.push(statement);
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some((_, part)) = self.part(expr) {
            if let Some(mut name) = part.name.clone() {
                let at = if let Expr::Field(it) = expr { syn::spanned::Spanned::span(&it.member) } else { name.span() };
                name.set_span(name.span().located_at(at));
                *expr = parse_quote!(#name);
            }
            return;
        }
        match expr {
            _ if let Some(name) = syntax::name(expr) => return self.kept.extend([name.to_string()]),
            _ if let Some((place, _)) = syntax::assignment(expr) => self.note_change(place),
            Expr::Reference(it) if it.mutability.is_some() => self.note_change(&it.expr),
            Expr::MethodCall(it) if syntax::changes_a_copy(&it.method) => self.note_change(&it.receiver),
            Expr::Match(it) if it.arms.iter().any(|arm| mentions(&arm.pat).contains("ref")) => {
                self.note_change(&it.expr)
            }
            Expr::Call(it) => {
                self.visit_expr_mut(&mut it.func);
                return it.args.iter_mut().for_each(|argument| self.moved(argument));
            }
            Expr::Return(syn::ExprReturn { expr: Some(value), .. }) => return self.moved(value),
            Expr::Struct(it) if it.rest.is_none() => {
                return it.fields.iter_mut().for_each(|field| self.moved(&mut field.expr));
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        macros::visit(self, mac);
    }
}
