//! The forms of later stages, in output that is itself a generator.

use super::pin::Expect;
use super::walk::{Emitter, Slot, Task};
use crate::error::Error;
use crate::node::{Excerpt, Kind, Ref, Stats};
use crate::template::{Context, Form, Typing};
use crate::types::may_coerce;

/// The body of `code`, if that is `next<body>`.
fn body_of(code: &Ref) -> Option<Ref> {
    let (Kind::Quote(scope), Form::Next(next)) = (&code.kind, code.form()) else { return None };
    let ty = code.ty.split_once('<')?.1.strip_suffix('>')?;
    let exact = next.variable.is_some_and(|slot| code.type_slot(scope.site, slot).0 == ty);
    // The quote is what coerces its body, and what lets a binding stay at its own stage.
    if (may_coerce(ty) && !exact) || code.stats.has(Stats::INSERTS) {
        return None;
    }
    if matches!(next.form, Form::Place) && next.typing != Typing::Closed {
        return None;
    }
    let (holes, operands) = Default::default();
    let excerpt = Excerpt { quote: code.clone(), span: next.body, whole: false, next: Some(next), holes, operands };
    Some(Ref::new(Kind::Excerpt(Box::new(excerpt)), ty, Stats { chain: 0, ..code.stats }))
}

impl<'a> Emitter<'a, '_> {
    /// Writes `next!` or one of its kin.
    pub fn form_name(&mut self, form: &str) {
        let paths = &mut self.shared.paths;
        paths.use_stages();
        paths.bangs += 1;
        self.text.push(form);
        self.text.buffer.push(paths.bang.unwrap_or('!'));
    }

    /// Starts `prev!(code)` or `lift!(code)`, and returns what is left to write in `slot`.
    /// `prev!(next!(e))` is written `e`, and `lift!(1)` is written `1`.
    pub fn later_form(
        &mut self,
        form: &str,
        code: &'a Ref,
        context: Context,
        slot: &mut Slot,
    ) -> Result<&'a Ref, Error> {
        let simple = match (form, &code.kind) {
            ("lift", Kind::Int(..) | Kind::Number(_) | Kind::Literal(_)) => Some(code),
            ("prev", _) => body_of(code).map(|body| self.keep(body)),
            _ => None,
        };
        if let Some(simple) = simple {
            slot.expect =
                if context == Context::Index && simple.ty == "usize" { Expect::Numeric } else { Expect::Unknown };
            return Ok(simple);
        }
        *slot = Slot::free(Expect::Unknown, slot.nesting);
        self.form_name(form);
        self.bracket("(", ")", slot)?;
        self.tasks.push(Task::Close(self.scope.len()));
        self.anchor(true, code.stats.has(Stats::INSERTS));
        Ok(code)
    }
}
