//! The traversal: one pass over the graph in output order, on a stack of its own.

use std::cell::OnceCell;

use super::function::Closure;
use super::letrec::{Captures, Group};
use super::map::{IdMap, Table};
use super::names::Sites;
use super::paths::Paths;
use super::pin::{Expect, Pin};
use super::place::Tracker;
use super::quote::Frame;
use super::scope::{Anchor, Entry, Record, RecordId, Source};
use super::text::{Mark, Text, push_number};
use super::{Limits, names};
use crate::error::{At, Error, ErrorKind};
use crate::node::{Kind, Node, Ref, Shape, Stats};
use crate::template::{BinderKind, Fit, Form, Position, Prec, Usage};

/// What a bracket adds to the nesting. An operator or an `else if` adds 1, because rustc takes about
/// this many more of those.
pub(super) const BRACKET: u32 = 13;

/// How deep the emitter recurses before it keeps to its own stack.
pub(super) const RECURSION: u32 = 20;

/// Chains longer than this are split into `let`s.
const LONG_CHAIN: u16 = 48;

/// The place that code is written to, as far as it affects the text.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub fit: Fit,
    pub position: Position,
    pub usage: Usage,
    pub expect: Expect,
    pub nesting: u32,
    /// The value outlives every binder from this anchor on.
    pub outlives: u32,
}

impl Slot {
    pub const TAIL: Position = Position::Statement { semi: false, last: true, outermost: false };

    pub fn free(expect: Expect, nesting: u32) -> Slot {
        Slot { fit: Fit::ANY, position: Position::Expression, usage: Usage::Value, expect, nesting, outlives: u32::MAX }
    }

    /// The slot for the value of a block that stands in this slot, under `height` anchors.
    pub fn result(self, height: usize) -> Slot {
        let usage = if matches!(self.usage, Usage::Stored) { Usage::Stored } else { Usage::Value };
        Slot {
            fit: Fit::ANY,
            usage,
            expect: self.expect.inherited(),
            outlives: self.outlives.min(height as u32),
            ..self
        }
    }
}

pub(super) enum Task<'a> {
    Emit(&'a Ref, Slot),
    /// Goes on with the last frame.
    Quote,
    Parts(&'a Ref, &'a Shape, usize, Slot),
    Statements(&'a Ref, usize, Slot),
    /// The `let` of this variable has been written; and whether a binding may land after it.
    Declared(RecordId, u64, bool),
    Text(&'static str),
    Name(RecordId),
    Close(usize),
    Place,
    Closure(Closure),
    /// The extra arguments of this callee, and whether a comma precedes them.
    Extra(&'a Ref, bool),
    Argument(u64, u32, usize),
    Define(&'a Ref),
    Defined,
}

/// Keeps the nodes that the emitter makes for as long as those that it was given.
#[derive(Default)]
pub(super) struct Arena(OnceCell<Box<(Ref, Arena)>>);

impl Drop for Arena {
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next {
            next = link.1.0.take();
        }
    }
}

/// What the items of one output share.
pub(super) struct Shared<'a> {
    pub paths: Paths,
    pub captures: Captures<'a>,
    pub limits: Limits,
    /// Nodes that may still be written.
    pub budget: u64,
    pub deepest: u32,
    /// Whether free variables are written rather than refused.
    pub lenient: bool,
    pub arena: &'a Arena,
}

/// Writes one item or expression.
pub(super) struct Emitter<'a, 's> {
    pub shared: &'s mut Shared<'a>,
    pub text: Text,
    pub tasks: Vec<Task<'a>>,
    pub frames: Vec<Frame<'a>>,
    pub records: Vec<Record<'a>>,
    pub scope: Vec<Entry>,
    pub anchors: Vec<Anchor>,
    pub trackers: Vec<Tracker<'a>>,
    /// Which of the trackers are definitions.
    pub defining: Vec<usize>,
    pub groups: Vec<Group<'a>>,
    /// The record of each variable and locus, and the first record of each quote.
    pub ids: IdMap,
    /// The innermost record of each name.
    pub names: Table,
    pub loops: Vec<RecordId>,
    pub function: RecordId,
    /// The outermost anchor that an ordinary binding may reach.
    pub floor: u32,
    /// The first anchor of the innermost `genletrec` definition, or 0.
    pub definition: u32,
    pub local_items: u32,
    pub globs: u32,
    pub recursion: u32,
    pub sites: Sites,
    /// The quote that was entered last, for messages.
    pub at: At,
}

/// An item whose names are still to be chosen.
pub(super) struct Draft<'a> {
    text: Text,
    records: Vec<Record<'a>>,
    sites: Sites,
}

impl Draft<'_> {
    pub fn finish(mut self, paths: &Paths) -> String {
        names::choose(&mut self.records, &self.sites, paths);
        self.text.assemble(&self.records)
    }
}

