//! Turning virtual bindings into `let`s.
//!
//! A binding is written when its variable is first met, into a region of its own. That shows which
//! binders it uses, and the region then lands at the innermost of their anchors and its locus.

use super::letrec::{Defining, OuterUse};
use super::pin::Expect;
use super::scope::{Entry, Jump, Record, RecordId, Source};
use super::text::Mark;
use super::walk::{Emitter, Slot, Task};
use crate::error::{Error, ErrorKind};
use crate::node::{Kind, Locus, Ref, Stats, Virtual};
use crate::template::{BinderKind, Usage};

/// Collects the outer binders that a stretch of output uses.
pub(super) struct Tracker<'a> {
    /// Its own anchors start here; a binder with an earlier one is outer.
    pub base: u32,
    pub uses: Vec<RecordId>,
    pub outer_uses: Vec<OuterUse>,
    pub owner: Owner<'a>,
}

pub(super) enum Owner<'a> {
    Binding(Pending<'a>),
    Definition(Defining),
    Closure,
    Item,
}

pub(super) struct Pending<'a> {
    binding: &'a Virtual,
    record: RecordId,
    region: u32,
    /// The anchor of its locus.
    floor: u32,
    function: RecordId,
    jumps: Vec<Jump>,
}

/// The anchor of a binding that is still being written.
const UNPLACED: u32 = u32::MAX;

