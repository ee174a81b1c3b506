//! Writes the two-level program as a generating extension: Rust with quotes and splices.
//!
//! Static constructs become stage-0 Rust with its own control flow, and add their dynamic
//! statements to a list that `__cx` keeps. Dynamic constructs become quotes. Each splice is a
//! *region*, which gathers the statements added while it runs into a block.

mod calls;
mod entry;
mod items;
mod joins;
mod large;
mod lifts;
mod quoted;

use std::collections::HashMap;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Lifetime;
use syn::ext::IdentExt;

use super::desugar::head;
use super::facts::Facts;
use super::graph::Node;
use super::runtime;
use super::term::{Arm, Kind, Let, Loop, Operation, Program, Role, Stand, Statement, Sugar, Term, Variable, fill};
use large::is_large;

pub use entry::fallback;
pub use items::specializers;

/// What stage-0 code is to do with a term.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Give its static value.
    Value,
    /// Give `Code` for its value. Statements that the code depends on may be left open.
    Code,
    Effect,
}

struct Emitter<'a> {
    facts: &'a Facts<'a>,
    program: &'a Program,
    /// Which of the block's divisions this is.
    division: usize,
    function: usize,
    /// For each function, whether its generics need `Lift`.
    lifts_generics: Vec<bool>,
    /// For each dynamic variable, whether it is a stage-0 variable that holds code.
    /// The others are bound by an enclosing quote.
    holds_code: Vec<bool>,
    /// For each target that the generator can jump to, what it expects.
    modes: Vec<Mode>,
    /// The quoted loops and labelled blocks around this point.
    labels: Vec<quoted::Label>,
    /// If the function is large: whether a closure in it may move a static variable.
    large: Option<bool>,
    /// The targets around this point that are left through a handle.
    handles: Vec<usize>,
    /// The labelled blocks that the quote being written jumps out of.
    exits: Vec<usize>,
    /// The body is being written straight under its own binders, so `return` and `?` can stay.
    returns_in_place: bool,
    /// The functions that some call unfolds.
    unfolded: Vec<usize>,
    /// The innermost dynamic construct, for which a static operand is lifted.
    consumer: Node,
    lifted: Vec<lifts::Lifted>,
    /// How many lists of arms have had a label. rustc warns of one inside its namesake.
    arm_labels: usize,
    /// For each function, whether it is in more than one division, so that this one may never be needed.
    is_spare: Vec<bool>,
    /// How many joins there are, and the one that each jump to a target arrives at.
    joins: usize,
    arrivals: HashMap<usize, joins::Join>,
}

fn exit_name(target: usize) -> syn::Ident {
    format_ident!("__exit_{target}")
}

fn stage_zero_label(target: usize) -> Lifetime {
    Lifetime::new(&format!("'__target_{target}"), Span::call_site())
}

