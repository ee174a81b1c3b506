//! The vectors that are used as stacks, and the uses for which their top items can be variables.
//!
//! ```text
//! stack.push(x); stack.push(7); stack.pop().unwrap()    →    slot = x; slot_1 = 7; slot_1
//! ```
//!
//! Before a statement with any other use, the items are pushed for real.

use std::collections::HashSet;

use syn::{BinOp, Block, Expr, Ident, Pat, Stmt, parse_quote};

use super::facts::{last_name, listed, mentions};
use super::infer::Definitions;
use super::macros;
use super::syntax::{self, Walk};

/// A use of a stack that needs no vector. Each is a method of the runtime's `Stack`.
pub struct Operation<'e> {
    pub stack: &'e Ident,
    pub method: &'static str,
    pub operand: Option<&'e Expr>,
}

impl Operation<'_> {
    pub fn changes_depth(&self) -> bool {
        listed("push pop take take_or", self.method)
    }
}

pub fn operation(expr: &Expr) -> Option<Operation<'_>> {
    let (receiver, method, operand) = match expr {
        Expr::MethodCall(it) if it.turbofish.is_none() => {
            match (it.method.to_string().as_str(), it.args.len(), &*it.receiver) {
                ("unwrap", 0, Expr::MethodCall(pop)) if pop.method == "pop" => (&pop.receiver, "take", None),
                ("expect", 1, Expr::MethodCall(pop)) if pop.method == "pop" && matches!(it.args[0], Expr::Lit(_)) => {
                    (&pop.receiver, "take_or", it.args.first())
                }
                ("push", 1, _) => (&it.receiver, "push", it.args.first()),
                (name, 0, _) => (
                    &it.receiver,
                    ["pop", "last", "last_mut", "len", "is_empty"].into_iter().find(|own| *own == name)?,
                    None,
                ),
                _ => return None,
            }
        }
        // `stack[stack.len() - 2]`
        Expr::Index(it) => match &*it.index {
            Expr::Binary(syn::ExprBinary { left, op: BinOp::Sub(_), right, .. })
                if matches!(**right, Expr::Lit(_))
                    && operation(left)
                        .is_some_and(|len| len.method == "len" && Some(len.stack) == syntax::name(&it.expr)) =>
            {
                (&it.expr, "below", Some(&**right))
            }
            _ => return None,
        },
        _ => return None,
    };
    Some(Operation { stack: syntax::name(receiver)?, method, operand })
}

/// The names that `expr` uses in another way, apart from the blocks, branches and arms within it.
pub fn other_uses(expr: &Expr) -> HashSet<String> {
    let mut names = HashSet::new();
    let (mut work, empty): (_, Block) = (vec![head(expr)], parse_quote!({}));
    while let Some(mut expr) = work.pop() {
        expr.walk(&mut |expr| {
            match expr {
                _ if let Some(operation) = operation(expr) => {
                    work.extend(operation.operand.cloned());
                    return false;
                }
                Expr::Closure(_) => names.extend(mentions(&expr)),
                Expr::Block(it) => it.block = empty.clone(),
                Expr::If(_) | Expr::Match(_) | Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => *expr = head(expr),
                _ => names.extend(syntax::name(expr).map(ToString::to_string)),
            }
            true
        });
    }
    names
}

/// What `expr` evaluates outside its blocks, branches and arms.
fn head(expr: &Expr) -> Expr {
    let heads: Vec<&Expr> = match expr {
        Expr::If(syn::ExprIf { cond, .. }) | Expr::While(syn::ExprWhile { cond, .. }) => vec![cond],
        Expr::ForLoop(it) => vec![&it.expr],
        Expr::Match(it) => it
            .arms
            .iter()
            .filter_map(|arm| if let Pat::Guard(it) = &arm.pat { Some(&*it.guard) } else { None })
            .chain([&*it.expr])
            .collect(),
        Expr::Block(_) | Expr::Loop(_) => Vec::new(),
        _ => vec![expr],
    };
    Expr::Array(syn::ExprArray {
        attrs: Vec::new(),
        bracket_token: Default::default(),
        elems: heads.into_iter().cloned().collect(),
    })
}

/// The items that `value` starts a vector with, if making it does nothing else.
fn first_items(definitions: &Definitions, value: &Expr) -> Option<Vec<Expr>> {
    let is_plain = |size: &Expr| match size {
        Expr::MethodCall(it) => it.method == "len" && syntax::root(&it.receiver).is_some(),
        size => {
            matches!(size, Expr::Lit(_))
                || syntax::name(size).is_some_and(|name| name.to_string().starts_with(char::is_uppercase))
        }
    };
    match value {
        _ if definitions.defines("Vec") => None,
        Expr::Call(it) => {
            let names = mentions(&it.func);
            let is_new = names.contains("Vec")
                && (names.contains("new") || names.contains("with_capacity") && it.args.iter().all(is_plain));
            is_new.then(Vec::new)
        }
        Expr::Macro(it) if last_name(&it.mac.path) == "vec" => {
            macros::operands(&it.mac).ok().filter(|(shape, _)| !shape.to_string().contains(';')).map(|(_, items)| items)
        }
        _ => None,
    }
}

/// The variables of `block` that start as empty vectors.
pub fn empty_vectors(definitions: &Definitions, block: &mut Block) -> HashSet<String> {
    let mut names = HashSet::new();
    syntax::each_local(block, &mut |local| {
        if let (Pat::Ident(it), Some(init)) = (syntax::untyped(&local.pat), &local.init)
            && local.attrs.is_empty()
            && it.mutability.is_some()
            && first_items(definitions, &init.expr).is_some_and(|items| items.is_empty())
        {
            names.insert(it.ident.to_string());
        }
    });
    names
}

/// The vectors of `block` that are popped, each made to start empty. Every variable has a name of its own.
pub fn candidates(definitions: &Definitions, block: &mut Block) -> HashSet<String> {
    let (mut popped, mut measured) = (HashSet::new(), HashSet::new());
    block.walk(&mut |expr| {
        if let Expr::MethodCall(it) = expr {
            let name = syntax::name(&it.receiver).map(ToString::to_string);
            popped.extend(name.clone().filter(|_| it.method == "pop"));
            measured.extend(name.filter(|_| it.method == "capacity"));
        }
        true
    });
    syntax::each_block(block, &mut |block| {
        for mut statement in std::mem::take(&mut block.stmts) {
            let mut pushes: Vec<Stmt> = Vec::new();
            if let Stmt::Local(syn::Local { pat, init: Some(init), .. }) = &mut statement
                && let Pat::Ident(syn::PatIdent { ident, .. }) = syntax::untyped(pat)
                && popped.contains(&ident.to_string())
                && let Some(items) = first_items(definitions, &init.expr)
                && !items.is_empty()
                && items.iter().rev().skip(1).all(|item| !definitions.leaves_temporary(item, &|_| None))
            {
                pushes.extend(items.iter().map(|item| parse_quote!(#ident.push(#item);)));
                *init.expr = parse_quote!(Vec::new());
            }
            block.stmts.push(statement);
            block.stmts.append(&mut pushes);
        }
    });
    &(&empty_vectors(definitions, block) & &popped) - &measured
}
