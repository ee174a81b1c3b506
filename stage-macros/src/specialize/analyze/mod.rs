//! Binding-time analysis: one walk over each function, which states its constraints.
//!
//! The analysis is monovariant, as Lambdamix's is: a function has one division of its parameters.

mod calls;
mod control;
mod operations;
mod state;

pub use state::{Hint, Hints};

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use proc_macro2::Span;
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, Item, Local, Pat, PatIdent, Stmt, Type};

use super::facts::{Facts, has_attribute, mentions};
use super::graph::{DYNAMIC, Graph, Node, STATIC};
use super::infer::Ty;
use super::syntax::untyped;
use super::term::{Form, Kind, Let, Mark, Origin, Program, Stand, State, Statement, Sugar, Term, Variable};
use super::{desugar, syntax, types};

/// Analyses the `#[specialize]` functions and the functions they call.
pub fn analyze(facts: &Facts, hints: &Hints) -> Result<Program, Vec<syn::Error>> {
    let functions = facts.functions.iter().map(|_| None).collect();
    let program =
        Program { graph: Graph::new(), variables: Vec::new(), arrows: Vec::new(), targets: Vec::new(), functions };
    let mut analyzer =
        Analyzer { facts, hints, pools: Vec::new(), program, queue: VecDeque::new(), walk: Walk::new(0) };
    let annotated: Vec<usize> = (0..facts.functions.len()).filter(|&index| facts.is_annotated(index)).collect();
    for &index in &annotated {
        analyzer.declare(index);
    }
    let mut errors = Vec::new();
    while let Some(index) = analyzer.queue.pop_front() {
        analyzer.function(index);
        if facts.is_annotated(index) {
            errors.append(&mut analyzer.walk.errors);
        }
    }
    if errors.is_empty() {
        errors.extend(annotated.iter().flat_map(|&index| analyzer.escaped_functions(index)));
    }
    if errors.is_empty() { Ok(analyzer.program) } else { Err(errors) }
}

struct Analyzer<'a> {
    facts: &'a Facts<'a>,
    hints: &'a Hints,
    /// Each function's pools of addresses, and whether one is given a dynamic address.
    pools: Vec<((usize, u128), Node)>,
    program: Program,
    queue: VecDeque<usize>,
    walk: Walk,
}

/// The state of the walk over one function.
struct Walk {
    function: usize,
    scope: HashMap<String, Vec<usize>>,
    bound: Vec<String>,
    frames: Vec<Frame>,
    targets: Vec<control::Reachable>,
    closures: Vec<calls::Enclosing>,
    /// A dynamic jump comes before this point.
    exited: Node,
    /// The innermost loop holds dynamic code.
    content: Node,
    /// The `for` loop whose head is about to borrow a place, for no longer than the loop runs.
    borrower: Option<Node>,
    /// The variables written so far, once for each write.
    writes: Vec<usize>,
    /// The same for changes of state.
    changes: Vec<usize>,
    mentions: usize,
    /// How many variables there were when the innermost loop began.
    loop_floor: usize,
    /// The stacks that are plain vectors at this point.
    real: Vec<usize>,
    /// The walk is in the initialiser of a `#[dynamic] let`.
    forced: bool,
    /// More of the statement runs after the expression being walked, while its temporaries live.
    is_operand: bool,
    marks: Vec<Mark>,
    errors: Vec<syn::Error>,
}

impl Walk {
    fn new(function: usize) -> Self {
        Walk {
            function,
            scope: HashMap::new(),
            bound: Vec::new(),
            frames: Vec::new(),
            targets: Vec::new(),
            closures: Vec::new(),
            exited: STATIC,
            content: STATIC,
            borrower: None,
            writes: Vec::new(),
            changes: Vec::new(),
            mentions: 0,
            loop_floor: 0,
            real: Vec::new(),
            forced: false,
            is_operand: false,
            marks: Vec::new(),
            errors: Vec::new(),
        }
    }
}

/// What stands between a point of the program and a construct around it.
#[derive(Clone, Copy)]
struct Barrier {
    /// Whether the point is reached, and how often, is decided at run time.
    control: Node,
    /// The point is inside a quote, which the generator cannot jump out of.
    quote: Node,
    /// As `control`, by a construct that has no join.
    unjoined: Node,
    /// The point is generated once for each state.
    repeats: Node,
}

