//! Which variables say where an interpreter is, so that they can stay known under dynamic tests.
//!
//! A *counter* is a variable that a loop changes and uses as an index into known data. It is *tracked*: the code
//! after a test that changes it is generated once for each of its values. So are the variables that it is
//! computed from, and the flags that end its loop. A wide plan also tracks a stack of return addresses and the
//! indices into other arrays. Those have no bound if the interpreted program recurses, and then a narrow plan is tried.
//!
//! Only statements can have their sequel generated twice, so a choice among values becomes one:
//!
//! ```text
//! pc = if x > 0 { target } else { pc + 1 };    →    if x > 0 { pc = target } else { pc = pc + 1 };
//! while vm.step() {}    →    loop { let mut step = None; /* … step = Some(true) … */ if step.unwrap() {} else { break } }
//! ```

use std::collections::{BTreeSet, HashMap, HashSet};

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, ItemFn, Pat, Stmt, parse_quote};

use super::super::analyze::Hint;
use super::super::facts::{Facts, listed, mentions};
use super::super::infer::{Definitions, Ty};
use super::super::syntax::{self, Walk};
use super::super::{desugar, types};
use super::{Flat, Names, returns, rewrite};

type Set = BTreeSet<String>;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Plan {
    counters: Set,
    tracked: Set,
    /// The tracked variables that a narrow plan leaves dynamic.
    unbounded: Set,
    /// The vectors among those.
    vectors: Set,
    /// The variables that counters are computed from, whether or not they change.
    sources: Set,
    /// The variables that were to carry a known value out of a choice, and are dynamic.
    uncarried: Set,
}

/// The variables that `index` counts with: `pc` for `pc as usize + 1`, and none for `pc % n`, which bounds nothing.
fn counted(index: &Expr) -> Vec<String> {
    match syntax::bare(index) {
        Expr::Cast(it) => counted(&it.expr),
        Expr::Binary(it) if matches!(it.op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_)) => {
            [counted(&it.left), counted(&it.right)].concat()
        }
        Expr::Range(it) => it.start.iter().flat_map(|start| counted(start)).collect(),
        Expr::Call(it) if it.args.len() == 1 && mentions(&it.func).contains("usize::from") => counted(&it.args[0]),
        index => syntax::name(index).map(ToString::to_string).into_iter().collect(),
    }
}

/// The variable that a table is, or is seen through: `text` for `text.as_bytes()`.
fn table(expr: &Expr) -> Option<String> {
    match syntax::bare(expr) {
        Expr::MethodCall(it) if it.method.to_string().starts_with("as_") => table(&it.receiver),
        Expr::Reference(it) => table(&it.expr),
        _ => syntax::root(expr).map(ToString::to_string),
    }
}

/// Each variable that is used as an index in `block`, or in a function that it is passed to, with its table.
pub(super) fn indexings(facts: &Facts, block: &mut Block) -> Vec<(String, String)> {
    fn within(
        facts: &Facts,
        block: &mut Block,
        callees: &mut HashMap<String, Vec<(String, String)>>,
    ) -> Vec<(String, String)> {
        let (mut found, mut copies) = (Vec::new(), HashMap::new());
        let mut note = |index: &Expr, base: &Expr| {
            found.extend(counted(index).into_iter().filter_map(|name| Some((name, table(base)?))))
        };
        block.walk(&mut |expr| {
            match expr {
                Expr::Index(it) => note(&it.index, &it.expr),
                Expr::MethodCall(it) if it.method == "get" && it.args.len() == 1 => note(&it.args[0], &it.receiver),
                Expr::Call(it)
                    if let Some(callee) =
                        syntax::name(&it.func).and_then(|name| facts.definitions.functions.get(&name.to_string())) =>
                {
                    let given = |name: &str| {
                        types::parameters(&callee.sig)
                            .zip(&it.args)
                            .find(|(input, _)| mentions(&input.pat).contains(name))
                            .map(|(_, argument)| argument)
                    };
                    if it.args.len() > 1 && it.args.iter().any(|argument| !counted(argument).is_empty()) {
                        let name = callee.sig.ident.to_string();
                        if !callees.contains_key(&name) {
                            callees.insert(name.clone(), Vec::new());
                            let own = within(facts, &mut callee.block.as_ref().clone(), callees);
                            callees.insert(name.clone(), own);
                        }
                        let inner = &callees[&name];
                        inner
                            .iter()
                            .filter_map(|(index, base)| given(index).zip(given(base)))
                            .for_each(|(index, base)| note(index, base));
                    }
                }
                _ => {}
            }
            true
        });
        // `let at = pc; pc += 1; code[at]`
        syntax::each_local(block, &mut |local| {
            if let (Pat::Ident(it), Some(init)) = (syntax::untyped(&local.pat), &local.init) {
                copies.insert(it.ident.to_string(), counted(&init.expr));
            }
        });
        let copied = found
            .iter()
            .flat_map(|(index, base)| copies.get(index).into_iter().flatten().map(|name| (name.clone(), base.clone())));
        let all: BTreeSet<_> = copied.chain(found.iter().cloned()).collect();
        all.into_iter().collect()
    }
    within(facts, block, &mut HashMap::new())
}

