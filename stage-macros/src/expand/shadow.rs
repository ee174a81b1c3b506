//! The shadow: a quote as plain Rust, for rustc to check.
//!
//! Every quote's shadow is a closure that is made in unreachable code. rustc borrow-checks the
//! closure's own body, but nothing that it captures, so the generator's variables are untouched.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::{Expander, Half, Witness, ident, private, ties, typed_only};
use crate::ir::{
    Arrow, BinderKind, Context, Fact, Form, Id, Jump, JumpKind, Links, Part, Prec, Quote, QuoteKind, Splice,
    SpliceKind, StandIn,
};
use crate::lints::allow;
use crate::source::internal;

fn first_span(tokens: &TokenStream, default: Span) -> Span {
    tokens.clone().into_iter().next().map_or(default, |token| internal(token.span()))
}

/// `dyn for<…> Fn(…) -> R`, which gives a closure the signature of a function.
fn fn_trait(
    lifetimes: impl ToTokens,
    params: impl Iterator<Item = TokenStream>,
    result: &syn::ReturnType,
) -> TokenStream {
    quote!(dyn #lifetimes ::core::ops::Fn(#(#params),*) #result)
}

impl<'p> Expander<'p> {
    fn variable(&self, id: Id) -> Ident {
        let binder = &self.program.binders[&id];
        if binder.name == "self" && self.self_rebound {
            Ident::new("this", internal(binder.span))
        } else {
            ident(&binder.name, binder.span)
        }
    }

    pub(super) fn shadow_use(&mut self, id: Id, name: &Ident) -> TokenStream {
        let span = internal(name.span());
        if self.program.binders[&id].stand_in && self.program.binders[&id].dummy.is_none() {
            let witness = self.witness(Witness::Of(id), span);
            typed_only(span, quote_spanned!(span=> #witness.get()))
        } else if self.self_rebound && name == "self" {
            Ident::new("this", span).into_token_stream()
        } else {
            name.to_token_stream()
        }
    }

    /// Statements that record the types of variables.
    fn records(&mut self, links: &Links, span: Span) -> TokenStream {
        let record = |&id: &Id| {
            let (witness, variable) = (self.witness(Witness::Of(id), span), self.variable(id));
            quote_spanned!(span=> #witness.of(&#variable);)
        };
        links.records.iter().map(record).collect()
    }

    /// Runs `inside` with the variables of `links` bound anew from their witnesses.
    fn rebinding(
        &mut self,
        links: &Links,
        always_mutable: bool,
        span: Span,
        inside: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let (outer, mut out) = (self.self_rebound, TokenStream::new());
        for &id in &links.rebinds {
            let binder = &self.program.binders[&id];
            self.self_rebound |= binder.name == "self";
            let mutable = (always_mutable || binder.kind == BinderKind::Mutable).then(|| quote!(mut));
            let (witness, variable) = (self.witness(Witness::Of(id), span), self.variable(id));
            let value = typed_only(span, quote_spanned!(span=> #witness.get()));
            out.extend(quote_spanned!(span=> let #mutable #variable = #value;));
        }
        out.extend(inside(self));
        self.self_rebound = outer;
        out
    }

    /// The jumps that inner forms make to the loops and functions around this one.
    fn jumps(&mut self, links: &Links, span: Span) -> TokenStream {
        let private = private(span);
        let jump = |&(target, valued): &(Id, bool)| {
            let value = valued
                .then(|| self.witness(Witness::Result(target), span))
                .map(|witness| typed_only(span, quote_spanned!(span=> #witness.get())));
            let binder = &self.program.binders[&target];
            let label = (!binder.name.is_empty()).then(|| syn::Lifetime::new(&binder.name, binder.span));
            let keyword = if binder.kind == BinderKind::Loop {
                quote_spanned!(span=> break #label)
            } else {
                quote_spanned!(span=> return)
            };
            quote_spanned!(span=> if #private::any() { #keyword #value; })
        };
        links.targets.iter().map(jump).collect()
    }

    /// `statements` as the body of a function that returns what their `return`s and `?`s do.
    fn returning(&mut self, target: Id, span: Span, statements: TokenStream) -> TokenStream {
        let (witness, private) = (self.witness(Witness::Result(target), span), private(span));
        let fresh = typed_only(span, quote!(#witness));
        quote_spanned!(span=> let _ = || #fresh.body(|| { #statements #private::any() });)
    }

    /// The shadow of a quote, as an expression of type `()`.
    pub(super) fn shadow(&mut self, quote: &'p Quote) -> TokenStream {
        let span = internal(quote.span);
        let (jumps, guards) = (self.jumps(&quote.links, span), &quote.guards);
        let statements = self.rebinding(&quote.links, false, span, |expander| {
            let mut statements = ties(span, expander.records(&quote.links, span));
            statements.extend(match &quote.form {
                Form::Arrow(arrow) => expander.arrow(quote, arrow),
                _ => expander.value(quote),
            });
            statements
        });
        let closure = match quote.links.returns {
            Some(target) => self.returning(target, span, statements),
            None => quote_spanned!(span=> let _ = || { #statements };),
        };
        // The lints are for code that runs; a specialised program is free to hold a dead `1 / 0`.
        let allowed = allow(
            span,
            "warnings unused nonstandard_style static_mut_refs arithmetic_overflow unconditional_panic \
             clippy::all clippy::pedantic clippy::nursery",
        );
        ties(span, quote_spanned!(span=> #allowed let () = { #({ use #guards as _; })* #jumps #closure };))
    }

    /// Checks a quote's body against its type.
    fn value(&mut self, quote: &'p Quote) -> TokenStream {
        let span = internal(quote.span);
        let (body, ty) = (self.whole(quote, Half::Shadow), self.witness(Witness::Of(quote.id), span));
        let checked = if self.is_declared(Witness::Uncoerced(quote.id)) {
            let (value, uncoerced) =
                (Ident::new("value", first_span(&body, span)), Witness::Uncoerced(quote.id).ident(span));
            let tied = ties(span, quote_spanned!(span=> #uncoerced.of(&#value); *#ty.place() = #value;));
            quote_spanned!(span=> match (#body) { #value => { #tied } };)
        } else if quote.prec == Prec::Block && quote.facts.contains(&Fact::Extends) {
            // Only a `let` keeps the temporary that a tail or an arm borrows.
            let first = typed_only(span, quote_spanned!(span=> #ty.get()));
            quote_spanned!(span=> let _value = if false { #first } else { #body };)
        } else {
            let place = typed_only(span, quote_spanned!(span=> #ty.place()));
            quote_spanned!(span=> *#place = #body;)
        };
        // Whether a place is moved from depends on where it is spliced.
        if matches!(quote.form, Form::Place | Form::Variable(_)) { ties(span, checked) } else { checked }
    }

    /// Checks a closure against a function type.
    ///
    /// The outer closure has the parameters, so that their lifetimes are its own. The inner has the
    /// body, so that its result may borrow from them, which no closure's annotations can say.
    fn arrow(&mut self, quote: &'p Quote, arrow: &'p Arrow) -> TokenStream {
        let span = internal(quote.span);
        let (private, ty) = (private(span), self.witness(Witness::Of(quote.id), span));
        let (mut types, mut params, mut arguments, mut same, mut lets) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (index, (parts, annotation)) in arrow.params.iter().enumerate() {
            let pattern = self.parts(parts, Half::Shadow);
            let at = first_span(&pattern, span);
            // An error about a parameter then has the user's name for it.
            let declared = parts
                .iter()
                .find_map(|part| if let Part::Declare(_, name) = part { Some(name.to_string()) } else { None });
            let param = declared.map_or_else(|| format_ident!("parameter_{index}", span = at), |name| ident(&name, at));
            let argument = format_ident!("__argument_{index}", span = at);
            let annotation = annotation.as_ref().map_or(quote!(_), |ty| self.parts(ty, Half::Shadow));
            params.push(quote_spanned!(span=> mut #param: #annotation));
            // Each coerces to the other only if their types are one.
            same.push(quote_spanned!(at=> #argument = #param; #param = #argument;));
            lets.push(quote_spanned!(span=> let #pattern = { #param };));
            types.push(annotation);
            arguments.push(argument);
        }
        // `!` cannot be written as a generic argument.
        let written = arrow.result.as_ref().map(|ty| self.parts(ty, Half::Shadow)).filter(|ty| ty.to_string() != "!");
        let result = written.unwrap_or(quote!(_));
        // With one lifetime to borrow from, `-> &str` means what it does on a function.
        let lifetimes = |ty: &TokenStream| {
            let text = ty.to_string();
            if text.replace("'_", "").contains(['\'', '(']) {
                2
            } else {
                text.replace("& '_", "&").matches(['&', '\'']).count()
            }
        };
        let elided = lifetimes(&result) == 1 && types.iter().map(lifetimes).sum::<usize>() == 1;
        let default_result = if elided { result.clone() } else { quote!(_) };
        let body = self.parts(&quote.body, Half::Shadow);
        let signature = ties(
            span,
            quote_spanned!(span=>
                use #private::Unrelated as _;
                let __default = #private::ty::<fn(#(#types),*) -> #default_result>();
                #ty.or(__default).pick();
                #(let mut #arguments = #private::any();)*
                *__result.place() = #ty.get()(#(#arguments),*);
                #(#same)*
                *__result.place() = __default.get()(#(#arguments),*);
            ),
        );
        let output = arrow.future.map(Witness::Of).filter(|output| self.is_declared(*output)).map(|output| {
            let output = output.ident(span);
            ties(span, quote_spanned!(span=> #output.of(&#private::awaited(__result.get()));))
        });
        quote_spanned!(span=> let _ = |#(#params),*| {
            let __result = #private::ty::<#result>();
            #signature
            __result.body(|| { #(#lets)* #body });
            #output
        };)
    }

    /// A quote or a box inside a shadow.
    pub(super) fn shadow_quote(&mut self, quote: &'p Quote) -> TokenStream {
        let span = internal(quote.span);
        let private = private(span);
        let function = if quote.kind == QuoteKind::Box {
            quote_spanned!(span=> box_type)
        } else {
            quote_spanned!(span=> quote_type)
        };
        self.declaring(quote.id, span, |expander, _| {
            let (tie, shadow) = (expander.tie(Witness::Of(quote.id), span), expander.shadow(quote));
            quote_spanned!(span=> #private::#function(#tie, #shadow))
        })
    }

    /// A splice inside a shadow: a value or a place of the type that its code has.
    pub(super) fn shadow_splice(&mut self, splice: &'p Splice) -> TokenStream {
        let span = internal(splice.span);
        let mut statements = self.records(&splice.links, span);
        if let Context::Group(group) = splice.slot.context {
            let group = &self.program.groups[group];
            for (id, copy) in group.peers.iter().filter(|_| group.holes.first() == Some(&splice.id)) {
                if let (Some(copy), true) = (copy, self.is_declared(Witness::Of(*id))) {
                    let witness = Witness::Of(*id).ident(span);
                    statements.extend(quote_spanned!(span=> #witness.of(&(#copy));));
                }
            }
        }
        let ty = match splice.kind {
            SpliceKind::Persistent(id) if self.program.binders[&id].persistent.is_some_and(|p| p.declared > 0) => {
                self.witness(Witness::Of(id), span)
            }
            _ => {
                let ty = self.witness(Witness::Of(splice.id), span);
                let inner = self.rebinding(&splice.links, true, span, |expander| {
                    let spliced = expander.spliced(splice, Half::Shadow);
                    quote_spanned!(span=> #spliced.fill(::core::option::Option::Some(#ty));)
                });
                statements.extend(match splice.links.returns {
                    Some(target) => self.returning(target, span, inner),
                    None => quote_spanned!(span=> { #inner }),
                });
                ty
            }
        };
        let access = if splice.slot.place { quote_spanned!(span=> place) } else { quote_spanned!(span=> get) };
        let mut value = typed_only(span, quote_spanned!(span=> #statements #ty.#access()));
        if !splice.links.targets.is_empty() {
            let jumps = self.jumps(&splice.links, span);
            value = quote_spanned!(span=> ({ #jumps #value }));
        }
        if splice.slot.place { quote_spanned!(span=> (*#value)) } else { value }
    }

    /// A jump whose target is outside the closure that it stands in here.
    pub(super) fn crossing_jump(&mut self, jump: &'p Jump) -> TokenStream {
        let span = internal(jump.span);
        let private = private(span);
        match (jump.kind, jump.target) {
            (JumpKind::Return | JumpKind::Try | JumpKind::Macro, _) => self.jump(jump, Half::Shadow),
            (JumpKind::Await, _) => {
                let future = self.parts(&jump.value, Half::Shadow);
                quote_spanned!(span=> #private::awaited(#future))
            }
            (_, Some(target)) if !jump.value.is_empty() => {
                let (witness, value) =
                    (self.witness(Witness::Result(target), span), self.parts(&jump.value, Half::Shadow));
                let place = typed_only(span, quote_spanned!(span=> #witness.place()));
                quote_spanned!(span=> ({ *#place = #value; #private::never() }))
            }
            _ => quote_spanned!(span=> #private::never()),
        }
    }

    /// An operand that records its type on the way.
    pub(super) fn peer(&mut self, id: Id, borrowed: bool, parts: &'p [Part]) -> TokenStream {
        let operand = self.parts(parts, Half::Shadow);
        if !self.is_declared(Witness::Of(id)) {
            return operand;
        }
        let span = first_span(&operand, internal(Span::call_site()));
        let witness = Witness::Of(id).ident(span);
        let record = ties(span, quote_spanned!(span=> #witness.of(&value);));
        match borrowed {
            true => quote_spanned!(span=> (*match &(#operand) { value => { #record value } })),
            false => quote_spanned!(span=> (match (#operand) { value => { #record value } })),
        }
    }

    /// An assembly, after a copy of it that records its type where nothing is expected of that.
    pub(super) fn assembly(&mut self, id: Id, parts: &'p [Part]) -> TokenStream {
        let value = self.parts(parts, Half::Shadow);
        if !self.is_declared(Witness::Of(id)) {
            return value;
        }
        let span = first_span(&value, internal(Span::call_site()));
        let (witness, copy) = (Witness::Of(id).ident(span), self.parts(parts, Half::Types));
        let record = ties(span, quote_spanned!(span=> #witness.of(&{ #copy });));
        quote_spanned!(span=> ({ #record #value }))
    }

    /// A receiver that records its type on the way. A place goes through a shared reference, so its
    /// call is one whose borrows are not checked.
    pub(super) fn receiver(&mut self, id: Id, is_value: bool, parts: &'p [Part]) -> TokenStream {
        let receiver = self.parts(parts, Half::Shadow);
        if !self.is_declared(Witness::Of(id)) {
            return receiver;
        }
        let span = first_span(&receiver, internal(Span::call_site()));
        let (witness, private) = (Witness::Of(id).ident(span), private(span));
        let fresh = typed_only(span, quote_spanned!(span=> &*#witness));
        match is_value {
            true => quote_spanned!(span=> #private::passed(#fresh, #receiver)),
            false => quote_spanned!(span=> (*#private::seen(#fresh, &#receiver))),
        }
    }

    /// A method call that first records the type of `place`, its receiver.
    pub(super) fn call_on(&mut self, id: Id, place: &TokenStream, parts: &'p [Part]) -> TokenStream {
        let call = self.parts(parts, Half::Shadow);
        if !self.is_declared(Witness::Of(id)) {
            return call;
        }
        let span = first_span(&call, internal(Span::call_site()));
        let (witness, private) = (Witness::Of(id).ident(span), private(span));
        let record = ties(span, quote_spanned!(span=> #private::seen(&*#witness, &#place);));
        quote_spanned!(span=> (#record, #call).1)
    }

    /// In the shadow a closure with splices captures witnesses, so it cannot become a pointer.
    pub(super) fn pointer(&mut self, ty: &syn::TypeFnPtr, closure: &'p [Part]) -> TokenStream {
        let closure = self.parts(closure, Half::Shadow);
        let span = first_span(&closure, internal(Span::call_site()));
        let (private, bound) = (
            private(span),
            fn_trait(&ty.lifetimes, ty.inputs.iter().map(|input| input.ty.to_token_stream()), &ty.output),
        );
        quote_spanned!(span=> ({ let _: &#bound = &#closure; #private::any::<#ty>() }))
    }

    /// An item cannot reach witnesses, so one with splices is checked as a closure or a variable.
    pub(super) fn stand_in(&mut self, stand_in: &'p StandIn) -> TokenStream {
        match stand_in {
            StandIn::Constant { binder, ty, value } => {
                let span = internal(self.program.binders[binder].span);
                let (witness, value) = (self.witness(Witness::Of(*binder), span), self.parts(value, Half::Shadow));
                let record = ties(span, quote_spanned!(span=> #witness.of(&value);));
                let declared = &self.program.binders[binder];
                let (name, dummy) = (ident(&declared.name, declared.span), declared.dummy.into_iter());
                let dummy = dummy.map(|dummy| dummy.parse::<TokenStream>().unwrap_or_default());
                quote_spanned!(span=> #(const #name: #ty = #dummy;)* { let value: #ty = #value; #record };)
            }
            StandIn::Function { signature, params, body } => {
                let span = internal(signature.ident.span());
                let lifetimes = signature.generics.lifetimes().map(|param| &param.lifetime);
                let types = signature.inputs.iter().filter_map(|input| {
                    if let syn::FnArg::Typed(typed) = input { Some(typed.ty.to_token_stream()) } else { None }
                });
                let bound = fn_trait(quote!(for<#(#lifetimes),*>), types, &signature.output);
                let params: Vec<TokenStream> = params.iter().map(|pattern| self.parts(pattern, Half::Shadow)).collect();
                let (safety, body) = (
                    matches!(signature.safety, syn::Safety::Unsafe(_)).then(|| quote!(unsafe)),
                    self.parts(body, Half::Shadow),
                );
                quote_spanned!(span=> #signature { loop {} } let _: &#bound = &|#(#params),*| #safety { #body };)
            }
        }
    }
}
