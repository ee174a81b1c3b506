//! Ways of changing syntax that several of the passes share.

use std::collections::HashSet;

use proc_macro2::Span;
use syn::{Block, Expr, ItemFn, Lifetime, Stmt, Type, parse_quote};

use super::super::syntax::{self, Walk};
use super::super::types;

/// The plain names that the block's functions call, which no variable of an inlined body may hide.
pub fn callees(functions: &[&ItemFn]) -> HashSet<String> {
    let mut names: HashSet<String> = functions.iter().map(|function| function.sig.ident.to_string()).collect();
    for function in functions {
        let parameters: Vec<_> =
            types::parameters(&function.sig).map(|input| super::super::facts::mentions(&input.pat)).collect();
        function.block.as_ref().clone().walk(&mut |expr| {
            if let Expr::Call(call) = expr {
                let name = syntax::name(&call.func).map(ToString::to_string);
                names.extend(name.filter(|name| !parameters.iter().any(|names| names.contains(name))));
            }
            true
        });
    }
    names
}

pub fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::PLACEHOLDER)
}

pub fn block(stmts: Vec<Stmt>) -> Expr {
    Expr::Block(syn::ExprBlock {
        attrs: Vec::new(),
        label: None,
        block: Block { brace_token: Default::default(), stmts },
    })
}

pub fn statement(expr: Expr) -> Stmt {
    Stmt::Expr(expr, Some(Default::default()))
}

pub fn parenthesized(expr: Expr) -> Expr {
    Expr::Paren(syn::ExprParen { attrs: Vec::new(), paren_token: Default::default(), expr: Box::new(expr) })
}

/// `value` as the result of a function that returns `ty`.
pub fn returned(value: Expr, ty: &Type) -> Expr {
    let (expr, ty) = (Box::new(parenthesized(value)), parse_quote!(__Returned<#ty>));
    parenthesized(Expr::Cast(syn::ExprCast { attrs: Vec::new(), expr, as_token: Default::default(), ty }))
}

pub fn label(name: &str) -> Lifetime {
    Lifetime::new(&format!("'{name}"), Span::call_site())
}

/// Whether every way through `expr` that ends gives a value that is written out.
pub fn has_plain_leaves(expr: &Expr) -> bool {
    let block = |block: &Block| match block.stmts.last() {
        Some(Stmt::Expr(tail, None)) => has_plain_leaves(tail),
        Some(Stmt::Expr(last, Some(_))) => syntax::diverges(last),
        _ => false,
    };
    let has_values = |body: &Block, label: Option<&syn::Label>, is_loop| {
        let mut all = true;
        breaks(&mut body.clone(), label.map(|label| &label.name), is_loop, &mut |jump| {
            all &= matches!(jump, Expr::Break(syn::ExprBreak { expr: Some(value), .. }) if has_plain_leaves(value));
        });
        all
    };
    match syntax::bare(expr) {
        Expr::If(it) => {
            block(&it.then_branch) && it.else_branch.as_ref().is_some_and(|(_, other)| has_plain_leaves(other))
        }
        Expr::Match(it) => it.arms.iter().all(|arm| has_plain_leaves(&arm.body)),
        Expr::Block(it) => block(&it.block) && (it.label.is_none() || has_values(&it.block, it.label.as_ref(), false)),
        Expr::Cast(it) if types::returned(&it.ty).is_some() => has_plain_leaves(&it.expr),
        Expr::Loop(it) => has_values(&it.body, it.label.as_ref(), true),
        Expr::While(_) | Expr::ForLoop(_) => false,
        // Only a `let` keeps the temporary.
        Expr::Reference(it) => syntax::root(&it.expr).is_some(),
        _ => true,
    }
}

/// Whether `expr` chooses among values, or has statements.
pub fn is_compound(expr: &Expr) -> bool {
    match syntax::bare(expr) {
        Expr::Cast(it) if types::returned(&it.ty).is_some() => is_compound(&it.expr),
        expr => matches!(expr, Expr::If(_) | Expr::Match(_) | Expr::Block(_) | Expr::Loop(_)),
    }
}

/// Calls `each` on every `break` in `body` that has `label`, and on those with none if `body` is that of a loop.
fn breaks(body: &mut impl Walk, label: Option<&Lifetime>, is_loop: bool, each: &mut dyn FnMut(&mut Expr)) {
    body.walk(&mut |expr| match expr {
        Expr::Break(jump) if jump.label.as_ref().map_or(is_loop, |own| Some(own) == label) => {
            each(expr);
            false
        }
        _ if label.is_some_and(|label| syntax::declares(expr, label)) => false,
        Expr::Loop(syn::ExprLoop { body, .. })
        | Expr::While(syn::ExprWhile { body, .. })
        | Expr::ForLoop(syn::ExprForLoop { body, .. })
            if is_loop =>
        {
            breaks(body, label, false, each);
            false
        }
        _ => true,
    });
}

/// Makes `expr` a statement that does `deliver` with its value: `if c { a } else { b }` gives
/// `if c { x = a } else { x = b }`. A way that ends with no value written is left as it is.
pub fn route(expr: &mut Expr, deliver: &dyn Fn(Expr) -> Expr) {
    let block = |block: &mut Block| {
        if let Some(Stmt::Expr(tail, None)) = block.stmts.last_mut() {
            route(tail, deliver);
        }
    };
    let mut jump = |expr: &mut Expr| {
        if let Expr::Break(jump) = expr
            && let Some(mut value) = jump.expr.take()
        {
            route(&mut value, deliver);
            *expr = self::block(vec![statement(*value), statement(take(expr))]);
        }
    };
    match expr {
        Expr::Paren(syn::ExprParen { expr: inner, .. }) | Expr::Group(syn::ExprGroup { expr: inner, .. }) => {
            *expr = take(inner);
            route(expr, deliver);
        }
        Expr::Cast(it) if let Some(ty) = types::returned(&it.ty).cloned() => {
            *expr = take(&mut it.expr);
            route(expr, &|leaf| deliver(returned(leaf, &ty)));
        }
        Expr::If(it) => {
            block(&mut it.then_branch);
            it.else_branch.iter_mut().for_each(|(_, other)| route(other, deliver));
        }
        Expr::Match(it) => {
            for arm in &mut it.arms {
                route(&mut arm.body, deliver);
                arm.comma.get_or_insert_default();
            }
        }
        Expr::Block(it) => {
            breaks(&mut it.block, it.label.as_ref().map(|label| &label.name), false, &mut jump);
            block(&mut it.block);
        }
        Expr::Loop(it) => breaks(&mut it.body, it.label.as_ref().map(|label| &label.name), true, &mut jump),
        Expr::While(_) | Expr::ForLoop(_) => {}
        _ if syntax::diverges(expr) => {}
        _ => *expr = deliver(take(expr)),
    }
}
