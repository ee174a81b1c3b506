//! The λ-calculus with constants, `if` and `fix`: the object language of `nbe`, `cps` and `lambdamix`.

mod rust;

use std::fmt;
use std::rc::Rc;
use std::sync::atomic::{AtomicI64, Ordering};

pub use rust::{Value, to_rust};

/// The name of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(pub i64);

impl Name {
    /// A name that no earlier call has given.
    pub fn fresh() -> Name {
        static NEXT: AtomicI64 = AtomicI64::new(0);
        Name(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// A first-order value.
#[derive(Clone, Debug)]
pub enum Constant {
    /// An integer.
    Int(i64),
    /// A truth value.
    Bool(bool),
    /// A program as data, for an interpreter to read with [`Op::Part`].
    Syntax(Rc<Term>),
}

/// A base function of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// Wrapping addition.
    Add,
    /// Wrapping subtraction.
    Sub,
    /// Wrapping multiplication.
    Mul,
    /// Equality of integers.
    Equal,
    /// The part of some syntax that has this index.
    Part,
}

impl Op {
    /// Each of them, in the order of their numbers.
    pub const ALL: [Op; 5] = [Op::Add, Op::Sub, Op::Mul, Op::Equal, Op::Part];
}

/// A term. It prints with its bound variables numbered by depth, so terms that are equal up to
/// renaming print alike.
#[derive(Clone, Debug)]
pub enum Term {
    /// A constant.
    Const(Constant),
    /// A variable.
    Var(Name),
    /// `λx. e`
    Lam(Name, Rc<Term>),
    /// `e₁ e₂`
    App(Rc<Term>, Rc<Term>),
    /// `fix e`
    Fix(Rc<Term>),
    /// `if e₁ then e₂ else e₃`
    If(Rc<Term>, Rc<Term>, Rc<Term>),
    /// `op e₁ e₂`
    Op(Op, Rc<Term>, Rc<Term>),
}

/// The integer `n`.
pub fn int(n: i64) -> Term {
    Term::Const(Constant::Int(n))
}

/// `λx. body(x)`, for a fresh `x`.
pub fn lam(body: impl FnOnce(Term) -> Term) -> Term {
    let name = Name::fresh();
    Term::Lam(name, body(Term::Var(name)).into())
}

impl Term {
    /// `self argument`
    pub fn app(&self, argument: Term) -> Term {
        Term::App(self.clone().into(), argument.into())
    }

    /// `op self right`
    pub fn op(&self, op: Op, right: Term) -> Term {
        Term::Op(op, self.clone().into(), right.into())
    }

    /// `if self then yes else no`
    pub fn choose(&self, yes: Term, no: Term) -> Term {
        Term::If(self.clone().into(), yes.into(), no.into())
    }

    /// The immediate subterms.
    pub fn children(&self) -> Vec<&Rc<Term>> {
        match self {
            Term::Const(_) | Term::Var(_) => Vec::new(),
            Term::Lam(_, a) | Term::Fix(a) => vec![a],
            Term::App(a, b) | Term::Op(_, a, b) => vec![a, b],
            Term::If(a, b, c) => vec![a, b, c],
        }
    }

    /// Whether `name` occurs free.
    pub fn uses(&self, name: Name) -> bool {
        match self {
            Term::Var(used) => *used == name,
            Term::Lam(bound, _) if *bound == name => false,
            _ => self.children().iter().any(|child| child.uses(name)),
        }
    }

    /// How many β-redexes it has.
    pub fn redexes(&self) -> usize {
        let here = matches!(self, Term::App(function, _) if matches!(**function, Term::Lam(..)));
        usize::from(here) + self.children().iter().map(|child| child.redexes()).sum::<usize>()
    }

    fn show(&self, bound: &[Name]) -> String {
        let atom = |term: &Term| match term {
            Term::Const(_) | Term::Var(_) => term.show(bound),
            _ => format!("({})", term.show(bound)),
        };
        match self {
            Term::Const(Constant::Int(n)) => n.to_string(),
            Term::Const(Constant::Bool(b)) => b.to_string(),
            Term::Const(Constant::Syntax(term)) => format!("⌜{term}⌝"),
            Term::Var(name) => match bound.iter().rposition(|bound| bound == name) {
                Some(depth) => format!("x{depth}"),
                None => format!("free{}", name.0),
            },
            Term::Lam(name, body) => format!("λx{}. {}", bound.len(), body.show(&[bound, &[*name]].concat())),
            Term::App(f, a) if matches!(**f, Term::App(..)) => format!("{} {}", f.show(bound), atom(a)),
            Term::App(f, a) => format!("{} {}", atom(f), atom(a)),
            Term::Fix(f) => format!("fix {}", atom(f)),
            Term::If(test, yes, no) => format!("if {} then {} else {}", test.show(bound), atom(yes), atom(no)),
            Term::Op(op, a, b) => format!("{} {} {}", atom(a), ["+", "-", "*", "=", "!"][*op as usize], atom(b)),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.show(&[]))
    }
}
