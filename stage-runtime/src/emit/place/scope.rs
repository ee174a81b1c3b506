//! Binders in scope: the scope check, anchors, and where jumps may land.

use super::Placer;
use crate::emit::tree::{Binder, BinderId, Declares, Form, Fragment, FragmentId, HostId, Part};
use crate::error::{At, Error, ErrorKind};
use crate::template::BinderKind;

/// Where a binder stands.
#[derive(Clone, Copy, Default)]
pub(super) struct State {
    pub is_live: bool,
    /// Whether it is a binding whose code is still being placed.
    pub is_pending: bool,
    /// The first anchor in its scope.
    pub anchor: u32,
    /// The function that it stands in, or that it is.
    pub function: Option<BinderId>,
    /// For a function: the one around it. For a binding: the same one, beyond a floor.
    pub hides: Option<BinderId>,
}

/// Something to undo when a scope ends.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    Open,
    Binder(BinderId),
    Anchor,
    /// What an id stood for before.
    Id(u64, Option<u32>),
    Floor(u32),
    Wall(u32),
    Brace,
    Tracker,
}

/// A point of the output where a binding can be placed.
pub(super) struct Anchor {
    /// Its index in the scratch parts. `None` where nothing can land, as in a place, which a block would make a value.
    pub part: Option<usize>,
    /// The index of the open fragment that it is in.
    owner: usize,
    braces: bool,
    pub function: Option<BinderId>,
    pub landed: Vec<FragmentId>,
    /// Whether code that may not return has run since, which is noted only where unsafe code is bound.
    pub is_passed: bool,
    pub host: Option<HostId>,
}

/// A `return`, `?`, `.await`, `break` or `continue`.
#[derive(Clone, Copy)]
pub(super) struct Jump {
    pub target: BinderId,
    pub what: &'static str,
    pub at: At,
}

impl<'a> Placer<'a> {
    pub(super) fn binder(&mut self, binder: Binder<'a>) -> BinderId {
        self.states.push(State::default());
        self.tree.binder(binder)
    }

    #[inline(always)]
    pub(super) fn state(&mut self, id: BinderId) -> &mut State {
        &mut self.states.as_mut_slice()[id.0 as usize]
    }

    /// Makes `id` stand for `binder` until the scope ends.
    pub(super) fn identify(&mut self, id: u64, binder: BinderId) {
        let old = self.ids.set(id, Some(binder.0));
        self.scope.push(Entry::Id(id, old));
    }

    pub(super) fn bind(&mut self, id: BinderId) {
        let (anchor, function, kind) = (self.anchors.len() as u32, self.function, self.tree[id].kind);
        let mut state = State { is_live: true, is_pending: false, anchor, function, hides: None };
        match kind {
            BinderKind::Closure | BinderKind::Async | BinderKind::ItemBody => {
                (state.hides, state.function, self.function) = (function, Some(id), Some(id));
            }
            BinderKind::Loop => self.loops.push(id),
            _ => {}
        }
        *self.state(id) = state;
        self.scope.push(Entry::Binder(id));
        if matches!(kind, BinderKind::ItemBody | BinderKind::Box) {
            self.raise_floor();
        }
        if matches!(kind, BinderKind::ItemBody) {
            self.track_item();
        }
    }

    /// From here on, no ordinary binding rises past the next anchor.
    pub(super) fn raise_floor(&mut self) {
        self.scope.push(Entry::Floor(self.floor));
        self.floor = self.anchors.len() as u32;
    }

    pub(super) fn set_wall(&mut self, anchor: u32) {
        self.scope.push(Entry::Wall(self.wall));
        self.wall = anchor;
    }

    /// Adds a part where bindings can land. `braces`: it is not among the statements of a block.
    pub(super) fn anchor(&mut self, braces: bool) {
        let (part, owner, function) = (Some(self.scratch.len()), self.open.len() - 1, self.function);
        self.anchors.push(Anchor { part, owner, braces, function, landed: Vec::new(), is_passed: false, host: None });
        self.scope.push(Entry::Anchor);
        self.scratch.push(Part::Nothing);
    }

    pub(super) fn pass(&mut self) {
        if let Some(anchor) = self.anchors.last_mut() {
            anchor.is_passed = true;
        }
    }

    /// Ends everything since the scope had `len` entries.
    pub(super) fn close(&mut self, len: usize) -> Result<(), Error> {
        let mut braces = 0;
        while self.scope.len() > len {
            braces += self.undo()?.unwrap_or(0);
        }
        self.scratch.extend(std::iter::repeat_n(Part::Text(&" }"), braces.into()));
        Ok(())
    }

