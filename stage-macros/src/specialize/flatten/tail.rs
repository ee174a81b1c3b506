//! A function that only calls itself last, on an index, becomes a loop. Its output then needs no stack.
//!
//! ```text
//! fn run(code: &[Op], pc: usize, x: i64) -> i64 { match code[pc] { Halt => x, _ => run(code, pc + 1, x * 2) } }
//!
//! 'again: loop { match code[pc] { Halt => return x, _ => { (pc, x) = (pc + 1, x * 2); continue 'again } } }
//! ```
//!
//! A turn drops its variables before the next begins, where a call drops them after. So none may have a destructor
//! that could tell.

use quote::format_ident;
use syn::{Expr, FnArg, Ident, ItemFn, Pat, ReturnType, Stmt, parse_quote};

use super::super::facts::{Facts, has_attribute, mentions};
use super::super::infer::Ty;
use super::super::syntax::{self, Walk};
use super::super::types;
use super::{Names, rewrite};

/// Rewrites `function` if it can. `indices` are its parameters that index another.
pub(super) fn into_loop(facts: &Facts, function: &mut ItemFn, names: &mut Names, indices: &[(String, String)]) -> bool {
    let mut trial = (function.clone(), names.clone());
    let is_done = rewritten(facts, &mut trial.0, &mut trial.1, indices).is_some();
    if is_done {
        (*function, *names) = trial;
    }
    is_done
}

fn rewritten(facts: &Facts, function: &mut ItemFn, names: &mut Names, indices: &[(String, String)]) -> Option<()> {
    let (own, definitions) = (function.sig.ident.clone(), &facts.definitions);
    let is_own = |expr: &Expr| matches!(expr, Expr::Call(call) if syntax::name(&call.func) == Some(&own));
    let params = types::parameters(&function.sig).map(|input| match &*input.pat {
        Pat::Ident(it) if it.by_ref.is_none() && it.subpat.is_none() => Some(it.ident.clone()),
        _ => None,
    });
    let params: Vec<Ident> = params.collect::<Option<_>>()?;
    let (mut changes, mut is_safe) = (vec![false; params.len()], true);
    let owns_nothing = names.types.values().all(|ty| ty.is_scalar() || matches!(ty, Ty::Ref(..)));
    function.block.walk(&mut |expr| {
        match &*expr {
            Expr::Call(call) if is_own(expr) => {
                is_safe &= call.args.len() == params.len();
                for ((argument, param), changes) in call.args.iter().zip(&params).zip(&mut changes) {
                    let (is_passed_on, ty) = (syntax::name(argument) == Some(param), &names.types[&param.to_string()]);
                    // The next turn cannot borrow from this one's variables.
                    let is_sliced = matches!(argument, Expr::Reference(it) if matches!(*it.expr, Expr::Index(_)) && syntax::root(&it.expr) == Some(param));
                    let is_lasting = definitions.is_quiet(ty) && !definitions.may_borrow(ty)
                        || matches!(ty, Ty::Ref(false, it) if !it.is_surely_sized()) && (is_sliced || owns_nothing && syntax::name(argument).is_some());
                    is_safe &= is_passed_on || is_lasting && !names.leaves_temporary(definitions, argument);
                    *changes |= !is_passed_on;
                }
            }
            Expr::Match(syn::ExprMatch { expr, .. }) | Expr::Let(syn::ExprLet { expr, .. }) => {
                is_safe &= !names.leaves_temporary(definitions, expr)
                    && (syntax::root(expr).is_some() || definitions.is_quiet(&names.type_of(definitions, expr)));
            }
            _ => {}
        }
        true
    });
    let is_index = |param: &Ident| indices.iter().any(|(index, _)| param == index);
    let inputs = || types::parameters(&function.sig).zip(&params).zip(&changes).filter(|(_, changes)| **changes);
    let is_parameter = |name: &String| params.iter().any(|param| param == name);
    if !is_safe
        || !inputs().any(|((_, param), _)| is_index(param))
        || inputs().any(|((input, param), _)| has_attribute(&input.attrs, "known") && !is_index(param))
        || !names.types.iter().all(|(name, ty)| is_parameter(name) || definitions.is_quiet(ty))
    {
        return None;
    }

    // Each changing parameter goes on under its own name, as a variable that starts from a new one.
    let (mut stmts, mut next) = (Vec::<Stmt>::new(), Vec::new());
    for (position, input) in function.sig.inputs.iter_mut().enumerate().filter(|(position, _)| changes[*position]) {
        let (FnArg::Typed(input), param) = (input, &params[position]) else { return None };
        let (ty, believed) = (
            types::inferred(&input.ty, &facts.definitions.functions[&own.to_string()].sig.generics),
            names.types[&param.to_string()].clone(),
        );
        let first = names.fresh(&format_ident!("first_{param}").to_string(), param.span(), believed.clone());
        *input.pat = parse_quote!(#first);
        stmts.push(parse_quote!(let mut #param: #ty = #first;));
        names.mutable.insert(param.to_string());
        next.push((position, names.fresh(&format_ident!("next_{param}").to_string(), param.span(), believed), ty));
    }
    let again = rewrite::label("__again");
    let leave = |value: Expr| match &value {
        Expr::Call(call) if is_own(&value) => {
            let lets = next.iter().map(|(position, name, ty)| {
                let argument = &call.args[*position];
                quote::quote!(let #name: #ty = #argument;)
            });
            let (variables, values) =
                (next.iter().map(|(position, ..)| &params[*position]), next.iter().map(|(_, name, _)| name));
            parse_quote!({ #(#lets)* #(#variables = #values;)* continue #again })
        }
        _ => parse_quote!(return #value),
    };
    let (mut body, is_unit) =
        (rewrite::block(std::mem::take(&mut function.block.stmts)), matches!(function.sig.output, ReturnType::Default));
    body.walk(&mut |expr| {
        if let Expr::Return(syn::ExprReturn { expr: Some(value), .. }) = expr
            && mentions(&value).contains(&own.to_string())
        {
            *expr = rewrite::take(value);
            rewrite::route(expr, &leave);
            return false;
        }
        !matches!(expr, Expr::Closure(_))
    });
    if is_unit {
        drop_last_semicolons(&mut body, &is_own);
    }
    rewrite::route(&mut body, &leave);
    let end: Stmt = if is_unit { parse_quote!(return;) } else { parse_quote!(unreachable!();) };
    stmts.push(Stmt::Expr(parse_quote!(#again: loop { #body; #end }), None));
    function.block.stmts = stmts;
    let (index, called) = (facts.by_name[&own.to_string()], mentions(&function.block));
    (!called.iter().filter_map(|name| facts.by_name.get(name)).any(|&callee| facts.leads_back(callee, index)))
        .then_some(())
}

/// In a function with no result, `f(x);` is as much a last call as `f(x)`.
fn drop_last_semicolons(expr: &mut Expr, is_own: &dyn Fn(&Expr) -> bool) {
    let block = |block: &mut syn::Block| match block.stmts.last_mut() {
        Some(Stmt::Expr(last, semicolon)) if is_own(last) => *semicolon = None,
        Some(Stmt::Expr(last, None)) => drop_last_semicolons(last, is_own),
        _ => {}
    };
    match expr {
        Expr::Block(it) => block(&mut it.block),
        Expr::If(it) => {
            block(&mut it.then_branch);
            it.else_branch.iter_mut().for_each(|(_, other)| drop_last_semicolons(other, is_own));
        }
        Expr::Match(it) => it.arms.iter_mut().for_each(|arm| drop_last_semicolons(&mut arm.body, is_own)),
        _ => {}
    }
}
