//! The shapes and blocks that a generator computes.

use super::bindings::VALUE;
use super::scope::{Entry, extruded};
use super::{Placer, Slot, Task, WHOLE, fragment};
use crate::emit::tree::{Binder, BinderId, Declares, Form, Part, Reach, Source};
use crate::error::Error;
use crate::node::{self, Block, Kind, Node, Ref, Role, Shape, Statement, Stats, Variable};
use crate::template::{BinderKind, Context, Extending, Fit, Hole, Position, Prec, Usage};

const COMPONENT: Hole = Hole {
    usage: Usage::Stored,
    context: Context::Component,
    brackets: 1,
    extending: Extending::COMPONENT,
    ..Hole::FREE
};
const REPEAT: Hole = Hole { context: Context::Exact, ..COMPONENT };
const OPERAND: Hole =
    Hole { fit: Fit { min: Prec::Prefix, block: false, literal_struct: false }, context: Context::Result, ..COMPONENT };
const SCRUTINEE: Hole = Hole { fit: Fit { min: Prec::Or, ..OPERAND.fit }, context: Context::Unknown, ..COMPONENT };
const MATCHED: Hole = Hole { usage: Usage::Place, extending: Extending::NO, ..SCRUTINEE };
const PATTERN: Hole = Hole { context: Context::Exact, ..Hole::FREE };
const BASE: Hole = Hole {
    fit: Fit { min: Prec::Field, ..OPERAND.fit },
    usage: Usage::Place,
    extending: Extending { borrows: 0, itself: Extending::IF_ITSELF },
    ..Hole::FREE
};

const STATEMENT: Hole =
    Hole { position: Position::Statement { semi: true, last: false, outermost: true }, sheltered: true, ..Hole::FREE };
const LAST_STATEMENT: Hole =
    Hole { position: Position::Statement { semi: true, last: true, outermost: true }, ..STATEMENT };

impl<'a> Placer<'a> {
    /// Adds the parts of a shape from `from` on, until a child leaves tasks. `flags` are its node's.
    pub(super) fn shape(&mut self, shape: &'a Shape, from: usize, flags: u8) -> Result<(), Error> {
        for (index, part) in shape.parts.iter().enumerate().skip(from) {
            let node::Part::Child(child, role) = part else {
                self.shape_part(part)?;
                continue;
            };
            let seat = match role {
                Role::Component => &COMPONENT,
                Role::Repeat => &REPEAT,
                Role::Operand => &OPERAND,
                Role::Scrutinee => &SCRUTINEE,
                Role::Matched => &MATCHED,
                Role::Pattern => &PATTERN,
                Role::Base => &BASE,
            };
            let slot = Slot { extended: seat.extending.given(self.innermost().extended), ..Slot::new(seat) };
            if self.is_guarded(flags)
                && shape.parts[..index].iter().rev().any(|part| matches!(part, node::Part::Child(..)))
            {
                self.pass();
            }
            let is_arm =
                self.is_guarded(flags) && shape.prec == Prec::Block && matches!(role, Role::Component | Role::Repeat);
            if !is_arm && self.complete(child, slot)? {
                continue;
            }
            self.tasks.push(Task::Shape(shape, index + 1, flags));
            if is_arm {
                self.wrapper(child, slot);
                self.anchor(false);
                self.tasks.push(Task::Enter(child, Slot { seat: &WHOLE, ..slot }));
            } else {
                self.tasks.push(Task::Enter(child, slot));
            }
            break;
        }
        Ok(())
    }

    /// Adds a part of a shape that is not a child.
    pub(super) fn shape_part(&mut self, part: &'a node::Part) -> Result<(), Error> {
        self.innermost().is_quiet &= matches!(part, node::Part::Text(_) | node::Part::Owned(_));
        let part = match part {
            node::Part::Text(text) => Part::Text(text),
            node::Part::OwnType(origin) => {
                self.note_origin(origin);
                Part::OwnType(origin)
            }
            node::Part::Mention(mention) => {
                self.mention(mention)?;
                Part::Shape(part)
            }
            node::Part::Open => {
                self.scope.push(Entry::Open);
                Part::Open
            }
            node::Part::Declare(variable) => {
                let binder =
                    self.binder(Binder::made_up(variable.name(), BinderKind::Variable, Source::Block(variable)));
                self.identify(variable.id, binder);
                self.bind(binder);
                return Ok(());
            }
            node::Part::Close => return self.close_open(),
            _ => Part::Shape(part),
        };
        self.scratch.push(part);
        Ok(())
    }

