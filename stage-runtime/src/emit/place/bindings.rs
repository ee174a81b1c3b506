//! Turning virtual bindings into `let`s.
//!
//! A binding is made when its variable is first met. That shows which binders it uses, and it then
//! lands at the innermost of their anchors and its locus.

use super::letrec::Defining;
use super::scope::{Entry, Jump, State};
use super::{Placer, Slot, Task, WHOLE, fragment};
use crate::emit::tree::{Binder, BinderId, Form, Fragment, Part, Reach, Source};
use crate::error::{Error, ErrorKind};
use crate::node::{Kind, Locus, Ref, Stats, Virtual};
use crate::template::{self, BinderKind, Extending, Hole, Position, Prec, Usage};
use crate::types::may_borrow;

/// The seat of a `let`'s value.
pub(super) const VALUE: Hole = Hole { sheltered: true, extending: Extending::LET, ..Hole::FREE };

/// Collects the outer binders that a stretch of output uses.
pub(super) struct Tracker<'a> {
    /// Its own anchors start here; a binder with an earlier one is outer.
    pub base: u32,
    pub uses: Vec<BinderId>,
    pub owner: Owner<'a>,
}

impl Tracker<'_> {
    pub fn is_binding(&self) -> bool {
        matches!(self.owner, Owner::Binding(_))
    }
}

pub(super) enum Owner<'a> {
    Binding(Pending<'a>),
    Definition(Defining),
    Closure,
    Item,
}

pub(super) struct Pending<'a> {
    /// Its variable, and where that was met.
    code: &'a Ref,
    slot: Slot,
    binding: &'a Virtual,
    binder: BinderId,
    /// The outermost anchor that it may reach.
    floor: u32,
    function: Option<BinderId>,
    jumps: Vec<Jump>,
    /// Whether it gets its value where its variable was met: `let t; … check() + { t = value; t }`.
    is_late: bool,
}

impl<'a> Placer<'a> {
    pub(super) fn track(&mut self, owner: Owner<'a>) {
        self.trackers.push(Tracker { base: self.anchors.len() as u32, uses: Vec::new(), owner });
    }

    /// Ends the innermost tracker, and returns its owner and its uses without repeats.
    pub(super) fn untrack(&mut self) -> (Owner<'a>, Vec<BinderId>) {
        let Some(Tracker { mut uses, owner, .. }) = self.trackers.pop() else { unreachable!("a tracker is open") };
        if uses.len() > 2 {
            uses.sort_unstable();
            uses.dedup();
        }
        (owner, uses)
    }

    /// The index of the innermost tracker around a point that has `height` anchors before it.
    fn tracker_around(&self, height: u32) -> Option<usize> {
        if self.trackers.first()?.base > height {
            return None;
        }
        Some(self.trackers.partition_point(|tracker| tracker.base <= height) - 1)
    }

    /// Counts `uses` as made at `anchor`, where the text that makes them lands.
    pub(super) fn pass_on(&mut self, uses: Vec<BinderId>, anchor: u32) {
        if let Some(index) = self.tracker_around(anchor) {
            let Tracker { base, uses: known, .. } = &mut self.trackers[index];
            known.extend(uses.into_iter().filter(|id| self.states[id.0 as usize].anchor < *base));
        }
    }

    pub(super) fn track_item(&mut self) {
        self.track(Owner::Item);
        self.scope.push(Entry::Tracker);
    }

    pub(super) fn finish_item(&mut self) -> Result<(), Error> {
        let (_, uses) = self.untrack();
        if let Some(variable) = uses.iter().map(|&id| &self.tree[id]).find(|binder| binder.is_variable()) {
            let message = format!(
                "{} is spliced into a local item near {}, and an item cannot use variables from outside; pass it as an argument, or use a closure",
                variable.describe(),
                self.at
            );
            return Err(Error::new(ErrorKind::Scope, message));
        }
        self.pass_on(uses, self.anchors.len() as u32);
        Ok(())
    }

    /// If the jump leaves a binding that has yet to be placed, keeps it for then and returns the
    /// function that the binding started in.
    pub(super) fn defer_jump(&mut self, jump: Jump, height: u32) -> Option<Option<BinderId>> {
        let (anchor, index) = (self.state(jump.target).anchor, self.tracker_around(height)?);
        match &mut self.trackers[index] {
            Tracker { base, owner: Owner::Binding(pending), .. } if *base > anchor => {
                pending.jumps.push(jump);
                Some(pending.function)
            }
            _ => None,
        }
    }

