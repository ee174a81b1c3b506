//! State that stays known under dynamic tests: tracked variables, and the depths of stacks.
//!
//! The generator follows such state down each branch of a statement, and the branches meet in a *join*. If a
//! tracked variable may differ there, the statement *forks*: what follows it is generated once for each value.
//!
//! | A change under a dynamic test that is in | Leaves the state |
//! | --- | --- |
//! | a statement's `if`, `match`, labelled block or `loop` | known |
//! | one of those whose value is used | known until it ends; a later use makes it dynamic |
//! | anything else, such as a `for` or the right side of `&&` | dynamic |

use std::collections::{HashMap, HashSet};

use proc_macro2::Span;
use quote::{ToTokens, quote};
use syn::Expr;
use syn::spanned::Spanned;

use super::super::facts::mentions;
use super::super::graph::{DYNAMIC, Node, STATIC};
use super::super::infer::Ty;
use super::super::term::{Flow, Form, Kind, Operation, Role, State, Statement, Term, hole};
use super::super::{stacks, syntax};
use super::operations::Guess;
use super::{Analyzer, Barrier, Use};

/// What the rewriting of a function proposes, by the names of its variables.
#[derive(Default)]
pub struct Hint {
    pub counters: HashSet<String>,
    pub tracked: HashSet<String>,
    pub carriers: Vec<String>,
    pub stacks: HashSet<String>,
    /// The parameters that index another, with that other.
    pub indices: Vec<(String, String)>,
    pub inlined: Vec<usize>,
    /// The division only has to show which tables are known, so a parameter stays so even if it cannot be lifted.
    pub is_survey: bool,
}

/// By the index of the function.
pub type Hints = HashMap<usize, Hint>;

const UNFOLLOWED: &str = "it is changed under a dynamic test that is not a statement";

/// Where the walk was when a construct began.
#[derive(Clone, Copy)]
pub(super) struct Start {
    changes: usize,
    variables: usize,
}

impl Start {
    /// Leaves out the changes before `later`.
    pub(super) fn skip_changes(&mut self, later: Start) {
        self.changes = later.changes;
    }
}

