//! The forms of later stages, in output that is itself a generator.

use super::quotes::{Frame, form_of};
use super::{Placer, Slot, Task, fragment};
use crate::emit::tree::{Form, Fragment, Part};
use crate::error::Error;
use crate::node::{Kind, Ref, Stats};
use crate::template::{self, Hole, Next, Typing};
use crate::types::{may_coerce, number};

const INSIDE: Hole = Hole { brackets: 1, ..Hole::FREE };

/// The body of `code` and its type, if `code` is `next<body>` and the body can stand for it.
fn body_of(code: &Ref) -> Option<(&'static Next, &'static str)> {
    let (Kind::Quote(scope), template::Form::Next(next)) = (&code.kind, code.form()) else { return None };
    let ty = code.ty.split_once('<')?.1.strip_suffix('>')?;
    let exact = next.variable.is_some_and(|slot| code.type_slot(scope.site, slot).0 == ty);
    // The quote is what coerces its body, and what lets a binding stay at its own stage.
    let is_needed = (may_coerce(ty) && !exact) || code.stats.has(Stats::INSERTS);
    let is_open_place = matches!(next.form, template::Form::Place) && next.typing != Typing::Closed;
    (!is_needed && !is_open_place).then_some((next, ty))
}

impl<'a> Placer<'a> {
    /// Adds `prev!(code)` or `lift!(code)`. `prev!(next!(e))` is written `e`, and `lift!(1)` is written `1`.
    pub(super) fn later_form(&mut self, form: &'static &'static str, code: &'a Ref, slot: Slot) -> Result<(), Error> {
        match (*form, &code.kind) {
            ("lift", Kind::Int(..) | Kind::Number(_) | Kind::Literal(_)) => return self.enter(code, slot),
            ("prev", _) if let Some((next, ty)) = body_of(code) => {
                let (prec, typing) = (next.prec, next.typing);
                self.begin(Fragment {
                    ty,
                    number: number(ty),
                    prec,
                    typing,
                    ..fragment(code, form_of(&next.form), slot)
                });
                let frame = self.frame(code, slot);
                self.push_frame(Frame { rest: next.body, ..frame });
            }
            _ => {
                self.tree.staged = true;
                self.start(Fragment { form: Form::Other, seat: slot.seat, ..Fragment::SYNTAX });
                self.scratch.extend([Part::Staged(form), Part::Text(&"(")]);
                self.tasks.extend([Task::Part(Part::Text(&")")), Task::Close(self.scope.len())]);
                self.anchor(true);
                self.tasks.push(Task::Enter(code, Slot::new(&INSIDE)));
            }
        }
        Ok(())
    }
}
