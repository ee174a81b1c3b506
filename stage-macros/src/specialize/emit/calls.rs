//! Unfolded calls and static closures.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::super::term::{Argument, Call, Closure, Kind, Lambda, Origin, Param, Term};
use super::super::{runtime, types};
use super::items::helper;
use super::{Emitter, Mode, head, open};

impl Emitter<'_> {
    /// A call as it was written, with its arguments at one stage or the other.
    pub(super) fn plain_call(
        &mut self,
        call: &Call,
        callee: &TokenStream,
        stage: fn(&mut Self, &Term) -> TokenStream,
    ) -> TokenStream {
        let args = call.args.iter().map(|Argument { borrow, term, .. }| {
            let term = stage(self, term);
            quote!(#borrow #term)
        });
        quote!(#callee(#(#args),*))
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
        self.leavable(lambda.returns, "done", Mode::Code, |this| this.generate(&lambda.body, Mode::Code))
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
        if let (Some(name), true) = (name, is_guarded && !descends && !overtakes) {
            let (mut known, mut unknown) = (Vec::new(), Vec::new());
            for (argument @ Argument { borrow, term, .. }, param) in pairs {
                if self.is_dynamic(param.node) {
                    let term = self.quoted(term);
                    unknown.push(quote!(#borrow #term));
                } else {
                    known.push(self.static_argument(argument, param));
                }
            }
            let function = helper("function", name);
            return quote!({
                let __callee = #function(__cx, #site, #(#known),*);
                next!(prev!(__callee)(#(#unknown),*))
            });
        }

        let (mut args, mut bindings) = (Vec::new(), Vec::new());
        for (index, (argument, param)) in pairs.into_iter().enumerate() {
            let temporary = format_ident!("__argument_{index}");
            let value = if !self.is_dynamic(param.node) {
                let value = self.static_argument(argument, param);
                if !waits[index] {
                    args.push(value);
                    continue;
                }
                quote!((#value,))
            } else if let Some(alias) = self.alias(argument, param) {
                args.push(alias);
                continue;
            } else {
                let (Param { name, ty, mutable, .. }, borrow, value) =
                    (param, &argument.borrow, self.quoted(&argument.term));
                let (mutable, ty) = (mutable.then(|| quote!(mut)), ty.iter().filter(|ty| types::is_informative(ty)));
                let declared = quote!(let #mutable #name #(: #ty)*);
                if argument.needs_temporary {
                    let value = head(value);
                    open(&[name], |rest| quote!(match #value { #name => { #declared = #name; #rest } }))
                } else {
                    open(&[name], |rest| quote!({ #declared = #borrow #value; #rest }))
                }
            };
            args.push(quote!(#temporary));
            bindings.push((temporary, value));
        }
        let call = match (name, call.function) {
            (Some(name), Some(callee)) if self.facts.leads_back(callee, callee) => {
                let function = helper("call", name);
                quote!(#function(__cx, #site, #(#args),*))
            }
            (Some(name), _) => {
                let function = helper("unfold", name);
                quote!(#function(__cx, false, #(#args),*))
            }
            _ => {
                let closure = &call.callee;
                quote!(#closure(#(#args),*))
            }
        };
        // A `match` keeps the temporaries of a static argument alive; a `let` would not.
        bindings.into_iter().rfold(call, |rest, (temporary, value)| quote!(match #value { (#temporary,) => #rest }))
    }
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
