//! A return address that waits in a dynamic stack is known again when it comes back.
//!
//! ```text
//! calls.push(pc + 1)    …    pc = calls.pop().unwrap()
//! calls.push(__remember(0, pc + 1))    …    pc = __recall(0, calls.pop().unwrap())
//! ```
//!
//! The output matches what it pops against the known values that were pushed. That is only right if no other
//! value can be there, so every use of the stack has to be one that is listed here.

use std::collections::{HashMap, HashSet};

use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Member, Pat, parse_quote};

use super::super::analyze::Hint;
use super::super::facts::{last_name, listed, mentions};
use super::super::infer::Definitions;
use super::super::syntax::{self, Walk};
use super::super::{macros, stacks, types};
use super::{Names, rewrite};

/// A stack, and the field of its items if they are not addresses themselves.
type Source = (String, Option<Member>);

/// Methods whose result holds the same item as their receiver, if it holds any.
const UNWRAPS: &str = "unwrap expect ok_or ok_or_else copied cloned";

/// Marks where the tracked variables of `block` go into a stack and come back.
pub(super) fn mark(definitions: &Definitions, block: &mut Block, names: &Names, hint: &mut Hint) {
    let mut finder = Finder { names, held: HashMap::new() };
    finder.visit_block_mut(block);
    let mut sources: Vec<Source> = Vec::new();
    let (mut copy, empty) = (block.clone(), stacks::empty_vectors(definitions, block));
    block.walk(&mut |expr| {
        if let Expr::Assign(it) = expr
            && syntax::name(&it.left).is_some_and(|name| hint.counters.contains(&name.to_string()))
            && let Some(source) = finder.source(&it.right)
            && empty.contains(&source.0)
            && !hint.tracked.contains(&source.0)
            && !outlives(&mut copy, &source.0, &it.left)
            && is_closed(&mut copy, &source)
        {
            sources.extend((!sources.contains(&source)).then(|| source.clone()));
            let (pool, value) = (sources.iter().position(|own| *own == source), &it.right);
            *it.right = parse_quote!(__recall(#pool, #value));
        }
        true
    });
    for (pool, (stack, member)) in sources.iter().enumerate() {
        hint.stacks.remove(stack);
        block.walk(&mut |expr| {
            if let Some(address) = pushed(expr, stack).and_then(|item| part(item, member)) {
                let value = rewrite::take(address);
                *address = parse_quote!(__remember(#pool, #value));
            }
            true
        });
    }
}

/// Whether `stack` is older than a loop that declares `counter`. It could then hold what later code has pushed.
fn outlives(block: &mut Block, stack: &str, counter: &Expr) -> bool {
    let (counter, mut outlives) = (syntax::name(counter).map(ToString::to_string).unwrap_or_default(), false);
    block.walk(&mut |expr| {
        if let Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) | Expr::Closure(_) = expr {
            let (mut inside, mut declared): (Block, _) = (parse_quote!({ #expr }), HashSet::new());
            syntax::each_local(&mut inside, &mut |local| declared.extend(mentions(&local.pat)));
            outlives |= declared.contains(&counter) && !declared.contains(stack);
        }
        true
    });
    outlives
}

fn pushed<'e>(expr: &'e mut Expr, stack: &str) -> Option<&'e mut Expr> {
    match expr {
        Expr::MethodCall(it) if it.method == "push" && syntax::name(&it.receiver).is_some_and(|name| name == stack) => {
            it.args.first_mut()
        }
        _ => None,
    }
}

fn part<'e>(item: &'e mut Expr, member: &Option<Member>) -> Option<&'e mut Expr> {
    match (item, member) {
        (item, None) => Some(item),
        (Expr::Paren(it), _) => part(&mut it.expr, member),
        (Expr::Struct(it), Some(member)) => {
            it.fields.iter_mut().find(|field| field.member == *member).map(|field| &mut field.expr)
        }
        (Expr::Tuple(it), Some(Member::Unnamed(index))) => it.elems.iter_mut().nth(index.index as usize),
        _ => None,
    }
}

/// Whether nothing gets into `source` but by a `push` that shows it.
fn is_closed(block: &mut Block, (stack, member): &Source) -> bool {
    /// The variable whose item `expr` lends mutably: `frames.last_mut().unwrap()`, `frames[i]`, or a name for one.
    fn lender<'e>(expr: &'e Expr, lent: &[String]) -> Option<&'e syn::Ident> {
        match syntax::bare(expr) {
            Expr::MethodCall(it)
                if listed(UNWRAPS, &it.method.to_string())
                    && it.args.iter().all(|argument| mentions(argument).iter().all(|name| !lent.contains(name))) =>
            {
                lender(&it.receiver, lent)
            }
            Expr::Try(it) => lender(&it.expr, lent),
            Expr::MethodCall(it) if it.method == "last_mut" => {
                syntax::name(&it.receiver).filter(|name| **name == lent[0])
            }
            Expr::Index(it) if !matches!(*it.index, Expr::Range(_)) => {
                syntax::name(&it.expr).filter(|name| **name == lent[0])
            }
            expr => syntax::name(expr).filter(|name| lent[1..].contains(&name.to_string())),
        }
    }

    let (mut block, mut lent, mut is_closed) = (block.clone(), vec![stack.clone()], true);
    syntax::each_local(&mut block, &mut |local| {
        if let (Pat::Ident(it), Some(init)) = (syntax::untyped(&local.pat), &mut local.init)
            && lender(&init.expr, &lent).is_some()
        {
            lent.push(it.ident.to_string());
            *init.expr = parse_quote!(());
        }
    });
    block.walk(&mut |expr| {
        if let Some(item) = pushed(expr, stack) {
            is_closed &= part(item, member).is_some();
        }
        match expr {
            Expr::MethodCall(it)
                if listed("push pop last len is_empty clear truncate", &it.method.to_string())
                    && syntax::name(&it.receiver).is_some_and(|name| name == stack) =>
            {
                *it.receiver = parse_quote!(())
            }
            Expr::Field(it)
                if member.as_ref().is_some_and(|member| *member != it.member) && lender(&it.base, &lent).is_some() =>
            {
                *it.base = parse_quote!(())
            }
            _ => is_closed &= syntax::name(expr).is_none_or(|name| !lent.contains(&name.to_string())),
        }
        true
    });
    is_closed
}

