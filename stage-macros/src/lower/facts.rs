//! What a quote may do that emission must respect: make temporaries, hold unsafe code, or have types
//! that were judged by a method's name.

use syn::{BinOp, Expr, UnOp};

use super::form::is_splice;
use super::operator::is_plain;
use super::{Lower, Lowered, Shape};
use crate::ir::{Extending, Fact, Mark, Part, Parts, Slot};

/// What has run since the last anchor. Any of it may be the check that makes later unsafe code sound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Run {
    Nothing,
    Splices,
    Code,
    /// A test, on which it depends whether what follows runs at all.
    Test,
}

/// Whether `expr` surely returns, if its operands do. An overflow is no check that anything relies on.
pub(super) fn is_total(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(binary) => !matches!(binary.op, BinOp::And(_) | BinOp::Or(_) | BinOp::Div(_) | BinOp::Rem(_)),
        Expr::Lit(_) | Expr::Path(_) | Expr::Paren(_) | Expr::Group(_) | Expr::Reference(_) | Expr::Cast(_) => true,
        Expr::Field(_) | Expr::Tuple(_) | Expr::Array(_) | Expr::Unary(_) | Expr::Range(_) => true,
        other => is_splice(other),
    }
}

/// Whether a borrow of `expr` outlasts its statement with no help from a `let`: it is a place or a constant.
pub(super) fn is_lasting(expr: &Expr) -> bool {
    match expr {
        Expr::Field(syn::ExprField { base: inner, .. })
        | Expr::Index(syn::ExprIndex { expr: inner, .. })
        | Expr::Paren(syn::ExprParen { expr: inner, .. }) => is_lasting(inner),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => true,
        other => matches!(other, Expr::Path(_)) || is_splice(other) || is_constant(other),
    }
}

fn is_constant(expr: &Expr) -> bool {
    match expr {
        Expr::Lit(_) => true,
        Expr::Macro(call) => call.mac.path.is_ident("lift"),
        Expr::Path(path) => {
            path.path.segments.last().is_some_and(|last| last.ident.to_string().starts_with(char::is_uppercase))
        }
        Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
            elems.iter().all(is_constant)
        }
        Expr::Call(call) => {
            matches!(&*call.func, Expr::Path(path) if path.path.is_ident("Some")) && call.args.iter().all(is_constant)
        }
        Expr::Binary(binary) => is_constant(&binary.left) && is_constant(&binary.right),
        Expr::Unary(syn::ExprUnary { expr: inner, .. })
        | Expr::Paren(syn::ExprParen { expr: inner, .. })
        | Expr::Repeat(syn::ExprRepeat { expr: inner, .. })
        | Expr::Reference(syn::ExprReference { expr: inner, .. }) => is_constant(inner),
        _ => false,
    }
}

/// Whether `expr` only puts variables and splices together, so that the shadow can repeat it: `Some((*a, prev<b>))`.
pub(super) fn is_assembly(expr: &Expr) -> bool {
    let is_part = |part: &Expr| is_assembly(part) || is_plain(part) || is_splice(part);
    match expr {
        Expr::Tuple(tuple) => tuple.elems.iter().all(is_part),
        Expr::Call(call) => {
            matches!(&*call.func, Expr::Path(path) if path.path.is_ident("Some")) && call.args.iter().all(is_part)
        }
        _ => false,
    }
}

/// An expression that runs only if a test has passed, so no binding of unsafe code may leave it.
pub(super) fn guarded(parts: Parts) -> Parts {
    [Part::Mark(Mark::Open), Part::Mark(Mark::Guard(true))]
        .into_iter()
        .chain(parts)
        .chain([Part::Mark(Mark::Close)])
        .collect()
}

/// Code that may not run, or may run after the code that follows it, so it shares no binding of unsafe code with that.
pub(super) fn apart(parts: Parts) -> Parts {
    [Mark::Open, Mark::Apart].into_iter().map(Part::Mark).chain(parts).chain([Part::Mark(Mark::Close)]).collect()
}

/// An expression under these attributes. If one is a `cfg`, no binding may leave it.
pub(super) fn under(attributes: &[syn::Attribute], parts: Parts) -> Parts {
    if !attributes.iter().any(is_cfg) {
        return parts;
    }
    let start = [Mark::Open, Mark::Wall, Mark::Anchor(true, Vec::new())];
    start.into_iter().map(Part::Mark).chain(parts).chain([Part::Mark(Mark::Close)]).collect()
}

pub(super) fn is_cfg(attribute: &syn::Attribute) -> bool {
    let applies_one = |list: &syn::MetaList| {
        list.tokens.to_string().split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == "cfg")
    };
    attribute.path().is_ident("cfg")
        || (attribute.path().is_ident("cfg_attr") && attribute.meta.require_list().is_ok_and(applies_one))
}

impl Lower {
    pub fn note(&mut self, fact: Fact) {
        if let Some(form) = self.forms.last_mut() {
            form.facts.push(fact);
        }
    }

    /// Notes something that only an `unsafe` block may allow, if one is around.
    pub fn note_risk(&mut self) {
        if self.in_unsafe {
            self.note(Fact::Unsafe);
        }
    }

    /// Notes that a borrow or a part of something stands in `slot`.
    pub fn note_projection(&mut self, slot: &Slot) {
        if slot.extending.itself & Extending::IF_ITSELF != 0 {
            self.note(Fact::Projects);
        }
    }

    pub fn note_temporary(&mut self) {
        if self.forms.last().is_some_and(|form| !form.is_sheltered) {
            self.note(Fact::Temporaries);
        }
    }

    /// Notes that the value of an operand lives on to the end of its statement.
    pub fn borrows(&mut self, operand: &Lowered) {
        match operand.shape {
            Shape::Literal | Shape::Number | Shape::Variable(_) | Shape::Hole(_) | Shape::Place => {}
            _ if operand.is_inert => self.note(Fact::Trusts),
            _ => self.note_temporary(),
        }
    }

    /// Checks code whose temporaries are dropped where it ends: a statement, a test, a branch or a body.
    pub fn sheltered<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.forms.last_mut().map(|form| std::mem::replace(&mut form.is_sheltered, true));
        let checked = check(self);
        if let (Some(form), Some(outer)) = (self.forms.last_mut(), outer) {
            form.is_sheltered = outer;
        }
        checked
    }

    /// Records the type that an assembly has with no coercion. If that is its quote's, none is needed.
    pub fn witness(&mut self, assembly: &mut Lowered) {
        if self.records && self.stage == 1 && !self.in_macro && !self.constant && assembly.is_closed() {
            let id = self.fresh();
            (assembly.parts, assembly.is_rigid) = (vec![Part::Assembly(id, std::mem::take(&mut assembly.parts))], true);
        }
    }

    pub fn set_run(&mut self, run: Run) {
        if let Some(form) = self.forms.last_mut() {
            form.run = run;
        }
    }

    /// Notes that at least this much has run.
    pub fn note_run(&mut self, run: Run) {
        if let Some(form) = self.forms.last_mut() {
            form.run = form.run.max(run);
        }
    }
}
