//! A quote: one part for each piece of its template, with code in the holes.

use super::scope::{Entry, Jump, extruded};
use super::{Placer, RECURSION, Slot, Task, fragment};
use crate::emit::tree::{Binder, BinderId, Declares, Form, Part, Reach, Source};
use crate::error::{Error, ErrorKind};
use crate::node::{Node, Ref, Scope, Stats};
use crate::template::{self, BinderKind, Context, Piece, Position, Site, Span, Usage, Var};
use crate::types::Type;

/// A quote that is being placed.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub quote: &'a Ref,
    pub site: &'static Site,
    pub rest: Span,
    pub first: BinderId,
    /// How many anchors there were when it began.
    pub anchors: usize,
    pub slot: Slot,
    /// Whether the next hole is the value of a `let` with a [`Piece::Annotation`].
    pub is_bound: bool,
}

impl Frame<'_> {
    fn binder(&self, index: u32) -> BinderId {
        BinderId(self.first.0 + index)
    }
}

pub(super) fn form_of(form: &template::Form) -> Form {
    match form {
        template::Form::Other | template::Form::Next(_) => Form::Other,
        template::Form::Unit => Form::Unit,
        template::Form::Literal | template::Form::Number => Form::Number,
        template::Form::Variable(_) | template::Form::Place => Form::Place,
        template::Form::If => Form::If,
        template::Form::Splice => Form::Transparent,
        template::Form::Block => Form::Block,
        template::Form::Arrow(_) => Form::Function(false),
    }
}

impl<'a> Placer<'a> {
    pub(super) fn quote(&mut self, quote: &'a Ref, scope: &Scope, slot: Slot) -> Result<(), Error> {
        let site = scope.site;
        match site.form {
            template::Form::Arrow(arrow) => return self.closure(quote, arrow, slot),
            template::Form::Variable(var) if var.scope > 0 => {
                let part = self.variable(quote, site, BinderId(0), var, Reach::Plain)?;
                self.variable_in(quote, part, slot);
                return Ok(());
            }
            _ => {}
        }
        let Stats { chain, height, .. } = quote.stats;
        self.tree.has_long_chain |= chain > Stats::LONG_CHAIN;
        let host = if chain > Stats::VERY_LONG_CHAIN { self.host() } else { None };
        let mut fragment = fragment(quote, form_of(&site.form), slot);
        (fragment.is_whole, fragment.host) = (true, host);
        self.begin(fragment);
        let mut frame = self.frame(quote, slot);
        if self.recursion > 0 && height <= RECURSION {
            return self.write(&mut frame);
        }
        self.push_frame(frame);
        Ok(())
    }

    /// Adds a variable that is all of `code`. A number needs neither a pin nor brackets, so no fragment.
    pub(super) fn variable_in(&mut self, code: &'a Ref, part: Part<'a>, slot: Slot) {
        if code.number != 0 && matches!(slot.seat.position, Position::Expression) {
            return self.scratch.push(part);
        }
        let id = self.tree.add(fragment(code, Form::Place, slot), &[part]);
        self.scratch.push(Part::Child(id));
    }