    /// Whether a locus needs no fragment of its own. If it only defines the function that it stands
    /// for, that goes to the nearest anchor, so that a call reads `f(x)`.
    pub(super) fn is_transparent(&mut self, code: &Ref, locus: &'a Locus, usage: Usage) -> bool {
        if !code.stats.has(Stats::INSERTS) {
            return locus.markers.is_none();
        }
        let transparent = self.is_lone_function(locus);
        if transparent {
            // A callee's locus lasts until its extra arguments are written.
            if usage != Usage::Callee {
                self.tasks.push(Task::Close(self.scope.len()));
            }
            self.open_locus(locus, self.anchors.len() as u32 - 1);
        }
        transparent
    }

    pub(super) fn is_lone_function(&self, locus: &Locus) -> bool {
        matches!(locus.body.kind, Kind::Function(id, ..) if id == locus.id)
            && self.trackers.last().is_none_or(|tracker| (tracker.base as usize) < self.anchors.len())
            && self.anchors.last().is_some_and(|anchor| anchor.part.is_some())
    }

    pub(super) fn open_locus(&mut self, locus: &'a Locus, anchor: u32) {
        if locus.id == 0 {
            return;
        }
        let binder = self.binder(Binder::made_up("", BinderKind::Locus, Source::Emission));
        self.identify(locus.id, binder);
        self.bind(binder);
        self.state(binder).anchor = anchor;
        if !locus.definitions.is_empty() {
            self.open_group(locus, binder);
        }
    }

    pub(super) fn locus(&mut self, code: &'a Ref, locus: &'a Locus, slot: Slot) -> Result<(), Error> {
        let is_place = is_borrowed(slot.usage) && matches!(locus.body.form(), template::Form::Place);
        let is_operand = slot.seat.position == Position::Expression && slot.extended == 0 && !is_place;
        let borrows_temporary = is_operand && code.stats.has(Stats::TEMPORARIES) && may_borrow(code.ty);
        let host = if borrows_temporary { self.host() } else { None };
        self.wrapper(code, slot);
        self.innermost().host = host;
        locus.markers.iter().try_for_each(|markers| self.shape_part(markers))?;
        if locus.id == 0 {
            self.raise_floor();
        } else if locus.markers.is_some() {
            self.set_wall(self.anchors.len() as u32);
        }
        let inner = if is_place {
            Slot { seat: &WHOLE, is_bound: false, ..slot }
        } else {
            slot.result(&WHOLE, self.anchors.len())
        };
        self.open_locus(locus, self.anchors.len() as u32);
        self.anchor(false);
        if is_place {
            self.seal();
        }
        self.tasks.push(Task::Enter(&locus.body, inner));
        Ok(())
    }

    /// Lets nothing land at the last anchor.
    pub(super) fn seal(&mut self) {
        if let Some(anchor) = self.anchors.last_mut() {
            anchor.part = None;
        }
    }

    pub(super) fn begin_let(&mut self, binder: BinderId) {
        self.begin(Fragment { form: Form::Let(binder), is_quiet: true, ..Fragment::SYNTAX });
    }

    /// Adds the variable of a virtual binding, after making the binding if it is not in scope.
    pub(super) fn binding(&mut self, code: &'a Ref, binding: &'a Virtual, slot: Slot) -> Result<(), Error> {
        let variable = &binding.variable;
        let known = self.ids.get(variable.id).map(BinderId);
        let earlier = known.map_or_else(State::default, |known| *self.state(known));
        if earlier.is_pending {
            let message = format!(
                "the binding made at {} calls a `genletrec` function that uses the binding; make that value a function of its own",
                variable.at
            );
            return Err(Error::new(ErrorKind::Insertion, message));
        }
        let hides = known.filter(|_| earlier.is_live);
        if let Some(binder) = hides
            && (earlier.anchor >= self.floor || binding.persistent.is_some())
        {
            self.refer(binder);
            self.variable_in(code, Part::Use(binder, Reach::Plain), slot);
            return Ok(());
        }
        if self.is_unsafe(binding) && self.anchors.last().is_some_and(|anchor| anchor.part.is_none()) {
            self.wrapper(code, slot);
            self.anchor(false);
            self.tasks.push(Task::Enter(code, Slot { seat: &WHOLE, is_bound: false, ..slot }));
            return Ok(());
        }
        self.admit(&binding.code)?;
        let floor = self.floor_of(binding)?;
        let binder =
            self.binder(Binder::made_up(variable.name(), BinderKind::Variable, Source::Virtual(code, variable)));
        *self.state(binder) = State { is_pending: true, hides, ..State::default() };
        self.ids.set(variable.id, Some(binder.0));
        self.tree.staged |= binding.persistent.is_some();
        let is_late = self.is_unsafe(binding) && self.anchors.last().is_some_and(|anchor| anchor.is_passed);
        if is_late {
            self.begin(Fragment { node: None, prec: Prec::Postfix, ..fragment(code, Form::Other, slot) });
            self.texts([if is_borrowed(slot.usage) { &"(*{ " } else { &"({ " }]);
            self.scratch.extend([Part::Name(binder), Part::Text(&" = ")]);
        } else {
            self.begin_let(binder);
        }
        let function = self.function;
        self.track(Owner::Binding(Pending {
            code,
            slot,
            binding,
            binder,
            floor,
            function,
            jumps: Vec::new(),
            is_late,
        }));
        self.tasks.push(Task::Land);
        let slot = Slot { is_bound: binding.persistent.is_none() && !is_late, ..Slot::new(&VALUE) };
        if binding.code.stats.has(Stats::DEFINES | Stats::TEMPORARIES) {
            // Its functions, and the variables that it declares apart, rise with it.
            self.tasks.push(Task::Close(self.scope.len()));
            self.anchor(true);
        }
        self.tasks.push(Task::Enter(&binding.code, slot));
        Ok(())
    }

