//! Branches, loops and jumps.

use proc_macro2::Span;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{BinOp, Block, Expr, ExprBinary, ExprIf, ExprMatch, ExprTry, Lifetime, Pat, ReturnType, Type, parse_quote};

use super::super::facts::{mentions, type_name};
use super::super::graph::{DYNAMIC, Node, STATIC};
use super::super::infer::Ty;
use super::super::temporaries::is_inert;
use super::super::term::{Arm, Form, Kind, Loop, Operation, Origin, Role, State, Sugar, Target, Term, hole};
use super::super::{desugar, syntax, types};
use super::operations::{BORROWED, Guess};
use super::{Analyzer, Barrier, Use};

/// A loop with dynamic code in it is not unrolled if its bound is a constant above this.
const LONGEST_CONSTANT_LOOP: u128 = 64;

/// A construct that a jump from here can name.
pub struct Reachable {
    target: usize,
    /// The target of `continue`, if this is a loop.
    continues: Option<usize>,
    is_function: bool,
    /// For each jump that leaves this loop, whether a dynamic test decides it.
    ways_out: Vec<Node>,
}

/// The form of a value that may come from `branch`.
pub fn joined(form: Form, branch: &Term) -> Form {
    let own = if branch.form == Form::Literal { Form::Built } else { branch.form };
    if own > form { own } else { form }
}

