//! Writing the shapes and blocks that a generator computes.

use super::pin::Expect;
use super::scope::{Record, RecordId, Source, extruded};
use super::text::Mark;
use super::walk::{BRACKET, Emitter, Slot, Task};
use crate::error::Error;
use crate::node::{Block, Kind, Part, Ref, Role, Shape, Statement, Stats, Variable};
use crate::template::{BinderKind, Fit, Position, Prec, Usage};
use crate::types::may_coerce;

impl<'a> Emitter<'a, '_> {
    pub fn parts(&mut self, node: &'a Ref, shape: &'a Shape, from: usize, slot: Slot) -> Result<(), Error> {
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
                    let len = self.tasks.len();
                    if !self.complete(child, inner, len)? {
                        self.tasks.insert(len, Task::Parts(node, shape, index + 1, slot));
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

    pub fn open_block(&mut self, node: &'a Ref, block: &'a Block, mut slot: Slot) -> Result<(), Error> {
        if block.statements.iter().any(|statement| matches!(statement, Statement::Let(..))) {
            self.enclose(&mut slot)?;
        }
        self.tasks.push(Task::Close(self.scope.len()));
        self.tasks.push(Task::Statements(node, 0, slot.result(self.anchors.len())));
        Ok(())
    }

    pub fn statements(&mut self, node: &'a Ref, mut index: usize, slot: Slot) -> Result<(), Error> {
        let Kind::Block(block) = &node.kind else { return Ok(()) };
        let (statements, len, receives) =
            (block.statements.as_slice(), self.tasks.len(), node.stats.has(Stats::INSERTS));
        while index < statements.len() {
            let statement = &statements[index];
            index += 1;
            let mut inner = Slot::free(Expect::Unknown, slot.nesting);
            match statement {
                Statement::Do(code) => {
                    let ends = index == statements.len() && block.tail.is_none();
                    let last = ends && matches!(slot.position, Position::Statement { last: true, .. });
                    inner.position = Position::Statement { semi: true, last, outermost: false };
                    if self.complete(code, inner, len)? {
                        continue;
                    }
                }
                Statement::Let(variable, code) => {
                    let variable: &Variable = variable;
                    let kind = if variable.mutable { BinderKind::Mutable } else { BinderKind::Variable };
                    let record = self.record(Record::generated(variable.name(), kind, Source::Block(variable)));
                    self.text.push(if variable.mutable { "let mut " } else { "let " });
                    self.text.mark(Mark::Name(record));
                    inner.expect = self.annotate(code);
                    if variable.mutable {
                        inner.usage = Usage::Stored;
                    }
                    self.text.push(" = ");
                    if self.complete(code, inner, len)? {
                        self.declare(record, variable.id, receives);
                        continue;
                    }
                    self.tasks.insert(len, Task::Declared(record, variable.id, receives));
                }
            }
            self.tasks.insert(len, Task::Statements(node, index, slot));
            return Ok(());
        }
        block.tail.as_ref().map_or(Ok(()), |tail| self.emit(tail, slot))
    }

    /// Ends the `let` of a block's variable.
    pub fn declare(&mut self, record: RecordId, id: u64, receives: bool) {
        self.text.push("; ");
        self.identify(id, record);
        self.bind(record);
        self.anchor(false, receives);
    }

    pub fn block_variable(&mut self, variable: &Variable) -> Result<(), Error> {
        match self.ids.get(variable.id) {
            0 if self.shared.lenient => self.text.push(variable.name()),
            0 => return Err(extruded(&format!("`{}`", variable.name()), variable.at, self.at)),
            record => return self.variable(record),
        }
        Ok(())
    }
}
