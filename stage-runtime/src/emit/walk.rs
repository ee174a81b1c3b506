//! The traversal: one pass over the graph in output order, on a stack of its own.

use std::cell::OnceCell;

use super::function::Closure;
use super::letrec::{Captures, Group};
use super::map::IdMap;
use super::paths::Paths;
use super::pin::{Expect, Pin};
use super::place::Tracker;
use super::quote::Frame;
use super::scope::{Anchor, Entry, Record, RecordId, Source, extruded};
use super::text::{Mark, Text};
use super::{Limits, names};
use crate::error::{At, Error, ErrorKind};
use crate::node::{Block, Kind, Part, Ref, Role, Shape, Statement, Stats};
use crate::template::{BinderKind, Fit, Form, Position, Prec, Usage};
use crate::types::may_coerce;

/// What a bracket adds to the nesting. An operator or an `else if` adds 1, because rustc takes about
/// this many more of those.
pub(super) const BRACKET: u32 = 13;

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
    Statements(&'a Block, usize, Slot),
    /// The `let` of this variable has been written.
    Declared(RecordId, u64),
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
    pub groups: Vec<Group<'a>>,
    /// The record of each variable and locus, and the first record of each quote.
    pub ids: IdMap,
    /// The innermost record of each name.
    pub names: IdMap,
    pub loops: Vec<RecordId>,
    pub function: RecordId,
    /// The outermost anchor that an ordinary binding may reach.
    pub floor: u32,
    /// The first anchor of the innermost `genletrec` definition, or 0.
    pub definition: u32,
    pub local_items: u32,
    pub globs: u32,
    /// The quote that was entered last, for messages.
    pub at: At,
}

/// An item whose names are still to be chosen.
pub(super) struct Draft<'a> {
    text: Text,
    records: Vec<Record<'a>>,
}