    /// Ends everything since the last [`Entry::Open`].
    pub(super) fn close_open(&mut self) -> Result<(), Error> {
        let mut braces = 0;
        while let Some(more) = self.undo()? {
            braces += more;
        }
        self.scratch.push(Part::Close(braces));
        Ok(())
    }

    /// Undoes the last entry. Returns how many braces that ends, or `None` for an [`Entry::Open`].
    fn undo(&mut self) -> Result<Option<u8>, Error> {
        match self.scope.pop() {
            Some(Entry::Open) | None => return Ok(None),
            Some(Entry::Binder(id)) => {
                let state = self.state(id);
                let outer = state.hides;
                state.is_live = false;
                match self.tree[id].kind {
                    BinderKind::Closure | BinderKind::Async | BinderKind::ItemBody => self.function = outer,
                    BinderKind::Loop => _ = self.loops.pop(),
                    _ => {}
                }
            }
            Some(Entry::Anchor) => return Ok(Some(self.lift_anchor().into())),
            Some(Entry::Id(id, old)) => _ = self.ids.set(id, old),
            Some(Entry::Floor(floor)) => self.floor = floor,
            Some(Entry::Wall(wall)) => self.wall = wall,
            Some(Entry::Brace) => return Ok(Some(1)),
            Some(Entry::Tracker) => self.finish_item()?,
        }
        Ok(Some(0))
    }

    /// Writes what has landed at the last anchor. Returns whether that opens a brace.
    fn lift_anchor(&mut self) -> bool {
        let Some(Anchor { part: Some(part), owner, braces, landed, host, .. }) = self.anchors.pop() else {
            return false;
        };
        if landed.is_empty() && host.is_none() {
            return false;
        }
        for &statement in &landed {
            if let Form::Let(binder) = self.tree[statement].form {
                self.end_binding(binder);
            }
        }
        let is_quiet = landed.iter().all(|&statement| self.tree[statement].is_quiet);
        let mut parts = Vec::from_iter(braces.then_some(Part::Text(&"{ ")));
        if let Some(host) = host {
            self.tree.hosts[host.0 as usize] = self.tree.add(Fragment::SYNTAX, &[]);
            parts.push(Part::Child(self.tree.hosts[host.0 as usize]));
        }
        parts.extend(landed.into_iter().map(Part::Child));
        self.scratch[part] = Part::Child(self.tree.add(Fragment { is_quiet, ..Fragment::SYNTAX }, &parts));
        let owner = &mut self.open[owner].fragment;
        owner.is_quiet &= is_quiet;
        let follows_let = || self.scratch[owner.start as usize..part].iter().any(|part| matches!(part, Part::Declares));
        if !braces
            && matches!(owner.form, Form::Block | Form::Transparent)
            && owner.declares != Declares::AtOnce
            && !follows_let()
        {
            (owner.form, owner.declares) = (Form::Block, Declares::AtOnce);
        }
        braces
    }

    /// Notes a use of a live binder.
    #[inline(always)]
    pub(super) fn refer(&mut self, id: BinderId) {
        if let [.., tracker] = self.trackers.as_mut_slice()
            && self.states.as_slice()[id.0 as usize].anchor < tracker.base
        {
            tracker.uses.push(id);
        }
    }

    /// Checks that a jump made in `function`, under `height` anchors, stays in its own function.
    /// In a binding that has yet to be placed, the rest of the check waits for its place.
    pub(super) fn check_jump(&mut self, jump: Jump, function: Option<BinderId>, height: u32) -> Result<(), Error> {
        let own = self.state(jump.target).function;
        if function == self.defer_jump(jump, height).unwrap_or(own) {
            return Ok(());
        }
        let other = function.and_then(|function| self.tree[function].at());
        let other = other.map_or("another function".into(), |at| format!("the closure or function at {at}"));
        let Jump { what, at, .. } = jump;
        Err(Error::new(
            ErrorKind::Jump,
            format!(
                "the {what} at {at} would land inside {other}, and mean something else there; splice it outside, or have the fragment give a value that the caller tests"
            ),
        ))
    }
}

pub(super) fn extruded(name: &str, bound: At, used: At) -> Error {
    let message = format!(
        "{name} is bound at {bound}, but the code at {used} that uses it was put outside that binder; splice the fragment inside the quote or block that binds it"
    );
    Error::new(ErrorKind::Scope, message)
}