/// The parameters of `function` that index another, each with that other.
pub(super) fn indexing_parameters(facts: &Facts, function: &mut ItemFn) -> Vec<(String, String)> {
    let names: HashSet<String> = types::parameters(&function.sig).flat_map(|input| mentions(&input.pat)).collect();
    let mut found = indexings(facts, &mut function.block);
    found.retain(|(index, base)| names.contains(index) && names.contains(base));
    found
}

/// The variables that `syntax` assigns, pushes to or pops.
fn changed(syntax: &mut impl Walk) -> Set {
    let mut names = Set::new();
    syntax.walk(&mut |expr| {
        let places = match &*expr {
            _ if let Some((Expr::Tuple(places), _)) = syntax::assignment(expr) => places.elems.iter().collect(),
            _ if let Some((place, _)) = syntax::assignment(expr) => vec![place],
            Expr::MethodCall(it) if listed("push pop", &it.method.to_string()) => vec![&*it.receiver],
            _ => Vec::new(),
        };
        names.extend(places.into_iter().filter_map(syntax::name).map(ToString::to_string));
        true
    });
    names
}

/// For each variable, those whose values go into it. What only chooses among values does not.
fn inputs(block: &mut Block) -> HashMap<String, Set> {
    let mut inputs: HashMap<String, Set> = HashMap::new();
    let mut note = |outputs: HashSet<String>, value: &Expr| {
        let (mut value, names) = (value.clone(), std::cell::RefCell::new(Set::new()));
        rewrite::route(&mut value, &|leaf| {
            names.borrow_mut().extend(mentions(&leaf));
            leaf
        });
        outputs.into_iter().for_each(|output| inputs.entry(output).or_default().extend(names.borrow().iter().cloned()));
    };
    let bound = |pat: &Pat| {
        let mut names = HashSet::new();
        syntax::binders(&mut pat.clone(), &mut |binder| _ = names.insert(binder.ident.to_string()));
        names
    };
    syntax::each_local(block, &mut |local| local.init.iter().for_each(|init| note(bound(&local.pat), &init.expr)));
    block.walk(&mut |expr| {
        match &*expr {
            _ if let Some((place, value)) = syntax::assignment(expr) => note(
                syntax::name(place).map_or_else(
                    || if matches!(place, Expr::Tuple(_)) { mentions(place) } else { HashSet::new() },
                    mentions,
                ),
                value,
            ),
            Expr::MethodCall(it) if it.method == "push" && it.args.len() == 1 => {
                note(mentions(&it.receiver), &it.args[0])
            }
            Expr::Let(it) => note(bound(&it.pat), &it.expr),
            Expr::Match(it) => note(it.arms.iter().flat_map(|arm| bound(&arm.pat)).collect(), &it.expr),
            _ => {}
        }
        true
    });
    inputs
}

fn closure(seeds: &Set, inputs: &HashMap<String, Set>, goes_through: &dyn Fn(&String) -> bool) -> Set {
    let (mut all, mut work) = (seeds.clone(), Vec::from_iter(seeds));
    while let Some(name) = work.pop() {
        work.extend(
            inputs.get(name).into_iter().flatten().filter(|input| all.insert((*input).clone()) && goes_through(input)),
        );
    }
    all
}