    /// Makes the binders of a quote, and a frame for all of its pieces.
    pub(super) fn frame(&mut self, quote: &'a Ref, slot: Slot) -> Frame<'a> {
        let Some(&Scope { id, site }) = quote.scope() else { unreachable!("only quotes have frames") };
        (self.at.file, self.at.line) = (site.origin.file, site.line);
        let key = site as *const Site as u64;
        if self.sites.get(key).is_none() {
            self.sites.set(key, Some(0));
            self.tree.sites.push(site);
        }
        let first = BinderId(self.states.len() as u32);
        if !site.binders.is_empty() {
            for binder in site.binders {
                let source = Source::Quote(quote, binder, first);
                self.binder(Binder { is_renamed: false, ..Binder::made_up(binder.name, binder.kind, source) });
            }
            if !site.holes.is_empty() {
                self.identify(id, first);
            }
        }
        let rest = (0, site.pieces.len() as u32);
        Frame { quote, site, rest, first, anchors: self.anchors.len(), slot, is_bound: false }
    }

    /// Leaves the task that adds the rest of a frame's pieces to the innermost fragment, and finishes that.
    pub(super) fn push_frame(&mut self, frame: Frame<'a>) {
        self.frames.push(frame);
        self.tasks.push(Task::Quote);
    }

    pub(super) fn resume(&mut self) -> Result<(), Error> {
        self.frames.pop().map_or(Ok(()), |mut frame| self.write(&mut frame))
    }

    /// Goes on with a frame until a hole leaves tasks, or to its end.
    fn write(&mut self, frame: &mut Frame<'a>) -> Result<(), Error> {
        let (pieces, quote): (_, &'a Node) = (frame.site.pieces, frame.quote);
        while frame.rest.0 < frame.rest.1 {
            let piece = &pieces[frame.rest.0 as usize];
            frame.rest.0 += 1;
            match *piece {
                Piece::Text(ref text) => self.scratch.push(Part::Text(text)),
                Piece::Hole(index) => {
                    let (child, slot) = (quote.hole(index), slot(frame, index));
                    (self.at.file, self.at.line) = (frame.site.origin.file, slot.seat.line);
                    if self.is_guarded(quote.stats.flags) {
                        self.pass_before(quote, slot.seat, index);
                    }
                    if let Some(form) = &slot.seat.inside {
                        self.push_frame(*frame);
                        return self.later_form(form, child, slot);
                    }
                    if !self.complete(child, slot)? {
                        self.push_frame(*frame);
                        self.tasks.push(Task::Enter(child, slot));
                        return Ok(());
                    }
                }
                Piece::Extra(index, comma) if quote.hole(index).stats.has(Stats::INSERTS) => {
                    self.push_frame(*frame);
                    self.tasks.push(Task::Extra(quote.hole(index), comma, true));
                    return Ok(());
                }
                _ => self.piece(frame, piece)?,
            }
        }
        self.finish()
    }

    /// Adds pieces that have no hole but constants, such as a pattern or a type.
    pub(super) fn pieces(&mut self, frame: &mut Frame<'a>, pieces: &'static [Piece]) -> Result<(), Error> {
        pieces.iter().try_for_each(|piece| self.piece(frame, piece))
    }

    fn piece(&mut self, frame: &mut Frame<'a>, piece: &'static Piece) -> Result<(), Error> {
        let Frame { quote, site, first, .. } = *frame;
        let part = match *piece {
            Piece::Text(ref text) => Part::Text(text),
            Piece::Hole(index) => return self.enter(quote.hole(index), Slot::new(&site.holes[index as usize])),
            Piece::Use(var) => self.variable(quote, site, first, var, Reach::Plain)?,
            Piece::Captured(var) => self.variable(quote, site, first, var, Reach::Captured)?,
            Piece::Shorthand(var) => self.lookup(quote, first, var).map_or(Part::Nothing, Part::Shorthand),
            Piece::Name(index) => Part::Name(frame.binder(index)),
            Piece::Label(index) => Part::Label(frame.binder(index)),
            Piece::Typed(index, fixing) => Part::Typed(frame.binder(index), fixing),
            Piece::Bind(index) => {
                self.bind(frame.binder(index));
                Part::Bind(frame.binder(index))
            }
            Piece::Open => {
                self.scope.push(Entry::Open);
                Part::Open
            }
            Piece::Close => return self.close_open(),
            Piece::Guard(_) | Piece::Apart if !self.is_guarded(quote.stats.flags) => Part::Nothing,
            Piece::Anchor(braces) | Piece::Guard(braces) => {
                self.anchor(braces);
                return Ok(());
            }
            Piece::Apart => {
                self.anchor(false);
                self.seal();
                return Ok(());
            }
            Piece::Wall => {
                self.set_wall(self.anchors.len() as u32);
                Part::Nothing
            }
            Piece::Braces => {
                self.scope.push(Entry::Brace);
                Part::Braces
            }
            Piece::Annotation(_) => {
                frame.is_bound = true;
                Part::Annotation
            }
            Piece::Declares => {
                if let declares @ Declares::Nothing = &mut self.innermost().declares {
                    *declares = Declares::Later;
                }
                Part::Declares
            }
            Piece::Dummy(value, slots) => {
                // A generator that was handed code of such a type may have acted on the dummy.
                let mut types = slots.iter().map(|&slot| quote.type_slot(site, slot).0).chain([quote.ty]);
                if types.any(|ty| Type::parse(ty).has_constant(value)) {
                    let message = format!(
                        "the quote at {} has a constant whose value is spliced, and its own type or that of a quote inside it depends on that; keep such a value inside one quote, and pass it on as a slice",
                        site.origin.at(site.line)
                    );
                    return Err(Error::new(ErrorKind::Type, message));
                }
                self.tree.dummies.push(value);
                Part::Nothing
            }
            Piece::Suffix => Part::Suffix,
            Piece::Semi => Part::Semi,
            Piece::Moves(is_sure) => Part::Moves(is_sure),
            Piece::Moved => Part::Moved,
            Piece::Extra(..) => Part::Nothing,
            Piece::Staged(ref form) => Part::Staged(form),
            Piece::Jump(var, labelled, line) => self.jump(frame, var, labelled, line)?,
            Piece::Exit(var, what, line) => self.exit(frame, var, what, line)?,
            Piece::Dispatch(dispatch) => self.dispatch(frame, piece, dispatch)?,
            Piece::Method(dispatch) => self.method(frame, piece, dispatch)?,
            Piece::Brought(_, statement) => {
                let import = self.aside(frame, |placer, frame| placer.pieces(frame, statement))?;
                Part::Either(piece, import)
            }
            _ => Part::Piece(piece),
        };
        if !matches!(part, Part::Use(..) | Part::Text(_) | Part::Nothing | Part::Suffix | Part::Semi | Part::Open) {
            self.innermost().is_quiet = false;
        }
        self.scratch.push(part);
        Ok(())
    }

    #[inline(always)]
    fn lookup(&self, quote: &Ref, first: BinderId, var: Var) -> Option<BinderId> {
        match var.scope {
            0 => Some(BinderId(first.0 + var.index)),
            scope => self.ids.get(quote.outer_scope(scope).id).map(|first| BinderId(first + var.index)),
        }
    }

    /// The live binder that `var` means, or the error for using it out of scope at `line`.
    fn resolve(
        &mut self,
        quote: &Ref,
        site: &'static Site,
        first: BinderId,
        var: Var,
        line: u32,
    ) -> Result<BinderId, Error> {
        if let Some(binder) = self.lookup(quote, first, var)
            && self.state(binder).is_live
        {
            self.refer(binder);
            return Ok(binder);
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

    fn variable(
        &mut self,
        quote: &Ref,
        site: &'static Site,
        first: BinderId,
        var: Var,
        reach: Reach,
    ) -> Result<Part<'a>, Error> {
        match self.resolve(quote, site, first, var, site.line) {
            Ok(binder) => Ok(Part::Use(binder, reach)),
            Err(_) if self.lenient => Ok(Part::Text(&quote.owner(site, var).binders[var.index as usize].name)),
            Err(error) => Err(error),
        }
    }

    fn jump(&mut self, frame: &Frame<'a>, var: Var, labelled: bool, line: u32) -> Result<Part<'a>, Error> {
        let target = match self.resolve(frame.quote, frame.site, frame.first, var, line) {
            Err(_) if self.lenient => return Ok(Part::Nothing),
            other => other?,
        };
        let jump = Jump { target, what: "`break` or `continue`", at: frame.site.origin.at(line) };
        self.check_jump(jump, self.function, self.anchors.len() as u32)?;
        let anchor = self.state(target).anchor;
        let floats = self.trackers.last().is_some_and(|tracker| tracker.base > anchor);
        if !labelled && !floats && self.loops.last() == Some(&target) {
            return Ok(Part::Use(target, Reach::Implied));
        }
        let binder = &mut self.tree[target];
        binder.is_renamed |= binder.key().is_none();
        Ok(Part::Use(target, Reach::Label))
    }

    fn exit(&mut self, frame: &Frame<'a>, var: Option<Var>, what: &'static str, line: u32) -> Result<Part<'a>, Error> {
        let at = frame.site.origin.at(line);
        let target = match (var, self.function) {
            _ if self.lenient => return Ok(Part::Nothing),
            (Some(var), _) => self.resolve(frame.quote, frame.site, frame.first, var, line)?,
            (None, Some(function)) if self.tree[function].kind == BinderKind::Async => {
                self.refer(function);
                function
            }
            (None, _) => {
                let message = format!(
                    "the `.await` at {at} would land outside `async` code; splice it directly under an `async` block"
                );
                return Err(Error::new(ErrorKind::Jump, message));
            }
        };
        self.check_jump(Jump { target, what, at }, self.function, self.anchors.len() as u32)?;
        Ok(Part::Nothing)
    }
}

#[inline(always)]
fn slot(frame: &mut Frame<'_>, index: u32) -> Slot {
    let seat = &frame.site.holes[index as usize];
    let mut slot = match (seat.context, seat.usage) {
        (Context::Result, Usage::Value) => frame.slot.result(seat, frame.anchors),
        _ => Slot::new(seat),
    };
    slot.extended = seat.extending.given(frame.slot.extended);
    slot.is_bound = std::mem::replace(&mut frame.is_bound, false);
    slot
}
