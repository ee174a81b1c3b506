//! Statements that change known state under dynamic tests.
//!
//! Each way out of such a statement *arrives* at a join, and leaves a hole for the jump. The join then hands
//! back each distinct state, and what follows is generated for it. A loop is a join that its own body arrives at.
//!
//! ```text
//! if x > 0 { pc = 7 } rest      let join = __cx.join(..);
//!                               join.gather(|| { push(next!(if x > 0 { prev!(pc = 7; arrive) })); arrive });
//!                               while let Some(state) = join.next() { pc = state; join.block(|| rest) }
//! ```

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Ident, Pat};

use super::super::desugar::head;
use super::super::facts::mentions;
use super::super::runtime;
use super::super::term::{Arm, Flow, Kind, Loop, Operation, Role, State, Statement, Term};
use super::{Emitter, Mode, unit};

/// A join of the generator, and what is told to it.
#[derive(Clone)]
pub struct Join {
    name: Ident,
    /// The variables and stacks that it restores.
    state: Vec<usize>,
    /// The variables whose values tell its states apart.
    keys: Vec<usize>,
}

pub fn stack_name(id: usize) -> Ident {
    format_ident!("__stack_{id}")
}

impl Emitter<'_> {
    pub(super) fn is_cached(&self, id: usize) -> bool {
        self.program.variables[id].is_cached(&self.program.graph)
    }

    fn is_tracked(&self, id: usize) -> bool {
        let variable = &self.program.variables[id];
        matches!(variable.state, State::Counter | State::Tracked | State::Carrier) && !self.is_dynamic(variable.node)
    }

    /// The stack whose top `term` gives if it has one, as `stack.pop().ok_or(Empty)?` does.
    pub(super) fn popped(&self, term: &Term) -> Option<usize> {
        let Kind::Match { scrutinee, arms, .. } = &term.kind else { return None };
        let Some(Arm { pat: Pat::TupleStruct(pat), guard: None, body }) = arms.first() else { return None };
        let is_given_back = matches!((&body.kind, pat.elems.first()), (Kind::Variable { id, .. }, Some(Pat::Ident(it)))
            if it.by_ref.is_none() && it.subpat.is_none() && it.ident == self.program.variables[*id].name);
        let mut source = &**scrutinee;
        loop {
            source = match &source.kind {
                Kind::Operation(Operation { role: Role::Stack { stack, method: "pop", .. }, .. }) => {
                    let succeeds = pat.path.is_ident("Some") || pat.path.is_ident("Ok");
                    return (is_given_back && succeeds && self.is_cached(*stack)).then_some(*stack);
                }
                Kind::Operation(Operation { role: Role::Parentheses, operands, .. }) => &operands[0],
                Kind::Operation(Operation { shape, operands, .. }) if let [option, error] = &operands[..] => {
                    let is_idle = error.is_trivial() || matches!(error.kind, Kind::Closure(_));
                    Some(option).filter(|_| {
                        is_idle && mentions(shape).iter().any(|name| name == ".ok_or" || name == ".ok_or_else")
                    })?
                }
                Kind::Returned(inner) => inner,
                _ => return None,
            };
        }
    }

    /// The flow of `term`, if it needs a join.
    pub(super) fn flow_of<'t>(&self, term: &'t Term) -> Option<&'t Flow> {
        term.flow.as_deref().filter(|flow| {
            self.is_dynamic(flow.forks) && flow.changed.iter().any(|&id| self.is_tracked(id))
                || self.is_dynamic(flow.joins) && flow.changed.iter().any(|&id| self.is_cached(id))
        })
    }

    pub(super) fn forking<'t>(&self, statement: &'t Statement) -> Option<(&'t Term, &'t Flow)> {
        let Statement::Expr(term) = statement else { return None };
        let flow = self.flow_of(term)?;
        (self.is_dynamic(flow.forks) && flow.changed.iter().any(|&id| self.is_tracked(id))).then_some((term, flow))
    }

    /// Whether a loop is generated once for each state at its head.
    pub(super) fn is_machine(&self, repeated: &Loop) -> bool {
        self.is_dynamic(self.program.targets[repeated.breaks].residual)
            && repeated.state.iter().any(|&id| self.is_tracked(id) || self.is_cached(id))
    }

    /// A new join, and the statement that declares it. Of the variables in `state`, it tells apart those that are `keys`.
    fn join(&mut self, kind: &str, state: &[usize], is_key: impl Fn(&Self, usize) -> bool) -> (Join, TokenStream) {
        self.joins += 1;
        let (name, kind) = (format_ident!("__join_{}", self.joins), format_ident!("{kind}"));
        let stacks = state.iter().filter(|&&id| self.is_cached(id)).map(|&id| stack_name(id));
        let declaration = quote!(let #name = __cx.#kind(&[#(#stacks.slots()),*]););
        let state: Vec<usize> = state.iter().copied().filter(|&id| self.is_tracked(id)).collect();
        let keys = state.iter().copied().filter(|&id| is_key(self, id)).collect();
        (Join { name, state, keys }, declaration)
    }

    /// The fields of the items of a tracked vector of structs, which need derive nothing.
    fn fields(&self, id: usize) -> Option<(&Ident, Vec<syn::Member>)> {
        let believed = &self.program.variables[id].believed;
        let item =
            self.facts.definitions.structs.get(believed.argument(0).name()).filter(|_| believed.name() == "Vec")?;
        Some((&item.ident, item.fields.members().collect()))
    }

    /// A copy of some state, for [`Self::restore`].
    fn save(&self, state: &[usize]) -> TokenStream {
        let runtime = runtime();
        let copies = state.iter().map(|&id| match (&self.program.variables[id].name, self.fields(id)) {
            _ if self.is_cached(id) => {
                let stack = stack_name(id);
                quote!(#stack.slots().depth())
            }
            (name, _) if self.program.variables[id].state == State::Carrier => quote!(::core::option::Option::Some(#name.take())),
            (name, Some((item, fields))) => quote!(::core::option::Option::Some(#name.iter().map(|__it: &#item| #item { #(#fields: __it.#fields),* }).collect::<::std::vec::Vec<_>>())),
            (name, None) => quote!(__cx.needed(#runtime::Probe::new(&#name).copied())),
        });
        quote!((#(#copies,)*))
    }

    fn restore(&self, state: &[usize], saved: TokenStream) -> TokenStream {
        let parts: Vec<Ident> = (0..state.len()).map(|index| format_ident!("__part_{index}")).collect();
        let assignments = state.iter().zip(&parts).map(|(&id, part)| {
            let (name, stack) = (&self.program.variables[id].name, stack_name(id));
            if self.is_cached(id) {
                quote!(#stack.slots().set_depth(#part);)
            } else {
                quote!(if let ::core::option::Option::Some(__value) = #part { #name = __value; })
            }
        });
        quote!({ let (#(#parts,)*) = #saved; #(#assignments)* })
    }

    /// Stage-0 code that leaves a hole for the jump to `join`. If it `falls`, nothing comes between it and there.
    pub(super) fn arrive(&self, join: &Join, falls: bool) -> TokenStream {
        let runtime = runtime();
        let key = |&id: &usize| match (&self.program.variables[id].name, self.fields(id)) {
            (name, _) if self.program.variables[id].state == State::Carrier => quote!(__cx.unless_none(&#name)),
            (name, Some((item, fields))) => {
                quote!(#runtime::Probe::new(&#name.iter().map(|__it: &#item| (#(__it.#fields,)*)).collect::<::std::vec::Vec<_>>()).hashed())
            }
            (name, None) => quote!(#runtime::Probe::new(&#name).hashed()),
        };
        let (counters, others): (Vec<usize>, Vec<usize>) =
            join.keys.iter().partition(|&&id| self.program.variables[id].state == State::Counter);
        let (name, counters, others, saved) =
            (&join.name, counters.iter().map(key), others.iter().map(key), self.save(&join.state));
        quote!(#name.arrive(&[#(#counters),*], &[#(#others),*], #saved, #falls);)
    }

    /// A statement after which only the depths of stacks matter.
    pub(super) fn rejoined(&mut self, term: &Term, flow: &Flow, mode: Mode) -> TokenStream {
        let (join, declaration) = self.join("join", &flow.changed, |_, _| false);
        let (name, gathered, restore) =
            (&join.name, self.flow(term, &join), self.restore(&join.state, quote!(__state)));
        let (gathered, nothing) =
            (self.thunk([term], quote!(|| { #gathered __cx.unit() })), self.thunk([], quote!(|| __cx.unit())));
        let end = if term.never { quote!(return __cx.diverge(__cx.unit())) } else { unit(mode) };
        quote!({
            #declaration
            #name.gather(#gathered);
            while let ::core::option::Option::Some(__state) = #name.next() {
                #restore
                #name.block(#nothing);
            }
            __cx.push(#name.finish::<()>(true));
            #end
        })
    }

    /// A statement that forks, and `rest` for each state that it leaves. `rest` gives code, or `arrives` somewhere.
    pub(super) fn forked(
        &mut self,
        term: &Term,
        flow: &Flow,
        arrives: bool,
        rest: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let is_live = |this: &Self, id: usize| this.program.variables[id].last_mention > flow.after || id < flow.floor;
        let (join, declaration) =
            self.join("join", &flow.sequel, |this, id| flow.changed.contains(&id) && is_live(this, id));
        let (name, gathered, restore) =
            (&join.name, self.flow(term, &join), self.restore(&join.state, quote!(__state)));
        let (gathered, rest) = (self.thunk([term], quote!(|| { #gathered __cx.unit() })), rest(self));
        // It is generated for each state, so it can move nothing.
        let rest = self.thunk([], quote!(|| __rest.is(#rest)));
        quote!({
            #declaration
            #name.gather(#gathered);
            let __rest = __cx.alike();
            while let ::core::option::Option::Some(__state) = #name.next() {
                #restore
                #name.block(#rest);
            }
            __rest.is(#name.finish(#arrives))
        })
    }

    /// The code of a loop whose body is generated once for each state at its head. Its `break`s are its caller's.
    pub(super) fn machine(&mut self, repeated: &Loop) -> TokenStream {
        let (join, declaration) = self.join("machine", &repeated.state, |_, _| true);
        self.arrivals.insert(repeated.continues, join.clone());
        let (name, start, body) = (&join.name, self.arrive(&join, true), self.flow(&repeated.body, &join));
        let (restore, saved) = (self.restore(&join.state, quote!(__state)), self.save(&join.state));
        quote!({
            #declaration
            #name.gather(|| { #start __cx.unit() });
            while let ::core::option::Option::Some(__state) = #name.next() {
                #restore
                #name.keep(#saved);
                #name.block(|| { #body __cx.unit() });
            }
            #name.finish::<()>(true)
        })
    }

    /// Stage-0 statements that generate `term`, and arrive at `join` wherever it ends.
    fn flow(&mut self, term: &Term, join: &Join) -> TokenStream {
        let outer = std::mem::take(&mut self.exits);
        let code = self.flow_bare(term, join);
        let exits = std::mem::replace(&mut self.exits, outer).into_iter().map(super::exit_name);
        quote!(#(#exits.take();)* #code)
    }

    fn flow_or_arrive(&mut self, term: Option<&Term>, join: &Join) -> TokenStream {
        match term {
            Some(term) => self.flow(term, join),
            None => self.arrive(join, true),
        }
    }

    fn flow_bare(&mut self, term: &Term, join: &Join) -> TokenStream {
        // The first branch to be generated fills this in, since the test itself may change the state.
        let (flow, entry) = (self.flow_of(term), quote!(let mut __entry = ::core::option::Option::None;));
        let state: Vec<usize> = flow
            .iter()
            .flat_map(|flow| &flow.changed)
            .copied()
            .filter(|&id| self.is_tracked(id) || self.is_cached(id))
            .collect();
        match &term.kind {
            _ if flow.is_none() && !self.hides_flow(term) => {
                let (effect, arrive) = (self.generate(term, Mode::Effect), self.arrive(join, true));
                if term.never { quote!(let () = #effect;) } else { quote!(let () = #effect; #arrive) }
            }
            Kind::Block(statements, tail) => self.flow_block(statements, tail.as_deref(), join),
            Kind::Labelled(target, body) => {
                self.arrivals.insert(*target, join.clone());
                self.flow(body, join)
            }
            Kind::Loop(repeated) => {
                self.arrivals.insert(repeated.breaks, join.clone());
                let machine = self.machine(repeated);
                quote!(__cx.push(#machine);)
            }
            Kind::If { test, then, otherwise, control, .. } if !self.is_dynamic(*control) => {
                let (test, then) = (self.value(test), self.flow(then, join));
                let otherwise = self.flow_or_arrive(otherwise.as_deref(), join);
                quote!(if #test { #then } else { #otherwise })
            }
            Kind::If { test, then, otherwise, .. } if super::binds(test) => {
                let (test, then, otherwise) = (
                    self.quoted(test),
                    self.side(Some(then), &state, join),
                    self.side(otherwise.as_deref(), &state, join),
                );
                quote!({ #entry __cx.push(next!(if #test { prev!(__cx.region(#then)) } else { prev!(__cx.region(#otherwise)) })); })
            }
            Kind::If { test, then, otherwise, .. } => {
                let (test, then, otherwise) = (
                    self.junction(test),
                    self.side(Some(then), &state, join),
                    self.side(otherwise.as_deref(), &state, join),
                );
                quote!({
                    #entry
                    let __test = #test;
                    let (__then, __otherwise) = __test.possible();
                    let __then = if __then { __cx.region(#then) } else { __cx.unit() };
                    let __otherwise = if __otherwise { __cx.region(#otherwise) } else { __cx.unit() };
                    __cx.push(__test.between(__then, __otherwise));
                })
            }
            Kind::Match { scrutinee, arms, matched, .. } if self.is_dynamic(*matched) => {
                let scrutinee = self.quoted(scrutinee);
                let arms = arms.iter().map(|Arm { pat, guard, body }| {
                    // A guard comes after the bodies of earlier arms, and must not see what they changed.
                    let guard = guard.as_ref().map(|guard| {
                        let (reset, test) = (self.reset(&state), self.quoted(guard));
                        if super::binds(guard) { test } else { quote!(prev!({ #reset next!(#test) })) }
                    });
                    let (guard, body) = (guard.into_iter(), self.side(Some(body), &state, join));
                    quote!(#pat #(if #guard)* => prev!(__cx.region(#body)),)
                });
                let arms: TokenStream = arms.collect();
                quote!({ #entry __cx.push(next!(match #scrutinee { #arms })); })
            }
            Kind::Match { scrutinee, arms, .. } => {
                let scrutinee = head(self.value(scrutinee));
                self.flow_arms(&scrutinee, arms, &state, join)
            }
            Kind::Recall { counter, pool, address, stacks } => {
                let spills =
                    stacks.iter().filter(|&&id| self.is_cached(id)).map(|&id| stack_name(id)).collect::<Vec<_>>();
                let (name, address, arrive) =
                    (&self.program.variables[*counter].name, self.quoted(address), self.arrive(join, true));
                quote!({
                    #(#spills.spill();)*
                    __cx.recall(#pool, next!(#address), |__address| { #name = __address; #arrive });
                })
            }
            _ => unreachable!("only a statement's branches, blocks and loops have a flow"),
        }
    }

    /// Whether `term` ends in a statement that has a join of its own, which can as well be the one around it.
    fn hides_flow(&self, term: &Term) -> bool {
        match &term.kind {
            Kind::Block(_, Some(tail)) => self.flow_of(tail).is_some() || self.hides_flow(tail),
            _ => false,
        }
    }

    /// Goes back to the state in which a dynamic test was made.
    fn reset(&self, state: &[usize]) -> TokenStream {
        let (restore, saved) = (self.restore(state, quote!(__state)), self.save(state));
        quote!(if let ::core::option::Option::Some(__state) = __entry.replace(#saved) {
            #restore
            __entry = ::core::option::Option::Some(#saved);
        })
    }

    /// The closure that generates one branch of a dynamic test.
    fn side(&mut self, term: Option<&Term>, state: &[usize], join: &Join) -> TokenStream {
        let (reset, flow) = (self.reset(state), self.flow_or_arrive(term, join));
        self.thunk(term, quote!(|| { #reset #flow __cx.unit() }))
    }

    /// A static `match`. After an arm with a dynamic guard, the later arms are what happens if it fails.
    fn flow_arms(&mut self, scrutinee: &TokenStream, arms: &[Arm], state: &[usize], join: &Join) -> TokenStream {
        let mut written = TokenStream::new();
        self.arm_labels += 1;
        let label = syn::Lifetime::new(&format!("'__arms_{}", self.arm_labels), proc_macro2::Span::call_site());
        for (index, arm @ Arm { pat, guard, body }) in arms.iter().enumerate() {
            if let Some(guard) = self.dynamic_guard(arm) {
                let (guard, body, rest) = (
                    head(self.quoted(guard)),
                    self.flow(body, join),
                    self.flow_arms(scrutinee, &arms[index + 1..], state, join),
                );
                let (saved, restore) = (self.save(state), self.restore(state, quote!(__state)));
                return quote!(#label: {
                    match #scrutinee {
                        #written
                        #pat => {
                            let (__test, __state, __holes) = (next!(#guard), #saved, __cx.holes());
                            let __body = __cx.region(|| { #body __cx.unit() });
                            __cx.jump_from(__holes);
                            __cx.push(next!(if prev!(__test) { prev!(__body) }));
                            #restore
                        }
                        _ => {}
                    }
                    #rest
                });
            }
            let (guard, body) = (guard.as_ref().map(|guard| self.value(guard)).into_iter(), self.flow(body, join));
            let leave = arms.iter().any(|arm| self.dynamic_guard(arm).is_some()).then(|| quote!(break #label;));
            written.extend(quote!(#pat #(if #guard)* => { #body #leave }));
        }
        quote!(match #scrutinee { #written _ => ::core::unreachable!() })
    }

    fn flow_block(&mut self, statements: &[Statement], tail: Option<&Term>, join: &Join) -> TokenStream {
        // A last statement can arrive for the block.
        let (statements, tail) = match (statements, tail) {
            ([before @ .., Statement::Expr(last)], None) => (before, Some(last)),
            _ => (statements, tail),
        };
        let (scope, mut written) = (self.scope(statements), TokenStream::new());
        for (index, statement) in statements.iter().enumerate() {
            if let Some((term, flow)) = self.forking(statement) {
                let forked = self.forked(term, flow, true, |this| {
                    let rest = this.flow_block(&statements[index + 1..], tail, join);
                    quote!({ #rest __cx.unit() })
                });
                return quote!({ #scope #written __cx.push(#forked); });
            }
            written.extend(self.statement(statement));
        }
        let end = self.flow_or_arrive(tail, join);
        quote!({ #scope #written #end })
    }
}
