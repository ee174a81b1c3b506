//! Large constructs, whose bodies are written beside their quotes and not inside them.
//!
//! A quote has an inference variable for each splice within it, however deep, and rustc looks at all that are still
//! open at each step. So the time to check one quote grows with the square of its size, and that for many small
//! ones only with their number. Here the jumps out of a body go through a handle, which needs no quote around it.
//!
//! ```text
//! next!('done: { prev!(body) })    →    with_exit(|__leave_3| body)
//! ```

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Ident;

use super::super::facts::mentions;
use super::super::term::{Arm, Call, Kind, Loop, Stand, Statement, Term};
use super::super::{runtime, syntax};
use super::{Emitter, Mode, open};

/// A construct of more terms than this is large.
const SIZE: usize = 300;

pub fn is_large(term: &Term) -> bool {
    term.size > SIZE
}

fn handle(target: usize) -> Ident {
    format_ident!("__leave_{target}")
}

impl Emitter<'_> {
    /// Whether generating `term` may move a static variable. Calling a closure does if any closure moves one.
    fn may_move(&self, term: &Term, closures_move: bool) -> bool {
        match &term.kind {
            Kind::Variable { id, .. } if !self.is_dynamic(term.node) => {
                let variable = &self.program.variables[*id];
                !self.facts.definitions.is_copied(&variable.believed)
                    && !matches!(term.stand, Stand::Borrowed | Stand::Unsized)
            }
            Kind::Call(Call { variable: Some(_), .. }) if closures_move => true,
            kind => kind.children().into_iter().any(|child| self.may_move(child, closures_move)),
        }
    }

    fn has_moving_closure(&self, term: &Term) -> bool {
        match &term.kind {
            Kind::Closure(_) => self.may_move(term, false),
            kind => kind.children().into_iter().any(|child| self.has_moving_closure(child)),
        }
    }

    /// Notes that the function with this body is the one being written.
    pub(super) fn measure(&mut self, body: &Term) {
        let takes_closure = mentions(&self.facts.functions[self.function].sig).contains("FnOnce");
        self.large = is_large(body).then(|| takes_closure || self.has_moving_closure(body));
    }

    /// `closure`, which generates `terms`, as an argument of the runtime. A closure that is a generic argument
    /// leaves rustc a question that stays open to the end of the function, and one behind `dyn` does not.
    pub(super) fn thunk<'t>(&self, terms: impl IntoIterator<Item = &'t Term>, closure: TokenStream) -> TokenStream {
        match self.large {
            Some(closures_move) if !terms.into_iter().any(|term| self.may_move(term, closures_move)) => {
                quote!(__cx.erased(&mut #closure))
            }
            _ => closure,
        }
    }

    /// The code of `body`, which its dynamic jumps to `target` leave through a handle.
    pub(super) fn beside(&mut self, target: usize, body: impl FnOnce(&mut Self) -> TokenStream) -> TokenStream {
        self.handles.push(target);
        let (body, handle, runtime) = (body(self), handle(target), runtime());
        self.handles.pop();
        if self.program.targets[target].is_left {
            quote!(#runtime::with_exit(|#handle| __cx.region(|| #body)))
        } else {
            body
        }
    }

    /// A dynamic jump as a stage-1 expression of type `ty`, if its target has a handle.
    pub(super) fn leave(&mut self, jump: &Term, ty: TokenStream) -> Option<TokenStream> {
        let Kind::Jump { target, value, .. } = &jump.kind else { return None };
        let handle = (self.handles.contains(target) && self.is_residual(jump)).then(|| handle(*target))?;
        let value = value.as_ref().map_or(quote!(()), |value| self.quoted(value));
        Some(quote!(prev!(#handle.leave::<#ty>(next!(#value)))))
    }

    /// The block of an `if` with no `else`, if it is such a jump. Of type `!`, it would leave rustc a question too.
    pub(super) fn leaving(&mut self, block: &Term) -> Option<TokenStream> {
        let (true, Some(_), Kind::Block(statements, tail)) = (block.never, self.large, &block.kind) else {
            return None;
        };
        let leave = match (&statements[..], tail.as_deref()) {
            ([Statement::Expr(jump)], None) | ([], Some(jump)) => self.leave(jump, quote!(())),
            _ => None,
        };
        leave.map(|leave| quote!({ #leave }))
    }

    /// Whether generating `term` runs no known code but to read variables.
    pub(super) fn is_idle(&self, term: &Term) -> bool {
        if self.is_residual(term) {
            term.kind.children().into_iter().all(|child| self.is_idle(child))
        } else {
            term.is_trivial()
        }
    }

    /// The code of a large dynamic `match` on something idle. An arm that binds nothing is generated before it.
    pub(super) fn large_match(&mut self, term: &Term, scrutinee: &Term, arms: &[Arm]) -> TokenStream {
        let (mut before, mut written, ty) =
            (TokenStream::new(), TokenStream::new(), term.expected.iter().chain(&term.common).take(1));
        for (index, Arm { pat, guard, body }) in arms.iter().enumerate() {
            let (guard, mut binds) = (guard.as_ref().map(|guard| self.quoted(guard)), false);
            syntax::binders(&mut pat.clone(), &mut |_| binds = true);
            let (name, guard) = (format_ident!("__arm_{index}"), guard.iter());
            if binds || guard.len() > 0 || body.never {
                let body = self.quoted_whole(body);
                written.extend(quote!(#pat #(if #guard)* => #body,));
            } else {
                let body = self.deferred(body);
                before.extend(quote!(let #name = __alike.is(__cx.whole(__cx.region(#body)));));
                written.extend(quote!(#pat => prev!(#name),));
            }
        }
        let scrutinee = self.quoted(scrutinee);
        quote!(match __cx.alike #(::<#ty>)*() { __alike => { #before __alike.is(next!(match #scrutinee { #written })) } })
    }

    /// The code of a large dynamic loop.
    pub(super) fn large_loop(&mut self, repeated: &Loop) -> TokenStream {
        let Loop { keyword, head, body, breaks, continues, variables, .. } = repeated;
        self.beside(*breaks, |this| {
            let head = head.as_ref().map(|head| this.quoted(head));
            let bound: Vec<usize> =
                variables.iter().copied().filter(|&id| this.program.variables[id].uses > 0).collect();
            bound.iter().for_each(|&id| this.holds_code[id] = true);
            let names: Vec<&Ident> = bound.iter().map(|&id| &this.program.variables[id].name).collect();
            let open = open(&names, |rest| quote!(#keyword #head { #rest }));
            let body = this.beside(*continues, |this| {
                let body = this.generate(body, Mode::Effect);
                quote!({ #body; __cx.unit() })
            });
            let code = quote!(__cx.region(|| { let (#(#names,)*) = #open; __cx.region(|| #body) }));
            if head.is_some() { code } else { quote!(__cx.diverge(#code)) }
        })
    }
}
