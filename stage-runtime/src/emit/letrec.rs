//! Writing `genletrec` functions as `fn` items.
//!
//! An item cannot capture, so the outer variables that a function uses become extra parameters.
//! They are known only once it is written; if any turn up, the output is written again.

use std::collections::HashMap;

use super::pin::Expect;
use super::place::Owner;
use super::scope::{Entry, Record, RecordId, Source, extruded};
use super::show::Lifetimes;
use super::text::Mark;
use super::walk::{Emitter, Slot, Task};
use crate::error::{At, Error, ErrorKind};
use crate::node::{Kind, Locus, Ref};
use crate::template::{BinderKind, Usage};
use crate::types::Type;

/// A function: the id of its locus, and its number there.
type Function = (u64, u32);

/// The extra parameters found so far.
#[derive(Default)]
pub(super) struct Captures<'a> {
    by_function: HashMap<Function, Vec<Capture<'a>>>,
    /// Whether any was found since this was last cleared.
    pub grew: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Capture<'a> {
    /// The id of its quote or binding, and its index among that one's binders.
    key: (u64, u32),
    pub record: Record<'a>,
    /// Whether it is bound outside every definition of the locus, so that each caller there needs it.
    outermost: bool,
}

impl<'a> Captures<'a> {
    fn of(&self, function: Function) -> &[Capture<'a>] {
        if self.by_function.is_empty() {
            return &[];
        }
        self.by_function.get(&function).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, function: Function, capture: Capture<'a>) -> bool {
        let known = self.by_function.entry(function).or_default();
        let new = known.iter().all(|other| other.key != capture.key);
        if new {
            known.push(capture);
            self.grew = true;
        }
        new
    }
}

/// The functions of a locus.
pub(super) struct Group<'a> {
    locus: &'a Locus,
    record: RecordId,
    members: Vec<Member>,
    /// The first anchor of the outermost of its definitions that are being written.
    base: Option<u32>,
}

#[derive(Clone, Default)]
struct Member {
    name: RecordId,
    written: bool,
    /// Its callers among the definitions of its own locus.
    callers: Vec<Function>,
}

pub(super) struct Defining {
    function: Function,
    at: At,
    started: u64,
    group: usize,
    region: u32,
    /// The anchor where it lands.
    anchor: u32,
    enclosing: u32,
}

/// A use of a mutable variable from outside a definition. It reads `(*x)` if its text stays in the
/// definition, and `x` if a binding carries it out, so gaps are left around the name.
pub(super) struct OuterUse {
    record: RecordId,
    gaps: [u32; 2],
}