impl<'a, 's> Emitter<'a, 's> {
    pub fn new(shared: &'s mut Shared<'a>, at: At) -> Self {
        Emitter {
            shared,
            text: Text::default(),
            tasks: Vec::new(),
            frames: Vec::new(),
            records: vec![Record::generated("", BinderKind::Closure, Source::Emitter)],
            scope: Vec::new(),
            anchors: Vec::new(),
            trackers: Vec::new(),
            defining: Vec::new(),
            groups: Vec::new(),
            ids: IdMap::default(),
            names: Table::default(),
            loops: Vec::new(),
            function: 0,
            floor: 0,
            definition: 0,
            local_items: 0,
            globs: 0,
            recursion: 0,
            sites: Sites::default(),
            at,
        }
    }

    pub fn run(mut self) -> Result<Draft<'a>, Error> {
        self.work(0)?;
        self.close(Some(0))?;
        self.propagate_captures();
        Ok(Draft { text: self.text, records: self.records, sites: self.sites })
    }

    /// Does tasks until only `len` are left.
    fn work(&mut self, len: usize) -> Result<(), Error> {
        while self.tasks.len() > len
            && let Some(task) = self.tasks.pop()
        {
            match task {
                Task::Quote => self.resume()?,
                Task::Text(text) => self.text.push(text),
                Task::Emit(node, slot) => self.emit(node, slot)?,
                Task::Parts(node, shape, from, slot) => self.parts(node, shape, from, slot)?,
                Task::Statements(node, from, slot) => self.statements(node, from, slot)?,
                Task::Declared(record, id, receives) => self.declare(record, id, receives),
                Task::Name(record) => self.text.mark(Mark::Name(record)),
                Task::Close(len) => self.close(Some(len))?,
                Task::Place => self.place()?,
                Task::Closure(closure) => self.finish_closure(closure),
                Task::Extra(callee, comma) => self.extra_arguments(callee, comma),
                Task::Argument(locus, index, capture) => self.extra_argument(locus, index, capture)?,
                Task::Define(function) => self.define(function)?,
                Task::Defined => self.finish_definition()?,
            }
        }
        Ok(())
    }

    /// Writes `node`, where there are `len` tasks. Returns whether it is finished; if not, the rest
    /// is left as further tasks. A shallow node is finished by recursion, which is much faster.
    #[inline(always)]
    pub fn complete(&mut self, node: &'a Ref, slot: Slot, len: usize) -> Result<bool, Error> {
        if node.stats.height > RECURSION || self.recursion == RECURSION {
            self.emit(node, slot)?;
            return Ok(self.tasks.len() == len);
        }
        self.recursion += 1;
        self.emit(node, slot)?;
        if self.tasks.len() > len {
            self.work(len)?;
        }
        self.recursion -= 1;
        Ok(true)
    }

    pub fn keep(&mut self, node: Ref) -> &'a Ref {
        let link = self.shared.arena.0.get_or_init(|| Box::new((node, Arena::default())));
        self.shared.arena = &link.1;
        &link.0
    }

    /// Refuses at once a graph that would expand past the limit.
    pub fn admit(&self, node: &Ref) -> Result<(), Error> {
        if u64::from(node.stats.size) <= self.shared.budget && node.stats.size < u32::MAX {
            return Ok(());
        }
        let at = node.scope().map_or(self.at, |scope| scope.site.origin.at(scope.site.line));
        let message = format!(
            "the code at {at} expands to more than {} nodes, since a fragment is copied wherever it is spliced; share repeated fragments with `genlet`, or raise the limit with `Module::max_nodes`",
            self.shared.limits.nodes
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    #[inline(always)]
    fn nest(&mut self, slot: &mut Slot, cost: u32) -> Result<(), Error> {
        slot.nesting += cost;
        if slot.nesting <= self.shared.deepest { Ok(()) } else { self.deepen(slot) }
    }

    fn deepen(&mut self, slot: &Slot) -> Result<(), Error> {
        self.shared.deepest = slot.nesting;
        let limit = self.shared.limits.nesting;
        if slot.nesting / BRACKET <= limit {
            return Ok(());
        }
        let message = format!(
            "the code at {} nests more than {limit} deep, which can crash rustc; name its parts with `block` or `genlet`, use `match_on` for a long choice, or raise the limit with `Module::max_nesting`",
            self.at
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    /// Writes `open` now, and `close` once what follows is done.
    pub fn bracket(&mut self, open: &str, close: &'static str, slot: &mut Slot) -> Result<(), Error> {
        self.text.push(open);
        self.tasks.push(Task::Text(close));
        slot.fit = Fit::ANY;
        self.nest(slot, BRACKET)
    }

    /// Starts to write `node`. What cannot be written at once is left as tasks.
    pub fn emit(&mut self, node: &'a Ref, mut slot: Slot) -> Result<(), Error> {
        if self.shared.budget == 0 {
            return self.admit(node);
        }
        self.shared.budget -= 1;
        let facts: &Node = node;
        if facts.plain && facts.stats.chain <= LONG_CHAIN && matches!(slot.position, Position::Expression) {
            let pin = self.pin(facts, &slot);
            if matches!(pin, Pin::None | Pin::Suffix) {
                self.fit(facts.prec, &mut slot)?;
                return self.contents(node, slot, matches!(pin, Pin::Suffix));
            }
        }
        self.emit_in_general(node, slot)
    }

    /// Opens parentheses if the slot needs them around this precedence.
    #[inline(always)]
    fn fit(&mut self, prec: Prec, slot: &mut Slot) -> Result<(), Error> {
        if !slot.fit.takes(prec) {
            self.bracket("(", ")", slot)?;
        }
        self.nest(slot, if matches!(prec, Prec::Assign | Prec::Open | Prec::Prefix) { BRACKET } else { 1 })
    }

    fn emit_in_general(&mut self, mut node: &'a Ref, mut slot: Slot) -> Result<(), Error> {
        while let Kind::Locus(locus) = &node.kind
            && self.is_transparent(node, locus, slot.usage)
        {
            node = &locus.body;
        }
        if node.stats.chain > LONG_CHAIN {
            node = self.split(node).unwrap_or(node);
        }
        let mut pin = self.pin(node, &slot);
        let is_block = matches!(node.kind, Kind::Block(_) | Kind::Locus(_)) || matches!(node.form(), Form::Block);
        let mut prec = node.prec;
        if matches!(slot.position, Position::Else) && !(matches!((node.form(), &pin), (Form::If, Pin::None))) {
            self.bracket("{ ", " }", &mut slot)?;
            slot.position = Slot::TAIL;
        }
        if let Position::Statement { semi, .. } = slot.position {
            if matches!(node.kind, Kind::Unit) || matches!(node.form(), Form::Unit) {
                return Ok(());
            }
            if is_block && matches!(pin, Pin::None) {
                return self.contents(node, slot, false);
            }
            if semi {
                let complete = matches!((prec, &pin), (Prec::Block, Pin::None)) && node.ty == "()";
                self.tasks.push(Task::Text(if complete { " " } else { "; " }));
            }
        }
        slot.position = Position::Expression;
        if matches!(pin, Pin::Wrap | Pin::Borrow) {
            self.wrap(node, &pin, &mut slot)?;
            pin = Pin::None;
        }
        if let Kind::Locus(locus) = &node.kind
            && matches!(slot.usage, Usage::Place | Usage::Borrowed)
            && matches!(locus.body.form(), Form::Place)
        {
            return self.locus_of_place(locus, slot);
        }
        if matches!(node.form(), Form::Splice) {
            prec = Prec::Postfix;
        }
        self.fit(prec, &mut slot)?;
        if is_block {
            self.bracket("{ ", " }", &mut slot)?;
            slot.position = Slot::TAIL;
        }
        self.contents(node, slot, matches!(pin, Pin::Suffix))
    }

    fn contents(&mut self, node: &'a Ref, slot: Slot, suffix: bool) -> Result<(), Error> {
        match &node.kind {
            Kind::Quote(_) | Kind::Excerpt(_) => return self.enter(node, slot, suffix),
            Kind::Int(negative, magnitude) => {
                if *negative {
                    self.text.push("-");
                }
                push_number(&mut self.text.buffer, *magnitude);
            }
            Kind::Number(text) | Kind::Literal(text) => self.text.push(text),
            Kind::Unit => self.text.push("()"),
            Kind::Shape(shape) => self.tasks.push(Task::Parts(node, shape, 0, slot)),
            Kind::Block(block) => self.open_block(node, block, slot)?,
            Kind::Variable(variable) => self.block_variable(variable)?,
            Kind::Virtual(binding) => self.binding(node, binding)?,
            Kind::Locus(locus) => self.locus(locus, slot)?,
            Kind::Function(..) => self.function_value(node, slot)?,
            Kind::Fault(error) => return Err((**error).clone()),
        }
        if suffix {
            self.text.push(node.ty);
        }
        Ok(())
    }

    /// Writes an expression that stands alone, with an anchor for the bindings that rise to its top.
    pub fn expression(&mut self, node: &'a Ref, expect: Expect) -> Result<(), Error> {
        self.admit(node)?;
        let mut slot = Slot::free(expect, 0);
        if matches!(node.form(), Form::Arrow(_)) {
            // The top of the function is inside it.
            self.floor = 1;
        }
        if node.stats.has(Stats::INSERTS) && matches!(node.kind, Kind::Locus(_) | Kind::Block(_)) {
            self.bracket("{ ", " }", &mut slot)?;
            slot.position = Slot::TAIL;
        }
        self.anchor(matches!(slot.position, Position::Expression), true);
        self.tasks.push(Task::Close(0));
        self.emit(node, Slot { outlives: 0, ..slot })
    }
}
