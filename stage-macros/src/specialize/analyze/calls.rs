//! Functions, closures and their calls.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprClosure, Generics, Ident, Pat, ReturnType, Stmt, Type, parse_quote};

use super::super::facts::{has_attribute, last_name, lends, listed, mentions};
use super::super::flatten::TWIN;
use super::super::graph::{DYNAMIC, Node, STATIC};
use super::super::infer::Ty;
use super::super::methods::Method;
use super::super::temporaries::is_inert;
use super::super::term::{Argument, Arrow, Call, Closure, Form, Function, Kind, Lambda, Origin, Param, State, Term};
use super::super::types::parameters;
use super::super::{desugar, syntax, types};
use super::operations::BORROWED;
use super::{Analyzer, Use, Walk};

/// A closure around the point that the walk is at.
pub struct Enclosing {
    pub arrow: usize,
    /// The number of frames outside its body.
    pub depth: usize,
    pub moves: bool,
    pub is_followed: bool,
}

impl Analyzer<'_> {
    fn arrow(&mut self, params: Vec<Param>) -> usize {
        let (code, residual) = (self.graph().node(), self.graph().node());
        self.graph().flow(residual, code);
        self.program.arrows.push(Arrow { params, code, residual, is_opaque: false });
        self.program.arrows.len() - 1
    }

    /// The arrow of a closure: it gives code if it takes any, and takes only code if it is residual.
    fn closure_arrow(&mut self, params: Vec<Param>) -> usize {
        let arrow = self.arrow(params);
        let Arrow { params, code, residual, .. } = self.program.arrows[arrow].clone();
        for param in params {
            self.graph().rule(residual, param.node, "its closure is dynamic");
            let takes_code = param.arrow.map_or(param.node, |arrow| self.program.arrows[arrow].code);
            self.graph().flow(takes_code, code);
        }
        arrow
    }

    fn param(&mut self, pat: Option<&Pat>, index: usize, ty: Option<Type>) -> Param {
        let (name, mutable) = match pat {
            Some(Pat::Ident(pat)) if pat.by_ref.is_none() && pat.subpat.is_none() => {
                (pat.ident.clone(), pat.mutability.is_some())
            }
            _ => (desugar::fresh(&format!("arg{index}"), &self.facts.names), false),
        };
        let node = self.graph().node();
        if ty.as_ref().is_some_and(|ty| mentions(ty).contains("mut") || !mentions(ty).is_disjoint(&self.facts.cells)) {
            self.graph().rule(DYNAMIC, node, "it can be written through");
        }
        Param { name, ty, node, mutable, known: false, arrow: None, variable: None }
    }

    /// Gives a parameter of a function type an arrow, so that the closures it is given can stay static.
    fn follow(&mut self, param: &mut Param, ty: &Type, generics: &Generics) {
        let Some((inputs, _)) = types::callable(ty, generics) else { return };
        let inputs = inputs.iter().enumerate();
        let inputs =
            inputs.map(|(position, ty)| self.param(None, position, Some(types::inferred(ty, generics)))).collect();
        let arrow = self.closure_arrow(inputs);
        (param.arrow, param.node) = (Some(arrow), self.program.arrows[arrow].residual);
    }

    /// The arrow of one of the block's functions. The first request queues its body.
    pub(super) fn declare(&mut self, index: usize) -> usize {
        if let Some(function) = &self.program.functions[index] {
            return function.arrow;
        }
        let (sig, is_annotated) = (&self.facts.functions[index].sig, self.facts.is_annotated(index));
        let mut params = Vec::new();
        for (position, input) in parameters(sig).enumerate() {
            let mut param = self.param(Some(&input.pat), position, Some(types::inferred(&input.ty, &sig.generics)));
            param.known = has_attribute(&input.attrs, "known");
            self.follow(&mut param, &input.ty, &sig.generics);
            // No iterator can be lifted, and an item of a generic type may have no `Lift` either.
            if !is_annotated && types::iterates_generically(&input.ty, &sig.generics) {
                self.graph().rule(DYNAMIC, param.node, "it gives items of a generic type");
            }
            if is_annotated && !param.known {
                self.graph().rule(DYNAMIC, param.node, "it is not `#[known]`");
            }
            params.push(param);
        }
        let arrow = self.arrow(params);
        let Arrow { params, code, residual, .. } = self.program.arrows[arrow].clone();
        self.graph().flow(DYNAMIC, code);
        // No `let` can name the type of such a parameter.
        for (param, input) in params.iter().zip(parameters(sig)).filter(|_| !is_annotated) {
            let is_generic_function =
                param.arrow.is_some() && !mentions(&input.ty).contains("dyn") && !matches!(*input.ty, Type::FnPtr(_));
            if is_generic_function || mentions(&input.ty).contains("impl") {
                self.graph().flow(param.node, residual);
            }
        }
        self.program.functions[index] = Some(Function {
            arrow,
            body: None,
            marks: Vec::new(),
            variables: 0..0,
            is_supported: true,
            inlined: Vec::new(),
        });
        self.queue.push_back(index);
        arrow
    }

    pub(super) fn function(&mut self, index: usize) {
        let (item, arrow, first) = (self.facts.functions[index], self.declare(index), self.program.variables.len());
        self.walk = Walk::new(index);
        self.check_signature(index);
        let pats: Vec<&Pat> = parameters(&item.sig).map(|input| &*input.pat).collect();
        let result = types::result(&item.sig.output);
        let usage = if matches!(item.sig.output, ReturnType::Default) { Use::Discarded } else { Use::Typed(&result) };
        let (returns, body) = self
            .leavable(None, DYNAMIC, STATIC, |this| this.entered(arrow, &pats, true, item.block.stmts.clone(), usage));
        if !self.walk.errors.is_empty() {
            self.program.graph.flow(DYNAMIC, self.program.arrows[arrow].residual);
        }
        let (is_supported, inlined) =
            (self.walk.errors.is_empty(), self.hints.get(&index).map_or_else(Vec::new, |hint| hint.inlined.clone()));
        let (marks, variables) = (std::mem::take(&mut self.walk.marks), first..self.program.variables.len());
        self.program.functions[index] = Some(Function {
            arrow,
            body: Some(Lambda { arrow, returns, body }),
            marks,
            variables,
            is_supported,
            inlined,
        });
    }

    fn check_signature(&mut self, index: usize) {
        let (item, remedy) = (self.facts.functions[index], "specialise a plain function, and call that");
        let sig = &item.sig;
        if let Some(keyword) = sig.asyncness {
            self.refuse(keyword, "an `async fn`", remedy);
        }
        if let syn::Safety::Unsafe(keyword) = sig.safety {
            self.refuse(keyword, "an `unsafe fn`", remedy);
        }
        if let ReturnType::Type(_, ty) = &sig.output
            && (matches!(**ty, Type::Never(_)) || mentions(ty).contains("impl"))
        {
            self.refuse(ty, "a result type that a function pointer cannot return", "name the type, or box the value");
        }
        if let Some(attribute) = super::super::attributes::configured(item) {
            self.refuse(attribute, "`#[cfg]`", "test `cfg!(..)` with `if`, or put it on the whole block");
        }
        for input in parameters(sig).filter(|_| self.facts.is_annotated(index)) {
            let (names, is_callable) = (mentions(&input.ty), types::callable(&input.ty, &sig.generics).is_some());
            if !has_attribute(&input.attrs, "known") {
                if names.contains("impl") || is_callable && !names.contains("dyn") && !names.contains("fn") {
                    self.refuse(
                        &input.ty,
                        "an unknown parameter of an unnamed type",
                        "take `&dyn Trait` or a concrete type",
                    );
                }
            } else if !is_callable && (names.contains("mut") || !names.is_disjoint(&self.facts.cells)) {
                self.refuse(
                    &input.ty,
                    "a known parameter that can be written through",
                    "take it by value, or remove `#[known]`",
                );
            }
        }
    }

    /// An error for each known function that dynamic code needs as a value.
    pub(super) fn escaped_functions(&self, index: usize) -> Vec<syn::Error> {
        let params =
            self.program.functions[index].iter().flat_map(|function| &self.program.arrows[function.arrow].params);
        let escaped = params.filter(|param| param.known && self.program.graph.is_dynamic(param.node));
        let message = |name: &Ident| {
            format!(
                "the known function `{name}` flows into dynamic code, and a function cannot be lifted; only call it, or remove `#[known]`"
            )
        };
        escaped.map(|param| syn::Error::new(param.name.span(), message(&param.name))).collect()
    }

    /// Walks a body whose parameters are plain names. Patterns and `mut` become `let`s at its start.
    fn entered(&mut self, arrow: usize, pats: &[&Pat], is_function: bool, body: Vec<Stmt>, usage: Use) -> Term {
        let (mut stmts, mut is_shifted) = (Vec::new(), false);
        for (position, pat) in pats.iter().enumerate() {
            let param = self.program.arrows[arrow].params[position].clone();
            let (name, stays_mutable) = (&param.name, param.mutable && self.program.graph.is_dynamic(param.node));
            let believed = match types::parameters(&self.facts.functions[self.walk.function].sig).nth(position) {
                Some(input) if is_function => self.facts.definitions.written(&input.ty),
                _ => param.ty.as_ref().map_or(Ty::Unknown, |ty| self.facts.definitions.written(ty)),
            };
            // Parameters are dropped last to first, so once one has moved to a `let` the later ones must too.
            let (is_name, drops) = (matches!(pat, Pat::Ident(pat) if pat.ident == *name), !is_inert(&believed));
            if is_shifted && drops && !is_name {
                stmts.push(parse_quote!(let #name = #name;));
            }
            if param.mutable && !stays_mutable || !is_name || is_shifted && drops && param.arrow.is_none() {
                stmts.push(parse_quote!(let #pat = #name;));
                is_shifted |= drops;
            }
            // A known parameter stays known where it is used, even if that takes a `Lift` it lacks.
            let is_fixed = param.known && param.arrow.is_none();
            let is_survey = self.hints.get(&self.walk.function).is_some_and(|hint| hint.is_survey);
            let shared = if is_fixed { self.graph().node() } else { param.node };
            let id = self.declare_variable(name, shared, stays_mutable);
            let unliftable = param.ty.as_ref().is_some_and(|ty| !mentions(ty).is_disjoint(&self.facts.unliftable));
            let is_reference = param.arrow.is_some() || param.ty.as_ref().and_then(types::referent).is_some();
            let variable = &mut self.program.variables[id];
            variable.opaque = param.arrow.is_some() || unliftable && !is_fixed && !is_survey;
            variable.origin = if is_function && is_reference { Origin::Same } else { Origin::Fresh };
            (variable.ty, variable.believed, variable.arrow) = (param.ty, believed, param.arrow);
            let param = &mut self.program.arrows[arrow].params[position];
            (param.variable, param.mutable) = (Some(id), stays_mutable);
        }
        stmts.extend(body);
        self.standing(false, |this| this.block(&syn::Block { brace_token: Default::default(), stmts }, usage))
    }

    /// Walks a closure. One that `is_followed` has all its calls in sight, and can be unfolded there.
    pub(super) fn closure(&mut self, closure: &ExprClosure, is_followed: bool) -> Term {
        if let Some(keyword) = closure.asyncness {
            return self.refuse(keyword, "`async`", super::OUTLINE);
        }
        let typed = closure.inputs.iter().map(|input| match input {
            Pat::Type(input) => (&*input.pat, Some((*input.ty).clone())),
            pat => (pat, None),
        });
        let (pats, tys): (Vec<&Pat>, Vec<Option<Type>>) = typed.unzip();
        let mut params = Vec::new();
        for (position, (pat, ty)) in pats.iter().zip(tys).enumerate() {
            let mut param = self.param(Some(pat), position, ty.clone());
            if let Some(ty) = ty.filter(|_| is_followed) {
                self.follow(&mut param, &ty, &Generics::default());
            }
            params.push(param);
        }
        let arrow = self.closure_arrow(params);
        let (Arrow { code, residual, .. }, moves) = (self.program.arrows[arrow].clone(), closure.capture.is_some());
        if !is_followed {
            self.graph().flow(code, residual);
        }
        self.underline(closure.inputs_begin.span, residual);

        let exited = self.walk.exited;
        self.walk.closures.push(Enclosing { arrow, depth: self.walk.frames.len() + 1, moves, is_followed });
        let walk = |this: &mut Self| {
            if is_followed {
                return this.entered(arrow, &pats, false, vec![Stmt::Expr((*closure.body).clone(), None)], Use::Value);
            }
            for position in 0..pats.len() {
                let node = this.program.arrows[arrow].params[position].node;
                let variables = this.bind(&closure.inputs[position], &Ty::Unknown, node, Origin::Fresh);
                this.program.variables[variables].iter_mut().for_each(|variable| variable.is_element = false);
            }
            this.standing(false, |this| this.expr(&closure.body, Use::Value))
        };
        let (returns, body) =
            self.scoped(|this| this.within(residual, residual, |this| this.leavable(None, code, residual, walk)));
        self.walk.closures.pop();
        self.walk.exited = exited;
        self.program.arrows[arrow].is_opaque = body.form == Form::Opaque;

        let params = self.program.arrows[arrow].params.iter();
        let plain = params.map(|Param { name, ty, mutable, .. }| {
            let (mutable, ty) = (mutable.then(|| quote!(mut)), ty.iter());
            quote!(#mutable #name #(: #ty)*)
        });
        let inputs =
            if is_followed { plain.collect() } else { closure.inputs.iter().map(ToTokens::to_token_stream).collect() };
        let kind = Kind::Closure(Box::new(Closure {
            lambda: Lambda { arrow, returns, body },
            moves,
            inputs,
            output: closure.output.clone(),
        }));
        Term { form: Form::Opaque, ..self.term(kind, residual, closure.inputs_begin.span) }
    }

    /// Notes that the `move` closures around this point take a copy of a variable.
    pub(super) fn capture(&mut self, id: usize) {
        let variable = &self.program.variables[id];
        // A closure that is called later would see the state of that time.
        if variable.state != State::None
            && self.walk.closures.iter().any(|closure| closure.is_followed && closure.depth > variable.depth)
        {
            self.program.graph.rule(
                DYNAMIC,
                if let State::Stack(is_real) = variable.state { is_real } else { variable.node },
                "a closure holds it",
            );
        }
        let is_plain = variable.ty.as_ref().is_some_and(types::is_plain);
        for closure in self.walk.closures.iter().filter(|closure| closure.moves && closure.depth > variable.depth) {
            let Arrow { code, residual, .. } = self.program.arrows[closure.arrow];
            self.program.graph.flow(variable.node, code);
            // An unfolded closure would read the variable itself, not the copy, and would not drop it.
            let differs = if variable.mutable {
                code
            } else if is_plain {
                STATIC
            } else {
                variable.node
            };
            self.program.graph.rule(differs, residual, "it is a `move` closure that owns dynamic or mutable state");
        }
    }

    pub(super) fn function_of(&self, callee: &Expr) -> Option<usize> {
        let (Expr::Path(path), None) = (callee, self.variable_of(callee)) else { return None };
        self.facts.by_name.get(&path.path.get_ident()?.to_string()).copied()
    }

    pub(super) fn call(&mut self, expr: &Expr, call: &ExprCall, usage: Use) -> Term {
        let (variable, function) = (self.variable_of(&call.func), self.function_of(&call.func));
        let exits = matches!(&*call.func, Expr::Path(callee) if callee.path.segments.len() > 1 && listed("exit abort", &last_name(&callee.path)));
        if exits
            || function
                .is_some_and(|index| matches!(types::result(&self.facts.functions[index].sig.output), Type::Never(_)))
        {
            let term = self.operation(expr, Use::Value);
            return self.diverge(term);
        }
        let arrow = variable
            .and_then(|id| self.program.variables[id].arrow)
            .or_else(|| function.map(|index| self.declare(index)));
        let Some(arrow) = arrow.filter(|&arrow| self.program.arrows[arrow].params.len() == call.args.len()) else {
            return self.operation(expr, usage);
        };
        let (callee, span) = (self.program.arrows[arrow].clone(), call.func.span());
        let (node, residual, control) = (self.graph().node(), self.graph().node(), self.barrier(1).control);
        let guarded = self.program.graph.either(control, self.walk.exited);
        let is_residual = self.graph().all(&[node, residual]);
        self.graph().flow(callee.residual, residual);
        self.underline(span, is_residual);
        if self.walk.forced {
            self.graph().rule(DYNAMIC, node, "it is marked `#[dynamic]`");
            self.graph().flow(DYNAMIC, if function.is_some() { residual } else { callee.residual });
        }

        let mut args = Vec::new();
        for (expr, param) in call.args.iter().zip(&callee.params) {
            let is_brief = function.is_some_and(|index| !lends(&self.facts.functions[index].sig.output));
            let mut argument = self
                .within(STATIC, node, |this| this.standing(true, |this| this.argument(expr, param, node, is_brief)));
            argument.leaves_temporary = self.leaves_temporary(expr);
            let later = || call.args.iter().skip(args.len() + 1);
            if let Some(place) = self.lent_place(expr, param, function.filter(|_| args.is_empty()))
                && let Some(root) = syntax::root(place)
                && later().any(|later| mentions(later).contains(&root.to_string()))
            {
                // Only a place that takes no work to find can be borrowed after the later arguments.
                argument.is_two_phase = !place.to_token_stream().to_string().contains('[');
                if !argument.is_two_phase {
                    self.graph().flow(DYNAMIC, if function.is_some() { residual } else { callee.residual });
                }
            }
            // The statements of a later argument cannot come between the parts of one tuple.
            let has_statements =
                |later: &Expr| !matches!(later, Expr::Closure(_)) && later.to_token_stream().to_string().contains(';');
            if argument.leaves_temporary && function.is_some() && later().any(has_statements) {
                self.graph().flow(argument.term.node, residual);
            }
            let is_code = self.graph().either(param.node, residual);
            let needed = self.graph().all(&[node, is_code]);
            self.need(&argument.term, needed);
            self.graph().flow(argument.term.node, node);
            self.graph().flow(argument.term.node, if param.known { residual } else { param.node });
            // The result may borrow from a temporary, which a `let` would drop too soon.
            argument.needs_temporary |= matches!(expr, Expr::Reference(it) if desugar::makes_temporary(&it.expr))
                && function
                    .is_some_and(|index| types::borrows(&types::result(&self.facts.functions[index].sig.output)));
            args.push(argument);
        }

        let mut form = if callee.is_opaque { Form::Opaque } else { Form::Value };
        if let Some(index) = function {
            let name = call.func.to_token_stream().to_string();
            self.divide(index, &args, node, residual, guarded);
            self.wait_for(&name, node);
            if self.facts.unliftable.contains(&name) {
                form = Form::Opaque;
            }
        } else if let Some(id) = variable {
            self.mention(id, span);
            self.graph().equate(callee.code, node);
        }
        let call = Call { callee: call.func.to_token_stream(), variable, function, arrow, args, residual, guarded };
        Term { form, ..self.term(Kind::Call(call), node, span) }
    }

    /// The place that an argument lends by a `&mut` which rustc adds itself. `method` is the callee, for a first argument.
    fn lent_place<'e>(&self, expr: &'e Expr, param: &Param, method: Option<usize>) -> Option<&'e Expr> {
        let is_receiver =
            method.and_then(|index| Method::of(self.facts.functions[index])).is_some_and(|it| it.has_receiver);
        match (expr, param.ty.as_ref().and_then(types::referent)?) {
            (Expr::Reference(it), (_, true)) => is_receiver.then_some(&it.expr),
            (_, (_, is_mutable)) => is_mutable.then_some(expr),
        }
    }

    /// The constraints that keep the unfolding of a call to the function `index` finite and useful.
    fn divide(&mut self, index: usize, args: &[Argument], node: Node, residual: Node, guarded: Node) {
        let (arrow, is_recursive) = (self.declare(index), self.facts.leads_back(index, self.walk.function));
        let params = self.program.arrows[arrow].params.clone();
        if self.facts.is_annotated(index) {
            // Run as it stands, `f(n + 1, 0)` in the body of `f` might never return.
            if is_recursive && params.iter().any(|param| !param.known) {
                self.graph().rule(DYNAMIC, node, "it comes from a recursive call");
            }
            return;
        }
        let informative = args.iter().zip(&params).filter(|(argument, _)| argument.term.form != Form::Literal);
        let informative: Vec<Node> = informative.map(|(_, param)| param.node).collect();
        let nothing_known = self.graph().all(&informative);
        if self.facts.functions[index].sig.ident.to_string().starts_with(TWIN) {
            self.graph().flow(DYNAMIC, node);
        } else {
            self.graph().flow(nothing_known, residual);
        }
        // Nobody promised that a helper's counter takes few values.
        for (argument, param) in args.iter().zip(&params).filter(|_| is_recursive) {
            let is_passed_on = matches!(argument.term.kind, Kind::Variable { id, .. } if Some(id) == param.variable);
            if argument.origin == Origin::Fresh && !is_passed_on {
                // An index into known data has no more values than that has items.
                let indices = self.hints.get(&index).into_iter().flat_map(|hint| &hint.indices);
                let tables = indices
                    .filter(|(own, _)| param.name == own)
                    .filter_map(|(_, table)| params.iter().find(|it| it.name == table));
                let premises: Vec<Node> = tables.map(|table| table.node).chain([guarded]).collect();
                let guarded = self.graph().all(&premises);
                self.graph().rule(guarded, param.node, "it changes in a recursive call under dynamic control");
            }
        }
    }

    fn argument(&mut self, expr: &Expr, param: &Param, call: Node, is_brief: bool) -> Argument {
        let (borrow, inner) = match expr {
            Expr::Reference(syn::ExprReference { mutability, expr, .. }) => (quote!(&#mutability), &**expr),
            _ => (TokenStream::new(), expr),
        };
        if let Some(expected) = param.arrow.map(|arrow| self.program.arrows[arrow].clone()) {
            if let Some((term, given)) = self.callable(inner, expected.params.len()) {
                for (given, expected) in given.params.iter().zip(&expected.params) {
                    self.graph().equate(given.node, expected.node);
                    if let Some(inner) = given.arrow.map(|arrow| &self.program.arrows[arrow]) {
                        self.program.graph.flow(inner.code, inner.residual);
                    }
                }
                self.graph().equate(given.code, expected.code);
                self.graph().flow(given.code, call);
                return Argument { borrow, origin: self.origin(inner), ..Argument::plain(term) };
            }
            // Any other expression is a value of the declared type, which cannot take or give code.
            let term = Term { form: Form::Opaque, ..self.expr(expr, Use::Value) };
            self.graph().flow(expected.code, term.node);
            return Argument::plain(term);
        }
        if let (Expr::Reference(syn::ExprReference { mutability: Some(_), .. }), Some(root), true) =
            (expr, syntax::root(inner), is_brief)
            && self.find(&root.to_string()).is_some()
        {
            self.write(inner, call, BORROWED);
            let mut term = self.expr(inner, Use::Value);
            self.borrow_mutably(&mut term);
            return Argument::plain(term);
        }
        let mut term = self.expr(expr, param.ty.as_ref().map_or(Use::Value, Use::Typed));
        self.pass(&mut term);
        let is_reference = param.ty.as_ref().and_then(types::referent).is_some();
        if is_reference {
            self.project(&term);
        }
        if is_reference && self.origin(expr) == Origin::Same {
            term.table =
                syntax::name(expr).map(|name| if name == "this" { "self".to_owned() } else { name.to_string() });
        }
        let needs_temporary = param.ty.as_ref().is_none_or(types::borrows) && desugar::needs_temporary(expr);
        Argument {
            origin: if is_reference { self.origin(expr) } else { Origin::Fresh },
            needs_temporary,
            ..Argument::plain(term)
        }
    }

    /// A closure, a variable that holds one, or a function's name, with its arrow.
    fn callable(&mut self, expr: &Expr, arity: usize) -> Option<(Term, Arrow)> {
        let term = match (expr, self.variable_of(expr)) {
            (_, Some(id)) => {
                let arrow = self.program.arrows[self.program.variables[id].arrow?].clone();
                return Some((self.mention(id, expr.span()), arrow));
            }
            (Expr::Closure(closure), _) => self.closure(closure, true),
            (Expr::Path(path), _) => {
                let names: Vec<Ident> = (0..arity)
                    .map(|position| desugar::fresh(&format!("input_{position}"), &self.facts.names))
                    .collect();
                self.closure(&parse_quote!(|#(#names),*| #path(#(#names),*)), true)
            }
            _ => return None,
        };
        let Kind::Closure(closure) = &term.kind else { return None };
        let arrow = self.program.arrows[closure.lambda.arrow].clone();
        Some((term, arrow))
    }
}