struct Frame {
    barrier: Barrier,
    /// The barriers from each outer depth through this frame, as far as they were asked for.
    joined: HashMap<usize, Barrier>,
}

/// What the context does with an expression's value.
#[derive(Clone, Copy)]
enum Use<'t> {
    Value,
    Typed(&'t Type),
    Discarded,
}

impl Use<'_> {
    fn expected(self) -> Option<Box<Type>> {
        match self {
            Use::Typed(ty) if !mentions(ty).contains("impl") => Some(Box::new(ty.clone())),
            _ => None,
        }
    }
}

impl Analyzer<'_> {
    fn graph(&mut self) -> &mut Graph {
        &mut self.program.graph
    }

    fn refuse(&mut self, at: impl ToTokens, what: &str, remedy: &str) -> Term {
        let message = format!("`#[specialize]` does not support {what}; {remedy}");
        self.walk.errors.push(syn::Error::new_spanned(at, message));
        let node = self.graph().node();
        self.term(Kind::Block(Vec::new(), None), node, Span::call_site())
    }

    fn term(&mut self, kind: Kind, node: Node, span: Span) -> Term {
        let size = 1 + kind.children().iter().map(|child| child.size).sum::<usize>();
        if self.walk.content != STATIC {
            self.program.graph.flow(node, self.walk.content);
        }
        Term {
            kind,
            node,
            form: Form::Value,
            never: false,
            expected: None,
            common: None,
            flow: None,
            size,
            stand: Stand::Value,
            ty: None,
            table: None,
            span,
        }
    }

    fn underline(&mut self, span: Span, when: Node) {
        self.walk.marks.push(Mark { span, when, unless: STATIC, sign: '^' });
    }

    /// If `when` is dynamic, the value of `term` is needed as code: the paper's `lift`.
    fn need(&mut self, term: &Term, when: Node) {
        if term.form == Form::Value {
            if matches!(term.kind, Kind::Variable { .. } | Kind::Operation(_) | Kind::Call(_)) {
                self.walk.marks.push(Mark { span: term.span, when, unless: term.node, sign: '~' });
            }
        } else {
            self.graph().rule(when, term.node, "dynamic code uses it, and it cannot be lifted");
        }
    }

    /// `term` is a part of `whole`: each is dynamic, or lifted, if the other is dynamic.
    fn part(&mut self, term: &Term, whole: Node) {
        self.graph().flow(term.node, whole);
        self.need(term, whole);
    }

    fn within<T>(&mut self, control: Node, quote: Node, walk: impl FnOnce(&mut Self) -> T) -> T {
        self.behind(Barrier { control, quote, unjoined: control, repeats: STATIC }, walk)
    }

    fn behind<T>(&mut self, barrier: Barrier, walk: impl FnOnce(&mut Self) -> T) -> T {
        self.walk.frames.push(Frame { barrier, joined: HashMap::new() });
        let result = walk(self);
        self.walk.frames.pop();
        result
    }

    /// Joins the frames from `depth` inwards.
    fn barrier(&mut self, depth: usize) -> Barrier {
        let frames = &mut self.walk.frames[depth..];
        let done = frames.iter().rposition(|frame| frame.joined.contains_key(&depth));
        let mut sum = done
            .map_or(Barrier { control: STATIC, quote: STATIC, unjoined: STATIC, repeats: STATIC }, |done| {
                frames[done].joined[&depth]
            });
        for frame in &mut frames[done.map_or(0, |done| done + 1)..] {
            sum.control = self.program.graph.either(sum.control, frame.barrier.control);
            sum.quote = self.program.graph.either(sum.quote, frame.barrier.quote);
            sum.unjoined = self.program.graph.either(sum.unjoined, frame.barrier.unjoined);
            sum.repeats = self.program.graph.either(sum.repeats, frame.barrier.repeats);
            frame.joined.insert(depth, sum);
        }
        sum
    }

    fn scoped<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.walk.bound.len();
        let result = walk(self);
        for name in self.walk.bound.split_off(outer) {
            self.walk.scope.entry(name).or_default().pop();
        }
        result
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.walk.scope.get(name)?.last().copied()
    }

    fn variable_of(&self, expr: &Expr) -> Option<usize> {
        match expr {
            Expr::Path(path) if path.qself.is_none() => self.find(&path.path.get_ident()?.to_string()),
            _ => None,
        }
    }

    fn type_of(&self, expr: &Expr) -> Ty {
        self.facts.definitions.of(expr, &|name| self.find(name).map(|id| self.program.variables[id].believed.clone()))
    }

    fn leaves_temporary(&self, expr: &Expr) -> bool {
        let scope = |name: &str| self.find(name).map(|id| self.program.variables[id].believed.clone());
        self.facts.definitions.leaves_temporary(expr, &scope)
    }

    /// Walks an expression that is an operand of another, or that ends its own temporaries.
    fn standing<T>(&mut self, is_operand: bool, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.walk.is_operand, is_operand);
        let result = walk(self);
        self.walk.is_operand = outer;
        result
    }

    /// Walks an operand whose place, and not only whose value, the construct around it can see.
    fn place(&mut self, expr: &Expr) -> Term {
        let mut term = self.standing(true, |this| this.expr(expr, Use::Value));
        self.stand(&mut term, expr, Stand::Place);
        term
    }

    fn stand(&self, term: &mut Term, expr: &Expr, stand: Stand) {
        let may_be_unsized = match syntax::bare(expr) {
            Expr::Unary(_) | Expr::Index(_) if syntax::whole(expr).is_some() => !self.type_of(expr).is_surely_sized(),
            _ => false,
        };
        // Nothing but a copy can be moved out from behind a reference.
        let is_behind_reference = std::iter::successors(syntax::whole(expr), |place| syntax::whole(place))
            .any(|whole| matches!(self.type_of(whole), Ty::Ref(..)));
        term.stand = match stand {
            _ if may_be_unsized => Stand::Unsized,
            Stand::Borrowed if term.is_value() && self.type_of(expr).is_scalar() => Stand::Value,
            _ if is_behind_reference => Stand::Borrowed,
            stand => stand,
        };
        if let (Kind::Operation(operation), Expr::Paren(_) | Expr::Group(_)) = (&mut term.kind, expr) {
            self.stand(&mut operation.operands[0], syntax::bare(expr), stand);
        }
    }

    fn declare_variable(&mut self, name: &Ident, shared: Node, mutable: bool) -> usize {
        let (id, node) = (self.program.variables.len(), self.graph().variable(name));
        self.graph().equate(shared, node);
        self.underline(name.span(), node);
        let (depth, state) =
            (self.walk.frames.len(), if mutable { self.state_of(&name.to_string()) } else { State::None });
        self.program.variables.push(Variable {
            name: name.clone(),
            node,
            ty: None,
            believed: Ty::Unknown,
            depth,
            mutable,
            opaque: false,
            is_element: false,
            origin: Origin::Fresh,
            arrow: None,
            uses: 0,
            projections: 0,
            state,
            is_stacked: false,
            stale: STATIC,
            last_mention: 0,
        });
        self.walk.scope.entry(name.to_string()).or_default().push(id);
        self.walk.bound.push(name.to_string());
        id
    }

    /// Brings a pattern's variables into scope. They share the binding time `node`.
    fn bind(&mut self, pat: &Pat, ty: &Ty, node: Node, origin: Origin) -> Range<usize> {
        #[derive(Default)]
        struct Binders {
            names: Vec<PatIdent>,
            copies: bool,
            macros: Vec<syn::Macro>,
        }

        impl VisitMut for Binders {
            fn visit_pat_mut(&mut self, pat: &mut Pat) {
                match pat {
                    Pat::Ident(pat)
                        if !pat.ident.to_string().starts_with(char::is_uppercase)
                            && self.names.iter().all(|seen| seen.ident != pat.ident) =>
                    {
                        self.names.push(pat.clone())
                    }
                    Pat::Type(typed) => return self.visit_pat_mut(&mut typed.pat),
                    Pat::Reference(_) => self.copies = true,
                    Pat::Macro(pat) => self.macros.push(pat.mac.clone()),
                    _ => {}
                }
                visit_mut::visit_pat_mut(self, pat);
            }
        }

        let mut binders = Binders::default();
        binders.visit_pat_mut(&mut pat.clone());
        for mac in binders.macros {
            self.refuse(mac, "a macro in a pattern", "write the pattern out");
        }
        if !mentions(pat).is_disjoint(&self.facts.target_facts) {
            self.graph().rule(DYNAMIC, node, operations::TARGET);
        }
        let (first, mut believed) = (self.program.variables.len(), self.facts.definitions.bindings(pat, ty));
        for binder in &binders.names {
            let id = self.declare_variable(&binder.ident, node, binder.mutability.is_some());
            self.program.variables[id].is_element = true;
            self.program.variables[id].believed = believed.remove(&binder.ident.to_string()).unwrap_or_default();
            self.program.variables[id].origin = match origin {
                _ if binders.copies || binder.mutability.is_some() || binder.by_ref.is_some() => Origin::Fresh,
                Origin::Same if !matches!(untyped(pat), Pat::Ident(_)) => Origin::Part,
                origin => origin,
            };
        }
        first..self.program.variables.len()
    }

    /// Whether a variable that may be static was written after the first `writes` writes.
    fn wrote_since(&self, writes: usize) -> bool {
        self.walk.writes[writes..].iter().any(|&id| !self.program.graph.is_dynamic(self.program.variables[id].node))
    }

    /// Binds a pattern to the value of `expr`, which `wrote` to a variable or did not.
    fn bind_to(&mut self, pat: &Pat, expr: &Expr, ty: &Ty, origin: Origin, node: Node, wrote: bool) -> Range<usize> {
        let names = mentions(untyped(pat));
        if names.contains("ref") && names.contains("mut") {
            self.write(expr, DYNAMIC, operations::BORROWED);
        }
        let variables = self.bind(pat, ty, node, origin);
        // What a mutating call returns may be a way to write to its receiver.
        if wrote {
            self.program.variables[variables.clone()].iter_mut().for_each(|variable| variable.mutable = true);
        }
        variables
    }

    fn expr(&mut self, expr: &Expr, usage: Use) -> Term {
        self.with_state(expr, usage, !self.walk.is_operand)
    }

    fn construct(&mut self, expr: &Expr, usage: Use) -> Term {
        let mut term = match expr {
            _ if let Some(term) = self.address(expr, usage) => term,
            Expr::Cast(cast) if let Some(ty) = types::returned(&cast.ty) => {
                let inner = self.standing(false, |this| this.expr(syntax::bare(&cast.expr), Use::Typed(ty)));
                let (node, never, span) = (inner.node, inner.never, inner.span);
                let (form, expected) = (control::joined(Form::Value, &inner), Some(Box::new(ty.clone())));
                Term { form, never, expected, ..self.term(Kind::Returned(Box::new(inner)), node, span) }
            }
            // Code that a rewrite has moved is in parentheses, which a statement does not need.
            Expr::Paren(inner)
                if matches!(syntax::bare(expr), Expr::Block(_) | Expr::Match(_))
                    && matches!(usage, Use::Discarded)
                    && !self.walk.is_operand =>
            {
                return self.construct(&inner.expr, usage);
            }
            Expr::Block(block) => match &block.label {
                Some(label) => self.labelled(&label.name, &block.block, usage),
                None => {
                    let inner = self.block(&block.block, usage);
                    let (node, form, never, span) = (inner.node, inner.form, inner.never, inner.span);
                    let (expected, is_plain) = (inner.expected.clone(), !self.walk.is_operand);
                    if is_plain {
                        inner
                    } else {
                        Term { form, never, expected, ..self.term(Kind::Braced(Box::new(inner)), node, span) }
                    }
                }
            },
            Expr::If(branch) => self.branch(branch, usage),
            Expr::Match(choice) => self.choice(choice, usage, Sugar::None),
            Expr::Binary(chain) if matches!(chain.op, syn::BinOp::And(_) | syn::BinOp::Or(_)) => self.junction(chain),
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => self.repetition(expr),
            Expr::Break(_) | Expr::Continue(_) | Expr::Return(_) => self.jump(expr),
            Expr::Try(question) => self.question(expr, question),
            Expr::Closure(closure) => self.closure(closure, false),
            Expr::Call(call) => self.call(expr, call, usage),
            Expr::MethodCall(call) => self.method_call(expr, call, usage),
            Expr::Macro(call) => self.macro_call(&call.mac),
            Expr::Group(group) => self.expr(
                &Expr::Paren(syn::ExprParen {
                    attrs: Vec::new(),
                    paren_token: Default::default(),
                    expr: group.expr.clone(),
                }),
                usage,
            ),
            Expr::Async(syn::ExprAsync { async_token, .. }) => self.refuse(async_token, "`async`", OUTLINE),
            Expr::Await(wait) => self.refuse(wait.await_token, "`.await`", OUTLINE),
            Expr::Unsafe(block) => self.refuse(block.unsafe_token, "`unsafe`", OUTLINE),
            Expr::RawAddr(_) | Expr::TryBlock(_) | Expr::Yield(_) | Expr::Verbatim(_) => {
                self.refuse(expr, "this expression", OUTLINE)
            }
            _ => match self.variable_of(expr) {
                Some(id) => self.variable(id, syn::spanned::Spanned::span(expr)),
                None => self.operation(expr, usage),
            },
        };
        if let Kind::If { .. } | Kind::Match { .. } | Kind::Labelled(..) = term.kind {
            term.expected = usage.expected();
            term.common = self.common_type(expr).map(Box::new);
        }
        if self.facts.functions[self.walk.function].sig.generics.type_params().next().is_some() {
            term.ty = Some(Box::new(self.type_of(expr)));
        }
        // Only a closure that returns code can end in code that does not return.
        if let (true, Some(closure)) = (term.never, self.walk.closures.last()) {
            self.program.graph.flow(term.node, self.program.arrows[closure.arrow].code);
        }
        term
    }

    fn block(&mut self, block: &Block, usage: Use) -> Term {
        let (mut statements, mut tail, start, depth) = (Vec::new(), None, self.start(), self.walk.frames.len());
        let (mut forking, mut forks) = (Vec::new(), STATIC);
        self.scoped(|this| {
            for (index, statement) in block.stmts.iter().enumerate() {
                let (is_last, start) = (index + 1 == block.stmts.len(), this.start());
                match statement {
                    Stmt::Expr(expr, None) if is_last => tail = Some(this.with_state(expr, usage, true)),
                    Stmt::Macro(call) if is_last && call.semi_token.is_none() => {
                        tail = Some(this.with_state(&super::syntax::as_expression(call), usage, true))
                    }
                    _ => this.standing(false, |this| this.statement(statement, &mut statements)),
                }
                // The rest of the block is generated for each state that the statement ends in.
                if let (Some(Statement::Expr(last)), None) = (statements.last(), &tail)
                    && last.forks() != STATIC
                    && matches!(statement, Stmt::Expr(..))
                {
                    let control = last.forks();
                    let barrier = Barrier { control, quote: control, unjoined: STATIC, repeats: control };
                    this.walk.frames.push(Frame { barrier, joined: HashMap::new() });
                    forking.push((statements.len() - 1, start));
                    forks = this.graph().either(forks, control);
                }
            }
        });
        self.walk.frames.truncate(depth);
        for (index, start) in forking {
            if let Statement::Expr(Term { flow: Some(flow), .. }) = &mut statements[index] {
                flow.sequel = self.changed_since(start);
            }
        }
        let mut flow = self.flow(start, forks, &tail);
        flow.iter_mut().for_each(|flow| flow.joins = STATIC);
        let never = statements.iter().any(|statement| matches!(statement, Statement::Expr(term) if term.never));
        let (node, mut form, mut span) = (self.graph().node(), Form::Value, block.brace_token.span.open());
        self.graph().flow(forks, node);
        if let Some(tail) = &tail {
            self.part(tail, node);
            (form, span) = (control::joined(form, tail), tail.span);
        }
        let never = never || tail.as_ref().is_some_and(|tail| tail.never);
        Term {
            form,
            never,
            flow,
            expected: usage.expected(),
            ..self.term(Kind::Block(statements, tail.map(Box::new)), node, span)
        }
    }

    fn statement(&mut self, statement: &Stmt, into: &mut Vec<Statement>) {
        match statement {
            Stmt::Local(local) => {
                match desugar::split_let(local, &|value| self.leaves_temporary(value), &|value| self.may_notice(value))
                {
                    Some(parts) => parts.iter().for_each(|part| self.statement(part, into)),
                    None => {
                        let is_stacked = self.names_state(local, |state| matches!(state, State::Stack(_)));
                        let spilled = local
                            .init
                            .as_ref()
                            .filter(|_| is_stacked)
                            .map_or_else(Vec::new, |init| self.spilled(&init.expr));
                        into.extend(spilled.iter().map(|&id| self.spill(id, local.let_token.span)));
                        let outer = self.walk.real.len();
                        self.walk.real.extend(spilled);
                        into.push(Statement::Let(Box::new(self.local(local))));
                        self.walk.real.truncate(outer);
                    }
                }
            }
            Stmt::Expr(expr, _) => into.push(Statement::Expr(self.expr(expr, Use::Discarded))),
            Stmt::Macro(call) => {
                into.push(Statement::Expr(self.expr(&super::syntax::as_expression(call), Use::Discarded)))
            }
            Stmt::Item(item @ (Item::Use(_) | Item::Const(_))) => into.push(Statement::Item(Box::new(item.clone()))),
            Stmt::Item(item) => drop(self.refuse(item, "this item inside a function", "move it out, into the block")),
        }
    }

    /// Whether `expr` may run in the output and tell if an earlier temporary has been dropped.
    fn may_notice(&self, expr: &Expr) -> bool {
        !matches!(expr, Expr::Path(_) | Expr::Lit(_))
            && (self.walk.forced || self.guess(expr) != operations::Guess::Static)
    }

    fn local(&mut self, local: &Local) -> Let {
        let (pat, ty) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
            pat => (pat, None),
        };
        let (node, forced) = (self.graph().node(), has_attribute(&local.attrs, "dynamic"));
        if forced {
            self.graph().rule(DYNAMIC, node, "it is marked `#[dynamic]`");
        } else if ty.is_some_and(|ty| !mentions(ty).is_disjoint(&self.facts.effects)) {
            self.graph().rule(DYNAMIC, node, "values of its type have effects");
        }
        self.underline(local.let_token.span, node);
        let Some(init) = &local.init else {
            self.graph().rule(DYNAMIC, node, "it is declared without a value");
            let variables = self.bind(&local.pat, &Ty::Unknown, node, Origin::Fresh);
            self.program.variables[variables.clone()].iter_mut().for_each(|variable| variable.mutable = true);
            return Let { pat: local.pat.clone(), node, variables, init: None, otherwise: None };
        };

        let (outer, writes, is_name) = (self.walk.forced, self.walk.writes.len(), matches!(pat, Pat::Ident(_)));
        self.walk.forced |= forced;
        let mut value = match &*init.expr {
            Expr::Closure(closure) if is_name && ty.is_none() => self.closure(closure, true),
            expr if matches!(pat, Pat::Wild(_)) && !self.names_state(expr, |state| *state != State::None) => {
                self.expr(expr, Use::Discarded)
            }
            expr => self.expr(expr, ty.map_or(Use::Value, Use::Typed)),
        };
        self.walk.forced = outer;
        if !matches!(pat, Pat::Ident(it) if it.by_ref.is_none()) {
            self.stand(&mut value, &init.expr, Stand::Place);
        }
        self.part(&value, node);
        let otherwise =
            init.diverge.as_ref().map(|(_, block)| self.within(node, node, |this| this.expr(block, Use::Discarded)));
        let variables = self.bind_to(
            &local.pat,
            &init.expr,
            &self.type_of(&init.expr),
            self.origin(&init.expr),
            node,
            self.wrote_since(writes),
        );
        let is_element = matches!(value.kind, Kind::Variable { id, .. } if self.program.variables[id].is_element);
        if let (true, Some(variable)) = (is_name, self.program.variables.get_mut(variables.start)) {
            (variable.ty, variable.opaque, variable.is_element) = (ty.cloned(), value.form == Form::Opaque, is_element);
            if let (Kind::Closure(closure), None) = (&value.kind, ty) {
                variable.arrow = Some(closure.lambda.arrow);
            }
        }
        Let { pat: local.pat.clone(), node, variables, init: Some(value), otherwise }
    }
}

const OUTLINE: &str = "move it into a function of its own, without `#[specialize]`";