fn loop_body(expr: &mut Expr) -> Option<&mut Block> {
    match expr {
        Expr::Loop(syn::ExprLoop { body, .. })
        | Expr::While(syn::ExprWhile { body, .. })
        | Expr::ForLoop(syn::ExprForLoop { body, .. }) => Some(body),
        _ => None,
    }
}

/// The names in the tests that end the loop `expr`: that of a `while`, and those of each `if … { break }`.
fn exit_tests(expr: &mut Expr) -> HashSet<String> {
    let mut names = HashSet::new();
    expr.walk(&mut |expr| {
        match expr {
            Expr::While(it) => names.extend(mentions(&it.cond)),
            Expr::If(it) if matches!(&it.then_branch.stmts[..], [Stmt::Expr(only, _)] if syntax::diverges(only)) => {
                names.extend(mentions(&it.cond))
            }
            _ => {}
        }
        true
    });
    names
}

impl Plan {
    /// The wide plan. `is_dynamic` says which variables are dynamic when none is tracked.
    pub(super) fn new(facts: &Facts, flat: &mut Flat, is_dynamic: &dyn Fn(&str) -> bool) -> Plan {
        let (mut plan, names, mut indices, mut state) = (Plan::default(), &flat.names, Set::new(), Set::new());
        let mut flags = Set::new();
        flat.function.block.walk(&mut |expr| {
            if loop_body(expr).is_none() {
                return true;
            }
            let (changed, mut whole) = (
                changed(expr),
                Block { brace_token: Default::default(), stmts: vec![rewrite::statement(expr.clone())] },
            );
            let mut found = indexings(facts, &mut whole);
            found.retain(|(index, _)| changed.contains(index) && is_dynamic(index));
            let is_map = |base: &String| names.types.get(base).is_some_and(|ty| ty.base().name().ends_with("Map"));
            let (known, unknown): (Vec<_>, Vec<_>) =
                found.into_iter().partition(|(_, base)| !is_dynamic(base) && !is_map(base));
            if !known.is_empty() {
                plan.counters.extend(known.into_iter().map(|(index, _)| index));
                indices.extend(
                    unknown.into_iter().filter(|(_, base)| names.mutable.contains(base)).map(|(index, _)| index),
                );
                let tested = exit_tests(expr);
                let is_flag = |name: &&String| {
                    tested.contains(*name) && names.types.get(*name).is_some_and(|ty| ty.name() == "bool")
                };
                flags.extend(changed.iter().filter(is_flag).cloned());
                state.extend(changed);
            }
            false
        });
        let (inputs, is_vector) = (inputs(&mut flat.function.block), |name: &String| {
            names.types.get(name).is_some_and(|ty| ty.name() == "Vec")
        });
        plan.sources = closure(&plan.counters, &inputs, &|name| !is_vector(name));
        plan.tracked = plan
            .sources
            .iter()
            .filter(|name| state.contains(*name) && !is_vector(name))
            .cloned()
            .chain(flags)
            .collect();
        let wide = closure(&(&plan.sources | &indices), &inputs, &|_| true);
        plan.unbounded = wide.into_iter().filter(|name| state.contains(name) && !plan.tracked.contains(name)).collect();
        plan.tracked.extend(plan.unbounded.iter().cloned());
        plan.vectors = plan.unbounded.iter().filter(|name| is_vector(name)).cloned().collect();
        plan
    }

    pub(super) fn narrowed(&self) -> Plan {
        Plan { tracked: &self.tracked - &self.unbounded, unbounded: Set::new(), vectors: Set::new(), ..self.clone() }
    }

    pub(super) fn has_counter(&self) -> bool {
        !self.counters.is_empty()
    }

    /// Gives up what `is_dynamic`. The counters go last, since they may only have followed the rest.
    pub(super) fn prune(&mut self, is_dynamic: &dyn Fn(&str) -> bool, carriers: &[String]) {
        let (before, carried) = (self.tracked.len(), self.uncarried.len());
        let is_counter_lost = self.counters.iter().all(|name| is_dynamic(name));
        // Everything that was computed from a lost counter is lost with it, so first see if the stacks are to blame.
        if is_counter_lost && !self.vectors.is_empty() {
            let vectors = std::mem::take(&mut self.vectors);
            (self.tracked, self.unbounded) = (&self.tracked - &vectors, &self.unbounded - &vectors);
            return;
        }
        self.tracked.retain(|name| !is_dynamic(name) || self.counters.contains(name));
        self.unbounded.retain(|name| self.tracked.contains(name));
        self.vectors.retain(|name| self.tracked.contains(name));
        self.uncarried.extend(carriers.iter().filter(|name| is_dynamic(name)).cloned());
        if (before, carried) == (self.tracked.len(), self.uncarried.len()) {
            self.counters.retain(|name| !is_dynamic(name));
            self.tracked.retain(|name| !is_dynamic(name));
        }
        if self.counters.is_empty() {
            *self = Plan::default();
        }
    }

