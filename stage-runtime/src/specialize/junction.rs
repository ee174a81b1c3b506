//! `&&` and `||` over known and unknown operands.
//!
//! In `if x == 0 || n == 0 { 1 } else { f(n - 1, x) }`, the `else` must not be generated once `n`
//! is 0, or unfolding would not end.

use super::Specializer;
use super::statements::is_unit;
use crate::code::Code;
use crate::lift::lift;
use crate::node::Ref;
use crate::staged;
use crate::template::Form;

pub struct Junction<'a> {
    cx: &'a Specializer,
    and: bool,
    /// The operands so far that are left for run time.
    unknown: Option<Code<bool>>,
    /// A known operand has settled the value.
    is_settled: bool,
}

impl Specializer {
    /// Gives the junction that is asking the value of a known operand.
    pub fn settle(&self, value: bool) -> Code<bool> {
        self.operand.set(Some(value));
        lift(value)
    }

    pub fn junction(&self, and: bool) -> Junction<'_> {
        Junction { cx: self, and, unknown: None, is_settled: false }
    }
}

#[staged]
impl Junction<'_> {
    pub fn operand(mut self, generate: impl FnOnce() -> Code<bool>) -> Self {
        if !self.is_settled {
            let code = self.cx.whole(self.cx.region(generate));
            let known = self.cx.operand.take();
            self.is_settled = known == Some(!self.and);
            // A known operand may still hold dynamic statements.
            if known.is_none() || !code.node.is_atom() {
                self.unknown = Some(self.then(code));
            }
        }
        self
    }

    fn then(&self, last: Code<bool>) -> Code<bool> {
        match &self.unknown {
            None => last,
            Some(first) if self.and => next!(prev!(first) && prev!(last)),
            Some(first) => next!(prev!(first) || prev!(last)),
        }
    }

    pub fn code(self) -> Code<bool> {
        match &self.unknown {
            _ if self.is_settled => self.then(lift(!self.and)),
            Some(code) => self.cx.sheltered(code.clone()),
            None => lift(self.and),
        }
    }

    /// Whether it may hold, and whether it may fail.
    pub fn possible(&self) -> (bool, bool) {
        let (is_open, holds) = (self.unknown.is_some() && !self.is_settled, self.and != self.is_settled);
        (is_open || holds, is_open || !holds)
    }

    /// As [`Self::choose`], with branches that have been generated if they are possible.
    pub fn between<T>(self, then: Code<T>, otherwise: Code<T>) -> Code<T> {
        self.choose(|| then, || otherwise)
    }

    pub fn choose<T>(self, then: impl FnOnce() -> Code<T>, otherwise: impl FnOnce() -> Code<T>) -> Code<T> {
        let cx = self.cx;
        match self.unknown {
            Some(test) if !self.is_settled => {
                let (then, otherwise) = (cx.whole(cx.region(then)), cx.whole(cx.region(otherwise)));
                if is_unit(&otherwise.node) {
                    Code::new(when(test, Code::new(then.node)).node)
                } else {
                    either(test, then, otherwise)
                }
            }
            effects => {
                if let Some(test) = effects {
                    cx.push(next!({
                        let _ = prev!(test);
                    }));
                }
                cx.sheltered(if self.and != self.is_settled { cx.region(then) } else { cx.region(otherwise) })
            }
        }
    }
}

#[staged]
fn when(test: Code<bool>, then: Code<()>) -> Code<()> {
    next!(if prev!(test) {
        prev!(then)
    })
}

#[staged]
fn either<T>(test: Code<bool>, then: Code<T>, otherwise: Code<T>) -> Code<T> {
    next!(if prev!(test) { prev!(then) } else { prev!(otherwise) })
}

/// `code` with no `else`, if it is an `if` of ours with a branch that has turned out to be empty.
#[staged]
pub(super) fn without_empty_branch(code: &Ref, is_empty: &dyn Fn(&Ref) -> bool) -> Option<Ref> {
    let site = code.scope().filter(|scope| matches!(scope.site.form, Form::If) && code.ty == "()")?.site;
    if !std::ptr::eq(site, either(lift(true), lift(()), lift(())).node.scope()?.site) {
        return None;
    }
    let (test, [then, otherwise]): (Code<bool>, _) =
        (Code::new(code.hole(0).clone()), [1, 2].map(|hole| code.hole(hole).clone()));
    match (is_empty(&then), is_empty(&otherwise)) {
        (_, true) => Some(when(test, Code::new(then)).node),
        (true, false) => Some(when(next!(!prev!(test)), Code::new(otherwise)).node),
        (false, false) => None,
    }
}