impl Emitter<'_> {
    fn is_dynamic(&self, node: Node) -> bool {
        self.program.graph.is_dynamic(node)
    }

    /// Whether the construct at the top of `term` is itself written to the output.
    fn is_residual(&self, term: &Term) -> bool {
        match &term.kind {
            _ if self.flow_of(term).is_some() => false,
            Kind::Operation(Operation { role: Role::Stack { stack, .. }, .. }) if self.is_cached(*stack) => false,
            Kind::Match { .. } if self.popped(term).is_some() => false,
            Kind::Loop(repeated) if self.is_machine(repeated) || is_large(term) => false,
            Kind::Match { scrutinee, .. } if is_large(term) && !term.never && self.is_idle(scrutinee) => false,
            Kind::If { test, .. } if is_large(term) && !binds(test) => false,
            Kind::Jump { target, .. } if self.arrivals.contains_key(target) => false,
            Kind::Returned(_) | Kind::Spill(_) | Kind::Recall { .. } => false,
            Kind::Variable { .. } | Kind::Operation(_) | Kind::Closure(_) => self.is_dynamic(term.node),
            Kind::Junction { operands, .. } => operands.iter().all(|operand| self.is_dynamic(operand.node)),
            Kind::If { test, otherwise, control, is_statement, .. } => {
                let may_be_settled = matches!(test.kind, Kind::Junction { .. }) && !self.is_residual(test);
                let may_lose_else = *is_statement && otherwise.as_ref().is_some_and(|side| self.may_be_empty(side));
                self.is_dynamic(*control) && !may_be_settled && !may_lose_else
            }
            Kind::Match { matched, .. } => self.is_dynamic(*matched),
            Kind::Loop(repeated) => self.is_dynamic(self.program.targets[repeated.breaks].residual),
            Kind::Jump { dynamic, .. } => self.is_dynamic(*dynamic),
            Kind::Diverge(inner) => self.is_dynamic(inner.node),
            Kind::Call(call) => self.is_dynamic(term.node) && self.is_dynamic(call.residual),
            Kind::Block(..) | Kind::Braced(_) | Kind::Labelled(..) => false,
        }
    }

    /// Whether `term` is a block that may come out with nothing in it.
    fn may_be_empty(&self, term: &Term) -> bool {
        let Kind::Block(statements, tail) = &term.kind else { return false };
        !term.never
            && !statements.iter().any(|statement| self.is_quotable(statement))
            && !tail.as_ref().is_some_and(|tail| self.is_residual(tail))
    }

    /// A stage-0 expression for `term`.
    fn generate(&mut self, term: &Term, mode: Mode) -> TokenStream {
        let outer = std::mem::take(&mut self.exits);
        let code = self.generate_bare(term, mode);
        let exits: Vec<_> = std::mem::replace(&mut self.exits, outer).into_iter().map(exit_name).collect();
        if exits.is_empty() { code } else { quote!(({ #(#exits.take();)* #code })) }
    }

    /// As [`Self::generate`], without the record of the labelled blocks that its quotes leave.
    fn generate_bare(&mut self, term: &Term, mode: Mode) -> TokenStream {
        if let Some(leave) = self.leave(term, quote!(())) {
            return quote!(return __cx.diverge(next!(#leave)));
        }
        if self.is_residual(term) {
            let quoted = self.quoted(term);
            return match mode {
                _ if term.never => quote!(return __cx.diverge(next!({ #quoted; }))),
                Mode::Effect => quote!(__cx.push(next!(#quoted))),
                _ => quote!(next!(#quoted)),
            };
        }
        match &term.kind {
            // A block that gives a value forks its own statements.
            _ if let Some(flow) = self.flow_of(term).filter(|_| !matches!(term.kind, Kind::Block(..))) => {
                self.rejoined(term, flow, mode)
            }
            Kind::Jump { target, value, .. } if let Some(join) = self.arrivals.get(target).cloned() => {
                let (value, arrive) =
                    (value.as_ref().map(|value| self.generate(value, Mode::Effect)), self.arrive(&join, false));
                quote!({ #value; #arrive return __cx.diverge(__cx.unit()) })
            }
            Kind::Match { .. } if let Some(stack) = self.popped(term) => {
                let (stack, written) = (joins::stack_name(stack), self.residual(term));
                let code = quote!((if #stack.has_top() { #stack.take() } else { next!(#written) }));
                if mode == Mode::Code { code } else { quote!(__cx.push(#code)) }
            }
            Kind::Match { scrutinee, arms, matched, .. } if self.is_dynamic(*matched) => {
                let code = self.large_match(term, scrutinee, arms);
                if mode == Mode::Code { code } else { quote!(__cx.push(#code)) }
            }
            Kind::Spill(stack) => {
                let (stack, end) = (self.is_cached(*stack).then(|| joins::stack_name(*stack)).into_iter(), unit(mode));
                quote!({ #(#stack.spill();)* #end })
            }
            Kind::Block(statements, tail) => self.block(statements, tail.as_deref(), term.never, mode),
            Kind::Braced(inner) if mode == Mode::Code => {
                let inner = self.generate(inner, mode);
                quote!(__cx.braced(__cx.mark(), #inner))
            }
            Kind::Braced(inner) => self.generate(inner, mode),
            Kind::Returned(inner) if term.never => self.generate(inner, mode),
            Kind::If { test, then, otherwise, control, .. } if !self.is_dynamic(*control) => {
                let is_alike = mode == Mode::Code && otherwise.is_some() && term.unites();
                let (test, then) = (self.value(test), self.branch(then, mode, is_alike));
                let otherwise =
                    otherwise.as_ref().map_or_else(|| unit(mode), |otherwise| self.branch(otherwise, mode, is_alike));
                sheltered(mode, united(term, is_alike, quote!(if #test { #then } else { #otherwise })))
            }
            Kind::Match { scrutinee, arms, sugar, .. }
                if mode == Mode::Code || arms.iter().all(|arm| self.dynamic_guard(arm).is_none()) =>
            {
                let scrutinee = head(self.value(scrutinee));
                let is_alike = mode == Mode::Code && *sugar == Sugar::None && term.unites();
                let choice = united(term, is_alike, self.arms(&scrutinee, arms, mode, is_alike));
                sheltered(mode, if *sugar == Sugar::None { choice } else { quote!((#choice)) })
            }
            Kind::Jump { target, value, .. } => {
                let (label, mode, mark) =
                    (stage_zero_label(*target), self.modes[*target], format_ident!("__mark_{target}"));
                let value = value.as_ref().map_or_else(|| unit(mode), |value| self.generate(value, mode));
                if mode == Mode::Code {
                    quote!(break #label __cx.close(#mark, __cx.sheltered(#value)))
                } else {
                    quote!(break #label (#value))
                }
            }
            Kind::Diverge(inner) => self.value(inner),
            _ => {
                let own = if self.is_dynamic(term.node) { Mode::Code } else { Mode::Value };
                let result = self.construct(term, own);
                match (own, mode) {
                    (Mode::Value, _) if term.never => result,
                    (Mode::Value, Mode::Code) => {
                        let code = self.lift(term, quote_spanned!(term.span=> &(#result)));
                        quote!(match () { () => #code })
                    }
                    (Mode::Value, Mode::Effect) => quote!({ #result; }),
                    (Mode::Code, Mode::Effect) if term.never => quote!(return __cx.diverge(#result)),
                    (Mode::Code, Mode::Effect) => quote!(__cx.push(__cx.close(__cx.mark(), #result))),
                    _ => result,
                }
            }
        }
    }

    fn value(&mut self, term: &Term) -> TokenStream {
        self.generate(term, Mode::Value)
    }

    /// One branch of a static test. If it `is_alike` with the others, its code is coerced to the type of the first.
    fn branch(&mut self, term: &Term, mode: Mode, is_alike: bool) -> TokenStream {
        let code = self.generate(term, mode);
        if is_alike && !term.never { quote!(__alike.is(#code)) } else { code }
    }

    /// A region's closure.
    fn deferred(&mut self, term: &Term) -> TokenStream {
        let code = self.generate(term, Mode::Code);
        self.thunk([term], quote!(|| #code))
    }

    /// A term that gives a value if it is static and code if it is not.
    fn construct(&mut self, term: &Term, mode: Mode) -> TokenStream {
        match &term.kind {
            Kind::Operation(Operation { role: Role::Stack { stack, method, literal }, operands, .. })
                if self.is_cached(*stack) =>
            {
                let item = (*method == "push").then(|| self.quoted(&operands[1])).into_iter();
                let (stack, method) = (joins::stack_name(*stack), format_ident!("{method}"));
                quote!(#stack.#method(#(next!(#item))* #literal))
            }
            Kind::Returned(inner) => {
                let (ty, inner) = (&term.expected, self.generate(inner, mode));
                if mode == Mode::Code {
                    quote!(__cx.sheltered::<#ty>(#inner))
                } else {
                    quote!(::core::convert::identity::<#ty>(#inner))
                }
            }
            Kind::Loop(repeated) if self.is_machine(repeated) => {
                self.leavable(repeated.breaks, term, "done", mode, |this| {
                    let machine = this.machine(repeated);
                    quote!(__cx.diverge(#machine))
                })
            }
            Kind::Loop(repeated) if self.is_dynamic(self.program.targets[repeated.breaks].residual) => {
                self.large_loop(repeated)
            }
            Kind::Recall { .. } | Kind::Spill(_) => unreachable!("a statement that changes state"),
            Kind::Variable { id, shared, repeated, nth_use } => {
                let variable = &self.program.variables[*id];
                let name = &variable.name;
                // Both sides of a dynamic test are generated, and each may consume the value.
                if self.is_dynamic(*shared) && *nth_use < variable.uses
                    || self.is_dynamic(*repeated) && variable.arrow.is_none()
                {
                    quote!(::core::clone::Clone::clone(&#name))
                } else {
                    quote!(#name)
                }
            }
            Kind::Operation(operation) => {
                fill(&operation.shape, &mut operation.operands.iter().map(|operand| self.value(operand)))
            }
            Kind::Junction { and, operands } if mode == Mode::Value => {
                let operands = operands.iter().map(|operand| self.value(operand));
                if *and { quote!(#(#operands)&&*) } else { quote!(#(#operands)||*) }
            }
            Kind::Junction { .. } => {
                let junction = self.junction(term);
                quote!(#junction.code())
            }
            Kind::If { test, then, otherwise, .. } => {
                let (junction, then) = (self.junction(test), self.deferred(then));
                let otherwise = otherwise
                    .as_ref()
                    .map_or_else(|| quote!(__cx.erased(&mut || __cx.unit())), |otherwise| self.deferred(otherwise));
                quote!(#junction.choose(#then, #otherwise))
            }
            Kind::Labelled(target, body) => {
                self.leavable(*target, term, "done", mode, |this| this.generate(body, mode))
            }
            Kind::Loop(repeated) => {
                self.leavable(repeated.breaks, term, "done", mode, |this| this.unrolled(repeated, mode))
            }
            Kind::Closure(closure) => self.closure(closure),
            Kind::Call(call) if mode == Mode::Code => self.unfold(call),
            Kind::Call(call) => self.plain_call(call, &call.callee, Self::value),
            Kind::Match { .. } | Kind::Block(..) | Kind::Braced(_) | Kind::Jump { .. } | Kind::Diverge(_) => {
                self.generate(term, mode)
            }
        }
    }

    /// A chain of `&&` or `||` in which a static operand may settle the matter.
    fn junction(&mut self, term: &Term) -> TokenStream {
        let (and, operands) = match &term.kind {
            Kind::Junction { and, operands } => (*and, &operands[..]),
            _ => (true, std::slice::from_ref(term)),
        };
        let steps = operands.iter().map(|operand| {
            if self.is_dynamic(operand.node) {
                let code = self.generate(operand, Mode::Code);
                let code = self.thunk([operand], quote!(|| #code));
                quote!(.operand(#code))
            } else {
                let value = self.value(operand);
                let value = self.thunk([operand], quote!(|| __cx.settle(#value)));
                quote!(.operand(#value))
            }
        });
        quote!(__cx.junction(#and) #(#steps)*)
    }

    fn dynamic_guard<'t>(&self, arm: &'t Arm) -> Option<&'t Term> {
        arm.guard.as_ref().filter(|guard| self.is_dynamic(guard.node))
    }

    /// A static `match`. At a dynamic guard, the later arms become the `else` of a dynamic `if`.
    fn arms(&mut self, scrutinee: &TokenStream, arms: &[Arm], mode: Mode, is_alike: bool) -> TokenStream {
        let mut written = TokenStream::new();
        for (index, arm @ Arm { pat, guard, body }) in arms.iter().enumerate() {
            if let Some(guard) = self.dynamic_guard(arm) {
                let (guard, body) = (self.junction(guard), self.deferred(body));
                let rest = self.arms(scrutinee, &arms[index + 1..], mode, is_alike);
                return quote!({
                    let __rest = || __cx.region(|| #rest);
                    match #scrutinee { #written #pat => #guard.choose(#body, || __rest()), _ => __rest() }
                });
            }
            let (guard, body) =
                (guard.as_ref().map(|guard| self.value(guard)).into_iter(), self.branch(body, mode, is_alike));
            written.extend(quote!(#pat #(if #guard)* => #body,));
        }
        quote!(match #scrutinee { #written _ => ::core::unreachable!() })
    }

    /// `body`, which is for `term`, as the target of jumps: a stage-0 labelled block, inside a quoted one if that is needed.
    fn leavable(
        &mut self,
        target: usize,
        term: &Term,
        name: &str,
        mode: Mode,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        if !self.is_dynamic(self.program.targets[target].exit) {
            return self.stage_zero_target(target, mode, body);
        }
        if is_large(term) {
            return self.beside(target, |this| this.stage_zero_target(target, mode, body));
        }
        let (label, body) = self.labelled(name, target, None, |this| this.stage_zero_target(target, mode, body));
        let (exit, body) = (exit_name(target), self.thunk([term], quote!(|| #body)));
        quote!({
            let #exit = __cx.exit();
            #exit.if_taken(next!(#label { prev!(#exit.body(__cx.region(#body))) }))
        })
    }

    fn stage_zero_target(
        &mut self,
        target: usize,
        mode: Mode,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        self.modes[target] = mode;
        let (body, label, mark) = (body(self), stage_zero_label(target), format_ident!("__mark_{target}"));
        if self.program.targets[target].is_left { quote!({ let #mark = __cx.mark(); #label: { #body } }) } else { body }
    }

    fn unrolled(&mut self, repeated: &Loop, mode: Mode) -> TokenStream {
        let Loop { keyword, head, body, continues, .. } = repeated;
        let (end, head) = (head.as_ref().map(|_| unit(mode)).into_iter(), head.as_ref().map(|head| self.value(head)));
        let body = if self.is_dynamic(self.program.targets[*continues].exit) {
            let body = self.leavable(*continues, body, "next", Mode::Code, |this| {
                let body = this.generate(body, Mode::Effect);
                quote!({ #body; __cx.unit() })
            });
            quote!(__cx.push(#body))
        } else {
            self.stage_zero_target(*continues, Mode::Value, |this| this.generate(body, Mode::Effect))
        };
        quote!({ #keyword #head { __cx.step(); #body; } #(; #end)* })
    }

    fn block(&mut self, statements: &[Statement], tail: Option<&Term>, never: bool, mode: Mode) -> TokenStream {
        let mut written = if mode == Mode::Code { quote!() } else { self.scope(statements) };
        for (index, statement) in statements.iter().enumerate() {
            if let Some((term, flow)) = self.forking(statement) {
                let forked = self.forked(term, flow, false, |this| match mode {
                    Mode::Code => this.block(&statements[index + 1..], tail, never, mode),
                    _ => {
                        let rest = this.block(&statements[index + 1..], tail, never, Mode::Effect);
                        quote!({ #rest; __cx.unit() })
                    }
                });
                return match mode {
                    _ if never && mode != Mode::Code => quote!({ #written return __cx.diverge(#forked) }),
                    Mode::Code => quote!({ #written #forked }),
                    _ => quote!({ #written __cx.push(#forked); }),
                };
            }
            written.extend(self.statement(statement));
        }
        let tail = match tail {
            Some(tail) => self.generate(tail, mode),
            None if never => quote!(),
            None => unit(mode),
        };
        quote!({ #written #tail })
    }

    /// Ends the dynamic variables of `statements` with the stage-0 block that this stands in.
    fn scope(&self, statements: &[Statement]) -> TokenStream {
        let declares =
            |statement: &Statement| matches!(statement, Statement::Let(local) if self.is_dynamic(local.node));
        if statements.iter().any(declares) { quote!(let __scope = __cx.scope();) } else { quote!() }
    }

    fn statement(&mut self, statement: &Statement) -> TokenStream {
        match statement {
            Statement::Item(item) => quote!(#item),
            Statement::Let(local) if self.is_dynamic(local.node) => self.dynamic_let(local),
            Statement::Let(local) => {
                let (pat, init) = (&local.pat, local.init.as_ref().map(|init| self.value(init)));
                match local.otherwise.as_ref().map(|block| self.generate(block, Mode::Effect)) {
                    Some(otherwise) => quote!(let #pat = (#init) else { #otherwise };),
                    None => quote!(let #pat = #init;),
                }
            }
            Statement::Expr(term) => {
                let effect = self.generate(term, Mode::Effect);
                // Without a type, a block that jumps would leave rustc a question until the end of the function.
                quote!(let () = #effect;)
            }
        }
    }

    fn declares_stack(&self, local: &Let) -> bool {
        local.variables.clone().any(|id| self.is_cached(id))
    }

    fn dynamic_let(&mut self, local: &Let) -> TokenStream {
        if let (true, Some(init)) = (self.declares_stack(local), &local.init) {
            let (id, init, runtime) = (local.variables.start, self.quoted(init), runtime());
            let (stack, Variable { name, ty, .. }) = (joins::stack_name(id), &self.program.variables[id]);
            let (text, ty) = (name.unraw().to_string(), ty.as_ref().map_or(quote!(_), |ty| quote!(#ty)));
            self.holds_code[id] = true;
            return quote! {
                let __empty: #runtime::Code<#ty> = next!(#init);
                let #stack = __cx.stack(#text, __empty);
                let #name = #stack.vector();
            };
        }
        // A static jump in the initialiser has to be taken before the quote is begun.
        let (first, init) = match &local.init {
            Some(init) if !self.is_residual(init) && !init.is_trivial() => {
                let (mut code, runtime) = (self.generate(init, Mode::Code), runtime());
                if init.stand != Stand::Value && init.is_value() {
                    code = quote!(__cx.value(#code));
                }
                let ty = match &local.pat {
                    syn::Pat::Type(syn::PatType { ty, .. }) => quote!(#ty),
                    _ => quote!(_),
                };
                (
                    quote!(let __init: #runtime::Code<#ty> = __cx.whole(__cx.close(__cx.mark(), #code));),
                    Some(quote!(prev!(__init))),
                )
            }
            init => (quote!(), init.as_ref().map(|init| self.quoted(init))),
        };
        let statement = self.quoted_let(local, init);
        self.holds_code[local.variables.clone()].fill(true);
        let names: Vec<_> =
            self.program.variables[local.variables.clone()].iter().map(|variable| &variable.name).collect();
        let open = open(&names, |rest| quote!({ #statement #rest }));
        quote!(#first let (#(#names,)*) = #open;)
    }
}

/// Adds a quote that binds `names` around the rest of the block, and gives their code as a tuple.
fn open(names: &[&syn::Ident], around: impl FnOnce(TokenStream) -> TokenStream) -> TokenStream {
    let binding = around(quote!(prev!(__bound.rest((#(next!(#names),)*)))));
    quote!({
        let __bound = __cx.binders();
        __bound.declare(next!(#binding))
    })
}

/// Two `Code`s have one type or none, where rustc would coerce two values: `if k { &v[..] } else { &v }`.
fn united(term: &Term, is_alike: bool, choice: TokenStream) -> TokenStream {
    let ty = term.common.iter();
    if is_alike { quote!(match __cx.alike #(::<#ty>)*() { __alike => #choice }) } else { choice }
}

/// The branch that a static test chooses, or an unfolded body, still ends its own temporaries.
fn sheltered(mode: Mode, code: TokenStream) -> TokenStream {
    if mode == Mode::Code { quote!(__cx.sheltered(#code)) } else { code }
}

/// Whether a test has a `let` in it.
fn binds(test: &Term) -> bool {
    let Kind::Operation(Operation { shape, operands, .. }) = &test.kind else { return false };
    shape.to_string().starts_with("let ") || shape.to_string().contains("&&") && operands.iter().any(binds)
}

fn unit(mode: Mode) -> TokenStream {
    if mode == Mode::Code { quote!(__cx.unit()) } else { quote!(()) }
}