    /// The function in the form that tracking needs, with `hint` filled in to match.
    pub(super) fn apply(&self, definitions: &Definitions, flat: &Flat, hint: &mut Hint) -> ItemFn {
        let (mut function, mut names) = (flat.function.clone(), flat.names.clone());
        if self.has_counter() {
            (hint.counters, hint.tracked) =
                (self.counters.iter().cloned().collect(), self.tracked.iter().cloned().collect());
            Statements { plan: self, names: &mut names, hint, is_inside: false }.visit_block_mut(&mut function.block);
            returns::mark(definitions, &mut function.block, &names, hint);
        }
        function
    }
}

/// Makes each change of a tracked variable a statement of a `loop`.
struct Statements<'a> {
    plan: &'a Plan,
    names: &'a mut Names,
    hint: &'a mut Hint,
    /// The walk is in a loop that changes a tracked variable.
    is_inside: bool,
}

impl Statements<'_> {
    fn changes_state(&self, syntax: &mut impl Walk) -> bool {
        !changed(syntax).is_disjoint(&self.plan.tracked)
    }

    /// Whether `value` may change a tracked variable under a test.
    fn may_fork(&self, value: &mut Expr) -> bool {
        let mut tests = false;
        value.walk(&mut |expr| {
            tests |= matches!(expr, Expr::If(_) | Expr::Match(_))
                || syntax::assignment(expr).is_some_and(|(_, value)| mentions(value).contains(".pop"));
            true
        });
        tests && rewrite::is_compound(value) && rewrite::has_plain_leaves(value) && self.changes_state(value)
    }

    /// The statements that give a new variable the value of `value`, which is then a use of it.
    fn carry(&mut self, value: &mut Expr, ty: Option<&syn::Type>) -> Vec<Stmt> {
        let name = self.names.fresh("outcome", proc_macro2::Span::call_site(), Ty::Unknown);
        let (mut routed, ty) = (rewrite::take(value), ty.iter().copied().collect::<Vec<_>>());
        let declaration = if !self.is_inside || self.plan.uncarried.contains(&name.to_string()) {
            rewrite::route(&mut routed, &|leaf| parse_quote!(#name = #leaf));
            *value = parse_quote!(#name);
            parse_quote!(let #name #(: #ty)*;)
        } else {
            rewrite::route(&mut routed, &|leaf| parse_quote!(#name = Some(#leaf)));
            *value = parse_quote!(#name.take().unwrap());
            self.hint.carriers.push(name.to_string());
            parse_quote!(let mut #name #(: Option<#ty>)* = None;)
        };
        self.visit_expr_mut(&mut routed);
        vec![declaration, rewrite::statement(routed)]
    }

    /// The same for the first thing that `expr` evaluates, if that may fork.
    fn carry_head(&mut self, expr: &mut Expr) -> Vec<Stmt> {
        if self.is_inside && self.may_fork(expr) {
            return self.carry(expr, None);
        }
        self.carry_operand(expr)
    }

    fn carry_operand(&mut self, expr: &mut Expr) -> Vec<Stmt> {
        match expr {
            Expr::If(syn::ExprIf { cond: head, .. })
            | Expr::Match(syn::ExprMatch { expr: head, .. })
            | Expr::Let(syn::ExprLet { expr: head, .. })
            | Expr::Unary(syn::ExprUnary { expr: head, .. })
            | Expr::Try(syn::ExprTry { expr: head, .. })
            | Expr::Paren(syn::ExprParen { expr: head, .. })
            | Expr::MethodCall(syn::ExprMethodCall { receiver: head, .. }) => self.carry_head(head),
            Expr::Binary(it) if syntax::compares(it.op) || matches!(it.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.carry_head(&mut it.left)
            }
            _ => Vec::new(),
        }
    }

    /// A `while`, or a `for` that dispatches on a counter, as a `loop`.
    fn plain_loop(&mut self, expr: &mut Expr) {
        match rewrite::take(expr) {
            Expr::While(syn::ExprWhile { label, cond, body, .. }) => {
                *expr = parse_quote!(#label loop { if #cond #body else { break } })
            }
            Expr::ForLoop(syn::ExprForLoop { label, pat, expr: items, body, .. })
                if self.dispatches(&body) && !desugar::needs_temporary(&items) =>
            {
                let name = self.names.fresh("items", proc_macro2::Span::call_site(), Ty::Unknown);
                *expr = parse_quote!({
                    #[dynamic]
                    let mut #name = IntoIterator::into_iter(#items);
                    #label loop { if let Some(#pat) = #name.next() #body else { break } }
                });
            }
            other => *expr = other,
        }
    }

    fn dispatches(&self, body: &Block) -> bool {
        let text = body.to_token_stream().to_string().replace(char::is_whitespace, "");
        !self.is_inside
            && self
                .plan
                .counters
                .iter()
                .any(|counter| text.contains(&format!("[{counter}")) || text.contains(&format!("get({counter}")))
    }
}

impl VisitMut for Statements<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if loop_body(expr).is_some() && self.changes_state(expr) {
            self.plain_loop(expr);
            let is_inside = self.is_inside || !matches!(expr, Expr::ForLoop(_));
            let outer = std::mem::replace(&mut self.is_inside, is_inside);
            visit_mut::visit_expr_mut(self, expr);
            self.is_inside = outer;
            return;
        }
        if let Some((place, value)) = syntax::assignment(expr)
            && syntax::name(place).is_some_and(|name| self.plan.tracked.contains(&name.to_string()))
            && rewrite::is_compound(value)
            && rewrite::has_plain_leaves(value)
        {
            let (mut routed, template) = (value.clone(), expr.clone());
            rewrite::route(&mut routed, &|leaf| syntax::with_value(&template, leaf));
            *expr = routed;
        }
        if !matches!(expr, Expr::Closure(_)) {
            visit_mut::visit_expr_mut(self, expr);
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        if self.is_inside && matches!(*arm.body, Expr::If(_) | Expr::Match(_)) {
            *arm.body = rewrite::block(vec![Stmt::Expr(rewrite::take(&mut arm.body), None)]);
        }
        self.visit_expr_mut(&mut arm.body);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let mut rest = std::mem::take(&mut block.stmts).into_iter();
        while let Some(mut statement) = rest.next() {
            match &mut statement {
                // What a loop leaves in its state is only known after it if the loop is a statement.
                Stmt::Local(syn::Local { pat, init: Some(init), attrs, .. }) if !self.is_inside && attrs.is_empty() => {
                    let is_state = |name: &String| self.plan.tracked.contains(name) || self.hint.stacks.contains(name);
                    if self.may_fork(&mut init.expr)
                        && rest.as_slice().iter().any(|later| mentions(later).iter().any(is_state))
                    {
                        let ty = if let Pat::Type(typed) = pat { Some(&*typed.ty) } else { None };
                        block.stmts.extend(self.carry(&mut init.expr, ty));
                    }
                }
                Stmt::Local(syn::Local { pat, init: Some(init), attrs, .. }) if self.is_inside && attrs.is_empty() => {
                    let is_source = matches!(syntax::untyped(pat), Pat::Ident(it) if self.plan.sources.contains(&it.ident.to_string()));
                    let is_chosen =
                        is_source && syntax::leaves(&init.expr).len() > 1 && rewrite::has_plain_leaves(&init.expr);
                    let ty = if let Pat::Type(typed) = pat { Some(&*typed.ty) } else { None };
                    let is_carried = is_chosen || self.may_fork(&mut init.expr);
                    block.stmts.extend(if is_carried {
                        self.carry(&mut init.expr, ty)
                    } else {
                        self.carry_operand(&mut init.expr)
                    });
                }
                Stmt::Expr(expr, _) => block.stmts.extend(self.carry_operand(expr)),
                _ => {}
            }
            if !matches!(statement, Stmt::Item(_)) {
                self.visit_stmt_mut(&mut statement);
            }
            block.stmts.push(statement);
        }
    }
}
