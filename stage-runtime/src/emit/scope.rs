//! Binders in scope: the scope check, hygiene, and where jumps may land.

use super::text::{Brace, Mark};
use super::walk::Emitter;
use crate::error::{At, Error, ErrorKind};
use crate::node::{Ref, TypeInfo, Variable};
use crate::template::{Binder, BinderKind, Firmness};

/// An index into the records. Record 0 stands for none.
pub(super) type RecordId = u32;

/// One binder of the output. A quote that is spliced twice has two records for each of its own.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub name: &'a str,
    pub source: Source<'a>,
    pub kind: BinderKind,
    pub live: bool,
    pub renamed: bool,
    /// Whether the emitter made up the name, rather than the user.
    pub generated: bool,
    /// The first anchor in its scope.
    pub anchor: u32,
    /// The function that it stands in, or that it is.
    pub function: RecordId,
    /// The record that it hides: of the same name, or the enclosing loop or function.
    pub hides: RecordId,
    /// What follows the `_` in its new name, or 0 for no suffix.
    pub number: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    /// A quote, and the index of one of its binders.
    Quote(&'a Ref, &'static Binder, u32),
    Block(&'a Variable),
    Virtual(&'a Ref, &'a Variable),
    Emitter,
}

impl<'a> Record<'a> {
    pub fn generated(name: &'a str, kind: BinderKind, source: Source<'a>) -> Self {
        let renamed = !name.is_empty();
        Record {
            name,
            source,
            kind,
            live: false,
            renamed,
            generated: true,
            anchor: 0,
            function: 0,
            hides: 0,
            number: 0,
        }
    }

    pub fn is_variable(&self) -> bool {
        matches!(self.kind, BinderKind::Variable | BinderKind::Mutable)
    }

    pub fn ty(&self) -> Option<TypeInfo> {
        match self.source {
            Source::Quote(quote, binder, _) => Some(quote.type_slot(quote.scope()?.site, binder.ty?)),
            Source::Block(variable) | Source::Virtual(_, variable) => Some(variable.ty),
            Source::Emitter => None,
        }
    }

    pub fn at(&self) -> Option<At> {
        match self.source {
            Source::Quote(quote, binder, _) => quote.scope().map(|scope| scope.site.origin.at(binder.line)),
            Source::Block(variable) | Source::Virtual(_, variable) => Some(variable.at),
            Source::Emitter => None,
        }
    }

    /// "`x` (bound at file:line)", for a message.
    pub fn describe(&self) -> String {
        match self.at() {
            Some(at) => format!("`{}` (bound at {at})", self.name),
            None => format!("`{}`", self.name),
        }
    }

    fn firmness(&self) -> Firmness {
        match self.source {
            Source::Quote(_, binder, _) => binder.firmness,
            _ => Firmness::Free,
        }
    }

    /// The key of its name, if it is entered in the table of names.
    fn key(&self) -> u64 {
        match self.source {
            Source::Quote(_, binder, _) if !self.generated => binder.key,
            _ => 0,
        }
    }

    fn same_quote(&self, other: &Record<'_>) -> bool {
        matches!((self.source, other.source), (Source::Quote(a, ..), Source::Quote(b, ..)) if std::ptr::eq(a, b))
    }
}

/// Something to undo when a scope ends.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    Open,
    Binder(RecordId),
    /// The anchor, and whether it has braces of its own.
    Anchor(bool),
    /// What an id stood for before.
    Id(u64, RecordId),
    Floor(u32),
    Brace,
    Tracker,
}

/// A point of the output where a binding can be placed.
pub(super) struct Anchor {
    pub landing: Option<u32>,
    pub function: RecordId,
    pub bindings: Vec<RecordId>,
}

/// A `return`, `?`, `.await`, `break` or `continue`.
#[derive(Clone, Copy)]
pub(super) struct Jump {
    pub target: RecordId,
    pub what: &'static str,
    pub at: At,
}

/// The key that the macro gives a name.
pub(super) fn name_key(name: &str) -> u64 {
    let bytes = name.trim_start_matches("r#").bytes();
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)) | 1
}

