//! `genletrec` functions as `fn` items.
//!
//! An item cannot capture, so the outer variables that a function uses become extra parameters.
//! They are known only once it is placed; if any turn up, it is placed again.

use std::collections::HashMap;

use super::bindings::Owner;
use super::scope::{Entry, extruded};
use super::{DECLARED, Placer, Slot, Task, fragment};
use crate::emit::tree::{Binder, BinderId, Form, Fragment, FragmentId, Lifetimes, Part, Reach, Source};
use crate::error::{At, Error, ErrorKind};
use crate::node::{Kind, Locus, Ref};
use crate::template::{self, BinderKind, Usage};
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
struct Capture<'a> {
    /// The id of its quote or binding, and its index among that one's binders.
    key: (u64, u32),
    binder: Binder<'a>,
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

    pub fn is_empty(&self) -> bool {
        self.by_function.is_empty()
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
    binder: BinderId,
    members: Vec<Member>,
    /// The first anchor of the outermost of its definitions that are being placed.
    base: Option<u32>,
}

impl Group<'_> {
    /// Whether a function is written as a `move` closure, which has its own copy of each variable.
    fn moves(&self, index: u32) -> bool {
        matches!(self.locus.definitions[index as usize].code.form(), template::Form::Arrow(arrow) if arrow.moves)
    }
}

#[derive(Clone, Default)]
struct Member {
    name: Option<BinderId>,
    is_defined: bool,
    /// Its callers among the definitions of its own locus.
    callers: Vec<Function>,
}

pub(super) struct Defining {
    function: Function,
    at: At,
    started: u64,
    group: usize,
    /// The anchor where it lands, and its index among what lands there.
    anchor: u32,
    index: usize,
    enclosing: Option<u32>,
}

impl<'a> Placer<'a> {
    pub(super) fn open_group(&mut self, locus: &'a Locus, binder: BinderId) {
        self.groups.push(Group {
            locus,
            binder,
            members: vec![Member::default(); locus.definitions.len()],
            base: None,
        });
    }

    fn group(&self, locus: u64) -> Option<usize> {
        self.groups.binary_search_by_key(&self.ids.get(locus)?, |group| group.binder.0).ok()
    }

    fn definitions(&self) -> impl Iterator<Item = (u32, &Defining)> {
        self.defining.iter().rev().map(|&index| &self.trackers[index]).filter_map(|tracker| match &tracker.owner {
            Owner::Definition(defining) => Some((tracker.base, defining)),
            _ => None,
        })
    }

    /// The first anchor of the definition that the binding `id` was made in, or 0. Only definitions
    /// up to the anchor `limit` count.
    pub(super) fn definition_around(&self, id: u64, limit: u32) -> u32 {
        if self.definition.is_none() {
            return 0;
        }
        self.definitions().find(|&(base, defining)| defining.started < id && base <= limit).map_or(0, |(base, _)| base)
    }

