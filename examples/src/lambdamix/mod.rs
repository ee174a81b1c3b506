//! Lambdamix (Jones, Gomard and Sestoft): a partial evaluator that obeys binding-time annotations.

mod check;
mod programs;
mod reduce;

use std::rc::Rc;

pub use check::check;
pub use programs::{interpreter, power};
pub use reduce::specialise;

use crate::lambda::{Constant, Name, Op, Term};

/// When an operator runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    /// During specialisation.
    Static,
    /// In the residual program: the paper's underline.
    Dynamic,
}

/// A term of the two-level λ-calculus (figure 2).
#[derive(Clone, Debug)]
pub enum Annotated {
    /// A static constant.
    Const(Constant),
    /// A variable.
    Var(Name),
    /// `lift e`
    Lift(Rc<Annotated>),
    /// `λx. e`
    Lam(Time, Name, Rc<Annotated>),
    /// `e₁ e₂`
    App(Time, Rc<Annotated>, Rc<Annotated>),
    /// `fix e`
    Fix(Time, Rc<Annotated>),
    /// `if e₁ then e₂ else e₃`
    If(Time, Rc<Annotated>, Rc<Annotated>, Rc<Annotated>),
    /// `op e₁ e₂`
    Op(Time, Op, Rc<Annotated>, Rc<Annotated>),
}

/// Each method makes an operator of this binding time.
impl Time {
    /// `λx. body(x)`, for a fresh `x`.
    pub fn lam(self, body: impl FnOnce(Annotated) -> Annotated) -> Annotated {
        let name = Name::fresh();
        Annotated::Lam(self, name, body(Annotated::Var(name)).into())
    }

    /// `function argument`
    pub fn app(self, function: Annotated, argument: Annotated) -> Annotated {
        Annotated::App(self, function.into(), argument.into())
    }

    /// `fix function`
    pub fn fix(self, function: Annotated) -> Annotated {
        Annotated::Fix(self, function.into())
    }

    /// `if test then yes else no`
    pub fn choose(self, test: Annotated, yes: Annotated, no: Annotated) -> Annotated {
        Annotated::If(self, test.into(), yes.into(), no.into())
    }

    /// `op left right`
    pub fn op(self, op: Op, left: Annotated, right: Annotated) -> Annotated {
        Annotated::Op(self, op, left.into(), right.into())
    }
}

impl Annotated {
    /// The static integer `n`.
    pub fn int(n: i64) -> Annotated {
        Annotated::Const(Constant::Int(n))
    }

    /// `term` as static data.
    pub fn syntax(term: &Term) -> Annotated {
        Annotated::Const(Constant::Syntax(term.clone().into()))
    }

    /// `lift self`
    pub fn lifted(self) -> Annotated {
        Annotated::Lift(self.into())
    }

    /// The annotation-forgetting function φ (definition 4).
    pub fn forget(&self) -> Term {
        let forget = |term: &Annotated| Rc::new(term.forget());
        match self {
            Annotated::Const(constant) => Term::Const(constant.clone()),
            Annotated::Var(name) => Term::Var(*name),
            Annotated::Lift(term) => term.forget(),
            Annotated::Lam(_, name, body) => Term::Lam(*name, forget(body)),
            Annotated::App(_, f, argument) => Term::App(forget(f), forget(argument)),
            Annotated::Fix(_, f) => Term::Fix(forget(f)),
            Annotated::If(_, test, yes, no) => Term::If(forget(test), forget(yes), forget(no)),
            Annotated::Op(_, op, a, b) => Term::Op(*op, forget(a), forget(b)),
        }
    }
}
