//! The signatures of `fn` items.

use super::Placer;
use super::functions::{is_complete, span};
use super::quotes::Frame;
use crate::emit::tree::{Binder, BinderId, Lifetimes, Part, Source};
use crate::error::{Error, ErrorKind};
use crate::template::{Arrow, BinderKind, Firmness, Piece};
use crate::types::{Signature, Type};

/// A quoted closure that is being placed.
pub(super) type Quoted<'a> = (&'static Arrow, Frame<'a>);

/// What a signature has besides what the function's type gives.
#[derive(Clone, Copy)]
pub(super) struct Head<'h> {
    /// The outer variables that a `genletrec` function takes.
    pub extras: &'h [BinderId],
    pub is_root: bool,
    pub is_async: bool,
    pub returns: Option<&'h str>,
    /// For a method: the type of its impl.
    pub receiver: Option<&'static str>,
}

impl Head<'_> {
    pub const PLAIN: Head<'static> =
        Head { extras: &[], is_root: false, is_async: false, returns: None, receiver: None };
}

pub(super) struct Parameters {
    /// Those of a function whose code is not a quoted closure.
    pub made_up: Vec<BinderId>,
    /// The pattern that the body must bind to `self`.
    pub receiver: Option<&'static [Piece]>,
}

/// Whether an annotation leaves no lifetime to elision.
fn is_static(annotation: &[Piece], ty: &Type<'_>) -> bool {
    let written = annotation.iter().map(|piece| match piece {
        Piece::Text(text) => text.matches("'static").count(),
        _ => 0,
    });
    written.sum::<usize>() >= ty.lifetimes().max(1)
}

impl<'a> Placer<'a> {
    /// Adds `<generics>(params) -> result`.
    pub(super) fn signature(
        &mut self,
        head: Head<'_>,
        signature: &Signature<'static>,
        mut arrow: Option<&mut Quoted<'a>>,
    ) -> Result<Parameters, Error> {
        let extras = head.extras;
        let extra_types: Vec<Type<'static>> = extras.iter().map(|&id| extra_type(&self.tree[id])).collect();
        let annotation =
            |index: usize| arrow.as_ref().map_or(&[][..], |(arrow, frame)| span(frame, arrow.params[index].1));
        let elided: Vec<usize> = (signature.params.iter().enumerate())
            .map(|(index, ty)| if is_static(annotation(index), ty) { 0 } else { ty.lifetimes() })
            .collect();
        let inputs = elided.iter().sum::<usize>() + extra_types.iter().map(Type::lifetimes).sum::<usize>();
        let output = arrow.as_ref().filter(|_| head.is_async).and_then(|(arrow, frame)| {
            Some(Type::parse(frame.quote.type_slot(frame.site, arrow.future.as_ref()?.output).0))
        });
        let result = output.as_ref().unwrap_or(&signature.result);
        let written = arrow.as_ref().map_or(&[][..], |(arrow, frame)| span(frame, arrow.result));
        let result_fixed = is_static(written, result);
        // Elision can tie the result to one input. With more, it may borrow from any of them.
        let lifetimes = match inputs {
            2.. if result.lifetimes() > 0 && !result_fixed && head.returns.is_none() => {
                let only_mutable =
                    |ty: &Type<'_>| matches!(ty, Type::Ref { mutable: true, to, .. } if to.lifetimes() == 0);
                let shared =
                    signature.params.iter().chain(&extra_types).any(|ty| ty.lifetimes() > 0 && !only_mutable(ty));
                if shared && !has_mutable(result) { Lifetimes::Shared } else { Lifetimes::Named }
            }
            _ => Lifetimes::Elided,
        };
        self.innermost().is_quiet = false;
        self.scratch.extend([Part::Generics(lifetimes != Lifetimes::Elided), Part::Text(&"(")]);
        let mut params = Parameters { made_up: Vec::new(), receiver: None };
        if let Some(owner) = head.receiver {
            self.receiver(owner, signature.params.first(), lifetimes)?;
        }
        if let Some((arrow, frame)) = &mut arrow {
            for (index, (&(pattern, annotation), ty)) in arrow.params.iter().zip(&signature.params).enumerate() {
                if index == 0 && head.receiver.is_some() {
                    params.receiver = self.name_receiver(frame, span(frame, pattern));
                    continue;
                }
                self.texts([if index == 0 { &"" } else { &", " }]);
                self.pieces(frame, span(frame, pattern))?;
                self.texts([&": "]);
                if is_complete(span(frame, annotation)) && (lifetimes == Lifetimes::Elided || elided[index] == 0) {
                    self.pieces(frame, span(frame, annotation))?;
                } else {
                    self.write_type(ty.clone(), lifetimes, true);
                }
            }
        } else if head.receiver.is_some() {
            let this = self
                .binder(Binder { is_receiver: true, ..Binder::made_up("", BinderKind::Variable, Source::Emission) });
            self.texts([if signature.params.len() > 1 { &", " } else { &"" }]);
            params.made_up = [vec![this], self.parameters(&signature.params[1..], lifetimes, true)].concat();
        } else {
            params.made_up = self.parameters(&signature.params, lifetimes, true);
        }
        for (index, (&id, ty)) in extras.iter().zip(extra_types).enumerate() {
            self.texts([if index + signature.params.len() == 0 { &"" } else { &", " }]);
            self.scratch.extend([Part::Name(id), Part::Bind(id), Part::Text(&": ")]);
            self.write_type(ty, lifetimes, true);
            self.tree.types.last_mut().into_iter().for_each(|written| written.of = Some(id));
            // Two parameters may not have one name, even if the first is never used.
            let own = arrow.as_ref().map_or(0..0, |(_, frame)| frame.first.0..self.states.len() as u32).map(BinderId);
            for other in own.chain(extras[..index].iter().copied()) {
                self.tree[other].is_renamed |= self.tree[other].name == self.tree[id].name;
            }
        }
        self.texts([&")"]);
        if let Some(hidden) = head.returns {
            self.spelled(format!(" -> {hidden}"));
        } else if !result.is_unit() {
            self.texts([&" -> "]);
            match arrow {
                Some((_, frame)) if is_complete(written) && (result_fixed || result.lifetimes() == 0) => {
                    self.pieces(frame, written)?;
                }
                _ if inputs == 0 => self.write_type(result.clone(), Lifetimes::Static, true),
                _ if lifetimes == Lifetimes::Elided => self.write_type(result.clone(), lifetimes, true),
                _ => self.write_type(result.clone(), Lifetimes::Named, true),
            }
        }
        Ok(params)
    }

