//! Arrows, written as `fn` items or as closures.

use super::pin::Expect;
use super::place::Owner;
use super::quote::Frame;
use super::scope::{Record, RecordId, Source};
use super::show::Lifetimes;
use super::text::Mark;
use super::walk::{Emitter, Slot, Task};
use crate::error::{At, Error, ErrorKind};
use crate::node::{Kind, Ref};
use crate::template::{Arrow, BinderKind, Fit, Form, Piece, Prec, Span, Typing, Usage};
use crate::types::{Signature, Type, may_coerce};

/// A closure whose captures are not yet known.
pub(super) struct Closure {
    gap: u32,
    moves: bool,
    outlives: u32,
    /// Its type, if it should become a function pointer when it captures nothing.
    pointer: Option<String>,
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

/// Whether an annotation leaves no lifetime to elision.
fn is_static(frame: &Frame<'_>, span: Span, ty: &Type<'_>) -> bool {
    let pieces = &frame.site.pieces[span.0 as usize..span.1 as usize];
    let written = pieces.iter().map(|piece| match piece {
        Piece::Text(text) => text.matches("'static").count(),
        _ => 0,
    });
    written.sum::<usize>() >= ty.lifetimes().max(1)
}

/// Whether an annotation may stand in the signature of an item.
fn is_complete(frame: &Frame<'_>, span: Span) -> bool {
    let pieces = &frame.site.pieces[span.0 as usize..span.1 as usize];
    let has_gap =
        |text: &str| text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'').any(|word| word == "_");
    span.0 < span.1 && !pieces.iter().any(|piece| matches!(piece, Piece::Text(text) if has_gap(text)))
}