impl Analyzer<'_> {
    /// Walks an expression whose temporaries are dropped where it ends.
    fn sheltered(&mut self, expr: &Expr, usage: Use) -> Term {
        self.standing(false, |this| this.expr(expr, usage))
    }

    /// The type that no one branch of `choice` has, but that rustc coerces them all to.
    pub(super) fn common_type(&self, choice: &Expr) -> Option<Type> {
        let leaves = syntax::leaves(choice);
        let believed: Vec<Ty> = leaves.iter().map(|leaf| self.type_of(leaf)).collect();
        let is_view = |name: &str| believed.iter().any(|ty| matches!(ty, Ty::Ref(false, it) if it.name() == name));
        if matches!(believed.first(), Some(Ty::Ref(false, first)) if matches!(first.name(), "String" | "Vec" | "[;]" | ""))
        {
            return is_view("str").then(|| parse_quote!(&str)).or_else(|| is_view("[]").then(|| parse_quote!(&[_])));
        }
        let inputs = |leaf: &&Expr| -> Option<Vec<Type>> {
            match leaf {
                Expr::Closure(closure) => Some(Vec::from_iter(closure.inputs.iter().map(|input| match input {
                    Pat::Type(typed) => (*typed.ty).clone(),
                    _ => parse_quote!(_),
                }))),
                _ => {
                    let sig = &self.facts.functions[self.function_of(leaf)?].sig;
                    Some(types::parameters(sig).map(|input| types::inferred(&input.ty, &sig.generics)).collect())
                }
            }
        };
        let inputs = leaves.iter().find_map(inputs).filter(|_| leaves.len() > 1)?;
        Some(parse_quote!(fn(#(#inputs),*) -> _))
    }

    /// Walks a condition. The variables of its `let`s stay in scope.
    fn condition(&mut self, expr: &Expr, node: Node) -> Term {
        let (shape, operands) = match expr {
            Expr::Let(binding) => {
                let (pat, writes, hole) = (&binding.pat, self.walk.writes.len(), hole());
                let value = self.within(STATIC, node, |this| this.place(&binding.expr));
                self.bind_to(
                    pat,
                    &binding.expr,
                    &self.type_of(&binding.expr),
                    self.origin(&binding.expr),
                    node,
                    self.wrote_since(writes),
                );
                (quote!(let #pat = #hole), vec![value])
            }
            Expr::Binary(chain) if binds(expr) => {
                let (left, hole) = (self.condition(&chain.left, node), hole());
                let right = self.within(node, node, |this| this.condition(&chain.right, node));
                (quote!(#hole && #hole), vec![left, right])
            }
            _ => {
                let test = self.within(STATIC, node, |this| this.sheltered(expr, Use::Value));
                self.part(&test, node);
                return test;
            }
        };
        operands.iter().for_each(|operand| self.part(operand, node));
        self.term(
            Kind::Operation(Operation { shape, operands, role: Role::Other, trivial: false }),
            node,
            Span::call_site(),
        )
    }

    pub(super) fn junction(&mut self, chain: &ExprBinary) -> Term {
        let (and, mut link, mut parts) = (matches!(chain.op, BinOp::And(_)), chain, vec![&*chain.right]);
        while let Expr::Binary(left) = &*link.left
            && std::mem::discriminant(&left.op) == std::mem::discriminant(&chain.op)
        {
            parts.push(&left.right);
            link = left;
        }
        parts.push(&link.left);
        let (node, mut earlier, mut operands) = (self.graph().node(), STATIC, Vec::new());
        for part in parts.into_iter().rev() {
            let operand = self.within(earlier, node, |this| this.sheltered(part, Use::Value));
            self.part(&operand, node);
            earlier = self.graph().either(earlier, operand.node);
            operands.push(operand);
        }
        chain.op.to_token_stream().into_iter().for_each(|token| self.underline(token.span(), node));
        self.term(Kind::Junction { and, operands }, node, chain.op.span())
    }

    pub(super) fn branch(&mut self, branch: &ExprIf, usage: Use) -> Term {
        let (control, node) = (self.graph().node(), self.graph().node());
        let mut start = self.start();
        let (test, then) = self.scoped(|this| {
            let test = this.condition(&branch.cond, control);
            let (own, usage) = (usage, if branch.else_branch.is_some() { usage } else { Use::Discarded });
            start.skip_changes(this.start());
            (
                test,
                this.branching(control, own, |this| {
                    this.standing(false, |this| this.block(&branch.then_branch, usage))
                }),
            )
        });
        let otherwise = branch
            .else_branch
            .as_ref()
            .map(|(_, expr)| self.branching(control, usage, |this| this.sheltered(expr, usage)));
        self.graph().flow(control, node);
        self.underline(branch.if_token.span, control);
        let mut form = Form::Value;
        for side in otherwise.iter().chain([&then]) {
            self.part(side, node);
            form = joined(form, side);
        }
        let is_statement = matches!(usage, Use::Discarded) && !binds(&branch.cond);
        let never = then.never && otherwise.as_ref().is_some_and(|side| side.never);
        let flow = self.flow(start, control, otherwise.iter().chain([&then]));
        let kind = Kind::If {
            test: Box::new(test),
            then: Box::new(then),
            otherwise: otherwise.map(Box::new),
            control,
            is_statement,
        };
        Term { form, never, flow, ..self.term(kind, node, branch.if_token.span) }
    }

    /// A `match` on a tuple of static and dynamic parts, taken apart so that the static ones stay so.
    fn split(&self, choice: &ExprMatch, usage: Use) -> Option<Expr> {
        let Expr::Tuple(tuple) = &*choice.expr else { return None };
        let column = |expr| {
            let variable = self.variable_of(expr).map(|id| &self.program.variables[id]);
            let is_plain = variable.and_then(|variable| variable.ty.as_ref()).is_some_and(types::is_plain);
            desugar::Column { expr, is_known: self.guess(expr) == Guess::Static, is_plain }
        };
        let columns: Vec<_> = tuple.elems.iter().map(column).collect();
        if !columns.iter().any(|column| column.is_known) {
            return None;
        }
        // The `let`s of a split would end these sooner than the statement does.
        let lasts = |column: &desugar::Column| {
            let is_dropped = self.walk.is_operand && !is_inert(&self.type_of(column.expr));
            !column.is_known && (is_dropped || self.leaves_temporary(column.expr))
        };
        let borrows = |column: &desugar::Column| {
            desugar::needs_temporary(column.expr) && mentions(column.expr).iter().any(|name| name.starts_with(".as_"))
        };
        if columns.iter().any(|column| lasts(column) || borrows(column)) {
            return desugar::guard_columns(&choice.arms, &columns);
        }
        desugar::split_match(&choice.arms, &columns, matches!(usage, Use::Discarded), &self.facts.names)
    }

    /// A `match` with a known guard as an `if`, unless the branches would end the scrutinee's temporaries too soon.
    fn hoisted(&self, choice: &ExprMatch) -> Option<Expr> {
        let lasts = self.walk.is_operand
            && self.leaves_temporary(&Expr::Match(ExprMatch { arms: Vec::new(), ..choice.clone() }));
        desugar::hoist_guard(choice, &|guard| !lasts && self.guess(guard) == Guess::Static)
    }

    pub(super) fn choice(&mut self, choice: &ExprMatch, usage: Use, sugar: Sugar) -> Term {
        if sugar == Sugar::None
            && self.guess(&choice.expr) == Guess::Dynamic
            && let Some(split) = self.split(choice, usage).or_else(|| self.hoisted(choice))
        {
            return self.expr(&split, usage);
        }
        if let Some(separate) = desugar::separate_alternatives(choice) {
            return self.choice(&separate, usage, sugar);
        }
        // A dynamic guard on a known value matches it again, so a value that is computed needs a name.
        let is_guarded = |arm: &syn::Arm| matches!(&arm.pat, Pat::Guard(it) if self.guess(&it.guard) != Guess::Static);
        if sugar == Sugar::None
            && !is_repeatable(&choice.expr)
            && choice.arms.iter().any(is_guarded)
            && self.guess(&choice.expr) != Guess::Dynamic
            && self.facts.definitions.is_copied(&self.type_of(&choice.expr))
        {
            let (name, value, arms) = (desugar::fresh("matched", &self.facts.names), &choice.expr, &choice.arms);
            return self.expr(&parse_quote!(match #value { #name => match #name { #(#arms)* } }), usage);
        }
        let (matched, node, writes) = (self.graph().node(), self.graph().node(), self.walk.writes.len());
        let scrutinee = self.within(STATIC, matched, |this| this.place(&choice.expr));
        self.part(&scrutinee, matched);
        self.underline(choice.match_token.span, matched);
        let (ty, origin, wrote) = (self.type_of(&choice.expr), self.origin(&choice.expr), self.wrote_since(writes));
        let (mut control, mut form, mut arms, start) = (matched, Form::Value, Vec::new(), self.start());
        let repeatable = scrutinee.is_trivial() || is_repeatable(&choice.expr);
        for arm in &choice.arms {
            let (pat, guard) = match &arm.pat {
                Pat::Guard(guarded) => (&*guarded.pat, Some(&*guarded.guard)),
                pat => (pat, None),
            };
            arms.push(self.scoped(|this| {
                let variables = this.bind_to(pat, &choice.expr, &ty, origin, matched, wrote);
                let guard = guard.map(|guard| {
                    let test = this.graph().node();
                    // A dynamic guard on a static pattern becomes an `if` whose `else` matches again.
                    let retries = (!variables.is_empty() && pat.to_token_stream().to_string().contains('|'))
                        || desugar::may_repeat_guard(pat, guard);
                    if !repeatable || binds(guard) || retries {
                        this.graph().equate(test, matched);
                    }
                    control = this.graph().either(control, test);
                    if binds(guard) {
                        this.forget(start, DYNAMIC);
                    }
                    let guard = this.within(control, control, |this| this.condition(guard, test));
                    this.need(&guard, matched);
                    guard
                });
                let body = this.branching(control, usage, |this| this.sheltered(&arm.body, usage));
                this.part(&body, node);
                form = joined(form, &body);
                Arm { pat: pat.clone(), guard, body }
            }));
        }
        self.graph().flow(control, node);
        let never = arms.iter().all(|arm| arm.body.never);
        let flow = self.flow(start, control, arms.iter().map(|arm| &arm.body));
        let kind = Kind::Match { scrutinee: Box::new(scrutinee), arms, matched, sugar };
        Term { form, never, flow, ..self.term(kind, node, choice.match_token.span) }
    }

    /// A target for jumps. Its frame comes next, and jumps to it do not cross that frame.
    pub(super) fn target(
        &mut self,
        label: Option<&Lifetime>,
        value: Node,
        residual: Node,
        depth: usize,
    ) -> (usize, Node) {
        let exit = self.graph().node();
        self.graph().flow(exit, value);
        self.program.targets.push(Target { label: label.cloned(), depth, value, exit, residual, is_left: false });
        (self.program.targets.len() - 1, exit)
    }

    /// Walks the body of a labelled block, function or closure.
    pub(super) fn leavable(
        &mut self,
        label: Option<&Lifetime>,
        value: Node,
        residual: Node,
        walk: impl FnOnce(&mut Self) -> Term,
    ) -> (usize, Term) {
        let (target, exit) = self.target(label, value, residual, self.walk.frames.len() + 1);
        self.walk.targets.push(Reachable {
            target,
            continues: None,
            is_function: label.is_none(),
            ways_out: Vec::new(),
        });
        let body = self.joining(exit, STATIC, walk);
        self.walk.targets.pop();
        self.part(&body, value);
        (target, body)
    }

    pub(super) fn labelled(&mut self, label: &Lifetime, block: &Block, usage: Use) -> Term {
        let (node, start) = (self.graph().node(), self.start());
        let (target, body) = self.leavable(Some(label), node, STATIC, |this| this.block(block, usage));
        let never = body.never && !self.program.targets[target].is_left;
        let flow = self.flow(start, self.program.targets[target].exit, [&body]);
        Term { form: Form::Built, never, flow, ..self.term(Kind::Labelled(target, Box::new(body)), node, label.span()) }
    }

    pub(super) fn repetition(&mut self, expr: &Expr) -> Term {
        let (label, keyword, span, block) = match expr {
            Expr::Loop(it) => (&it.label, quote!(loop), it.loop_token.span, &it.body),
            Expr::While(it) => (&it.label, quote!(while), it.while_token.span, &it.body),
            Expr::ForLoop(it @ syn::ExprForLoop { pat, .. }) => {
                (&it.label, quote!(for #pat in), it.for_token.span, &it.body)
            }
            _ => unreachable!("not a loop"),
        };
        let [node, residual, content, unused] = [(); 4].map(|()| self.graph().node());
        let (label, depth) = (label.as_ref().map(|label| &label.name), self.walk.frames.len());
        let (breaks, broken) = self.target(label, node, residual, depth + 1);
        let (continues, continued) = self.target(label, unused, residual, depth + 3);
        self.graph().flow(residual, node);
        self.underline(span, residual);

        let writes = self.walk.writes.len();
        let (mut head, mut items, mut variables) = (None, 0..0, Vec::new());
        let borrows = matches!(expr, Expr::ForLoop(it) if self.borrows_items(&it.expr));
        if let Expr::ForLoop(it) = expr {
            let quoted = self.graph().either(residual, broken);
            self.walk.borrower = borrows.then_some(residual);
            let items = self.within(STATIC, quoted, |this| this.expr(&it.expr, Use::Value));
            self.part(&items, residual);
            head = Some(items);
        }
        let (outer, before_body) = (std::mem::replace(&mut self.walk.content, content), self.walk.writes.len());
        self.walk.targets.push(Reachable {
            target: breaks,
            continues: Some(continues),
            is_function: false,
            ways_out: Vec::new(),
        });
        // A `loop` that changes a tracked variable can be a machine, with a block for each state at its head.
        let may_join = matches!(expr, Expr::Loop(_))
            && self.names_state(block, |state| matches!(state, State::Counter | State::Tracked));
        let (start, floor) = (self.start(), std::mem::replace(&mut self.walk.loop_floor, self.program.variables.len()));
        let frame = move |control: Node| {
            let (unjoined, repeats) = if may_join { (STATIC, control) } else { (control, STATIC) };
            Barrier { control, quote: control, unjoined, repeats }
        };
        let iteration = |this: &mut Self| {
            let outer = this.walk.bound.len();
            match expr {
                Expr::ForLoop(it) => {
                    let origin = if this.origin(&it.expr) == Origin::Fresh { Origin::Fresh } else { Origin::Part };
                    items = this.bind_to(
                        &it.pat,
                        &it.expr,
                        &this.type_of(&it.expr).item(),
                        origin,
                        residual,
                        this.wrote_since(writes),
                    );
                }
                Expr::While(it) => head = Some(this.condition(&it.cond, residual)),
                _ => {}
            }
            variables.extend(this.walk.bound[outer..].iter().filter_map(|name| this.find(name)));
            variables.sort_unstable();
            variables.dedup();
            this.behind(frame(continued), |this| this.standing(false, |this| this.block(block, Use::Discarded)))
        };
        let body = self.scoped(|this| this.behind(frame(broken), |this| this.behind(frame(residual), iteration)));
        self.walk.loop_floor = floor;
        self.repeat(start, if may_join { STATIC } else { body.forks() });
        let state = if may_join { self.changed_since(start) } else { Vec::new() };
        if !state.is_empty() {
            let is_counted = state.iter().any(|&id| self.program.variables[id].state == State::Counter);
            for cause in [broken, continued, body.forks(), if is_counted { content } else { STATIC }] {
                self.graph().flow(cause, residual);
            }
        }
        let flow = self.flow(start, residual, []).filter(|_| may_join);
        let ways_out = self.walk.targets.pop().map(|reachable| reachable.ways_out).unwrap_or_default();
        self.walk.content = outer;
        if outer != STATIC {
            self.graph().flow(content, outer);
        }
        if borrows {
            // The place stays static if the whole loop is, and no item can outlive it.
            let variables = &self.program.variables;
            let stores = self.walk.writes[before_body..].iter().any(|&id| id < items.start);
            let is_passed = variables[items].iter().any(|item| item.uses > item.projections);
            let escapes = is_passed && (stores || mentions(block).contains("break"));
            self.graph().rule(if escapes { DYNAMIC } else { content }, residual, BORROWED);
        }
        self.bound_unrolling(expr, residual, content, &ways_out, writes, depth);

        let never = head.is_none() && !self.program.targets[breaks].is_left;
        let form = if head.is_none() { Form::Built } else { Form::Value };
        let kind = Kind::Loop(Box::new(Loop { keyword, head, body, breaks, continues, variables, state }));
        Term { form, never, flow, ..self.term(kind, node, span) }
    }

    /// Leaves a loop for run time if unrolling it would plainly not end, or would gain nothing.
    fn bound_unrolling(
        &mut self,
        expr: &Expr,
        residual: Node,
        content: Node,
        ways_out: &[Node],
        writes: usize,
        depth: usize,
    ) {
        let (endless, bound) = match expr {
            Expr::ForLoop(it) => {
                let names = mentions(&it.expr);
                let cycles = names.contains(".cycle") && !names.contains(".take") && !names.contains(".zip");
                let range = first_range(&it.expr);
                let open = matches!(&*it.expr, Expr::Range(range) if range.end.is_none());
                (cycles || open, range.and_then(|range| range.end.as_deref()))
            }
            Expr::While(it) => match &*it.cond {
                Expr::Binary(ExprBinary { op: BinOp::Lt(_) | BinOp::Le(_), right, .. }) => (false, Some(&**right)),
                test => (matches!(test, Expr::Lit(_)), None),
            },
            _ => (true, None),
        };
        if endless {
            let no_static_exit = self.graph().all(ways_out);
            self.graph().rule(no_static_exit, residual, "only a dynamic test ends its loop");
        }
        if bound.and_then(|bound| self.facts.integer(bound)).is_some_and(|bound| bound > LONGEST_CONSTANT_LOOP) {
            self.graph().rule(content, residual, "its loop is long, whatever is known");
        }
        if !matches!(expr, Expr::ForLoop(_)) {
            let written = self.walk.writes[writes..].iter().map(|&id| &self.program.variables[id]);
            let state: Vec<Node> =
                written.filter(|variable| variable.depth <= depth).map(|variable| variable.node).collect();
            let no_static_state = self.graph().all(&state);
            self.graph().rule(no_static_state, residual, "nothing known changes in its loop");
        }
    }

    pub(super) fn jump(&mut self, expr: &Expr) -> Term {
        let (keyword, label, value) = match expr {
            Expr::Break(jump) => (jump.break_token.to_token_stream(), jump.label.as_ref(), jump.expr.as_deref()),
            Expr::Continue(jump) => (jump.continue_token.to_token_stream(), jump.label.as_ref(), None),
            Expr::Return(jump) => (jump.return_token.to_token_stream(), None, jump.expr.as_deref()),
            _ => unreachable!("not a jump"),
        };
        let (returns, continues) = (matches!(expr, Expr::Return(_)), matches!(expr, Expr::Continue(_)));
        let position = self.walk.targets.iter().rposition(|reachable| {
            reachable.is_function
                || !returns
                    && label.map_or(reachable.continues.is_some(), |label| {
                        self.program.targets[reachable.target].label.as_ref() == Some(label)
                    })
        });
        let found = position
            .map(|position| (position, &self.walk.targets[position]))
            .filter(|(_, reachable)| reachable.is_function == returns);
        let Some((position, Some(target))) = found.map(|(position, reachable)| {
            (position, if continues { reachable.continues } else { Some(reachable.target) })
        }) else {
            return self.refuse(expr, "a jump with no target", "put it inside the loop it names");
        };
        for index in position + usize::from(continues)..self.walk.targets.len() {
            if self.walk.targets[index].continues.is_some() {
                let decided = self.barrier(self.program.targets[self.walk.targets[index].target].depth).control;
                self.walk.targets[index].ways_out.push(decided);
            }
        }

        let Target { depth, value: result, exit, residual, .. } = self.program.targets[target];
        self.program.targets[target].is_left = true;
        let crossed = self.barrier(depth).quote;
        let dynamic = self.graph().either(crossed, residual);
        self.graph().rule(dynamic, exit, "a dynamic jump can skip where it is assigned");
        let usage = match &self.facts.functions[self.walk.function].sig.output {
            _ if !returns || !self.walk.closures.is_empty() => Use::Value,
            ReturnType::Type(_, ty) => Use::Typed(ty),
            ReturnType::Default => Use::Discarded,
        };
        let value = value.map(|value| self.within(STATIC, dynamic, |this| this.expr(value, usage)));
        if let Some(value) = &value {
            self.part(value, result);
        }
        self.walk.exited = self.program.graph.either(self.walk.exited, dynamic);
        let (node, span) = (self.graph().node(), keyword.span());
        self.underline(span, dynamic);
        Term {
            never: true,
            ..self.term(Kind::Jump { keyword, target, value: value.map(Box::new), dynamic }, node, span)
        }
    }

    pub(super) fn question(&mut self, expr: &Expr, question: &ExprTry) -> Term {
        // A closure's result type is seldom written, so its `?` stays as it is, at one stage or the other.
        if let Some(closure) = self.walk.closures.last() {
            let (arrow, depth) = (self.program.arrows[closure.arrow].clone(), closure.depth);
            let (term, crossed) = (self.operation(expr, Use::Value), self.barrier(depth).quote);
            self.graph().flow(crossed, term.node);
            self.graph().equate(arrow.residual, term.node);
            self.graph().flow(arrow.code, arrow.residual);
            return term;
        }
        let mut carrier = match &self.facts.functions[self.walk.function].sig.output {
            ReturnType::Type(_, ty) => type_name(ty),
            ReturnType::Default => String::new(),
        };
        if let Some(alias) = self.facts.aliases.get(&carrier) {
            carrier = type_name(alias);
        }
        if carrier == "Result"
            && self.guess(&question.expr) != Guess::Dynamic
            && let Some(plain) = desugar::question_with_error(question, &|part| is_inert(&self.type_of(part)))
        {
            return self.choice(&plain, Use::Value, Sugar::Failure);
        }
        match desugar::question(question, &carrier) {
            Some(plain) => self.choice(&plain, Use::Value, Sugar::Question),
            None => self.refuse(
                question.question_token,
                "`?` with this result type",
                "write the result as `Option<..>` or `Result<..>`",
            ),
        }
    }
}

/// Whether `expr` is a place, or a borrow of one, that takes only arithmetic to find.
fn is_repeatable(expr: &Expr) -> bool {
    fn is_arithmetic(index: &Expr) -> bool {
        match syntax::bare(index) {
            Expr::Binary(it) => is_arithmetic(&it.left) && is_arithmetic(&it.right),
            Expr::Cast(it) => is_arithmetic(&it.expr),
            _ => is_repeatable(index),
        }
    }

    match syntax::bare(expr) {
        Expr::Path(_) | Expr::Lit(_) => true,
        Expr::Index(it) => is_repeatable(&it.expr) && is_arithmetic(&it.index),
        Expr::Reference(it) => it.mutability.is_none() && is_repeatable(&it.expr),
        _ => syntax::whole(expr).is_some_and(is_repeatable),
    }
}

/// Whether a condition has a `let` in it.
fn binds(test: &Expr) -> bool {
    match test {
        Expr::Binary(chain) if matches!(chain.op, BinOp::And(_)) => binds(&chain.right) || binds(&chain.left),
        test => matches!(test, Expr::Let(_)),
    }
}

/// The range in `a..b` or `(a..b).rev()`.
fn first_range(items: &Expr) -> Option<&syn::ExprRange> {
    match items {
        Expr::Range(range) => Some(range),
        Expr::Paren(inner) => first_range(&inner.expr),
        Expr::MethodCall(call) if call.method == "rev" => first_range(&call.receiver),
        _ => None,
    }
}
