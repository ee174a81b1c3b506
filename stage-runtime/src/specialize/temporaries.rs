//! Where temporaries end, once the construct that ended them is gone.
//!
//! A branch, an arm, an operand of `&&` and a function's body each drop their own temporaries. If `keep` is
//! known, the guard here must still be gone before `store` runs:
//!
//! ```text
//! store(m, if keep { *m.lock() + 1 } else { 0 })    →    store(m, { let value = *m.lock() + 1; value })
//! ```
//!
//! That `let` would end the extended life of `&temporary`, so such code stays the branch of an `if true`.

use std::cell::RefCell;

use super::Specializer;
use crate::code::Code;
use crate::node::{Fill, Kind, Ref, Stats};
use crate::staged;
use crate::template::{Facts, Form, Hole, Usage};
use crate::types::may_drop;

#[staged]
fn bound<T>(code: Code<T>) -> Code<T> {
    next!({
        let value = prev!(code);
        value
    })
}

#[staged]
fn branch<T>(code: Code<T>) -> Code<T> {
    next!(if true { prev!(code) } else { unreachable!() })
}

#[staged]
fn braces<T>(code: Code<T>) -> Code<T> {
    next!({ prev!(code) })
}

/// Whether `code` may leave a temporary with a destructor for the statement around it.
fn leaves_temporary(code: &Ref) -> bool {
    leaves_within(code, 0)
}

fn leaves_within(code: &Ref, depth: u32) -> bool {
    /// Code below this many operators has mostly had a test of its own, and another would take quadratic time.
    const DEEPEST: u32 = 12;
    let is_flagged = code.stats.has(Stats::TEMPORARIES);
    let Some(site) = code.scope().map(|scope| scope.site).filter(|_| depth < DEEPEST) else { return is_flagged };
    // The macro takes `(a + b).len()` to leave none, which only holds of std's types.
    let is_doubted = site.facts.has(Facts::TRUSTS) && code.fills.iter().filter_map(Fill::type_name).any(is_foreign);
    let leaves = |(hole, fill): (&Hole, &Fill)| match fill {
        Fill::Code(inner) if !hole.sheltered => {
            let is_borrowed = matches!(hole.usage, Usage::Borrowed | Usage::Place);
            is_borrowed && !is_place(inner) && may_drop(inner.ty) || leaves_within(inner, depth + 1)
        }
        _ => false,
    };
    site.facts.has(Facts::TEMPORARIES) || is_doubted || site.holes.iter().zip(&code.fills).any(leaves)
}

fn is_foreign(ty: &str) -> bool {
    let mut paths = ty.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    paths.any(|path| path.split_once("::").is_some_and(|(root, _)| !matches!(root, "core" | "alloc" | "std")))
}

fn is_place(code: &Ref) -> bool {
    match code.form() {
        Form::Splice => is_place(code.hole(0)),
        form => matches!(form, Form::Place | Form::Variable(_)) || matches!(code.kind, Kind::Variable(_)),
    }
}

impl Specializer {
    /// `tail` as code whose temporaries end with it.
    pub fn sheltered<T>(&self, tail: Code<T>) -> Code<T> {
        if !leaves_temporary(&tail.node) {
            return tail;
        }
        if tail.node.stats.has(Stats::EXTENDS) { branch(tail) } else { bound(tail) }
    }

    /// The same for a block, which ends them or not as the edition says.
    pub fn braced<T>(&self, mark: usize, tail: Code<T>) -> Code<T> {
        if self.mark() == mark && leaves_temporary(&tail.node) { braces(tail) } else { tail }
    }

    /// `code` for a place where its temporaries end anyway.
    pub fn whole<T>(&self, code: Code<T>) -> Code<T> {
        let Some(own) = code.node.scope() else { return code };
        let is_ours = |sample: Code<()>| sample.node.scope().is_some_and(|sample| std::ptr::eq(sample.site, own.site));
        if is_ours(bound(self.unit())) || is_ours(branch(self.unit())) {
            Code::new(code.node.hole(0).clone())
        } else {
            code
        }
    }

    /// `code` as a value. In `(if known { a } else { b }).reverse()` it is a copy of `a` that is reversed.
    pub fn value<T>(&self, code: Code<T>) -> Code<T> {
        let is_fixed = code.node.is_atom()
            && (code.node.number != 0 || code.node.ty.starts_with('&') && !code.node.ty.starts_with("&mut"));
        if is_place(&code.node) && !is_fixed { braces(code) } else { code }
    }

    pub fn arguments(&self) -> Arguments<'_> {
        Arguments(self, RefCell::default())
    }
}

/// The dynamic arguments of a call, until it is known how they have to be bound.
pub struct Arguments<'a>(&'a Specializer, RefCell<Vec<Ref>>);

impl Arguments<'_> {
    pub fn hold<T>(&self, argument: Code<T>) -> Code<T> {
        self.1.borrow_mut().push(argument.node.clone());
        argument
    }

    pub fn leave_temporaries(&self) -> bool {
        self.1.take().iter().any(leaves_temporary)
    }
}

/// If a later, known argument panics, the earlier ones have still had their effects.
impl Drop for Arguments<'_> {
    fn drop(&mut self) {
        self.0.open.borrow_mut().extend(self.1.take().into_iter().map(super::statements::Open::Statement));
    }
}