impl<'a> Emitter<'a, '_> {
    pub fn not_a_function(&self, ty: &str, at: At) -> Error {
        let message = format!(
            "the code given at {at} has the type `{ty}`, which is not a function; quote a closure, as in `next<|| prev<code>>`"
        );
        Error::new(ErrorKind::Type, message)
    }

    /// Writes made-up parameters of these types, and returns them.
    pub fn parameters(&mut self, types: &[Type<'_>], lifetimes: Lifetimes, item: bool) -> Result<Vec<RecordId>, Error> {
        let mut records = Vec::new();
        for ty in types {
            self.text.push(if records.is_empty() { "" } else { ", " });
            let record = self.record(Record::generated("x", BinderKind::Variable, Source::Emitter));
            self.text.mark(Mark::Name(record));
            self.text.push(": ");
            self.write_type(ty, lifetimes, item)?;
            records.push(record);
        }
        Ok(records)
    }

    /// Writes a function from its generics on, with `extras` as further parameters.
    pub fn function_item(&mut self, code: &'a Ref, extras: &[RecordId], at: At) -> Result<(), Error> {
        self.function(code, at, |this, signature, arrow| this.signature(signature, arrow, extras))
    }

    /// Writes a function as a closure that captures nothing and takes all its types from its context.
    #[cfg(feature = "jit")]
    pub fn bare_closure(&mut self, code: &'a Ref, at: At) -> Result<(), Error> {
        self.function(code, at, |this, signature, arrow| {
            let mut params = Vec::new();
            this.text.push("|");
            if let Some((arrow, frame)) = arrow {
                for &(pattern, _) in arrow.params {
                    this.pieces(frame, pattern)?;
                    this.text.push(", ");
                }
            } else {
                for _ in &signature.params {
                    let record = this.record(Record::generated("x", BinderKind::Variable, Source::Emitter));
                    this.text.mark(Mark::Name(record));
                    this.text.push(", ");
                    params.push(record);
                }
            }
            this.text.push("|");
            Ok(params)
        })
    }

    /// Writes a function's body after `head`, which returns the parameters that it made up.
    fn function(
        &mut self,
        code: &'a Ref,
        at: At,
        head: impl FnOnce(
            &mut Self,
            &Signature<'_>,
            Option<&mut (&'static Arrow, Frame<'a>)>,
        ) -> Result<Vec<RecordId>, Error>,
    ) -> Result<(), Error> {
        self.admit(code)?;
        self.at = at;
        let (mut node, mut loci) = (code, Vec::new());
        while let Kind::Locus(locus) = &node.kind {
            loci.push(&**locus);
            node = &locus.body;
        }
        if let Kind::Fault(error) = &node.kind {
            return Err((**error).clone());
        }
        let Type::Fn("", signature) = Type::parse(node.ty) else { return Err(self.not_a_function(node.ty, at)) };
        self.tasks.extend([Task::Text(" }"), Task::Close(self.scope.len())]);
        let slot = Slot { position: Slot::TAIL, outlives: 0, ..Slot::free(Expect::Known, 0) };
        let mut arrow = match node.form() {
            Form::Arrow(arrow) => Some((*arrow, self.frame(node, slot))),
            _ => None,
        };
        let params = head(self, &signature, arrow.as_mut())?;
        self.text.push(" { ");
        let body = self.record(Record::generated("", BinderKind::Closure, Source::Emitter));
        self.bind(body);
        for locus in loci {
            self.open_locus(locus, self.anchors.len() as u32);
        }
        self.anchor(false, true);
        if let Some((arrow, frame)) = arrow {
            self.start(Frame { rest: arrow.body, ty: result_name(node.ty), scope: self.scope.len(), ..frame });
        } else {
            self.call_with(node, &params);
            let fit = Fit { min: Prec::Postfix, block: false, literal_struct: false };
            self.tasks.push(Task::Emit(node, Slot { fit, usage: Usage::Callee, ..Slot::free(Expect::Unknown, 0) }));
        }
        Ok(())
    }

    /// Writes `(params) -> result`. Without an arrow, returns the parameters that it made up.
    fn signature(
        &mut self,
        signature: &Signature<'_>,
        mut arrow: Option<&mut (&'static Arrow, Frame<'a>)>,
        extras: &[RecordId],
    ) -> Result<Vec<RecordId>, Error> {
        let extra_types: Vec<Type<'_>> = extras.iter().map(|&id| self.extra_type(id)).collect();
        let fixed = |span: Span, ty| arrow.as_ref().is_some_and(|(_, frame)| is_static(frame, span, ty));
        let annotation = |index: usize| arrow.as_ref().map_or((0, 0), |(arrow, _)| arrow.params[index].1);
        let elided: Vec<usize> = (signature.params.iter().enumerate())
            .map(|(index, ty)| if fixed(annotation(index), ty) { 0 } else { ty.lifetimes() })
            .collect();
        let inputs = elided.iter().sum::<usize>() + extra_types.iter().map(Type::lifetimes).sum::<usize>();
        let result = &*signature.result;
        let written = arrow.as_ref().map_or((0, 0), |(arrow, _)| arrow.result);
        let result_fixed = fixed(written, result);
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
        self.text.push(if lifetimes == Lifetimes::Elided { "(" } else { "<'a>(" });
        let mut params = Vec::new();
        if let Some((arrow, frame)) = &mut arrow {
            for (index, (&(pattern, annotation), ty)) in arrow.params.iter().zip(&signature.params).enumerate() {
                self.text.push(if index == 0 { "" } else { ", " });
                self.pieces(frame, pattern)?;
                self.text.push(": ");
                if is_complete(frame, annotation) && (lifetimes == Lifetimes::Elided || elided[index] == 0) {
                    self.pieces(frame, annotation)?;
                } else {
                    self.write_type(ty, lifetimes, true)?;
                }
            }
        } else {
            params = self.parameters(&signature.params, lifetimes, true)?;
        }
        for (index, (&id, ty)) in extras.iter().zip(&extra_types).enumerate() {
            self.text.push(if index + signature.params.len() == 0 { "" } else { ", " });
            self.text.mark(Mark::Name(id));
            self.text.push(": ");
            self.write_type(ty, lifetimes, true)?;
            let name = self.records[id as usize].name;
            let own = arrow.as_ref().map_or(self.records.len(), |(_, frame)| frame.base as usize);
            for record in self.records[own..].iter_mut().filter(|record| record.name == name) {
                record.renamed = true;
            }
        }
        self.text.push(")");
        if !result.is_unit() {
            self.text.push(" -> ");
            match arrow {
                Some((_, frame)) if is_complete(frame, written) && (result_fixed || result.lifetimes() == 0) => {
                    self.pieces(frame, written)?;
                }
                _ if inputs == 0 => self.write_type(result, Lifetimes::Static, true)?,
                _ if lifetimes == Lifetimes::Elided => self.write_type(result, lifetimes, true)?,
                _ => self.write_type(result, Lifetimes::Named, true)?,
            }
        }
        Ok(params)
    }

    fn extra_type(&self, id: RecordId) -> Type<'static> {
        let record = &self.records[id as usize];
        let ty = Type::parse(record.ty().map_or("", |ty| ty.0));
        match record.kind {
            BinderKind::Mutable => Type::Ref { mutable: true, bound: false, to: Box::new(ty) },
            _ => ty,
        }
    }

    /// Writes an arrow as a closure, with the annotations that its lost context gave it.
    pub fn closure(&mut self, node: &'a Ref, arrow: &'static Arrow, slot: Slot) -> Result<(), Error> {
        let Type::Fn(_, signature) = Type::parse(node.ty) else { return Err(self.not_a_function(node.ty, self.at)) };
        let result = result_name(node.ty);
        // rustc ties a closure's result to its parameters only if something expects that.
        let borrows = signature.result.lifetimes() > 0 && signature.params.iter().any(|ty| ty.lifetimes() > 0);
        let wants_pointer = slot.expect != Expect::Known && (borrows || slot.usage == Usage::Stored);
        let pointer = if wants_pointer { self.pinned_type(node).map(|(ty, _)| ty) } else { None };
        let gap = self.text.gap();
        self.tasks.push(Task::Closure(Closure { gap, moves: arrow.moves, outlives: slot.outlives, pointer }));
        self.track(Owner::Closure);
        let outlives = self.anchors.len() as u32;
        let mut frame = self.frame(node, Slot { outlives, ..Slot::free(Expect::Unknown, slot.nesting) });
        self.text.push("|");
        for (index, (&(pattern, annotation), ty)) in arrow.params.iter().zip(&signature.params).enumerate() {
            self.text.push(if index == 0 { "" } else { ", " });
            self.pieces(&mut frame, pattern)?;
            if is_complete(&frame, annotation) {
                self.text.push(": ");
                self.pieces(&mut frame, annotation)?;
            } else if !matches!(ty, Type::Fn(..) | Type::Unnameable) || !matches!(slot.usage, Usage::Value) {
                self.text.push(": ");
                self.write_type(ty, Lifetimes::Elided, false)?;
            }
        }
        self.text.push("| ");
        let unsettled = arrow.typing != Typing::Closed || may_coerce(result);
        let needless = borrows || matches!(*signature.result, Type::Fn(..) | Type::Unnameable | Type::Verbatim(_));
        let annotated = if is_complete(&frame, arrow.result) {
            self.text.push("-> ");
            self.pieces(&mut frame, arrow.result)?;
            true
        } else if unsettled && !needless && (result != "()" || arrow.typing == Typing::Chosen) {
            self.text.push("-> ");
            self.write_type(&signature.result, Lifetimes::Elided, false)?;
            true
        } else {
            false
        };
        if annotated {
            frame.slot.expect = Expect::Known;
        }
        if annotated || arrow.block {
            self.bracket(if annotated { " { " } else { "{ " }, " }", &mut frame.slot)?;
            frame.slot.position = Slot::TAIL;
        }
        self.start(Frame { rest: arrow.body, ty: result, ..frame });
        Ok(())
    }

    pub fn finish_closure(&mut self, closure: Closure) {
        let (_, uses) = self.untrack();
        let captured = || uses.iter().map(|&id| &self.records[id as usize]).filter(|record| record.is_variable());
        // A closure that outlives a variable must own it; but owning a mutable one would copy it.
        let escapes = captured().any(|record| record.anchor >= closure.outlives)
            && captured().all(|record| record.anchor >= closure.outlives || record.kind != BinderKind::Mutable);
        let mut prefix = String::new();
        if let (Some(ty), None) = (&closure.pointer, captured().next()) {
            prefix = self.identity(ty);
            self.text.push(")");
        }
        if closure.moves || escapes {
            prefix.push_str("move ");
        }
        self.text.fill(closure.gap, prefix);
        self.pass_on(uses, self.anchors.len() as u32);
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
