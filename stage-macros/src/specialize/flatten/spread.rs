//! A function that recurses on a borrowed struct has a twin that takes its fields one by one.
//!
//! ```text
//! fn eval(this: &mut Machine, e: &Expr)    →    fn __parts_eval(this_program: &Program, this_vars: &mut Vars, e: &Expr)
//! ```
//!
//! Such a body cannot take the place of its call, but a caller of the twin borrows nothing whole, so its struct can
//! still be split. A twin is only analysed: if one would be called as it is written, its callers are not rewritten.

use std::collections::{HashMap, HashSet};

use quote::{ToTokens, format_ident};
use syn::{Block, Expr, FnArg, Ident, Item, ItemFn, Member, Pat, Type, parse_quote};

use super::super::facts::{Facts, has_attribute, mentions};
use super::super::infer::{Definitions, Ty};
use super::super::syntax::{self, Walk};
use super::super::{resolve, types};

pub const PREFIX: &str = "__parts_";

/// How a field is handed on.
#[derive(Clone, Copy, PartialEq)]
enum By {
    Value,
    Borrow,
}

/// The parameter of a function that borrows a struct.
struct Lent<'a> {
    position: usize,
    is_mutable: bool,
    item: &'a syn::ItemStruct,
}

fn lent<'a>(definitions: &Definitions<'a>, function: &ItemFn) -> Option<Lent<'a>> {
    if types::borrows(&types::result(&function.sig.output)) || has_attribute(&function.attrs, "specialize") {
        return None;
    }
    types::parameters(&function.sig).enumerate().find_map(|(position, input)| {
        let (Ty::Ref(is_mutable, ty), Pat::Ident(pat)) = (definitions.written(&input.ty), &*input.pat) else {
            return None;
        };
        let item = definitions
            .structs
            .get(ty.name())
            .filter(|item| item.generics.params.len() == item.generics.lifetimes().count())?;
        let is_plain = pat.mutability.is_none()
            && pat.by_ref.is_none()
            && !["Self", "cfg"].iter().any(|word| mentions(&item.fields).contains(*word));
        is_plain.then_some(Lent { position, is_mutable, item })
    })
}

/// The numbers and shared references of a struct go by value, unless they are among the `changed`.
fn fields<'a>(
    definitions: &Definitions,
    item: &'a syn::ItemStruct,
    changed: &HashSet<Member>,
) -> Vec<(Member, &'a Type, By)> {
    let by = |member: &Member, ty: &Type| {
        let ty = definitions.written(ty);
        if (ty.is_scalar() || matches!(ty, Ty::Ref(false, _))) && !changed.contains(member) {
            By::Value
        } else {
            By::Borrow
        }
    };
    item.fields
        .iter()
        .zip(item.fields.members())
        .map(|(field, member)| (member.clone(), &field.ty, by(&member, &field.ty)))
        .collect()
}

/// The names of the fields that any function may assign or lend mutably.
fn changed_fields(functions: &[&ItemFn]) -> HashSet<Member> {
    let mut members = HashSet::new();
    for function in functions {
        let has_ref_mut = function.block.to_token_stream().to_string().contains("ref mut");
        function.block.as_ref().clone().walk(&mut |expr| {
            let places: Vec<&Expr> = match &*expr {
                _ if has_ref_mut => vec![expr],
                _ if let Some((Expr::Tuple(places), _)) = syntax::assignment(expr) => places.elems.iter().collect(),
                _ if let Some((place, _)) = syntax::assignment(expr) => vec![place],
                Expr::Reference(it) if it.mutability.is_some() => vec![&it.expr],
                Expr::MethodCall(it) if syntax::changes_a_copy(&it.method) => vec![&it.receiver],
                _ => Vec::new(),
            };
            members.extend(places.into_iter().filter_map(|place| {
                if let Expr::Field(it) = syntax::bare(place) { Some(it.member.clone()) } else { None }
            }));
            true
        });
    }
    members
}

/// The twin of each function that can have one, if the block has a recursive one among them.
pub fn twins(facts: &Facts) -> Vec<Item> {
    let definitions = &facts.definitions;
    let mut family: HashMap<String, (&ItemFn, Lent)> = (facts.functions.iter())
        .filter_map(|&function| Some((function.sig.ident.to_string(), (function, lent(definitions, function)?))))
        .collect();
    let recursive: HashSet<&Ident> = family
        .iter()
        .filter(|(name, _)| facts.leads_back(facts.by_name[*name], facts.by_name[*name]))
        .map(|(_, (_, lent))| &lent.item.ident)
        .collect();
    let recursive: HashSet<String> = recursive.into_iter().map(ToString::to_string).collect();
    family.retain(|_, (_, lent)| recursive.contains(&lent.item.ident.to_string()));
    let changed = if family.is_empty() { HashSet::new() } else { changed_fields(&facts.functions) };
    // One that uses its struct whole has no twin, and then neither has one that hands the struct on to it.
    loop {
        let twins: HashMap<String, ItemFn> = family
            .iter()
            .filter_map(|(name, (function, lent))| {
                Some((name.clone(), twin(facts, function, lent, &family, &changed)?))
            })
            .collect();
        if twins.len() == family.len() {
            return facts
                .functions
                .iter()
                .filter_map(|function| twins.get(&function.sig.ident.to_string()))
                .cloned()
                .map(Item::Fn)
                .collect();
        }
        family.retain(|name, _| twins.contains_key(name));
    }
}

