//! Static values that dynamic code needs: the paper's `lift`.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::super::runtime_at;
use super::super::term::{Stand, Term};
use super::Emitter;

/// A value that the output is given.
pub struct Lifted {
    pub function: usize,
    /// Its type plainly holds one of the function's type parameters.
    pub is_generic: bool,
    /// What to tell the user, if it is all of a known table.
    pub note: Option<String>,
}

impl Emitter<'_> {
    /// Stage-0 code that lifts what `reference` points to, which is `term` or a view of it.
    pub(super) fn lift(&mut self, term: &Term, reference: TokenStream) -> TokenStream {
        let (runtime, span) = (runtime_at(term.span), term.span);
        let generics = &self.facts.functions[self.function].sig.generics;
        let names: Vec<String> = generics.type_params().map(|param| param.ident.to_string()).collect();
        let note = term.table.as_ref().map(|table| {
            format!("`{table}` goes into the output whole, since {}", self.program.graph.story(self.consumer))
        });
        self.lifted.push(Lifted {
            function: self.function,
            is_generic: term.ty.as_ref().is_some_and(|ty| ty.any(&|ty| names.iter().any(|name| name == ty.name()))),
            note: note.clone(),
        });
        let known = quote_spanned!(span=> #runtime::Probe::new(#reference).known());
        match note {
            _ if self.is_spare[self.function] => {
                let note =
                    note.unwrap_or_else(|| "dynamic code needs a known value of it; add `#[derive(Lift)]`".to_owned());
                quote_spanned!(span=> #known.code(__cx, #note))
            }
            Some(note) => {
                let note = note.replace('{', "{{").replace('}', "}}");
                let lifter = quote_spanned!(span=> (#runtime::lifted_whole!(#note)));
                quote_spanned!(span=> #lifter.lift(__cx, #known))
            }
            None => quote_spanned!(span=> __cx.lift(#known)),
        }
    }

    /// A stage-1 expression for the static `term`, whose value is `value`. `view` is a method of `Probe` to apply first.
    pub(super) fn lifted(&mut self, term: &Term, value: TokenStream, view: Option<TokenStream>) -> TokenStream {
        let (runtime, span) = (runtime_at(term.span), term.span);
        let is_unsized = term.stand == Stand::Unsized && view.is_none();
        let stand = if view.is_none() { term.stand } else { Stand::Value };
        let reference = match view {
            Some(view) => quote_spanned!(span=> &#runtime::Probe::new(&(#value)).#view),
            None if is_unsized => quote_spanned!(span=> &&(#value)),
            None => quote_spanned!(span=> &(#value)),
        };
        let code = match (self.lift(term, reference), stand) {
            (code, Stand::Borrowed) => quote!(__cx.place(#code)),
            (code, Stand::Receiver) => quote!(__cx.receiver(#code)),
            (code, _) => code,
        };
        let thunk = self.thunk([term], quote!(|| #code));
        let splice = if term.is_trivial() { quote!(prev!(#code)) } else { quote!(prev!(__cx.region(#thunk))) };
        if is_unsized { quote!((*#splice)) } else { splice }
    }
}
