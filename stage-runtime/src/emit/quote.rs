//! Writing a quote: its template's pieces, with code in the holes.

use super::pin::{Expect, Verdict};
use super::scope::{Entry, Jump, Record, RecordId, Source, extruded};
use super::text::Mark;
use super::walk::{BRACKET, Emitter, RECURSION, Slot, Task};
use crate::error::{Error, ErrorKind};
use crate::link::check_unsure;
use crate::node::{Excerpt, Kind, Ref, Stats};
use crate::template::{BinderKind, Context, Form, Piece, Position, Site, Span, Usage, Var};

/// A quote that is being written.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub quote: &'a Ref,
    pub site: &'static Site,
    pub excerpt: Option<&'a Excerpt>,
    pub rest: Span,
    /// The record of its first binder.
    pub base: RecordId,
    /// The lengths of the scope and of the anchors when it began.
    pub scope: usize,
    pub anchors: usize,
    pub slot: Slot,
    /// The type of its value; for an arrow, of its body's.
    pub ty: &'static str,
    pub suffix: bool,
    /// Whether a [`Piece::Declares`] has opened a brace.
    pub braced: bool,
    /// What a [`Piece::Annotation`] has settled for the next hole.
    pub annotated: Option<Expect>,
    pub verdict: Option<(u16, Verdict)>,
}

impl<'a> Frame<'a> {
    #[inline(always)]
    pub fn child(&self, hole: u32) -> &'a Ref {
        if let Some(excerpt) = self.excerpt
            && let Some((_, code)) = excerpt.holes.iter().find(|(index, _)| *index == hole)
        {
            return code;
        }
        self.quote.hole(hole)
    }
}