fn twin(
    facts: &Facts,
    function: &ItemFn,
    lent: &Lent,
    family: &HashMap<String, (&ItemFn, Lent)>,
    changed: &HashSet<Member>,
) -> Option<ItemFn> {
    let (mut twin, mut taken) = (function.clone(), facts.by_name.keys().cloned().collect());
    resolve::rename(&facts.definitions, &mut taken, &mut twin);
    let Pat::Ident(syn::PatIdent { ident: own, .. }) = &*types::parameters(&twin.sig).nth(lent.position)?.pat.clone()
    else {
        return None;
    };
    taken.extend(mentions(&twin));
    let fields = fields(&facts.definitions, lent.item, changed);
    let name = |member: &Member| format!("{own}_{}", member.to_token_stream()).replace("r#", "");
    let names: Vec<Ident> =
        fields.iter().map(|(member, ..)| Ident::new(&syntax::claim(&name(member), &mut taken), own.span())).collect();
    let is_own = |expr: &Expr| syntax::name(expr) == Some(own);
    let mut is_whole = false;
    twin.block.walk(&mut |expr| {
        match expr {
            Expr::Field(it)
                if is_own(&it.base)
                    && let Some(index) = fields.iter().position(|(member, ..)| *member == it.member) =>
            {
                let name = &names[index];
                *expr = if fields[index].2 == By::Value { parse_quote!(#name) } else { parse_quote!((*#name)) };
            }
            Expr::Call(it)
                if let Some((_, callee)) = syntax::name(&it.func).and_then(|name| family.get(&name.to_string()))
                    && it.args.get(callee.position).is_some_and(is_own)
                    && callee.item.ident == lent.item.ident =>
            {
                redirect(it, callee.position, names.iter().map(|name| parse_quote!(#name)));
            }
            // A closure may capture a field for longer than a parameter for it lives.
            Expr::Closure(it) if it.capture.is_some() => is_whole |= mentions(&it.body).contains(&own.to_string()),
            _ => is_whole |= is_own(expr),
        }
        true
    });
    let mutability = lent.is_mutable.then(<syn::Token![mut]>::default);
    let inputs = fields.iter().zip(&names).map(|((_, ty, by), name)| -> FnArg {
        let ty = types::inferred(ty, &lent.item.generics);
        if *by == By::Value { parse_quote!(#name: #ty) } else { parse_quote!(#name: &#mutability #ty) }
    });
    let mut all: Vec<FnArg> = twin.sig.inputs.into_iter().collect();
    all.splice(lent.position..=lent.position, inputs);
    (twin.sig.inputs, twin.sig.ident) = (all.into_iter().collect(), format_ident!("{PREFIX}{}", function.sig.ident));
    // Two lifetimes that were one could not be told to be so any more.
    let has_lifetimes = fields.iter().any(|(_, ty, by)| {
        *by == By::Borrow
            && lent.is_mutable
            && types::borrows(ty)
            && !matches!(ty, Type::Reference(it) if it.mutability.is_some() && !types::borrows(&it.elem))
    });
    (!is_whole && !has_lifetimes).then_some(twin)
}

fn redirect(call: &mut syn::ExprCall, position: usize, fields: impl Iterator<Item = Expr>) {
    let mut args: Vec<Expr> = std::mem::take(&mut call.args).into_iter().collect();
    args.splice(position..=position, fields);
    call.args = args.into_iter().collect();
    if let Some(name) = syntax::name(&call.func).map(|name| format_ident!("{PREFIX}{name}", span = name.span())) {
        *call.func = parse_quote!(#name);
    }
}

/// Makes the calls in `body` that lend a variable to a function with a twin call the twin.
pub(super) fn calls(facts: &Facts, body: &mut Block, names: &super::Names) {
    let mut changed = None;
    body.walk(&mut |expr| {
        if let Expr::Call(call) = expr
            && let Some(name) =
                syntax::name(&call.func).filter(|name| facts.by_name.contains_key(&format!("{PREFIX}{name}")))
            && let Some(lent) = lent(&facts.definitions, facts.definitions.functions[&name.to_string()])
            && let Some(Expr::Reference(argument)) = call.args.get(lent.position).map(syntax::bare)
            && let Some(variable) = syntax::name(&argument.expr).cloned()
            && lent.item.ident == names.type_of(&facts.definitions, &argument.expr).name()
            && !(lent.is_mutable
                && call
                    .args
                    .iter()
                    .skip(lent.position + 1)
                    .any(|later| mentions(later).contains(&variable.to_string())))
        {
            let changed = changed.get_or_insert_with(|| {
                changed_fields(
                    &facts.functions[..facts
                        .functions
                        .iter()
                        .take_while(|it| !it.sig.ident.to_string().starts_with(PREFIX))
                        .count()],
                )
            });
            let mutability = lent.is_mutable.then(<syn::Token![mut]>::default);
            let fields = fields(&facts.definitions, lent.item, changed).into_iter().map(|(member, _, by)| match by {
                By::Value => parse_quote!(#variable.#member),
                By::Borrow => parse_quote!(&#mutability #variable.#member),
            });
            redirect(call, lent.position, fields);
        }
        true
    });
}