impl Analyzer<'_> {
    /// What kind of state a new mutable variable is.
    pub(super) fn state_of(&mut self, name: &str) -> State {
        match self.hints.get(&self.walk.function) {
            Some(hint) if hint.counters.contains(name) => State::Counter,
            Some(hint) if hint.tracked.contains(name) => State::Tracked,
            Some(hint) if hint.carriers.iter().any(|carrier| carrier == name) => State::Carrier,
            Some(hint) if hint.stacks.contains(name) => State::Stack(self.graph().node()),
            _ => State::None,
        }
    }

    fn has_state(&self) -> bool {
        self.hints.get(&self.walk.function).is_some_and(|hint| !hint.counters.is_empty() || !hint.stacks.is_empty())
    }

    /// The node that is dynamic if the state of this variable is lost.
    fn lost(&self, id: usize) -> Node {
        if let State::Stack(is_real) = self.program.variables[id].state {
            is_real
        } else {
            self.program.variables[id].node
        }
    }

    pub(super) fn start(&self) -> Start {
        Start { changes: self.walk.changes.len(), variables: self.program.variables.len() }
    }

    /// The state that has changed since `start`, and that was there before.
    pub(super) fn changed_since(&self, start: Start) -> Vec<usize> {
        let mut ids: Vec<usize> =
            self.walk.changes[start.changes..].iter().copied().filter(|&id| id < start.variables).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    pub(super) fn change(&mut self, id: usize) {
        let (unjoined, lost) = (self.barrier(self.program.variables[id].depth).unjoined, self.lost(id));
        self.graph().rule(unjoined, lost, UNFOLLOWED);
        self.walk.changes.push(id);
    }

    /// Notes a use of a variable, which needs its state.
    pub(super) fn read(&mut self, id: usize) {
        self.walk.mentions += 1;
        self.program.variables[id].last_mention = self.walk.mentions;
        let (stale, lost) = (self.program.variables[id].stale, self.lost(id));
        self.graph().rule(stale, lost, UNFOLLOWED);
    }

    /// If `when` is dynamic, nothing knows the state that has changed since `start`.
    pub(super) fn forget(&mut self, start: Start, when: Node) {
        for id in self.changed_since(start) {
            self.program.variables[id].stale = self.program.graph.either(self.program.variables[id].stale, when);
        }
    }

    /// Ends a loop, whose next turn uses what this one left. Only a machine can follow a body that `forks`.
    pub(super) fn repeat(&mut self, start: Start, forks: Node) {
        for id in self.changed_since(start) {
            let (stale, lost) = (self.program.variables[id].stale, self.lost(id));
            self.graph().rule(stale, lost, UNFOLLOWED);
            self.graph().rule(forks, lost, UNFOLLOWED);
        }
    }

    /// As [`Self::within`], for a construct that has a join.
    pub(super) fn joining<T>(&mut self, control: Node, repeats: Node, walk: impl FnOnce(&mut Self) -> T) -> T {
        self.behind(Barrier { control, quote: control, unjoined: STATIC, repeats }, walk)
    }

    /// Walks one branch of a test.
    pub(super) fn branching(&mut self, control: Node, usage: Use, walk: impl FnOnce(&mut Self) -> Term) -> Term {
        let start = self.start();
        let term = self.joining(control, STATIC, walk);
        if !matches!(usage, Use::Discarded) {
            let when = self.graph().either(control, term.forks());
            self.forget(start, when);
        }
        term
    }

    /// How a statement passes on the state that has changed since `start`, if `control` chooses among its `parts`.
    pub(super) fn flow<'t>(
        &mut self,
        start: Start,
        control: Node,
        parts: impl IntoIterator<Item = &'t Term>,
    ) -> Option<Box<Flow>> {
        let changed = self.changed_since(start);
        let is_stack = |id: &usize| matches!(self.program.variables[*id].state, State::Stack(_));
        let (stacks, tracked): (Vec<usize>, Vec<usize>) = changed.iter().partition(|id| is_stack(id));
        let (mut forks, mut joins) = (STATIC, STATIC);
        if !tracked.is_empty() {
            forks = parts.into_iter().fold(control, |forks, part| self.graph().either(forks, part.forks()));
        }
        if !stacks.is_empty() {
            joins = control;
        }
        let (after, floor) = (self.walk.mentions, self.walk.loop_floor);
        (!changed.is_empty()).then(|| Box::new(Flow { sequel: changed.clone(), changed, forks, joins, after, floor }))
    }

    /// Whether some syntax names a variable for which `is_wanted` holds.
    pub(super) fn names_state(&self, syntax: impl ToTokens, is_wanted: fn(&State) -> bool) -> bool {
        self.has_state()
            && mentions(syntax)
                .iter()
                .filter_map(|name| self.find(name))
                .any(|id| is_wanted(&self.program.variables[id].state))
    }

    /// Walks any expression of a function that has state.
    pub(super) fn with_state(&mut self, expr: &Expr, usage: Use, is_whole: bool) -> Term {
        if !self.names_state(expr, |state| *state != State::None) {
            return self.construct(expr, usage);
        }
        let spilled = if is_whole { self.spilled(expr) } else { Vec::new() };
        let spills: Vec<Statement> = spilled.iter().map(|&id| self.spill(id, expr.span())).collect();
        let (outer, start) = (self.walk.real.len(), self.start());
        self.walk.real.extend(spilled);
        // A join is generated in a closure, which the generator cannot jump out of.
        let joined = self.graph().node();
        let mut term = self.within(STATIC, joined, |this| this.construct(expr, usage));
        self.walk.real.truncate(outer);
        if let Some(flow) = &term.flow {
            self.program.graph.flow(flow.forks, joined);
            self.program.graph.flow(flow.joins, joined);
        }
        if !matches!(usage, Use::Discarded) && term.flow.take().is_some() {
            self.forget(start, joined);
        }
        if spills.is_empty() {
            return term;
        }
        let (node, form, never, span, stand) = (term.node, term.form, term.never, term.span, term.stand);
        let (flow, expected) = (self.flow(start, STATIC, [&term]), usage.expected());
        Term { form, never, stand, flow, expected, ..self.term(Kind::Block(spills, Some(Box::new(term))), node, span) }
    }

    /// The stacks that have to be real vectors while `expr` runs.
    pub(super) fn spilled(&self, expr: &Expr) -> Vec<usize> {
        let is_endless = match expr {
            Expr::ForLoop(syn::ExprForLoop { expr: head, .. }) | Expr::While(syn::ExprWhile { cond: head, .. }) => {
                self.guess(head) == Guess::Dynamic
            }
            _ => false,
        };
        let names = if is_endless { mentions(expr) } else { stacks::other_uses(expr) };
        let is_cached =
            |id: &usize| matches!(self.program.variables[*id].state, State::Stack(_)) && !self.walk.real.contains(id);
        let mut ids: Vec<usize> = names.iter().filter_map(|name| self.find(name)).filter(is_cached).collect();
        ids.sort_unstable();
        ids
    }

    pub(super) fn spill(&mut self, id: usize, span: Span) -> Statement {
        self.read(id);
        self.change(id);
        let node = self.graph().node();
        Statement::Expr(self.term(Kind::Spill(id), node, span))
    }

    /// The role of `expr`, if it works on a stack whose top can be in variables.
    pub(super) fn stack_role(&mut self, expr: &Expr) -> Option<Role> {
        let operation = stacks::operation(expr)?;
        let stack = self.find(&operation.stack.to_string())?;
        match self.program.variables[stack].state {
            State::Stack(_) if !self.walk.real.contains(&stack) => {
                if operation.changes_depth() {
                    self.change(stack);
                }
                self.program.variables[stack].is_stacked |= operation.method != "push";
                let literal = operation.operand.filter(|_| operation.method != "push").map(ToTokens::to_token_stream);
                Some(Role::Stack { stack, method: operation.method, literal })
            }
            // A copy of it is kept for each state, which takes the type of its items.
            State::Tracked if let ("push", Some(item)) = (operation.method, operation.operand) => {
                let (item, node) = (self.type_of(item), self.program.variables[stack].node);
                if !self.facts.definitions.is_numbers(&item) {
                    self.graph().rule(DYNAMIC, node, "its items are not plainly numbers");
                }
                self.program.variables[stack].believed = Ty::Named("Vec".to_owned(), vec![item]);
                None
            }
            _ => None,
        }
    }

    /// The right side of `place = value` runs first, and a quote's splices run as they are written.
    pub(super) fn reorder(&mut self, place: &Expr, writes: usize, start: Start, node: Node) {
        let names = mentions(place);
        let is_shared = |this: &Self, id: usize| names.contains(&this.program.variables[id].name.to_string());
        let written = self.walk.writes[writes..]
            .iter()
            .filter(|&&id| is_shared(self, id))
            .map(|&id| self.program.variables[id].node);
        let changed = self.changed_since(start).into_iter().filter(|&id| is_shared(self, id)).map(|id| self.lost(id));
        for lost in written.chain(changed).collect::<Vec<_>>() {
            self.graph().rule(node, lost, "it is changed under dynamic control");
        }
    }

    /// The node that is dynamic if something dynamic is put in the pool that `call` names, and the call's operand.
    fn pool<'e>(&mut self, call: &'e Expr, marker: &str) -> Option<(usize, Node, &'e Expr)> {
        let Expr::Call(call) = call else { return None };
        syntax::name(&call.func).filter(|name| *name == marker && call.args.len() == 2)?;
        let key = (self.walk.function, self.facts.integer(&call.args[0])?);
        let known = self.pools.iter().position(|(own, _)| *own == key);
        let index = known.unwrap_or_else(|| {
            self.pools.push((key, self.program.graph.node()));
            self.pools.len() - 1
        });
        Some((index, self.pools[index].1, &call.args[1]))
    }

    /// `__remember(pool, address)` and `counter = __recall(pool, address)`.
    pub(super) fn address(&mut self, expr: &Expr, usage: Use) -> Option<Term> {
        if let Some((pool, is_open, address)) = self.pool(expr, "__remember") {
            let (address, hole) = (self.expr(address, Use::Value), hole());
            self.graph().flow(address.node, is_open);
            let (node, span, shape) = (address.node, address.span, quote!(__cx.remember(#pool, #hole)));
            let operation = Operation { shape, operands: vec![address], role: Role::Other, trivial: false };
            return Some(Term { form: Form::Value, ..self.term(Kind::Operation(operation), node, span) });
        }
        let Expr::Assign(assignment) = expr else { return None };
        let ((pool, is_open, address), counter) =
            (self.pool(&assignment.right, "__recall")?, self.variable_of(&assignment.left)?);
        let (start, node, lost) = (self.start(), self.graph().node(), self.program.variables[counter].node);
        self.graph().flow(DYNAMIC, node);
        let address = self.within(STATIC, node, |this| this.standing(true, |this| this.expr(address, Use::Value)));
        self.need(&address, node);
        self.graph().rule(
            if matches!(usage, Use::Discarded) { is_open } else { DYNAMIC },
            lost,
            "it is given a dynamic address",
        );
        self.read(counter);
        self.write(&assignment.left, STATIC, UNFOLLOWED);
        // Each address expects its own depth, so all go on from an empty one.
        let is_stack = |id: &usize| matches!(self.program.variables[*id].state, State::Stack(_));
        let mut stacks: Vec<usize> =
            self.walk.scope.values().filter_map(|ids| ids.last().copied()).filter(is_stack).collect();
        stacks.sort_unstable();
        stacks.iter().for_each(|&id| drop(self.spill(id, assignment.eq_token.span)));
        let (flow, kind) =
            (self.flow(start, DYNAMIC, []), Kind::Recall { counter, pool, address: Box::new(address), stacks });
        Some(Term { flow, ..self.term(kind, node, assignment.eq_token.span) })
    }
}