impl<'a> Emitter<'a, '_> {
    pub fn open_group(&mut self, locus: &'a Locus, record: RecordId) {
        self.groups.push(Group {
            locus,
            record,
            members: vec![Member::default(); locus.definitions.len()],
            base: None,
        });
    }

    fn group(&self, locus: u64) -> Option<usize> {
        let record = self.ids.get(locus);
        self.groups.binary_search_by_key(&record, |group| group.record).ok()
    }

    /// A mutable outer variable is passed by reference, so that writes to it are kept.
    pub fn is_by_reference(&self, record: RecordId) -> bool {
        let record = &self.records[record as usize];
        record.anchor < self.definition && record.kind == BinderKind::Mutable
    }

    pub fn outer_mutable(&mut self, record: RecordId) {
        let before = self.text.gap();
        self.text.mark(Mark::Name(record));
        let gaps = [before, self.text.gap()];
        if let Some(tracker) = self.trackers.last_mut() {
            tracker.outer_uses.push(OuterUse { record, gaps });
        }
    }

    fn definitions(&self) -> impl Iterator<Item = (u32, &Defining)> {
        self.defining.iter().rev().map(|&index| &self.trackers[index]).filter_map(|tracker| match &tracker.owner {
            Owner::Definition(defining) => Some((tracker.base, defining)),
            _ => None,
        })
    }

    /// The first anchor of the definition that the binding `id` was made in, or 0. Only definitions
    /// up to the anchor `limit` count.
    pub fn definition_around(&self, id: u64, limit: u32) -> u32 {
        if self.definition == 0 {
            return 0;
        }
        self.definitions().find(|&(base, defining)| defining.started < id && base <= limit).map_or(0, |(base, _)| base)
    }

    /// Writes a function where a value is wanted, or as a callee whose [`Task::Extra`] follows.
    pub fn function_value(&mut self, node: &'a Ref, mut slot: Slot) -> Result<(), Error> {
        let Kind::Function(locus, index, made) = node.kind else { return Ok(()) };
        let Some(group) = self.group(locus) else {
            if self.shared.lenient {
                self.text.push("f");
                return Ok(());
            }
            let message = format!(
                "the function of the `genletrec` at {}:{} is used at {}, after its locus has ended; use it only in the code that `with_locus_rec` returns",
                made.file(),
                made.line(),
                self.at
            );
            return Err(Error::new(ErrorKind::Scope, message));
        };
        self.refer(self.groups[group].record)?;
        let name = self.function_name(group, index);
        if slot.usage == Usage::Callee {
            self.text.mark(Mark::Name(name));
        } else if self.shared.captures.of((locus, index)).is_empty() {
            if slot.usage == Usage::Stored
                && slot.expect != Expect::Known
                && let Some((ty, _)) = self.pinned_type(node)
            {
                let open = self.identity(&ty);
                self.bracket(&open, ")", &mut slot)?;
            }
            self.text.mark(Mark::Name(name));
            self.tasks.push(Task::Define(node));
        } else {
            let Type::Fn(_, signature) = Type::parse(node.ty) else {
                return Err(self.not_a_function(node.ty, self.at));
            };
            self.bracket("(|", ")", &mut slot)?;
            let params = self.parameters(&signature.params, Lifetimes::Elided, false)?;
            self.text.push("| ");
            self.text.mark(Mark::Name(name));
            self.call_with(node, &params);
        }
        Ok(())
    }

    /// Leaves the tasks that write `(params…, extras…)` after `callee`.
    pub fn call_with(&mut self, callee: &'a Ref, params: &[RecordId]) {
        self.tasks.extend([Task::Text(")"), Task::Extra(callee, !params.is_empty())]);
        for (index, &param) in params.iter().enumerate().rev() {
            self.tasks.extend([Task::Name(param), Task::Text(if index == 0 { "" } else { ", " })]);
        }
        self.tasks.push(Task::Text("("));
    }

    fn function_name(&mut self, group: usize, index: u32) -> RecordId {
        if self.groups[group].members[index as usize].name == 0 {
            let name = self.groups[group].locus.definitions[index as usize].name.as_deref().unwrap_or("f");
            let record = self.record(Record::generated(name, BinderKind::ValueItem, Source::Emitter));
            self.groups[group].members[index as usize].name = record;
        }
        self.groups[group].members[index as usize].name
    }

    pub fn extra_arguments(&mut self, mut callee: &'a Ref, comma: bool) {
        if let Kind::Locus(locus) = &callee.kind
            && self.is_lone_function(locus)
        {
            callee = &locus.body;
            let opened = self.scope.iter().rposition(|entry| matches!(entry, Entry::Id(id, _) if *id == locus.id));
            self.tasks.extend(opened.map(Task::Close));
        }
        let Kind::Function(locus, index, _) = callee.kind else { return };
        self.tasks.push(Task::Define(callee));
        // They go last, so that `f(g(x, out), out)` borrows `out` once at a time.
        for capture in (0..self.shared.captures.of((locus, index)).len()).rev() {
            self.tasks.push(Task::Argument(locus, index, capture));
            self.tasks.push(Task::Text(if comma || capture > 0 { ", " } else { "" }));
        }
    }

    fn live(&self, capture: &Capture<'a>) -> Option<RecordId> {
        let first = self.ids.get(capture.key.0);
        Some(first + capture.key.1).filter(|&id| first != 0 && self.records[id as usize].live)
    }

    pub fn extra_argument(&mut self, locus: u64, index: u32, position: usize) -> Result<(), Error> {
        let capture = self.shared.captures.of((locus, index))[position];
        match (capture.record.source, self.live(&capture)) {
            (Source::Virtual(node, _), _) => self.emit(node, Slot::free(Expect::Known, 0)),
            (_, Some(record)) => {
                if capture.record.kind == BinderKind::Mutable {
                    self.text.push("&mut ");
                }
                self.variable(record)
            }
            (_, None) => {
                let bound = capture.record.at().unwrap_or(self.at);
                Err(extruded(&format!("`{}`", capture.record.name), bound, self.at))
            }
        }
    }

    /// Notes a call of `node`, and writes its definition if this is the first.
    pub fn define(&mut self, node: &'a Ref) -> Result<(), Error> {
        let Kind::Function(locus, index, _) = node.kind else { return Ok(()) };
        let Some(group) = self.group(locus) else { return Ok(()) };
        let caller =
            self.definitions().next().map(|(_, defining)| defining.function).filter(|caller| caller.0 == locus);
        let Group { locus: owner, record, members, .. } = &mut self.groups[group];
        let (definition, member) = (&owner.definitions[index as usize], &mut members[index as usize]);
        member.callers.extend(caller);
        if std::mem::replace(&mut member.written, true) {
            return Ok(());
        }
        let (name, anchor) = (member.name, self.records[*record as usize].anchor);
        let Some(landing) = self.anchors[anchor as usize].landing else {
            let message = format!(
                "the function of the `genletrec` at {} would go inside a place that is borrowed or assigned; put the `with_locus_rec` around the whole statement",
                definition.at
            );
            return Err(Error::new(ErrorKind::Insertion, message));
        };
        let region = self.text.begin_region();
        self.text.land(region, landing);
        self.text.push("fn ");
        self.text.mark(Mark::Name(name));
        let function = (locus, index);
        let extras: Vec<RecordId> =
            self.shared.captures.of(function).iter().filter_map(|capture| self.live(capture)).collect();
        let (at, started, enclosing) = (definition.at, definition.started, self.definition);
        self.defining.push(self.trackers.len());
        self.track(Owner::Definition(Defining { function, at, started, group, region, anchor, enclosing }));
        self.tasks.push(Task::Defined);
        let base = self.anchors.len() as u32;
        self.function_item(&definition.code, &extras, at)?;
        self.definition = base;
        self.groups[group].base.get_or_insert(base);
        Ok(())
    }

    pub fn finish_definition(&mut self) -> Result<(), Error> {
        for OuterUse { record, gaps } in self.take_outer_uses() {
            if self.is_by_reference(record) {
                self.text.fill(gaps[0], "(*".into());
                self.text.fill(gaps[1], ")".into());
            }
        }
        let (Owner::Definition(defining), mut uses) = self.untrack() else { unreachable!("a definition is open") };
        self.text.push(" ");
        self.text.end_region(defining.region);
        let group = &mut self.groups[defining.group];
        let base = group.base.unwrap_or(self.definition);
        group.base.take_if(|base| *base == self.definition);
        self.defining.pop();
        self.definition = defining.enclosing;
        for &id in &uses {
            let record = self.records[id as usize];
            let key = match record.source {
                _ if !record.is_variable() && record.anchor <= defining.anchor => continue,
                Source::Quote(quote, _, index) if record.is_variable() => {
                    (quote.scope().map_or(0, |scope| scope.id), index)
                }
                Source::Block(variable) | Source::Virtual(_, variable) => (variable.id, 0),
                _ => {
                    let message = format!(
                        "the `genletrec` at {} uses an item or a locus that is defined inside its own locus; move the `with_locus_rec` inwards",
                        defining.at
                    );
                    return Err(Error::new(ErrorKind::Insertion, message));
                }
            };
            self.check_copy(&record, defining.at)?;
            self.shared.captures.add(defining.function, Capture { key, record, outermost: record.anchor < base });
            // The call uses it too, though it is not passed yet, and no binding may rise above it.
            self.refer(id)?;
        }
        uses.retain(|&id| !self.records[id as usize].is_variable());
        self.pass_on(uses, defining.anchor);
        Ok(())
    }

    fn check_copy(&self, record: &Record<'_>, at: At) -> Result<(), Error> {
        let (name, drops) = record.ty().unwrap_or(("_", true));
        let ty = Type::parse(name);
        if matches!(ty, Type::Ref { .. }) || (!drops && self.shared.paths.plan.may_be_copy(&ty)) {
            return Ok(());
        }
        let message = format!(
            "the `genletrec` at {at} uses {}, whose type `{name}` is neither a reference nor `Copy`, so it cannot become a parameter; bind a reference to it outside, and use that",
            record.describe()
        );
        Err(Error::new(ErrorKind::Insertion, message))
    }

    /// Gives each function the captures of those that it calls in its own locus, which saves a pass for
    /// each call on the way. Anchors cannot tell what is outer here: a locus may be spliced at several depths.
    pub fn propagate_captures(&mut self) {
        if !self.shared.captures.grew {
            return;
        }
        let mut callers: HashMap<Function, Vec<Function>> = HashMap::new();
        let mut work = Vec::new();
        for group in &self.groups {
            for (index, member) in group.members.iter().enumerate() {
                let function = (group.locus.id, index as u32);
                callers.entry(function).or_default().extend(&member.callers);
                work.extend(self.shared.captures.of(function).iter().map(|&capture| (function, capture)));
            }
        }
        work.reverse();
        while let Some((callee, capture)) = work.pop() {
            for &caller in callers.get(&callee).into_iter().flatten() {
                if capture.outermost && self.shared.captures.add(caller, capture) {
                    work.push((caller, capture));
                }
            }
        }
    }
}