    pub(super) fn block(&mut self, code: &'a Ref, block: &'a Block, slot: Slot) -> Result<(), Error> {
        self.start(fragment(code, Form::Block, slot));
        if block.statements.iter().any(|statement| matches!(statement, Statement::Let(..))) {
            self.innermost().declares = Declares::AtOnce;
        }
        self.tasks.push(Task::Statements(code, 0, slot.result(&WHOLE, self.anchors.len())));
        Ok(())
    }

    /// Adds the statements from `from` on, until one leaves tasks; and then the tail, which has `slot`.
    pub(super) fn statements(&mut self, code: &'a Ref, from: usize, slot: Slot) -> Result<(), Error> {
        let Node { kind: Kind::Block(block), stats, .. } = &**code else { unreachable!("only blocks have statements") };
        let (statements, receives) = (block.statements.as_slice(), stats.has(Stats::INSERTS));
        for (index, statement) in (from..).zip(&statements[from..]) {
            self.guard_after(&statements[..index], stats.flags);
            match statement {
                Statement::Do(statement) => {
                    let is_last = index + 1 == statements.len() && block.tail.is_none();
                    let inner = Slot::new(if is_last { &LAST_STATEMENT } else { &STATEMENT });
                    if !self.complete(statement, inner)? {
                        self.tasks.extend([Task::Statements(code, index + 1, slot), Task::Enter(statement, inner)]);
                        return Ok(());
                    }
                }
                Statement::Let(variable, value) => {
                    let variable: &Variable = variable;
                    let (kind, usage) = if variable.mutable {
                        (BinderKind::Mutable, Usage::Stored)
                    } else {
                        (BinderKind::Variable, Usage::Value)
                    };
                    let binder = self.binder(Binder::made_up(variable.name(), kind, Source::Block(variable)));
                    let inner = Slot { usage, is_bound: true, ..Slot::new(&VALUE) };
                    self.begin_let(binder);
                    if !self.complete(value, inner)? {
                        let rest = Task::Statements(code, index + 1, slot);
                        self.tasks.extend([
                            rest,
                            Task::Declared(binder, variable.id, receives),
                            Task::Enter(value, inner),
                        ]);
                        return Ok(());
                    }
                    self.declare(binder, variable.id, receives)?;
                }
            }
        }
        self.guard_after(statements, stats.flags);
        block.tail.as_ref().map_or(Ok(()), |tail| self.enter(tail, slot))
    }

    /// Any statement may be a test that leaves the block.
    #[inline(always)]
    fn guard_after(&mut self, statements: &[Statement], flags: u8) {
        if self.is_guarded(flags) && matches!(statements, [.., Statement::Do(_)]) {
            self.anchor(false);
        }
    }

    /// Ends the `let` of a block's variable, and starts the variable's scope.
    pub(super) fn declare(&mut self, binder: BinderId, id: u64, receives: bool) -> Result<(), Error> {
        self.finish()?;
        self.identify(id, binder);
        self.bind(binder);
        if receives {
            self.anchor(false);
        }
        Ok(())
    }

    pub(super) fn block_variable(&mut self, code: &'a Ref, variable: &'a Variable, slot: Slot) -> Result<(), Error> {
        let part = match self.ids.get(variable.id).map(BinderId) {
            Some(binder) => {
                self.refer(binder);
                Part::Use(binder, Reach::Plain)
            }
            None if self.lenient => Part::Spelled(self.tree.text(variable.name().into())),
            None => return Err(extruded(&format!("`{}`", variable.name()), variable.at, self.at)),
        };
        self.variable_in(code, part, slot);
        Ok(())
    }
}
