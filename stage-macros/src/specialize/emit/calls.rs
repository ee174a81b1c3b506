//! Unfolded calls and static closures.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::super::methods::Method;
use super::super::term::{Argument, Call, Closure, Kind, Lambda, Origin, Param, Term};
use super::super::{runtime, types};
use super::{Emitter, Mode, open, sheltered};

impl Emitter<'_> {
    /// A call as it was written, with its arguments at one stage or the other.
    pub(super) fn plain_call(
        &mut self,
        call: &Call,
        callee: &TokenStream,
        stage: fn(&mut Self, &Term) -> TokenStream,
    ) -> TokenStream {
        let method = call.function.and_then(|index| Method::of(self.facts.functions[index]));
        // Only the syntax of a method call lets the later arguments read a receiver that it borrows mutably.
        let receiver = match (&method, call.args.first()) {
            (Some(Method { has_receiver: true, .. }), Some(Argument { term, .. })) => Some(term),
            _ => None,
        };
        let receiver = receiver.and_then(|term| match &term.kind {
            Kind::Operation(borrow)
                if borrow.shape.to_string().replace(' ', "").starts_with("&mut") && !borrow.operands[0].is_value() =>
            {
                let place = stage(self, &borrow.operands[0]);
                Some(if borrow.operands[0].is_prefixed() { quote!((#place)) } else { place })
            }
            _ => None,
        });
        let args = call.args.iter().skip(receiver.iter().len()).map(|Argument { borrow, term, .. }| {
            let term = stage(self, term);
            quote!(#borrow #term)
        });
        match (method, receiver) {
            (Some(Method { name, .. }), Some(receiver)) => quote!(#receiver.#name(#(#args),*)),
            (Some(Method { owner, name, .. }), None) => quote!(#owner::#name(#(#args),*)),
            (None, _) => quote!(#callee(#(#args),*)),
        }
    }

    /// Whether a parameter is a static closure that takes or gives code.
    pub(super) fn is_two_level(&self, param: &Param) -> bool {
        !self.is_dynamic(param.node)
            && param.arrow.is_some_and(|arrow| self.is_dynamic(self.program.arrows[arrow].code))
    }

    /// The body of a function or static closure, whose dynamic parameters hold code.
    pub(super) fn unfolded_body(&mut self, lambda: &Lambda) -> TokenStream {
        for id in self.program.arrows[lambda.arrow].params.iter().filter_map(|param| param.variable) {
            self.holds_code[id] = true;
        }
        let body = self
            .leavable(lambda.returns, &lambda.body, "done", Mode::Code, |this| this.generate(&lambda.body, Mode::Code));
        sheltered(Mode::Code, body)
    }

    pub(super) fn closure(&mut self, closure: &Closure) -> TokenStream {
        let Closure { lambda, moves, inputs, output } = closure;
        let (arrow, runtime) = (&self.program.arrows[lambda.arrow], runtime());
        if !self.is_dynamic(arrow.code) {
            let (moves, body) = (
                moves.then(|| quote!(move)),
                self.stage_zero_target(lambda.returns, Mode::Value, |this| this.value(&lambda.body)),
            );
            return quote!(#moves |#(#inputs),*| #output { #body });
        }
        let body = self.unfolded_body(lambda);
        let inputs = arrow.params.iter().map(|param @ Param { name, ty, node, .. }| {
            if let Some(callable) = ty.as_ref().and_then(|ty| self.two_level_type(param, ty, &Default::default())) {
                return quote!(#name: &dyn #callable);
            }
            let ty = ty.as_ref().map_or(quote!(_), ToTokens::to_token_stream);
            if self.is_dynamic(*node) { quote!(#name: #runtime::Code<#ty>) } else { quote!(#name: #ty) }
        });
        let result = if let syn::ReturnType::Type(_, ty) = output { quote!(#ty) } else { quote!(_) };
        quote!(|#(#inputs),*| -> #runtime::Code<#result> { #body })
    }

    fn static_argument(&mut self, argument: &Argument, param: &Param) -> TokenStream {
        let value = self.value(&argument.term);
        let borrow = match argument.origin {
            _ if !self.is_two_level(param) => argument.borrow.clone(),
            Origin::Same => quote!(),
            _ => quote!(&),
        };
        quote!(#borrow #value)
    }

    /// The caller's own variable, if the callee cannot tell it from a binding of its own.
    fn alias(&mut self, argument: &Argument, param: &Param) -> Option<TokenStream> {
        let Kind::Variable { id, .. } = argument.term.kind else { return None };
        let given = &self.program.variables[id];
        if !self.is_dynamic(given.node) || given.mutable || param.mutable || !argument.borrow.is_empty() {
            return None;
        }
        let variable = self.quoted_variable(id, argument.term.span);
        if param.ty.as_ref().or(given.ty.as_ref()).is_some_and(types::is_scalar) {
            return Some(quote!(next!(#variable)));
        }
        let ((from, from_mut), (to, to_mut)) =
            (types::referent(given.ty.as_ref()?)?, types::referent(param.ty.as_ref()?)?);
        let own = &self.program.variables[param.variable?];
        let same = from.to_token_stream().to_string() == to.to_token_stream().to_string();
        (same && own.uses == own.projections)
            .then(|| if from_mut == to_mut { quote!(next!(#variable)) } else { quote!(__cx.shared(next!(#variable))) })
    }

    /// Code for a call, with each dynamic argument bound once, in order.
    pub(super) fn unfold(&mut self, call: &Call) -> TokenStream {
        let params = &self.program.arrows[call.arrow].params;
        let pairs: Vec<(&Argument, &Param)> = call.args.iter().zip(params).collect();
        let is_recursive = call.function.is_some_and(|callee| self.facts.leads_back(callee, self.function));
        let origins = pairs
            .iter()
            .filter(|(_, param)| !self.is_dynamic(param.node))
            .map(|(argument, _)| if is_recursive { argument.origin } else { Origin::Fresh });
        let origins: Vec<Origin> = origins.collect();
        let (is_guarded, descends) = (is_recursive && self.is_dynamic(call.guarded), origins.contains(&Origin::Part));
        let site = site(
            if is_guarded {
                quote!(true)
            } else if is_recursive {
                quote!(__guarded)
            } else {
                quote!(false)
            },
            &origins,
        );
        self.unfolded.extend(call.function);
        let name = call.function.map(|callee| &self.facts.functions[callee].sig.ident);

        let acts = |argument: &Argument| !argument.term.is_trivial() && !matches!(argument.term.kind, Kind::Closure(_));
        let is_late = |index: usize, dynamic: bool| {
            pairs[index..].iter().any(|(argument, param)| self.is_dynamic(param.node) == dynamic && acts(argument))
        };
        let overtakes = (0..pairs.len())
            .any(|index| self.is_dynamic(pairs[index].1.node) && acts(pairs[index].0) && is_late(index, false));
        let waits: Vec<bool> = (0..pairs.len()).map(|index| acts(pairs[index].0) && is_late(index, true)).collect();

        // Such a call is never unfolded, so its dynamic arguments need no names.
        let is_receiver_late = call.args.iter().any(|it| it.is_two_phase && matches!(it.term.kind, Kind::Operation(_)));
        if let (Some(name), true) = (name, is_guarded && !descends && !overtakes && !is_receiver_late) {
            let (mut known, mut unknown) = (Vec::new(), Vec::new());
            for (argument @ Argument { borrow, term, .. }, param) in pairs {
                if self.is_dynamic(param.node) {
                    let term = self.quoted(term);
                    unknown.push(quote!(#borrow #term));
                } else {
                    known.push(self.static_argument(argument, param));
                }
            }
            let function = self.helper("function", name);
            return quote!({
                let __callee = #function(__cx, #site, #(#known),*);
                next!(prev!(__callee)(#(#unknown),*))
            });
        }

        let (args, bindings) = self.arguments(&pairs, &waits);
        let call = match (name, call.function) {
            (Some(name), Some(callee)) if self.facts.leads_back(callee, callee) => {
                let function = self.helper("call", name);
                quote!(#function(__cx, #site, #(#args),*))
            }
            (Some(name), _) => {
                let function = self.helper("unfold", name);
                quote!(#function(__cx, false, #(#args),*))
            }
            _ => {
                let closure = &call.callee;
                quote!(#closure(#(#args),*))
            }
        };
        // A `match` keeps the temporaries of a static argument alive; a `let` would not.
        bindings.into_iter().rfold(call, |rest, (names, value)| quote!(match #value { #names => #rest }))
    }

    /// What an unfolded call is given, and the stage-0 patterns and values that come before it.
    /// A static argument that `waits` has to be computed before a later dynamic one is.
    fn arguments(
        &mut self,
        pairs: &[(&Argument, &Param)],
        waits: &[bool],
    ) -> (Vec<TokenStream>, Vec<(TokenStream, TokenStream)>) {
        let (mut args, mut bindings, mut late, mut held) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let has_temporaries = pairs.iter().any(|(argument, param)| {
            self.is_dynamic(param.node) && (argument.leaves_temporary || argument.needs_temporary)
        });
        if has_temporaries {
            bindings.push((quote!(__held), quote!(__cx.arguments())));
        }
        for (index, &(argument, param)) in pairs.iter().enumerate() {
            let temporary = format_ident!("__argument_{index}");
            if !self.is_dynamic(param.node) {
                let value = self.static_argument(argument, param);
                if !waits[index] {
                    args.push(value);
                    continue;
                }
                bindings.push((quote!((#temporary,)), quote!((#value,))));
            } else if let Some(alias) = self.alias(argument, param) {
                args.push(alias);
                continue;
            } else {
                let (borrow, value) = (&argument.borrow, self.quoted(&argument.term));
                let binding = if has_temporaries {
                    let is_lent = matches!(param.ty.as_ref().and_then(types::referent), Some((_, true)));
                    let reborrow = (is_lent && borrow.is_empty() && argument.term.is_trivial()).then(|| quote!(&mut *));
                    let ty = param.ty.as_ref().map_or(quote!(_), ToTokens::to_token_stream);
                    held.push((argument.is_two_phase, temporary.clone(), param));
                    (quote!(#temporary), quote!(__held.hold::<#ty>(next!(#reborrow #borrow #value))))
                } else {
                    (quote!((#temporary,)), declared(param, quote!(#borrow #value)))
                };
                // `pad(list, list.len())` reads the list before it lends it.
                if argument.is_two_phase { late.push(binding) } else { bindings.push(binding) }
            }
            args.push(quote!(#temporary));
        }
        bindings.append(&mut late);
        if !held.is_empty() {
            held.sort_by_key(|&(is_late, ..)| is_late);
            let (names, params): (Vec<_>, Vec<_>) = held.into_iter().map(|(_, name, param)| (name, param)).unzip();
            let is_needed = pairs.iter().any(|(argument, _)| argument.needs_temporary);
            let (together, apart) = (together(&names, &params), names.iter().zip(params));
            let apart = apart.map(|(name, param)| declared(param, quote!(prev!(#name))));
            let value = quote!(if __held.leave_temporaries() || #is_needed { #together } else { (#(#apart.0,)*) });
            bindings.push((quote!((#(#names,)*)), value));
        }
        (args, bindings)
    }
}

fn binder(Param { name, mutable, .. }: &Param) -> TokenStream {
    if *mutable { quote!(mut #name) } else { quote!(#name) }
}

/// Binds a parameter with a `let`, and gives its code in a tuple.
fn declared(param: &Param, value: TokenStream) -> TokenStream {
    let (binder, ty) = (binder(param), param.ty.iter().filter(|ty| types::is_informative(ty)));
    open(&[&param.name], |rest| quote!({ let #binder #(: #ty)* = #value; #rest }))
}

/// Binds parameters with one `match`. As with a call, the temporaries of its operands live to the end of the
/// statement around it, and those of its body do not.
fn together(values: &[syn::Ident], params: &[&Param]) -> TokenStream {
    let names: Vec<_> = params.iter().map(|param| &param.name).collect();
    let lets = params.iter().map(|param| {
        let (binder, name, ty) = (binder(param), &param.name, param.ty.iter().filter(|ty| types::is_informative(ty)));
        quote!(let #binder #(: #ty)* = #name;)
    });
    let (value, pat) = match (values, &names[..]) {
        ([value], [name]) => (quote!(prev!(#value)), quote!(#name)),
        _ => (quote!((#(prev!(#values)),*)), quote!((#(#names),*))),
    };
    open(&names, |rest| quote!(match #value { #pat => { #(#lets)* #rest } }))
}

pub fn site(guarded: TokenStream, origins: &[Origin]) -> TokenStream {
    let runtime = runtime();
    let origins = origins.iter().map(|origin| match origin {
        Origin::Same => quote!(Same),
        Origin::Part => quote!(Part),
        Origin::Fresh => quote!(Fresh),
    });
    quote!(#runtime::CallSite { guarded: #guarded, origins: &[#(#runtime::Origin::#origins),*] })
}