/// Finds the variables that hold an item of a stack, or a field of one.
struct Finder<'a> {
    names: &'a Names,
    held: HashMap<String, Source>,
}

impl Finder<'_> {
    fn source(&self, expr: &Expr) -> Option<Source> {
        match syntax::bare(expr) {
            Expr::MethodCall(it) if listed("pop last", &it.method.to_string()) => {
                Some((syntax::name(&it.receiver)?.to_string(), None))
            }
            Expr::MethodCall(it) if listed(UNWRAPS, &it.method.to_string()) => self.source(&it.receiver),
            Expr::Try(it) => self.source(&it.expr),
            Expr::Unary(it) if matches!(it.op, syn::UnOp::Deref(_)) => self.source(&it.expr),
            Expr::Cast(it) if types::returned(&it.ty).is_some() => self.source(&it.expr),
            Expr::Field(it) => self
                .source(&it.base)
                .filter(|(_, member)| member.is_none())
                .map(|(stack, _)| (stack, Some(it.member.clone()))),
            Expr::Match(_) | Expr::Block(syn::ExprBlock { label: None, .. }) => match syntax::leaves(expr)[..] {
                [leaf]
                    if !mentions(expr).contains("break")
                        || matches!(syntax::bare(expr), Expr::Match(it) if it.arms.iter().all(|arm| syntax::diverges(&arm.body) || syntax::name(&arm.body).is_some())) =>
                {
                    self.source(leaf)
                }
                _ => None,
            },
            expr => self.held.get(&syntax::name(expr)?.to_string()).cloned(),
        }
    }

    fn bind(&mut self, pat: &Pat, source: &Source) {
        let mut field = |pat: &Pat, member: Member| {
            if source.1.is_none() {
                self.bind(pat, &(source.0.clone(), Some(member)));
            }
        };
        match pat {
            Pat::Struct(it) => it.fields.iter().for_each(|own| field(&own.pat, own.member.clone())),
            Pat::Tuple(it) => it
                .elems
                .iter()
                .take_while(|pat| !matches!(pat, Pat::Rest(_)))
                .zip(0..)
                .for_each(|(pat, index)| field(pat, index.into())),
            Pat::TupleStruct(it) if listed("Some Ok", &last_name(&it.path)) => {
                it.elems.iter().for_each(|pat| self.bind(pat, source))
            }
            Pat::Ident(it) if it.by_ref.is_none() && !self.names.mutable.contains(&it.ident.to_string()) => {
                _ = self.held.insert(it.ident.to_string(), source.clone())
            }
            Pat::Type(syn::PatType { pat, .. })
            | Pat::Reference(syn::PatReference { pat, .. })
            | Pat::Guard(syn::PatGuard { pat, .. }) => self.bind(pat, source),
            _ => {}
        }
    }
}

impl VisitMut for Finder<'_> {
    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        visit_mut::visit_local_mut(self, local);
        if let Some(source) = local.init.as_ref().and_then(|init| self.source(&init.expr)) {
            self.bind(&local.pat, &source);
        }
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match &*expr {
            Expr::Let(it) if let Some(source) = self.source(&it.expr) => self.bind(&it.pat, &source),
            Expr::Match(it) if let Some(source) = self.source(&it.expr) => {
                it.arms.iter().for_each(|arm| self.bind(&arm.pat, &source))
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        macros::visit(self, mac);
    }
}