    fn floor_of(&mut self, binding: &Virtual) -> Result<u32, Error> {
        if binding.persistent.is_some() {
            return Ok(0);
        }
        let floor = self.floor.max(self.wall);
        let own = match self.ids.get(binding.locus) {
            _ if binding.locus == 0 => {
                // Inside a shared binding, it does not matter which definition first asked for that.
                let limit = match self.trackers.last() {
                    Some(Tracker { owner: Owner::Binding(outer), .. }) => outer.floor,
                    _ => u32::MAX,
                };
                self.definition_around(binding.variable.id, limit)
            }
            Some(locus) => self.state(BinderId(locus)).anchor,
            None if self.lenient => floor,
            None => {
                let message = format!(
                    "the variable of the `genlet` or `memo` at {} is used at {}, after its locus has ended; use it only in the code that `with_locus` returns, or move the `with_locus` outwards",
                    binding.variable.at, self.at
                );
                return Err(Error::new(ErrorKind::Scope, message));
            }
        };
        // Any test on the way up may be what makes unsafe code sound: `if i < len { ⟨get_unchecked(i)⟩ }`.
        let guard = if self.is_unsafe(binding) { self.anchors.len() as u32 - 1 } else { 0 };
        Ok(floor.max(own).max(guard))
    }

    /// Lands the binding that has just been made, and adds its variable.
    pub(super) fn land(&mut self) -> Result<(), Error> {
        let (Owner::Binding(pending), uses) = self.untrack() else { unreachable!("a binding is open") };
        let statement = if pending.is_late {
            self.texts([if is_borrowed(pending.slot.usage) { &"; &" } else { &"; " }]);
            self.scratch.extend([Part::Name(pending.binder), Part::Text(&" })")]);
            self.finish()?;
            self.tree.add(Fragment { form: Form::Let(pending.binder), is_quiet: true, ..Fragment::SYNTAX }, &[])
        } else {
            self.end()?
        };
        let mut target = pending.floor;
        for &id in &uses {
            target = target.max(self.state(id).anchor);
        }
        let at = pending.binding.variable.at;
        for &id in &uses {
            if self.state(id).anchor == target && can_change(&self.tree[id]) && !self.is_unsafe(pending.binding) {
                let message = format!(
                    "the binding made at {at} reads {}, and would be placed right where that is bound, before any later write; put a `with_locus` or `block` at the point where it should be read, and bind it with that one's `genlet` or `bind`",
                    self.tree[id].describe()
                );
                return Err(Error::new(ErrorKind::Insertion, message));
            }
        }
        let anchor = &mut self.anchors[target as usize];
        if anchor.part.is_none() {
            let message = format!(
                "the binding made at {at} would go inside a place that is borrowed or assigned; put the `with_locus` around the whole statement"
            );
            return Err(Error::new(ErrorKind::Insertion, message));
        }
        anchor.landed.push(statement);
        let (function, state) = (anchor.function, self.state(pending.binder));
        (state.is_live, state.is_pending, state.anchor) = (true, false, target);
        for jump in pending.jumps {
            self.check_jump(jump, function, target)?;
        }
        self.pass_on(uses, target);
        self.refer(pending.binder);
        if !pending.is_late {
            self.variable_in(pending.code, Part::Use(pending.binder, Reach::Plain), pending.slot);
        }
        Ok(())
    }

    /// Ends the scope of a binding that has landed.
    pub(super) fn end_binding(&mut self, binder: BinderId) {
        let state = self.state(binder);
        state.is_live = false;
        if let (Some(hidden), Source::Virtual(_, variable)) = (state.hides, self.tree[binder].source) {
            self.ids.set(variable.id, Some(hidden.0));
        }
    }
}

fn is_borrowed(usage: Usage) -> bool {
    matches!(usage, Usage::Place | Usage::Borrowed)
}

fn can_change(binder: &Binder<'_>) -> bool {
    matches!(binder.kind, BinderKind::Mutable)
        || matches!(binder.ty(), Some((ty, _)) if matches!(ty.as_bytes(), [b'&', b'm', b'u', b't', b' ', ..]))
}
