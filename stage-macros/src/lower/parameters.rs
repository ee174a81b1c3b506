//! The type parameters of a generator, with their bounds. If it is run at a marker, a quoted closure that becomes a
//! function takes them over: in `fn make<W: Write>()`, `next<|out: &mut W| …>` becomes `fn f<W: Write>(out: &mut W)`.

use quote::ToTokens;
use syn::TypeParamBound;
use syn::visit_mut::VisitMut;

use super::generic::{Generic, mentions};
use super::{FIRST_ID, Lower, text};
use crate::ir::{Parameter, Parts};
use crate::names::Space;

impl Lower {
    pub fn parameters(&mut self, closure: &syn::ExprClosure) -> Vec<Parameter> {
        if self.stage != 1 || self.boxes > 0 {
            return Vec::new();
        }
        let mut visible: Vec<Generic> = Vec::new();
        for generic in self.generics.iter().filter(|generic| generic.written.is_some()) {
            let Ok(name) = syn::parse2(generic.ty.clone()) else { continue };
            // What the macro has read around its invocation is surely in scope only if the closure names it.
            let is_sure = generic.id > FIRST_ID || mentions(closure, &generic.ty.to_string());
            match visible.iter_mut().find(|known| known.id == generic.id) {
                Some(known) => *known = generic.clone(),
                None if is_sure && self.local(&name, Space::Type).is_some_and(|local| local.id == generic.id) => {
                    visible.push(generic.clone())
                }
                None => {}
            }
        }
        let parameter = |generic: Generic| Parameter { name: generic.ty, bounds: self.bounds(generic.written) };
        visible.into_iter().map(parameter).collect()
    }

    /// A bound that the output cannot name is left out, since most closures never need theirs.
    fn bounds(&mut self, written: Option<Vec<TypeParamBound>>) -> Parts {
        let mut parts = Parts::new();
        for bound in written.into_iter().flatten() {
            let errors = self.errors.len();
            let is_kept = !matches!(&bound, TypeParamBound::Lifetime(name) if name.ident != "static")
                && !bound.to_token_stream().to_string().contains("Self");
            let lowered = is_kept.then(|| self.node(bound, Self::visit_type_param_bound_mut));
            if let (Some(lowered), 0) = (lowered, self.errors.drain(errors..).count()) {
                parts.extend((!parts.is_empty()).then(|| text(" + ")).into_iter().chain(lowered));
            }
        }
        parts
    }
}
