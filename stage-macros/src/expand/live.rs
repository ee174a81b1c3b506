//! The live half: code that builds code.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use super::{Expander, Half, Witness, ident, private, ties};
use crate::ir::{Form, Id, Part, Quote, QuoteKind, Splice, SpliceKind, Unbox};
use crate::source::internal;
use crate::template::{Hole, TypeSlot, template};

fn scope(quote: Id, span: Span) -> Ident {
    Ident::new(&format!("__scope_{quote}"), span)
}

impl<'p> Expander<'p> {
    /// `stages`: how much later the body of a `next` or a `let box<i>` is.
    pub(super) fn live_quote(&mut self, quote: &'p Quote, stages: u32) -> TokenStream {
        if quote.kind == QuoteKind::Box {
            self.apart(|expander| expander.live_box(quote))
        } else {
            self.code(quote, stages, true)
        }
    }

    /// The `Code` of a quote.
    fn code(&mut self, quote: &'p Quote, stages: u32, shadowed: bool) -> TokenStream {
        let span = internal(quote.span);
        let private = private(span);
        self.declaring(quote.id, span, |expander, outermost| {
            let fills = expander.fills(quote, stages, shadowed);
            if !shadowed {
                return quote_spanned!(span=> #private::quote(::core::option::Option::None, (), #fills));
            }
            let tie = expander.tie(Witness::Of(quote.id), span);
            let shadow = if outermost { expander.shadow(quote) } else { quote!(()) };
            quote_spanned!(span=> #private::quote(#tie, #shadow, #fills))
        })
    }

    /// The site of a quote, and what fills it.
    fn fills(&mut self, quote: &'p Quote, stages: u32, shadowed: bool) -> TokenStream {
        let span = internal(quote.span);
        let (private, own) = (private(span), scope(quote.id, span));
        let origin = format!("{}{}", "super::".repeat(quote.modules), self.origin.name);
        let template = template(self.program, quote, stages, &origin, &self.outer, shadowed);
        let site: TokenStream = template.site.parse().unwrap_or_default();
        self.outer.push((quote.id, template.binders));
        let mut fills = Vec::new();
        for hole in template.holes {
            fills.push(match hole {
                Hole::Splice(splice) => {
                    let (spliced, span) = (self.spliced(splice, Half::Live), internal(splice.span));
                    let tie = if shadowed && splice.stage > 0 {
                        self.tie(Witness::Of(splice.id), span)
                    } else {
                        quote!(::core::option::Option::None)
                    };
                    quote_spanned!(span=> #spliced.fill(#tie))
                }
                Hole::Constant(name, typed) => quote_spanned!(span=> #private::constant(#name, #typed)),
            });
        }
        self.outer.pop();
        for slot in template.types {
            let witness = match slot {
                TypeSlot::Of(id) => Witness::Of(id),
                TypeSlot::Uncoerced => Witness::Uncoerced(quote.id),
                TypeSlot::Written(ty) => {
                    fills.push(quote_spanned!(span=> #private::type_named::<#ty>()));
                    continue;
                }
                TypeSlot::Receiver(id) => {
                    let witness = self.witness(Witness::Of(id), span);
                    fills.push(quote_spanned!(span=> #witness.receiver()));
                    continue;
                }
                TypeSlot::Reached(id, ty) => {
                    let witness = self.witness(Witness::Of(id), span);
                    fills.push(
                        quote_spanned!(span=> { use #private::Unreached as _; #witness.towards::<#ty>().reached() }),
                    );
                    continue;
                }
                TypeSlot::Implements(id, path) => {
                    let (witness, path) =
                        (self.witness(Witness::Of(id), span), path.parse::<TokenStream>().unwrap_or_default());
                    fills.push(quote_spanned!(span=> #private::implements!(#witness, #path)));
                    continue;
                }
            };
            let witness = self.witness(witness, span);
            fills.push(quote_spanned!(span=> #private::type_of(#witness)));
        }
        fills.extend(
            template
                .scopes
                .iter()
                .rev()
                .map(|&outer| scope(outer, span))
                .map(|outer| quote_spanned!(span=> #private::Fill::Scope(#outer))),
        );
        quote_spanned!(span=> {
            static __STAGE_SITE: #private::Site = #site;
            let #own = #private::Scope::new(&__STAGE_SITE);
            (#own, [#(#fills),*])
        })
    }

    /// The call that turns a splice's expression into code for its hole. The shadow makes the same
    /// call at the same place, so that rustc reports an error in it once.
    pub(super) fn spliced(&mut self, splice: &'p Splice, half: Half) -> TokenStream {
        let span = internal(splice.inner);
        let (private, body) = (private(span), self.parts(&splice.body, half));
        match splice.kind {
            SpliceKind::Lift => quote_spanned!(span=> #private::spliced(::stage_runtime::Lift::lift(&(#body)))),
            SpliceKind::Persistent(id) if self.program.binders[&id].stage == 0 => {
                quote_spanned!(span=> #private::spliced(#body.code()))
            }
            _ if splice.collects => quote_spanned!(span=> #private::spliced::<()>(#body)),
            _ => quote_spanned!(span=> #private::spliced(::stage_runtime::Splice::code(&(#body)))),
        }
    }

    /// A box at stage 0 is both code and a closure that evaluates it. The closure is what rustc
    /// checks; only an arrow needs a shadow, to give it its type.
    fn live_box(&mut self, quote: &'p Quote) -> TokenStream {
        let span = internal(quote.span);
        let (private, arrow) = (private(span), matches!(quote.form, Form::Arrow(_)));
        let code = self.code(quote, 0, arrow);
        // A function pointer can capture nothing.
        if arrow && !quote.captures.is_empty() {
            return quote_spanned!(span=> #private::boxed(#code));
        }
        let name = |id: &Id| ident(&self.program.binders[id].name, self.program.binders[id].span);
        let mut captured: Vec<Ident> = quote.captures.iter().map(|(id, _)| name(id)).collect();
        captured.dedup();
        let run: Vec<Ident> = quote.captures.iter().filter(|(_, runs)| *runs).map(|(id, _)| name(id)).collect();
        let body = self.whole(quote, Half::Live);
        quote_spanned!(span=> #private::boxed_native(#code, &[#(#private::needs(&#run)),*], {
            #(let #captured = ::core::clone::Clone::clone(&#captured);)*
            move || #body
        }))
    }

    /// The body of a quote as the expression that the user wrote.
    pub(super) fn whole(&mut self, quote: &'p Quote, half: Half) -> TokenStream {
        let body = self.parts(&quote.body, half);
        let braced = |span: Span| super::grouped(proc_macro2::Delimiter::Brace, internal(span), body.clone());
        match &quote.form {
            Form::Block(span) => braced(*span),
            Form::Arrow(arrow) => {
                let mut params = Vec::new();
                for (pattern, ty) in &arrow.params {
                    let (pattern, ty) =
                        (self.parts(pattern, half), ty.as_ref().map(|ty| self.parts(ty, half)).into_iter());
                    params.push(quote!(#pattern #(: #ty)*));
                }
                let (result, body) = (
                    arrow.result.as_ref().map(|ty| self.parts(ty, half)).into_iter(),
                    arrow.block.map_or(body.clone(), braced),
                );
                quote_spanned!(internal(quote.span)=> |#(#params),*| #(-> #result)* #body)
            }
            _ => body,
        }
    }

    pub(super) fn unbox(&mut self, unbox: &'p Unbox, half: Half) -> TokenStream {
        let (name, stages) = (&unbox.name, unbox.stages);
        let span = internal(name.span());
        let (private, text) = (private(span), name.to_string());
        let code = match &unbox.code[..] {
            [Part::Quote(quote)] if stages > 0 && half == Half::Live => self.live_quote(quote, stages),
            code => self.parts(code, half),
        };
        let ty = unbox.annotation.as_ref().map(|ty| self.parts(ty, half)).into_iter();
        let value = match stages {
            0 => {
                let ty = ty.last().unwrap_or(quote!(_));
                let at = code.clone().into_iter().next().map_or(span, |token| internal(token.span()));
                quote_spanned!(at=> <::stage_runtime::Closed<#ty> as ::core::clone::Clone>::clone(&(#code)))
            }
            _ => quote_spanned!(span=> #private::unbox_later #(::<#ty>)* (#text, #stages, #code)),
        };
        let mut out = quote!(let #name = #value;);
        if self.program.binders[&unbox.binder].persistent.is_some_and(|persistence| persistence.declared > 0) {
            let witness = self.witness(Witness::Of(unbox.binder), span);
            let code = if stages == 0 {
                quote_spanned!(span=> #name.code())
            } else {
                quote_spanned!(span=> ::core::clone::Clone::clone(&#name))
            };
            out.extend(ties(
                span,
                quote_spanned!(span=> #private::spliced(#code).fill(::core::option::Option::Some(#witness));),
            ));
        }
        out
    }
}