    /// Adds `&self` or its kin, for a first parameter of type `ty` in an impl for `owner`.
    fn receiver(&mut self, owner: &'static str, ty: Option<&Type<'static>>, lifetimes: Lifetimes) -> Result<(), Error> {
        fn leads_to(ty: &Type<'_>, owner: &Type<'_>) -> bool {
            ty == owner
                || match ty {
                    Type::Ref { to, .. } => leads_to(to, owner),
                    Type::Path(path, inner) if matches!(path.last(), Some(&("Box" | "Rc" | "Arc" | "Pin"))) => {
                        inner.first().is_some_and(|inner| leads_to(inner, owner))
                    }
                    _ => false,
                }
        }
        let own = Type::parse(owner);
        match (ty.filter(|ty| leads_to(ty, &own)), lifetimes) {
            (Some(ty), _) if *ty == own => self.texts([&"self"]),
            (Some(Type::Ref { mutable, to, .. }), Lifetimes::Elided) if **to == own => {
                self.texts([if *mutable { &"&mut self" } else { &"&self" }])
            }
            (Some(ty), _) => {
                self.texts([&"self: "]);
                self.write_type(ty.clone(), lifetimes, true);
            }
            (None, _) => {
                let message = format!(
                    "the method at {} is in an impl for `{owner}`, so its first parameter must be that type or a reference to it; add it with `function` if it has no `self`",
                    self.at
                );
                return Err(Error::new(ErrorKind::Type, message));
            }
        }
        Ok(())
    }

    /// Renames the first parameter `self`, if it can. If not, returns its pattern.
    fn name_receiver(&mut self, frame: &Frame<'a>, pattern: &'static [Piece]) -> Option<&'static [Piece]> {
        match *pattern {
            // A `genletrec` function would take it as a parameter.
            [Piece::Name(index)]
                if frame.site.binders[index as usize].firmness < Firmness::Fixed && self.captures.is_empty() =>
            {
                self.tree[BinderId(frame.first.0 + index)].is_receiver = true;
                None
            }
            [Piece::Text("_")] => None,
            _ => Some(pattern),
        }
    }
}

/// A mutable outer variable is passed by reference, so that writes to it are kept.
fn extra_type(binder: &Binder<'_>) -> Type<'static> {
    let ty = Type::parse(binder.ty().map_or("", |ty| ty.0));
    match binder.kind {
        BinderKind::Mutable => Type::Ref { mutable: true, bound: false, to: Box::new(ty) },
        _ => ty,
    }
}

fn has_mutable(ty: &Type<'_>) -> bool {
    match ty {
        Type::Ref { mutable, to, .. } => *mutable || has_mutable(to),
        Type::Path(path, parts) => {
            path.last().is_some_and(|name| name.contains("Mut")) || parts.iter().any(has_mutable)
        }
        Type::Tuple(parts) => parts.iter().any(has_mutable),
        Type::Slice(element, _) => has_mutable(element),
        _ => false,
    }
}