impl<'a> Emitter<'a, '_> {
    pub fn record(&mut self, record: Record<'a>) -> RecordId {
        self.records.push(record);
        self.records.len() as u32 - 1
    }

    /// Makes `id` stand for `record` until the scope ends.
    pub fn identify(&mut self, id: u64, record: RecordId) {
        let old = self.ids.set(id, record);
        self.scope.push(Entry::Id(id, old));
    }

    pub fn bind(&mut self, id: RecordId) {
        let height = self.anchors.len() as u32;
        let record = &mut self.records[id as usize];
        (record.live, record.anchor, record.function) = (true, height, self.function);
        self.scope.push(Entry::Binder(id));
        let (kind, key) = (record.kind, record.key());
        match kind {
            BinderKind::Closure | BinderKind::Async | BinderKind::ItemBody => {
                (record.hides, record.function, self.function) = (self.function, id, id);
            }
            BinderKind::Loop => self.loops.push(id),
            BinderKind::ValueItem | BinderKind::TypeItem => self.local_items += 1,
            BinderKind::Glob => self.globs += 1,
            _ => {}
        }
        if key != 0 {
            record.hides = self.names.set(key, id);
            // rustc warns of a label inside one of the same name, and no `allow` silences that.
            record.renamed |= record.hides != 0 && record.name.starts_with('\'') && record.firmness() < Firmness::Fixed;
            if self.local_items > 0 && record.is_variable() {
                // Under a local constant of its name, the binder would be a pattern.
                let (record, hides) = (*record, record.hides);
                let hidden = &self.records[hides as usize];
                let clash = hides != 0 && !hidden.is_variable() && !hidden.same_quote(&record);
                self.records[id as usize].renamed = clash;
            }
        }
        if matches!(kind, BinderKind::ItemBody | BinderKind::Box) {
            self.raise_floor();
        }
        if matches!(kind, BinderKind::ItemBody) {
            self.track_item();
        }
    }

    /// From here on, no ordinary binding rises past the next anchor.
    pub fn raise_floor(&mut self) {
        self.scope.push(Entry::Floor(self.floor));
        self.floor = self.anchors.len() as u32;
    }

    /// `receives`: whether anything below could be placed here.
    pub fn anchor(&mut self, braces: bool, receives: bool) {
        let mut landing = None;
        if receives {
            let id = self.text.landing();
            if braces {
                self.text.mark(Mark::IfLanded(id, Brace::Open));
            }
            self.text.mark(Mark::Landing(id));
            landing = Some(id);
        }
        self.anchors.push(Anchor { landing, function: self.function, bindings: Vec::new() });
        self.scope.push(Entry::Anchor(braces));
    }

    /// Ends everything since the scope had `len` entries, or since the last `Open`.
    pub fn close(&mut self, len: Option<usize>) -> Result<(), Error> {
        let floor = len.unwrap_or(0);
        while self.scope.len() > floor {
            match self.scope.pop() {
                Some(Entry::Open) if len.is_none() => break,
                Some(Entry::Binder(id)) => self.unbind(id),
                Some(Entry::Anchor(braces)) => self.lift_anchor(braces),
                Some(Entry::Id(id, old)) => drop(self.ids.set(id, old)),
                Some(Entry::Floor(floor)) => self.floor = floor,
                Some(Entry::Brace) => self.text.push(" }"),
                Some(Entry::Tracker) => self.finish_item()?,
                Some(Entry::Open) | None => {}
            }
        }
        Ok(())
    }

    fn unbind(&mut self, id: RecordId) {
        let record = &mut self.records[id as usize];
        record.live = false;
        match record.kind {
            BinderKind::Closure | BinderKind::Async | BinderKind::ItemBody => self.function = record.hides,
            BinderKind::Loop => drop(self.loops.pop()),
            BinderKind::ValueItem | BinderKind::TypeItem => self.local_items -= 1,
            BinderKind::Glob => self.globs -= 1,
            _ => {}
        }
        let key = record.key();
        if key != 0 && self.names.get(key) == id {
            self.names.set(key, record.hides);
        }
    }

    fn lift_anchor(&mut self, braces: bool) {
        let Some(anchor) = self.anchors.pop() else { return };
        let Some(landing) = anchor.landing else { return };
        if braces {
            self.text.mark(Mark::IfLanded(landing, Brace::Close));
        }
        for id in anchor.bindings {
            let record = &mut self.records[id as usize];
            record.live = false;
            if let (Source::Virtual(_, variable), 1..) = (record.source, record.hides) {
                self.ids.set(variable.id, record.hides);
            }
        }
    }

    /// Notes a use of a live binder, and renames whatever would capture it.
    pub fn refer(&mut self, id: RecordId) -> Result<(), Error> {
        let record = &self.records[id as usize];
        if let Some(tracker) = self.trackers.last_mut()
            && record.anchor < tracker.base
        {
            tracker.uses.push(id);
        }
        if record.renamed {
            return Ok(());
        }
        let key = record.key();
        if key == 0 || self.names.get(key) == id { Ok(()) } else { self.uncover(id, key) }
    }

    fn uncover(&mut self, id: RecordId, key: u64) -> Result<(), Error> {
        let wanted = self.records[id as usize];
        let mut top = self.names.get(key);
        let mut unlink = true;
        while top != id && top != 0 {
            let cover = &mut self.records[top as usize];
            let namespaces_differ = !cover.is_variable() && !wanted.is_variable() && cover.same_quote(&wanted);
            if cover.renamed || namespaces_differ {
                unlink &= cover.renamed;
            } else if cover.firmness() < Firmness::Fixed && cover.firmness() <= wanted.firmness() {
                cover.renamed = true;
            } else if wanted.firmness() < Firmness::Fixed {
                self.records[id as usize].renamed = true;
                break;
            } else {
                return Err(cannot_rename(cover, &wanted.describe()));
            }
            top = cover.hides;
            if unlink {
                self.names.set(key, top);
            }
        }
        Ok(())
    }

    /// Makes `name` mean what it means outside the function, if renaming can. `value`: whether a
    /// variable of that name would capture it.
    pub fn uncover_global(&mut self, name: &str, value: bool) -> bool {
        if self.globs > 0 {
            return false;
        }
        if !value && self.local_items == 0 {
            return true;
        }
        let key = name_key(name);
        let mut top = self.names.get(key);
        while top != 0 {
            let cover = &mut self.records[top as usize];
            if !cover.renamed && (value || cover.kind == BinderKind::TypeItem) {
                if cover.firmness() != Firmness::Free {
                    return false;
                }
                cover.renamed = true;
            }
            top = cover.hides;
        }
        if value {
            self.names.set(key, 0);
        }
        true
    }

    /// Whether a quote has a local type of this name in scope.
    pub fn has_local_type(&self, name: &str) -> bool {
        let mut top = self.names.get(name_key(name));
        while top != 0 && self.records[top as usize].kind != BinderKind::TypeItem {
            top = self.records[top as usize].hides;
        }
        top != 0
    }

    /// Checks that a jump made in `function`, under `height` anchors, stays in its own function.
    /// In a binding that has yet to be placed, the rest of the check waits for its place.
    pub fn check_jump(&mut self, jump: Jump, function: RecordId, height: u32) -> Result<(), Error> {
        let target = self.records[jump.target as usize];
        let needed = self.defer_jump(jump, height).unwrap_or(target.function);
        if jump.target != 0 && function == needed {
            return Ok(());
        }
        let other = self.records[function as usize].at();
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

pub(super) fn cannot_rename(cover: &Record<'_>, hidden: &str) -> Error {
    let cover = cover.describe();
    let message = format!(
        "{cover} would hide {hidden}, and neither can be renamed, because it is a type or import, or a macro takes it as bare tokens; give one of them another name"
    );
    Error::new(ErrorKind::Name, message)
}

pub(super) fn extruded(name: &str, bound: At, used: At) -> Error {
    let message = format!(
        "{name} is bound at {bound}, but the code at {used} that uses it was put outside that binder; splice the fragment inside the quote or block that binds it"
    );
    Error::new(ErrorKind::Scope, message)
}