    /// Adds a function where a value is wanted, or as a callee whose [`Task::Extra`] follows.
    pub(super) fn function_value(&mut self, code: &'a Ref, slot: Slot) -> Result<(), Error> {
        let Kind::Function(locus, index, made) = code.kind else { unreachable!("it is a function") };
        let Some(group) = self.group(locus) else {
            if self.lenient {
                self.scratch.push(Part::Text(&"f"));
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
        self.refer(self.groups[group].binder);
        let name = Part::Name(self.function_name(group, index));
        if slot.usage == Usage::Callee {
            self.scratch.push(name);
        } else if self.captures.of((locus, index)).is_empty() {
            let id = self.tree.add(fragment(code, Form::Function(slot.usage == Usage::Stored), slot), &[name]);
            self.scratch.push(Part::Child(id));
            self.tasks.push(Task::Define(code));
        } else {
            let Type::Fn(_, signature) = Type::parse(code.ty) else { return Err(not_a_function(code.ty, self.at)) };
            self.start(fragment(code, Form::Function(false), slot));
            if self.groups[group].moves(index) {
                // The closure keeps the copies from one call to the next.
                self.innermost().is_quiet = false;
                self.scratch.extend([Part::Moves(true), Part::Text(&"(move |")]);
                self.tasks.push(Task::Part(Part::Moved));
            } else {
                self.texts([&"(|"]);
            }
            let params = self.parameters(&signature.params, Lifetimes::Elided, false);
            self.scratch.extend([Part::Text(&"| "), name]);
            self.tasks.push(Task::Part(Part::Text(&")")));
            self.call_with(code, &params);
        }
        Ok(())
    }

    /// Leaves the tasks that add `(params…, extras…)` after `callee`.
    pub(super) fn call_with(&mut self, callee: &'a Ref, params: &[BinderId]) {
        self.tasks.extend([Task::Part(Part::Text(&")")), Task::Extra(callee, !params.is_empty(), false)]);
        for (index, &param) in params.iter().enumerate().rev() {
            self.tasks.extend([Part::Name(param), Part::Text(if index == 0 { &"" } else { &", " })].map(Task::Part));
        }
        self.tasks.push(Task::Part(Part::Text(&"(")));
    }

    fn function_name(&mut self, group: usize, index: u32) -> BinderId {
        let Group { locus, ref members, .. } = self.groups[group];
        members[index as usize].name.unwrap_or_else(|| {
            let name = locus.definitions[index as usize].name.as_deref().unwrap_or("f");
            let binder = self.binder(Binder::made_up(
                name,
                BinderKind::ValueItem,
                Source::Function(locus.definitions[index as usize].code.ty),
            ));
            *self.groups[group].members[index as usize].name.insert(binder)
        })
    }

    /// Adds one part, which has the extra arguments of `callee`.
    pub(super) fn extra_arguments(&mut self, mut callee: &'a Ref, comma: bool, is_quoted: bool) {
        if let Kind::Locus(locus) = &callee.kind
            && self.is_lone_function(locus)
        {
            callee = &locus.body;
            let opened = self.scope.iter().rposition(|entry| matches!(entry, Entry::Id(id, _) if *id == locus.id));
            self.tasks.extend(opened.map(Task::Close));
        }
        let Kind::Function(locus, index, _) = callee.kind else { return self.scratch.push(Part::Nothing) };
        self.tasks.push(Task::Define(callee));
        let count = self.captures.of((locus, index)).len();
        if count == 0 {
            return self.scratch.push(Part::Nothing);
        }
        let copies = is_quoted && self.group(locus).is_some_and(|group| self.groups[group].moves(index));
        self.start(Fragment::SYNTAX);
        // They go last, so that `f(g(x, out), out)` borrows `out` once at a time.
        for capture in (0..count).rev() {
            self.tasks.push(Task::Argument(locus, index, capture, copies));
            self.tasks.push(Task::Part(Part::Text(if comma || capture > 0 { &", " } else { &"" })));
        }
    }

    fn live(&self, capture: &Capture<'a>) -> Option<BinderId> {
        let id = self.ids.get(capture.key.0)? + capture.key.1;
        self.states[id as usize].is_live.then_some(BinderId(id))
    }

    pub(super) fn extra_argument(
        &mut self,
        locus: u64,
        index: u32,
        position: usize,
        copies: bool,
    ) -> Result<(), Error> {
        let capture = self.captures.of((locus, index))[position];
        match (capture.binder.source, self.live(&capture)) {
            (Source::Virtual(code, _), _) => self.enter(code, Slot::new(&DECLARED)),
            (_, Some(binder)) => {
                self.refer(binder);
                let (open, close) = match capture.binder.kind {
                    BinderKind::Mutable if copies => (&"&mut { ", &" }"),
                    BinderKind::Mutable => (&"&mut ", &""),
                    _ => (&"", &""),
                };
                self.scratch.extend([Part::Text(open), Part::Use(binder, Reach::Plain), Part::Text(close)]);
                Ok(())
            }
            (_, None) => {
                let bound = capture.binder.at().unwrap_or(self.at);
                Err(extruded(&format!("`{}`", capture.binder.name), bound, self.at))
            }
        }
    }

    /// Notes a call of `code`, and makes its definition if this is the first.
    pub(super) fn define(&mut self, code: &'a Ref) -> Result<(), Error> {
        let Kind::Function(locus, index, _) = code.kind else { return Ok(()) };
        let Some(group) = self.group(locus) else { return Ok(()) };
        let caller =
            self.definitions().next().map(|(_, defining)| defining.function).filter(|caller| caller.0 == locus);
        let name = self.function_name(group, index);
        let Group { locus: owner, binder, members, .. } = &mut self.groups[group];
        let (definition, member) = (&owner.definitions[index as usize], &mut members[index as usize]);
        member.callers.extend(caller);
        if std::mem::replace(&mut member.is_defined, true) {
            return Ok(());
        }
        let (function, at, started) = ((locus, index), definition.at, definition.started);
        let anchor = self.states[binder.0 as usize].anchor;
        let landing = &mut self.anchors[anchor as usize];
        if landing.part.is_none() {
            let message = format!(
                "the function of the `genletrec` at {at} would go inside a place that is borrowed or assigned; put the `with_locus_rec` around the whole statement"
            );
            return Err(Error::new(ErrorKind::Insertion, message));
        }
        // Functions stand in the order that they are begun.
        let index = landing.landed.len();
        landing.landed.push(FragmentId(0));
        self.begin(Fragment { form: Form::Definition, ..Fragment::SYNTAX });
        self.set_wall(0);
        self.scratch.extend([Part::Text(&"fn "), Part::Name(name)]);
        let extras: Vec<BinderId> =
            self.captures.of(function).iter().filter_map(|capture| self.live(capture)).collect();
        self.tree.captured.extend(extras.iter().map(|&extra| (extra, at)));
        let (base, enclosing) = (self.anchors.len() as u32, self.definition);
        self.defining.push(self.trackers.len());
        self.track(Owner::Definition(Defining { function, at, started, group, anchor, index, enclosing }));
        self.tasks.push(Task::Defined);
        self.definition = Some(base);
        self.groups[group].base.get_or_insert(base);
        self.local_function(&definition.code, &extras, at)
    }

    pub(super) fn finish_definition(&mut self) -> Result<(), Error> {
        self.texts([&" "]);
        let item = self.end()?;
        let (Owner::Definition(defining), mut uses) = self.untrack() else { unreachable!("a definition is open") };
        self.anchors[defining.anchor as usize].landed[defining.index] = item;
        let group = &mut self.groups[defining.group];
        let base = group.base;
        group.base.take_if(|base| Some(*base) == self.definition);
        self.defining.pop();
        self.definition = defining.enclosing;
        for &id in &uses {
            let (binder, anchor) = (self.tree[id], self.state(id).anchor);
            let key = match binder.source {
                _ if !binder.is_variable() && anchor <= defining.anchor => continue,
                Source::Quote(quote, _, first) if binder.is_variable() => {
                    (quote.scope().map_or(0, |scope| scope.id), id.0 - first.0)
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
            self.captures.add(defining.function, Capture { key, binder, outermost: Some(anchor) < base });
            // The call uses it too, though it is not passed yet, and no binding may rise above it.
            self.refer(id);
        }
        uses.retain(|&id| !self.tree[id].is_variable());
        self.pass_on(uses, defining.anchor);
        Ok(())
    }

    /// Gives each function the captures of those that it calls in its own locus, which saves a round for
    /// each call on the way. Anchors cannot tell what is outer here: a locus may be spliced at several depths.
    pub(super) fn propagate_captures(&mut self) {
        if !self.captures.grew {
            return;
        }
        let mut callers: HashMap<Function, Vec<Function>> = HashMap::new();
        let mut work = Vec::new();
        for group in &self.groups {
            for (index, member) in group.members.iter().enumerate() {
                let function = (group.locus.id, index as u32);
                callers.entry(function).or_default().extend(&member.callers);
                work.extend(self.captures.of(function).iter().map(|&capture| (function, capture)));
            }
        }
        work.reverse();
        while let Some((callee, capture)) = work.pop() {
            for &caller in callers.get(&callee).into_iter().flatten() {
                if capture.outermost && self.captures.add(caller, capture) {
                    work.push((caller, capture));
                }
            }
        }
    }
}

pub(super) fn not_a_function(ty: &str, at: At) -> Error {
    let message = format!(
        "the code given at {at} has the type `{ty}`, which is not a function; quote a closure, as in `next<|| prev<code>>`"
    );
    Error::new(ErrorKind::Type, message)
}