impl Draft<'_> {
    pub fn finish(mut self, paths: &Paths) -> String {
        let fresh = names::choose(&mut self.records, &self.text.buffer, &paths.constants);
        self.text.assemble(&self.records, &fresh)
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
            groups: Vec::new(),
            ids: IdMap::default(),
            names: IdMap::default(),
            loops: Vec::new(),
            function: 0,
            floor: 0,
            definition: 0,
            local_items: 0,
            globs: 0,
            at,
        }
    }

    pub fn run(mut self) -> Result<Draft<'a>, Error> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Quote => self.resume()?,
                Task::Text(text) => self.text.push(text),
                Task::Emit(node, slot) => self.emit(node, slot)?,
                Task::Parts(node, shape, from, slot) => self.parts(node, shape, from, slot)?,
                Task::Statements(block, from, slot) => self.statements(block, from, slot)?,
                Task::Declared(record, id) => {
                    self.text.push("; ");
                    self.identify(id, record);
                    self.bind(record);
                    self.anchor(false, true);
                }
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
        self.close(Some(0))?;
        self.propagate_captures();
        Ok(Draft { text: self.text, records: self.records })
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

    fn nest(&mut self, slot: &mut Slot, cost: u32) -> Result<(), Error> {
        slot.nesting += cost;
        if slot.nesting <= self.shared.deepest {
            return Ok(());
        }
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
    pub fn emit(&mut self, mut node: &'a Ref, mut slot: Slot) -> Result<(), Error> {
        if self.shared.budget == 0 {
            return self.admit(node);
        }
        self.shared.budget -= 1;
        while let Kind::Locus(locus) = &node.kind
            && self.is_transparent(node, locus)
        {
            node = &locus.body;
        }
        if node.stats.chain > LONG_CHAIN {
            node = self.split(node).unwrap_or(node);
        }
        let mut pin = self.pin(node, &slot);
        let is_block = matches!(node.kind, Kind::Block(_) | Kind::Locus(_)) || matches!(node.form(), Form::Block);
        let mut prec = node.prec();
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
        if !slot.fit.takes(prec) {
            self.bracket("(", ")", &mut slot)?;
        }
        if is_block {
            self.bracket("{ ", " }", &mut slot)?;
            slot.position = Slot::TAIL;
        } else {
            self.nest(&mut slot, if matches!(prec, Prec::Assign | Prec::Open | Prec::Prefix) { BRACKET } else { 1 })?;
        }
        self.contents(node, slot, matches!(pin, Pin::Suffix))
    }

    fn contents(&mut self, node: &'a Ref, slot: Slot, suffix: bool) -> Result<(), Error> {
        match &node.kind {
            Kind::Quote(_) | Kind::Excerpt(_) => return self.enter(node, slot, suffix),
            Kind::Int(negative, magnitude) => self.integer(*negative, *magnitude),
            Kind::Number(text) | Kind::Literal(text) => self.text.push(text),
            Kind::Unit => self.text.push("()"),
            Kind::Shape(shape) => self.tasks.push(Task::Parts(node, shape, 0, slot)),
            Kind::Block(block) => self.open_block(block, slot)?,
            Kind::Variable(variable) => match self.ids.get(variable.id) {
                0 if self.shared.lenient => self.text.push(variable.name.as_deref().unwrap_or("t")),
                0 => {
                    let name = format!("`{}`", variable.name.as_deref().unwrap_or("t"));
                    return Err(extruded(&name, variable.at, self.at));
                }
                record => self.variable(record)?,
            },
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

    fn integer(&mut self, negative: bool, mut magnitude: u64) {
        const DIGITS: [&str; 10] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];
        if negative {
            self.text.push("-");
        }
        let mut scale = 1;
        while magnitude / scale >= 10 {
            scale *= 10;
        }
        while scale > 0 {
            self.text.push(DIGITS[(magnitude / scale) as usize]);
            magnitude %= scale;
            scale /= 10;
        }
    }

    /// Runs `start` with `rest` waiting below whatever it leaves. Returns whether it left anything;
    /// if not, the caller goes on by itself.
    fn suspends(&mut self, rest: Task<'a>, node: &'a Ref, slot: Slot) -> Result<bool, Error> {
        self.tasks.push(rest);
        let len = self.tasks.len();
        self.emit(node, slot)?;
        if self.tasks.len() > len {
            return Ok(true);
        }
        self.tasks.pop();
        Ok(false)
    }

    fn parts(&mut self, node: &'a Ref, shape: &'a Shape, from: usize, slot: Slot) -> Result<(), Error> {
        for (index, part) in shape.parts.iter().enumerate().skip(from) {
            match part {
                Part::Text(text) => self.text.push(text),
                Part::Owned(text) => self.text.push(text),
                Part::Std("", path) => self.std_path(path),
                Part::Std(name, path) => self.prelude(name, path),
                Part::OwnType(origin) => self.own_type(origin, node.ty)?,
                Part::Child(child, role) => {
                    let mut inner = Slot::free(slot.expect.inherited(), slot.nesting + BRACKET);
                    inner.usage = Usage::Stored;
                    match role {
                        Role::Component => {}
                        Role::Repeat => inner.expect = Expect::Known,
                        Role::Operand | Role::Scrutinee => {
                            let min = if *role == Role::Operand { Prec::Prefix } else { Prec::Or };
                            inner.fit = Fit { min, block: false, literal_struct: false };
                            if *role == Role::Scrutinee || may_coerce(child.ty) {
                                inner.expect = Expect::Unknown;
                            }
                        }
                    }
                    if self.suspends(Task::Parts(node, shape, index + 1, slot), child, inner)? {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives statements that declare something braces of their own, unless nothing follows them.
    pub fn enclose(&mut self, slot: &mut Slot) -> Result<(), Error> {
        if let Position::Statement { semi, last: false, outermost } = slot.position {
            self.bracket("{ ", " } ", slot)?;
            slot.position = Position::Statement { semi, last: true, outermost };
        }
        Ok(())
    }

    fn open_block(&mut self, block: &'a Block, mut slot: Slot) -> Result<(), Error> {
        if block.statements.iter().any(|statement| matches!(statement, Statement::Let(..))) {
            self.enclose(&mut slot)?;
        }
        self.tasks.push(Task::Close(self.scope.len()));
        self.tasks.push(Task::Statements(block, 0, slot.result(self.anchors.len())));
        Ok(())
    }

    fn statements(&mut self, block: &'a Block, index: usize, slot: Slot) -> Result<(), Error> {
        let Some(statement) = block.statements.get(index) else {
            return block.tail.as_ref().map_or(Ok(()), |tail| self.emit(tail, slot));
        };
        self.tasks.push(Task::Statements(block, index + 1, slot));
        match statement {
            Statement::Do(code) => {
                let ends = index + 1 == block.statements.len() && block.tail.is_none();
                let last = ends && matches!(slot.position, Position::Statement { last: true, .. });
                let position = Position::Statement { semi: true, last, outermost: false };
                self.emit(code, Slot { position, ..Slot::free(Expect::Unknown, slot.nesting) })
            }
            Statement::Let(variable, code) => {
                let kind = if variable.mutable { BinderKind::Mutable } else { BinderKind::Variable };
                let name = variable.name.as_deref().unwrap_or("t");
                let record = self.record(Record::generated(name, kind, Source::Block(variable)));
                self.text.push(if variable.mutable { "let mut " } else { "let " });
                self.text.mark(Mark::Name(record));
                self.tasks.push(Task::Declared(record, variable.id));
                let mut inner = Slot::free(self.annotate(code), slot.nesting);
                if variable.mutable {
                    inner.usage = Usage::Stored;
                }
                self.text.push(" = ");
                self.emit(code, inner)
            }
        }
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
