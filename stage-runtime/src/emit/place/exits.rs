//! Exits. One that gives a function its result is that function's `return`, and any other is a labelled block:
//!
//! ```text
//! fn f() -> R { … return v … e? … }
//! 'exit: { … break 'exit v … match e { Ok(t) => t, Err(t) => break 'exit Err(From::from(t)) } … }
//! ```

use super::scope::{self, extruded};
use super::{Placer, Slot, Task, WHOLE, fragment};
use crate::emit::tree::{Binder, BinderId, Form, Fragment, Part, Reach, Source};
use crate::error::{At, Error};
use crate::node::{self, Jump, Kind, Ref};
use crate::template::{BinderKind, Context, Fit, Hole, Position, Prec, Typing, Usage};

const TAIL: Hole = Hole {
    position: Position::Statement { semi: false, last: true, outermost: false },
    context: Context::Component,
    brackets: 1,
    ..Hole::FREE
};
const OPERAND: Hole = Hole { fit: Fit { min: Prec::Field, block: false, literal_struct: false }, ..Hole::FREE };
const RETURNED: Hole = Hole { fit: Fit { min: Prec::Open, ..Fit::ANY }, context: Context::Exact, ..Hole::FREE };
const LEFT: Hole = Hole { fit: Fit { min: Prec::Open, block: false, ..Fit::ANY }, usage: Usage::Stored, ..Hole::FREE };

static OK: node::Part = node::Part::Std("Ok", "core::result::Result::Ok");
static ERR: node::Part = node::Part::Std("Err", "core::result::Result::Err");
static SOME: node::Part = node::Part::Std("Some", "core::option::Option::Some");
static NONE: node::Part = node::Part::Std("None", "core::option::Option::None");
static FROM: node::Part = node::Part::Std("From", "core::convert::From");

impl<'a> Placer<'a> {
    pub(super) fn exit_node(&mut self, code: &'a Ref, slot: Slot) -> Result<(), Error> {
        let Kind::Exit(jump, id, location) = code.kind else { unreachable!("it is an exit") };
        let at = At { file: location.file(), line: location.line() };
        if jump == Jump::Target {
            self.exit_target(code, id, slot);
            return Ok(());
        }
        let label = match self.ids.get(id).map(BinderId) {
            Some(target) => {
                self.refer(target);
                self.check_jump(scope::Jump { target, what: "exit", at }, self.function, self.anchors.len() as u32)?;
                Some(target).filter(|&target| self.tree[target].kind == BinderKind::Loop)
            }
            None if self.lenient => None,
            None => return Err(extruded("the exit", At { file: "a `with_exit`", line: 0 }, at)),
        };
        self.start(fragment(code, Form::Other, slot));
        let (before, seat, after): (_, &'static Hole, _) = match (jump, label) {
            (Jump::Leave, None) => (vec![Part::Text(&"return ")], &RETURNED, Vec::new()),
            (Jump::Leave, Some(label)) => {
                (vec![Part::Text(&"break"), Part::Use(label, Reach::Label), Part::Text(&" ")], &LEFT, Vec::new())
            }
            (_, None) => (Vec::new(), &OPERAND, vec![Part::Text(&"?")]),
            (_, Some(label)) => {
                (self.innermost().prec, self.innermost().is_quiet) = (Prec::Block, false);
                (vec![Part::Text(&"match ")], &OPERAND, self.arms(jump, label))
            }
        };
        self.scratch.extend(before);
        self.tasks.extend(after.into_iter().rev().map(Task::Part));
        self.tasks.push(Task::Enter(code.hole(0), Slot::new(seat)));
        Ok(())
    }

    /// The arms that stand for a `?`.
    fn arms(&mut self, jump: Jump, label: BinderId) -> Vec<Part<'a>> {
        let value = Part::Name(self.binder(Binder::made_up("t", BinderKind::Variable, Source::Emission)));
        let (text, std) = (Part::Text, Part::Shape);
        let leave = [text(&" => break"), Part::Use(label, Reach::Label), text(&" ")];
        let (good, bad, left) = match jump {
            Jump::OnErr => {
                let converted = vec![std(&ERR), text(&"("), std(&FROM), text(&"::from("), value, text(&"))")];
                (&OK, vec![std(&ERR), text(&"("), value, text(&")")], converted)
            }
            _ => (&SOME, vec![std(&NONE)], vec![std(&NONE)]),
        };
        let first = [text(&" { "), std(good), text(&"("), value, text(&") => "), value, text(&", ")];
        [&first[..], &bad, &leave, &left, &[text(&" }")]].concat()
    }

    fn exit_target(&mut self, code: &'a Ref, id: u64, slot: Slot) {
        let returns = self.is_result(code.ty, slot.seat);
        let (name, kind) = if returns { ("", BinderKind::Locus) } else { ("'exit", BinderKind::Loop) };
        let binder = self.binder(Binder::made_up(name, kind, Source::Emission));
        if returns {
            self.wrapper(code, slot);
        } else {
            // Only the block's type says what `From::from` converts to.
            self.start(Fragment { typing: Typing::Chosen, ..fragment(code, Form::Other, slot) });
            self.scratch.extend([Part::Name(binder), Part::Text(&": { ")]);
            self.tasks.extend([Task::Part(Part::Text(&" }")), Task::Close(self.scope.len())]);
        }
        self.identify(id, binder);
        self.bind(binder);
        let inner = slot.result(if returns { &WHOLE } else { &TAIL }, self.anchors.len());
        self.anchor(false);
        self.tasks.push(Task::Enter(code.hole(0), inner));
    }

    /// Whether code of this type, in this seat of the innermost fragment, is all that a function item returns.
    fn is_result(&self, ty: &str, mut seat: &'static Hole) -> bool {
        for (index, open) in self.open.iter().map(|open| &open.fragment).enumerate().rev() {
            let is_tail = matches!(
                seat.position,
                Position::Whole | Position::Statement { semi: false, last: true, outermost: true }
            );
            if !is_tail || open.ty != ty || !matches!(open.form, Form::Block | Form::Transparent) {
                return false;
            }
            if self.open[..index]
                .last()
                .is_some_and(|outer| outer.fragment.form == Form::Syntax && outer.fragment.node.is_some())
            {
                return open.seat.context == Context::Exact;
            }
            seat = open.seat;
        }
        false
    }
}
