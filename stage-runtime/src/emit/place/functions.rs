//! Arrows, as `fn` items or as closures.

use super::bindings::Owner;
use super::letrec::not_a_function;
use super::quotes::Frame;
use super::signatures::{Head, Parameters, Quoted};
use super::{DECLARED, Placer, Slot, Task, WHOLE, fragment};
use crate::emit::entry::Style;
use crate::emit::tree::{Binder, BinderId, Declares, Form, Fragment, Lifetimes, Part, Pin, Source};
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

pub(super) fn span(frame: &Frame<'_>, span: Span) -> &'static [Piece] {
    &frame.site.pieces[span.0 as usize..span.1 as usize]
}

/// Whether an annotation may stand in the signature of an item.
pub(super) fn is_complete(annotation: &[Piece]) -> bool {
    let has_gap =
        |text: &str| text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'').any(|word| word == "_");
    !annotation.is_empty() && !annotation.iter().any(|piece| matches!(piece, Piece::Text(text) if has_gap(text)))
}

fn inside_locus(code: &Ref) -> Option<&Ref> {
    if let Kind::Locus(locus) = &code.kind { Some(&locus.body) } else { None }
}

/// The fragment for the body of a function that returns `ty`.
fn body<'a>(ty: &'static str, form: Form, seat: &'static Hole) -> Fragment<'a> {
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

    /// Adds a function of the module. `owner` is the type of the impl that it is in.
    pub(super) fn root_function(
        &mut self,
        name: &str,
        code: &'a Ref,
        style: &'a Style,
        owner: Option<&'static str>,
    ) -> Result<(), Error> {
        let quote = std::iter::successors(Some(code), |code| inside_locus(code)).last().unwrap_or(code);
        let arrow = if let template::Form::Arrow(arrow) = quote.form() { Some(*arrow) } else { None };
        let is_async = style.returns.is_none() && arrow.is_some_and(|arrow| arrow.future.is_some());
        self.tree.generics = arrow.map(|arrow| (quote, arrow.generics.iter().collect()));
        self.spelled(format!("{}{}fn {name}", if is_async { "async " } else { "" }, style.qualifiers));
        let receiver = owner.filter(|_| style.is_method);
        let head = Head { extras: &[], is_root: true, is_async, returns: style.returns.as_deref(), receiver };
        self.function(code, self.at, head, Self::signature)
    }

    /// Adds a `genletrec` function from its generics on, with `extras` as further parameters.
    pub(super) fn local_function(&mut self, code: &'a Ref, extras: &[BinderId], at: At) -> Result<(), Error> {
        self.function(code, at, Head { extras, ..Head::PLAIN }, Self::signature)
    }

    /// Adds a function as a closure that captures nothing and takes all its types from its context.
    #[cfg(feature = "jit")]
    pub(super) fn bare_closure(&mut self, code: &'a Ref, at: At) -> Result<(), Error> {
        self.function(code, at, Head::PLAIN, |this, _, signature, arrow| {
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
            Ok(Parameters { made_up: params, receiver: None })
        })
    }

    /// Adds a function's body, after its signature.
    fn function(
        &mut self,
        mut code: &'a Ref,
        at: At,
        head: Head<'_>,
        write: impl FnOnce(&mut Self, Head<'_>, &Signature<'static>, Option<&mut Quoted<'a>>) -> Result<Parameters, Error>,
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
        loci.iter().flat_map(|locus| &locus.markers).try_for_each(|markers| self.shape_part(markers))?;
        let Parameters { made_up, receiver } = write(self, head, &signature, arrow.as_mut())?;
        self.texts([&" "]);
        let future = arrow.as_ref().and_then(|(arrow, frame)| {
            let future = arrow.future.as_ref().filter(|_| head.is_async)?;
            Some((future, code.type_slot(frame.site, future.output).0))
        });
        let result = future.map_or(result_name(code.ty), |(_, output)| output);
        // An `impl Trait` tells rustc nothing of the type that it hides.
        self.start(body(result, Form::Block, if head.returns.is_some() { &Hole::FREE } else { &DECLARED }));
        if head.is_root {
            self.scratch.push(Part::Assertions);
        }
        let function = self.binder(Binder::made_up("", BinderKind::Closure, Source::Emission));
        self.bind(function);
        for locus in loci {
            self.open_locus(locus, self.anchors.len() as u32);
        }
        self.anchor(false);
        if let Some((arrow, mut frame)) = arrow {
            let pin = if head.returns.is_some() { Pin::Wrap } else { Pin::None };
            self.begin(Fragment { node: Some(code), pin, typing: arrow.typing, ..body(result, Form::Block, &WHOLE) });
            if let Some(pattern) = receiver {
                self.innermost().declares = Declares::AtOnce;
                self.texts([&"let "]);
                self.pieces(&mut frame, pattern)?;
                self.texts([&" = self; "]);
            }
            if let Some((future, _)) = future {
                let entry = span(&frame, future.entry);
                self.pieces(&mut frame, entry)?;
            }
            self.push_frame(Frame { rest: future.map_or(arrow.body, |(future, _)| future.body), ..frame });
        } else {
            self.call_with(code, &made_up);
            self.tasks.push(Task::Enter(code, Slot::new(&CALLEE)));
        }
        Ok(())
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
        let mut inside =
            body(result_name(code.ty), if arrow.block { Form::Block } else { Form::Transparent }, &Hole::FREE);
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