impl<'a> Emitter<'a, '_> {
    /// Makes the records of a quote's binders, and a frame for all of its pieces.
    pub fn frame(&mut self, node: &'a Ref, slot: Slot) -> Frame<'a> {
        let (quote, excerpt) = match &node.kind {
            Kind::Excerpt(excerpt) => (&excerpt.quote, Some(&**excerpt)),
            _ => (node, None),
        };
        let Kind::Quote(scope) = &quote.kind else { unreachable!("only quotes have frames") };
        let site = scope.site;
        self.at.file = site.origin.file;
        self.at.line = site.line;
        if self.sites.add(site) {
            self.shared.paths.requests.site(site);
        }
        if !site.uses.members.is_empty() || !site.uses.traits.is_empty() {
            self.shared.paths.requests.quote(site, quote);
        }
        let frame = Frame {
            quote,
            site,
            excerpt,
            rest: match excerpt {
                Some(excerpt) => excerpt.span,
                None => (0, site.pieces.len() as u32),
            },
            base: self.records.len() as u32,
            scope: self.scope.len(),
            anchors: self.anchors.len(),
            slot,
            ty: node.ty,
            suffix: false,
            braced: false,
            annotated: None,
            verdict: None,
        };
        let mut index = 0;
        while index < site.binders.len() {
            let binder = &site.binders[index];
            self.records.push(Record {
                name: binder.name,
                source: Source::Quote(quote, binder, index as u32),
                kind: binder.kind,
                live: false,
                renamed: false,
                generated: binder.key == 0,
                anchor: 0,
                function: 0,
                hides: 0,
                number: 0,
            });
            index += 1;
        }
        if index > 0 && !site.holes.is_empty() {
            self.identify(scope.id, frame.base);
        }
        frame
    }

    pub fn enter(&mut self, node: &'a Ref, slot: Slot, suffix: bool) -> Result<(), Error> {
        match node.form() {
            Form::Arrow(arrow) => return self.closure(node, arrow, slot),
            Form::Variable(var) => {
                let Kind::Quote(scope) = &node.kind else { unreachable!("a variable is a quote") };
                return self.use_variable(node, scope.site, 0, *var, false);
            }
            _ => {}
        }
        let mut frame = self.frame(node, slot);
        frame.suffix = suffix;
        if self.recursion < RECURSION && node.stats.height <= RECURSION {
            return self.write(&mut frame);
        }
        self.start(frame);
        Ok(())
    }

    pub fn start(&mut self, frame: Frame<'a>) {
        self.frames.push(frame);
        self.tasks.push(Task::Quote);
    }

    pub fn resume(&mut self) -> Result<(), Error> {
        self.frames.pop().map_or(Ok(()), |mut frame| self.write(&mut frame))
    }

    /// Writes a frame until a hole leaves tasks, or to its end.
    fn write(&mut self, frame: &mut Frame<'a>) -> Result<(), Error> {
        let pieces = frame.site.pieces;
        while frame.rest.0 < frame.rest.1 {
            if let Some(Excerpt { .. }) = frame.excerpt
                && self.replaced_operand(frame)?
            {
                continue;
            }
            let piece = &pieces[frame.rest.0 as usize];
            frame.rest.0 += 1;
            match *piece {
                Piece::Text(text) => self.text.push(text),
                Piece::Hole(index) => {
                    let (hole, mut slot) = (&frame.site.holes[index as usize], self.slot(frame, index));
                    let (mut child, frames, tasks) = (frame.child(index), self.frames.len(), self.tasks.len());
                    self.at.file = frame.site.origin.file;
                    self.at.line = hole.line;
                    if let Some(form) = hole.inside {
                        child = self.later_form(form, child, hole.context, &mut slot)?;
                    }
                    if !self.complete(child, slot, tasks)? {
                        self.frames.insert(frames, *frame);
                        self.tasks.insert(tasks, Task::Quote);
                        return Ok(());
                    }
                }
                Piece::Extra(index, comma) if frame.child(index).stats.has(Stats::INSERTS) => {
                    self.start(*frame);
                    self.tasks.push(Task::Extra(frame.child(index), comma));
                    return Ok(());
                }
                _ => self.piece(frame, piece)?,
            }
        }
        if self.scope.len() > frame.scope {
            self.close(Some(frame.scope))?;
        }
        if frame.braced {
            self.text.push(" } ");
        }
        Ok(())
    }

    fn replaced_operand(&mut self, frame: &mut Frame<'a>) -> Result<bool, Error> {
        let operands = frame.excerpt.map_or(&[][..], |excerpt| &excerpt.operands);
        let Some((span, variable)) = operands.iter().find(|(span, _)| span.0 == frame.rest.0) else {
            return Ok(false);
        };
        frame.rest.0 = span.1;
        self.emit(variable, Slot::free(Expect::Known, 0))?;
        Ok(true)
    }

    /// Writes a run of pieces that has no hole but constants, such as a pattern or a type.
    pub fn pieces(&mut self, frame: &mut Frame<'a>, span: Span) -> Result<(), Error> {
        let pieces = &frame.site.pieces[span.0 as usize..span.1 as usize];
        pieces.iter().try_for_each(|piece| self.piece(frame, piece))
    }

    pub fn piece(&mut self, frame: &mut Frame<'a>, piece: &'static Piece) -> Result<(), Error> {
        let (quote, site, base) = (frame.quote, frame.site, frame.base);
        match *piece {
            Piece::Text(text) => self.text.push(text),
            Piece::Hole(index) => self.emit(frame.child(index), Slot::free(Expect::Known, 0))?,
            Piece::Use(var) => self.use_variable(quote, site, base, var, false)?,
            Piece::Captured(var) => self.use_variable(quote, site, base, var, true)?,
            Piece::Name(index) => self.text.mark(Mark::Name(base + index)),
            Piece::Label(index) => self.text.mark(Mark::Label(base + index)),
            Piece::Bind(index) => self.bind(base + index),
            Piece::Open => self.scope.push(Entry::Open),
            Piece::Close => self.close(None)?,
            Piece::Anchor(braces) => self.anchor(braces, quote.stats.has(Stats::INSERTS)),
            Piece::Braces => {
                self.text.push("{ ");
                self.scope.push(Entry::Brace);
            }
            Piece::BodyAnchor => {
                let braces = !matches!(frame.slot.position, Position::Statement { .. });
                self.anchor(braces, quote.stats.has(Stats::INSERTS));
            }
            Piece::Annotation(index) => frame.annotated = Some(self.annotate(frame.child(index))),
            Piece::Suffix if frame.suffix => self.text.push(frame.ty),
            Piece::Semi => {
                if matches!(frame.slot.position, Position::Statement { semi: true, .. }) {
                    self.text.push("; ");
                }
            }
            Piece::Declares => {
                if let Position::Statement { last: last @ false, .. } = &mut frame.slot.position {
                    self.text.push("{ ");
                    (*last, frame.braced) = (true, true);
                    frame.slot.nesting += BRACKET;
                }
            }
            Piece::Shorthand(var) => {
                let record = self.lookup(quote, base, var);
                if self.is_by_reference(record) {
                    self.text.buffer.extend([self.records[record as usize].name, ": "]);
                } else {
                    self.text.mark(Mark::Shorthand(record));
                }
            }
            Piece::Jump(var, labelled, line) => self.jump(frame, var, labelled, line)?,
            Piece::Exit(var, what, line) => self.exit(frame, var, what, line)?,
            Piece::Type(slot, style) => self.type_piece(frame, slot, style)?,
            Piece::Extra(..) | Piece::Suffix => {}
            Piece::Macro(path, environment) => self.macro_name(site.origin, path, environment, Some(frame))?,
            Piece::Brought(index, statement) => {
                if self.shared.paths.plan.scoped_import(site.origin, &site.uses.traits[index as usize]).is_none() {
                    statement.iter().try_for_each(|piece| self.piece(frame, piece))?;
                }
            }
            Piece::Called(name, slot)
                if let Some(twin) = self.shared.paths.plan.twin_for(site.origin, site.uses, name, quote.type_slot(site, slot).0) =>
            {
                self.text.push(&twin)
            }
            Piece::Called(name, _) => self.text.push(name),
            Piece::Dispatch(dispatch) => self.dispatch(frame, dispatch)?,
            Piece::Method(dispatch) => self.method(frame, dispatch)?,
            Piece::Unsure(name, slot) => {
                check_unsure(&self.shared.paths.plan.catalogue, name, quote.type_slot(site, slot).0, self.at)?
            }
            _ => self.global(site.origin, site.uses, piece)?,
        }
        Ok(())
    }

    /// The record of a binder, or 0 if its quote is not being written.
    fn lookup(&self, quote: &Ref, base: RecordId, var: Var) -> RecordId {
        if var.scope == 0 {
            return base + var.index;
        }
        match self.ids.get(quote.outer_scope(var.scope).id) {
            0 => 0,
            base => base + var.index,
        }
    }

    /// The live record of a binder, or the error for using it out of scope at `line`.
    fn resolve(
        &self,
        quote: &Ref,
        site: &'static Site,
        base: RecordId,
        var: Var,
        line: u32,
    ) -> Result<RecordId, Error> {
        let record = self.lookup(quote, base, var);
        if self.records[record as usize].live {
            return Ok(record);
        }
        let owner = quote.owner(site, var);
        let binder = &owner.binders[var.index as usize];
        let name = match binder.kind {
            BinderKind::Loop => "the loop that this `break` or `continue` leaves".into(),
            BinderKind::Closure | BinderKind::Async | BinderKind::ItemBody => {
                "the function of this `return`, `?` or `.await`".into()
            }
            _ => format!("`{}`", binder.name),
        };
        Err(extruded(&name, owner.origin.at(binder.line), site.origin.at(line)))
    }

    fn use_variable(
        &mut self,
        quote: &Ref,
        site: &'static Site,
        base: RecordId,
        var: Var,
        bare: bool,
    ) -> Result<(), Error> {
        match self.resolve(quote, site, base, var, site.line) {
            Ok(record) if bare => {
                self.text.mark(Mark::Captured(record));
                self.refer(record)
            }
            Ok(record) => self.variable(record),
            Err(_) if self.shared.lenient => {
                self.text.push(quote.owner(site, var).binders[var.index as usize].name);
                Ok(())
            }
            Err(error) => Err(error),
        }
    }

    pub fn variable(&mut self, record: RecordId) -> Result<(), Error> {
        if self.definition > 0 && self.is_by_reference(record) {
            self.outer_mutable(record);
        } else {
            self.text.mark(Mark::Name(record));
        }
        self.refer(record)
    }

    fn jump(&mut self, frame: &Frame<'a>, var: Var, labelled: bool, line: u32) -> Result<(), Error> {
        let target = match self.resolve(frame.quote, frame.site, frame.base, var, line) {
            Err(_) if self.shared.lenient => return Ok(()),
            other => other?,
        };
        let jump = Jump { target, what: "`break` or `continue`", at: frame.site.origin.at(line) };
        self.check_jump(jump, self.function, self.anchors.len() as u32)?;
        let record = &mut self.records[target as usize];
        let floats = self.trackers.last().is_some_and(|tracker| tracker.base > record.anchor);
        if labelled || floats || self.loops.last() != Some(&target) {
            record.renamed |= record.generated;
            self.text.push(" ");
            self.text.mark(Mark::Name(target));
        }
        self.refer(target)
    }

    fn exit(&mut self, frame: &Frame<'a>, var: Option<Var>, what: &'static str, line: u32) -> Result<(), Error> {
        let at = frame.site.origin.at(line);
        let target = match var {
            _ if self.shared.lenient => return Ok(()),
            Some(var) => self.resolve(frame.quote, frame.site, frame.base, var, line)?,
            None if self.records[self.function as usize].kind == BinderKind::Async => self.function,
            None => {
                let message = format!(
                    "the `.await` at {at} would land outside `async` code; splice it directly under an `async` block"
                );
                return Err(Error::new(ErrorKind::Jump, message));
            }
        };
        self.check_jump(Jump { target, what, at }, self.function, self.anchors.len() as u32)?;
        self.refer(target)
    }

    fn slot(&mut self, frame: &mut Frame<'a>, index: u32) -> Slot {
        let hole = &frame.site.holes[index as usize];
        let outer = frame.slot;
        let expect = match frame.annotated {
            Some(expect) => expect,
            None => self.expectation(frame, index),
        };
        frame.annotated = None;
        let nesting = outer.nesting + hole.brackets as u32 * BRACKET;
        let mut slot =
            Slot { fit: hole.fit, position: hole.position, usage: hole.usage, expect, nesting, outlives: u32::MAX };
        if matches!(hole.context, Context::Result) && matches!(hole.usage, Usage::Value) {
            let result = outer.result(frame.anchors);
            (slot.usage, slot.outlives) = (result.usage, result.outlives);
        }
        match (&mut slot.position, outer.position) {
            (Position::Whole, _) => (slot.position, slot.fit) = (outer.position, outer.fit),
            (
                Position::Statement { semi, last, outermost: true },
                Position::Statement { semi: dropped, last: ends, .. },
            ) => {
                *semi |= dropped;
                *last &= ends;
            }
            _ => {}
        }
        slot
    }
}