impl<'a> Emitter<'a, '_> {
    pub fn track(&mut self, owner: Owner<'a>) {
        self.trackers.push(Tracker {
            base: self.anchors.len() as u32,
            uses: Vec::new(),
            outer_uses: Vec::new(),
            owner,
        });
    }

    /// Ends the innermost tracker, and returns its owner and its uses without repeats.
    pub fn untrack(&mut self) -> (Owner<'a>, Vec<RecordId>) {
        let Some(Tracker { mut uses, outer_uses, owner, .. }) = self.trackers.pop() else {
            unreachable!("a tracker is open")
        };
        if !outer_uses.is_empty()
            && let Some(enclosing) = self.trackers.last_mut()
        {
            enclosing.outer_uses.extend(outer_uses);
        }
        if uses.len() > 2 {
            uses.sort_unstable();
            uses.dedup();
        }
        (owner, uses)
    }

    /// Takes the innermost tracker's outer uses, which would otherwise pass to the one around it.
    pub fn take_outer_uses(&mut self) -> Vec<OuterUse> {
        self.trackers.last_mut().map(|tracker| std::mem::take(&mut tracker.outer_uses)).unwrap_or_default()
    }

    /// The innermost tracker around a point that has `height` anchors before it.
    fn tracker_around(&mut self, height: u32) -> Option<&mut Tracker<'a>> {
        if self.trackers.first()?.base > height {
            return None;
        }
        let count = self.trackers.partition_point(|tracker| tracker.base <= height);
        self.trackers.get_mut(count - 1)
    }

    /// Counts `uses` as made at `anchor`, where the text that makes them lands.
    pub fn pass_on(&mut self, mut uses: Vec<RecordId>, anchor: u32) {
        let Some(base) = self.tracker_around(anchor).map(|tracker| tracker.base) else { return };
        uses.retain(|&id| self.records[id as usize].anchor < base);
        if let Some(tracker) = self.tracker_around(anchor) {
            tracker.uses.append(&mut uses);
        }
    }

    pub fn track_item(&mut self) {
        self.track(Owner::Item);
        self.scope.push(Entry::Tracker);
    }

    pub fn finish_item(&mut self) -> Result<(), Error> {
        let (_, uses) = self.untrack();
        if let Some(variable) = uses.iter().map(|&id| &self.records[id as usize]).find(|record| record.is_variable()) {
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
    pub fn defer_jump(&mut self, jump: Jump, height: u32) -> Option<RecordId> {
        let anchor = self.records[jump.target as usize].anchor;
        match self.tracker_around(height)? {
            Tracker { base, owner: Owner::Binding(pending), .. } if *base > anchor => {
                pending.jumps.push(jump);
                Some(pending.function)
            }
            _ => None,
        }
    }

    /// Whether a locus needs no block of its own. If it only defines the function that it stands
    /// for, that goes to the nearest anchor, so that a call reads `f(x)`.
    pub fn is_transparent(&mut self, node: &Ref, locus: &'a Locus, usage: Usage) -> bool {
        if !node.stats.has(Stats::INSERTS) {
            return true;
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

    pub fn is_lone_function(&self, locus: &Locus) -> bool {
        matches!(locus.body.kind, Kind::Function(id, ..) if id == locus.id)
            && self.trackers.last().is_none_or(|tracker| (tracker.base as usize) < self.anchors.len())
            && self.anchors.last().is_some_and(|anchor| anchor.landing.is_some())
    }

    pub fn open_locus(&mut self, locus: &'a Locus, anchor: u32) {
        if locus.id == 0 {
            return;
        }
        let record = self.record(Record::generated("", BinderKind::Locus, Source::Emitter));
        self.identify(locus.id, record);
        self.bind(record);
        self.records[record as usize].anchor = anchor;
        if !locus.definitions.is_empty() {
            self.open_group(locus, record);
        }
    }

    pub fn locus(&mut self, locus: &'a Locus, mut slot: Slot) -> Result<(), Error> {
        self.enclose(&mut slot)?;
        let slot = slot.result(self.anchors.len());
        self.enter_locus(locus, slot, true);
        Ok(())
    }

    /// A block would turn a place into a value, so this locus can take no binding.
    pub fn locus_of_place(&mut self, locus: &'a Locus, slot: Slot) -> Result<(), Error> {
        self.enter_locus(locus, slot, false);
        Ok(())
    }

    fn enter_locus(&mut self, locus: &'a Locus, slot: Slot, receives: bool) {
        self.tasks.push(Task::Close(self.scope.len()));
        if locus.id == 0 {
            self.raise_floor();
        }
        self.open_locus(locus, self.anchors.len() as u32);
        self.anchor(false, receives);
        self.tasks.push(Task::Emit(&locus.body, slot));
    }

    /// Writes the variable of a virtual binding, after the binding itself if it is not in scope.
    pub fn binding(&mut self, node: &'a Ref, binding: &'a Virtual) -> Result<(), Error> {
        let variable = &binding.variable;
        let known = self.ids.get(variable.id);
        let earlier = &self.records[known as usize];
        if earlier.anchor == UNPLACED {
            let message = format!(
                "the binding made at {} calls a `genletrec` function that uses the binding; make that value a function of its own",
                variable.at
            );
            return Err(Error::new(ErrorKind::Insertion, message));
        }
        let hides = if earlier.live { known } else { 0 };
        if earlier.live && (earlier.anchor >= self.floor || binding.persistent.is_some()) {
            return self.variable(known);
        }
        self.admit(&binding.code)?;
        let floor = self.floor_of(binding)?;
        let name = variable.name();
        let record = Record::generated(name, BinderKind::Variable, Source::Virtual(node, variable));
        let record = self.record(Record { anchor: UNPLACED, hides, ..record });
        self.ids.set(variable.id, record);
        let region = self.text.begin_region();
        let expect = if let Some(stages) = binding.persistent {
            self.shared.paths.use_stages();
            self.text.push("let unbox!(");
            self.text.mark(Mark::Name(record));
            self.text.push(&if stages == 0 { ")".into() } else { format!(", {stages})") });
            Expect::Unknown
        } else {
            self.text.push("let ");
            self.text.mark(Mark::Name(record));
            self.annotate(&binding.code)
        };
        self.text.push(" = ");
        let function = self.function;
        self.track(Owner::Binding(Pending { binding, record, region, floor, function, jumps: Vec::new() }));
        self.tasks.push(Task::Place);
        if binding.code.stats.has(Stats::DEFINES) {
            self.tasks.push(Task::Close(self.scope.len()));
            self.anchor(true, true);
        }
        self.tasks.push(Task::Emit(&binding.code, Slot::free(expect, 0)));
        Ok(())
    }

    fn floor_of(&self, binding: &Virtual) -> Result<u32, Error> {
        if binding.persistent.is_some() {
            return Ok(0);
        }
        if binding.locus == 0 {
            // Inside a shared binding, it does not matter which definition first asked for that.
            let limit = match self.trackers.last() {
                Some(Tracker { owner: Owner::Binding(outer), .. }) => outer.floor,
                _ => u32::MAX,
            };
            return Ok(self.floor.max(self.definition_around(binding.variable.id, limit)));
        }
        match self.ids.get(binding.locus) {
            0 if self.shared.lenient => Ok(self.floor),
            0 => Err(Error::new(
                ErrorKind::Scope,
                format!(
                    "the variable of the `genlet` or `memo` at {} is used at {}, after its locus has ended; use it only in the code that `with_locus` returns, or move the `with_locus` outwards",
                    binding.variable.at, self.at
                ),
            )),
            locus => Ok(self.floor.max(self.records[locus as usize].anchor)),
        }
    }

    /// Lands the binding that has just been written, and writes its variable.
    pub fn place(&mut self) -> Result<(), Error> {
        let outer_uses = self.take_outer_uses();
        let (Owner::Binding(pending), uses) = self.untrack() else { unreachable!("a binding is open") };
        self.text.push("; ");
        self.text.end_region(pending.region);
        let mut target = pending.floor;
        for &id in uses.as_slice() {
            target = target.max(self.records[id as usize].anchor);
        }
        let at = pending.binding.variable.at;
        for &id in uses.as_slice() {
            let record = &self.records[id as usize];
            if record.anchor == target && can_change(record) {
                let message = format!(
                    "the binding made at {at} reads {}, and would be placed right where that is bound, before any later write; put a `with_locus` or `block` at the point where it should be read",
                    record.describe()
                );
                return Err(Error::new(ErrorKind::Insertion, message));
            }
        }
        let anchor = &mut self.anchors[target as usize];
        let Some(landing) = anchor.landing else {
            let message = format!(
                "the binding made at {at} would go inside a place that is borrowed or assigned; put the `with_locus` around the whole statement"
            );
            return Err(Error::new(ErrorKind::Insertion, message));
        };
        anchor.bindings.push(pending.record);
        let function = anchor.function;
        self.text.land(pending.region, landing);
        let record = &mut self.records[pending.record as usize];
        (record.live, record.anchor) = (true, target);
        for jump in pending.jumps {
            self.check_jump(jump, function, target)?;
        }
        if !outer_uses.is_empty()
            && let Some(tracker) = self.tracker_around(target)
        {
            tracker.outer_uses.extend(outer_uses);
        }
        self.pass_on(uses, target);
        self.variable(pending.record)
    }
}

fn can_change(record: &Record<'_>) -> bool {
    matches!(record.kind, BinderKind::Mutable)
        || matches!(record.ty(), Some((ty, _)) if matches!(ty.as_bytes(), [b'&', b'm', b'u', b't', b' ', ..]))
}
