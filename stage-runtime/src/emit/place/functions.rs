//! Arrows, as `fn` items or as closures.

use super::bindings::Owner;
use super::letrec::not_a_function;
use super::quotes::Frame;
use super::{DECLARED, Placer, Slot, Task, WHOLE, fragment};
use crate::emit::tree::{Binder, BinderId, Form, Fragment, Lifetimes, Part, Pin, Source};
use crate::error::{At, Error};
use crate::node::{Kind, Ref, Stats};
use crate::template::{self, Arrow, BinderKind, Fit, Hole, Piece, Prec, Span, Typing, Usage};
use crate::types::{Signature, Type, number};

const CALLEE: Hole =
    Hole { fit: Fit { min: Prec::Postfix, block: false, literal_struct: false }, usage: Usage::Callee, ..Hole::FREE };

/// A closure whose captures are not yet known.
pub(super) struct Closure {
    moves: bool,
    outlives: Option<u32>,
    /// Whether it should become a function pointer, if it captures nothing.
    wants_pointer: bool,
}

/// The text of the result type in a function type's name.
fn result_name(ty: &'static str) -> &'static str {
    let mut depth = 0;
    for (index, byte) in ty.bytes().enumerate() {
        match byte {
            b'(' => depth += 1,
            b')' if depth == 1 => return ty[index + 1..].strip_prefix(" -> ").unwrap_or("()"),
            b')' => depth -= 1,
            _ => {}
        }
    }
    ty
}

fn span(frame: &Frame<'_>, span: Span) -> &'static [Piece] {
    &frame.site.pieces[span.0 as usize..span.1 as usize]
}

/// Whether an annotation leaves no lifetime to elision.
fn is_static(annotation: &[Piece], ty: &Type<'_>) -> bool {
    let written = annotation.iter().map(|piece| match piece {
        Piece::Text(text) => text.matches("'static").count(),
        _ => 0,
    });
    written.sum::<usize>() >= ty.lifetimes().max(1)
}

/// Whether an annotation may stand in the signature of an item.
fn is_complete(annotation: &[Piece]) -> bool {
    let has_gap =
        |text: &str| text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'').any(|word| word == "_");
    !annotation.is_empty() && !annotation.iter().any(|piece| matches!(piece, Piece::Text(text) if has_gap(text)))
}

/// The fragment for the body of a function of type `ty`.
fn body<'a>(ty: &'static str, form: Form, seat: &'static Hole) -> Fragment<'a> {
    let ty = result_name(ty);
    Fragment { form, ty, number: number(ty), seat, flags: Stats::TEMPORARIES, ..Fragment::SYNTAX }
}

impl<'a> Placer<'a> {
    /// Adds made-up parameters of these types, and returns them.
    pub(super) fn parameters(&mut self, types: &[Type<'static>], lifetimes: Lifetimes, item: bool) -> Vec<BinderId> {
        let mut binders = Vec::new();
        for ty in types {
            let binder = self.binder(Binder::made_up("x", BinderKind::Variable, Source::Emission));
            self.texts([if binders.is_empty() { &"" } else { &", " }]);
            self.scratch.extend([Part::Name(binder), Part::Text(&": ")]);
            self.write_type(ty.clone(), lifetimes, item);
            binders.push(binder);
        }
        binders
    }

    /// Adds a function from its generics on, with `extras` as further parameters.
    pub(super) fn function_item(&mut self, code: &'a Ref, extras: &[BinderId], at: At) -> Result<(), Error> {
        self.function(code, at, |this, signature, arrow| this.signature(signature, arrow, extras))
    }

    /// Adds a function as a closure that captures nothing and takes all its types from its context.
    #[cfg(feature = "jit")]
    pub(super) fn bare_closure(&mut self, code: &'a Ref, at: At) -> Result<(), Error> {
        self.function(code, at, |this, signature, arrow| {
            let mut params = Vec::new();
            this.texts([&"|"]);
            if let Some((arrow, frame)) = arrow {
                for &(pattern, _) in arrow.params {
                    this.pieces(frame, span(frame, pattern))?;
                    this.texts([&", "]);
                }
            } else {
                for _ in &signature.params {
                    let binder = this.binder(Binder::made_up("x", BinderKind::Variable, Source::Emission));
                    this.scratch.extend([Part::Name(binder), Part::Text(&", ")]);
                    params.push(binder);
                }
            }
            this.texts([&"|"]);
            Ok(params)
        })
    }

    /// Adds a function's body after `head`, which returns the parameters that it made up.
    fn function(
        &mut self,
        mut code: &'a Ref,
        at: At,
        head: impl FnOnce(
            &mut Self,
            &Signature<'static>,
            Option<&mut (&'static Arrow, Frame<'a>)>,
        ) -> Result<Vec<BinderId>, Error>,
    ) -> Result<(), Error> {
        self.admit(code)?;
        self.at = at;
        let mut loci = Vec::new();
        while let Kind::Locus(locus) = &code.kind {
            loci.push(&**locus);
            code = &locus.body;
        }
        if let Kind::Fault(error) = &code.kind {
            return Err((**error).clone());
        }
        let Type::Fn("", signature) = Type::parse(code.ty) else { return Err(not_a_function(code.ty, at)) };
        let slot = Slot { outlives: Some(0), ..Slot::new(&WHOLE) };
        self.start(Fragment { node: Some(code), ..Fragment::SYNTAX });
        let mut arrow = match code.form() {
            template::Form::Arrow(arrow) => Some((*arrow, self.frame(code, slot))),
            _ => None,
        };
        let params = head(self, &signature, arrow.as_mut())?;
        self.texts([&" "]);
        self.start(body(code.ty, Form::Block, &DECLARED));
        let function = self.binder(Binder::made_up("", BinderKind::Closure, Source::Emission));
        self.bind(function);
        for locus in loci {
            self.open_locus(locus, self.anchors.len() as u32);
        }
        self.anchor(false);
        if let Some((arrow, frame)) = arrow {
            self.begin(Fragment { node: Some(code), ..body(code.ty, Form::Block, &WHOLE) });
            self.push_frame(Frame { rest: arrow.body, ..frame });
        } else {
            self.call_with(code, &params);
            self.tasks.push(Task::Enter(code, Slot::new(&CALLEE)));
        }
        Ok(())
    }

    /// Adds `(params) -> result`. Without an arrow, returns the parameters that it made up.
    fn signature(
        &mut self,
        signature: &Signature<'static>,
        mut arrow: Option<&mut (&'static Arrow, Frame<'a>)>,
        extras: &[BinderId],
    ) -> Result<Vec<BinderId>, Error> {
        let extra_types: Vec<Type<'static>> = extras.iter().map(|&id| extra_type(&self.tree[id])).collect();
        let annotation =
            |index: usize| arrow.as_ref().map_or(&[][..], |(arrow, frame)| span(frame, arrow.params[index].1));
        let elided: Vec<usize> = (signature.params.iter().enumerate())
            .map(|(index, ty)| if is_static(annotation(index), ty) { 0 } else { ty.lifetimes() })
            .collect();
        let inputs = elided.iter().sum::<usize>() + extra_types.iter().map(Type::lifetimes).sum::<usize>();
        let result = &*signature.result;
        let written = arrow.as_ref().map_or(&[][..], |(arrow, frame)| span(frame, arrow.result));
        let result_fixed = is_static(written, result);
        // Elision can tie the result to one input. With more, it may borrow from any of them.
        let lifetimes = match inputs {
            2.. if result.lifetimes() > 0 && !result_fixed => {
                let only_mutable =
                    |ty: &Type<'_>| matches!(ty, Type::Ref { mutable: true, to, .. } if to.lifetimes() == 0);
                let shared =
                    signature.params.iter().chain(&extra_types).any(|ty| ty.lifetimes() > 0 && !only_mutable(ty));
                if shared && !has_mutable(result) { Lifetimes::Shared } else { Lifetimes::Named }
            }
            _ => Lifetimes::Elided,
        };
        self.texts([if lifetimes == Lifetimes::Elided { &"(" } else { &"<'a>(" }]);
        let mut params = Vec::new();
        if let Some((arrow, frame)) = &mut arrow {
            for (index, (&(pattern, annotation), ty)) in arrow.params.iter().zip(&signature.params).enumerate() {
                self.texts([if index == 0 { &"" } else { &", " }]);
                self.pieces(frame, span(frame, pattern))?;
                self.texts([&": "]);
                if is_complete(span(frame, annotation)) && (lifetimes == Lifetimes::Elided || elided[index] == 0) {
                    self.pieces(frame, span(frame, annotation))?;
                } else {
                    self.write_type(ty.clone(), lifetimes, true);
                }
            }
        } else {
            params = self.parameters(&signature.params, lifetimes, true);
        }
        for (index, (&id, ty)) in extras.iter().zip(extra_types).enumerate() {
            self.texts([if index + signature.params.len() == 0 { &"" } else { &", " }]);
            self.scratch.extend([Part::Name(id), Part::Bind(id), Part::Text(&": ")]);
            self.write_type(ty, lifetimes, true);
            // Two parameters may not have one name, even if the first is never used.
            let own = arrow.as_ref().map_or(0..0, |(_, frame)| frame.first.0..self.states.len() as u32).map(BinderId);
            for other in own.chain(extras[..index].iter().copied()) {
                self.tree[other].is_renamed |= self.tree[other].name == self.tree[id].name;
            }
        }
        self.texts([&")"]);
        if !result.is_unit() {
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

    /// Adds an arrow as a closure, with the annotations that its lost context gave it.
    pub(super) fn closure(&mut self, code: &'a Ref, arrow: &'static Arrow, slot: Slot) -> Result<(), Error> {
        let Type::Fn(_, signature) = Type::parse(code.ty) else { return Err(not_a_function(code.ty, self.at)) };
        // rustc ties a closure's result to its parameters only if something expects that.
        let borrows = signature.result.lifetimes() > 0 && signature.params.iter().any(|ty| ty.lifetimes() > 0);
        let wants_pointer = borrows || slot.usage == Usage::Stored;
        self.begin(fragment(code, Form::Function(false), slot));
        self.tasks.push(Task::Closure(Closure { moves: arrow.moves, outlives: slot.outlives, wants_pointer }));
        self.track(Owner::Closure);
        let mut frame = self.frame(code, Slot { outlives: Some(self.anchors.len() as u32), ..Slot::new(&WHOLE) });
        self.scratch.extend([Part::Nothing, Part::Nothing, Part::Text(&"|")]);
        for (index, (&(pattern, annotation), ty)) in arrow.params.iter().zip(&signature.params).enumerate() {
            let (pattern, annotation) = (span(&frame, pattern), span(&frame, annotation));
            self.texts([if index == 0 { &"" } else { &", " }]);
            self.pieces(&mut frame, pattern)?;
            if is_complete(annotation) {
                self.texts([&": "]);
                self.pieces(&mut frame, annotation)?;
            } else if !matches!(ty, Type::Fn(..) | Type::Unnameable) || !matches!(slot.usage, Usage::Value) {
                self.texts([&": "]);
                self.write_type(ty.clone(), Lifetimes::Elided, false);
            }
        }
        self.texts([&"| "]);
        let written = span(&frame, arrow.result);
        let mut inside = body(code.ty, if arrow.block { Form::Block } else { Form::Transparent }, &Hole::FREE);
        if is_complete(written) {
            self.texts([&"-> "]);
            self.pieces(&mut frame, written)?;
            self.texts([&" "]);
            (inside.form, inside.seat) = (Form::Block, &DECLARED);
        } else if !borrows
            && !matches!(*signature.result, Type::Fn(..) | Type::Unnameable | Type::Verbatim(_))
            && (inside.ty != "()" || arrow.typing == Typing::Chosen)
        {
            inside.pin = Pin::Result;
        }
        self.begin(Fragment { node: Some(code), typing: arrow.typing, ..inside });
        self.push_frame(Frame { rest: arrow.body, ..frame });
        Ok(())
    }

    pub(super) fn finish_closure(&mut self, closure: Closure) -> Result<(), Error> {
        let (_, uses) = self.untrack();
        let captured = || uses.iter().filter(|&&id| self.tree[id].is_variable());
        let is_outlived =
            |id: &BinderId| closure.outlives.is_some_and(|from| self.states[id.0 as usize].anchor >= from);
        // A closure that outlives a variable must own it; but owning a mutable one would copy it.
        let escapes = captured().any(is_outlived)
            && captured().all(|id| is_outlived(id) || self.tree[*id].kind != BinderKind::Mutable);
        let is_pointer = closure.wants_pointer && captured().next().is_none();
        self.innermost().form = Form::Function(is_pointer);
        let start = self.innermost().start as usize;
        if closure.moves {
            self.scratch[start] = Part::Moves(true);
            self.scratch.push(Part::Moved);
        }
        if closure.moves || escapes {
            self.scratch[start + 1] = Part::Text(&"move ");
        }
        self.pass_on(uses, self.anchors.len() as u32);
        self.finish()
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
