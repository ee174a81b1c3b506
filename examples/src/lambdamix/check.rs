//! Well-annotatedness (figure 4), by unification.

use super::{Annotated, Time};
use crate::lambda::Name;

/// A two-level type. Its parts are indices into [`Types`].
#[derive(Clone, Copy)]
enum Type {
    Unknown,
    Same(usize),
    Static,
    Dynamic,
    Arrow(usize, usize),
}

const S: usize = 0;
const D: usize = 1;

struct Types(Vec<Type>);

/// Checks that a closed term has type `D`, so that specialising it gives code and confuses no
/// constant, function or code with another.
pub fn check(term: &Annotated) -> Result<(), String> {
    Types(vec![Type::Static, Type::Dynamic]).expect(term, D, &[])
}

impl Types {
    fn add(&mut self, ty: Type) -> usize {
        self.0.push(ty);
        self.0.len() - 1
    }

    fn resolve(&self, mut ty: usize) -> usize {
        while let Type::Same(other) = self.0[ty] {
            ty = other;
        }
        ty
    }

    fn occurs(&self, unknown: usize, ty: usize) -> bool {
        match self.0[self.resolve(ty)] {
            Type::Arrow(from, to) => self.occurs(unknown, from) || self.occurs(unknown, to),
            _ => self.resolve(ty) == unknown,
        }
    }

    fn unify(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.resolve(a), self.resolve(b));
        match (self.0[a], self.0[b]) {
            _ if a == b => true,
            (Type::Unknown, _) if self.occurs(a, b) => false,
            (Type::Unknown, _) => {
                self.0[a] = Type::Same(b);
                true
            }
            (_, Type::Unknown) => self.unify(b, a),
            (Type::Arrow(a, b), Type::Arrow(c, d)) => self.unify(a, c) && self.unify(b, d),
            _ => false,
        }
    }

    fn show(&self, ty: usize) -> String {
        match self.0[self.resolve(ty)] {
            Type::Static => "S".into(),
            Type::Dynamic => "D".into(),
            Type::Arrow(from, to) => format!("({} → {})", self.show(from), self.show(to)),
            _ => "α".into(),
        }
    }

    /// `env ⊢ term : wanted`
    fn expect(&mut self, term: &Annotated, wanted: usize, env: &[(Name, usize)]) -> Result<(), String> {
        let (from, to) = (self.add(Type::Unknown), self.add(Type::Unknown));
        let (arrow, mut env) = (self.add(Type::Arrow(from, to)), env.to_vec());
        let (conclusion, premises) = match term {
            Annotated::Const(_) => (S, vec![]),
            Annotated::Var(name) => match env.iter().rfind(|(bound, _)| bound == name) {
                Some((_, ty)) => (*ty, vec![]),
                None => return Err(format!("`{}` is not bound", term.forget())),
            },
            Annotated::Lift(value) => (D, vec![(value, S)]),
            Annotated::Lam(Time::Static, name, body) => {
                env.push((*name, from));
                (arrow, vec![(body, to)])
            }
            Annotated::App(Time::Static, f, argument) => (to, vec![(f, arrow), (argument, from)]),
            Annotated::Fix(Time::Static, f) => (arrow, vec![(f, self.add(Type::Arrow(arrow, arrow)))]),
            Annotated::If(Time::Static, test, yes, no) => (to, vec![(test, S), (yes, to), (no, to)]),
            Annotated::Op(Time::Static, _, a, b) => (S, vec![(a, S), (b, S)]),
            Annotated::Lam(Time::Dynamic, name, body) => {
                env.push((*name, D));
                (D, vec![(body, D)])
            }
            Annotated::App(Time::Dynamic, a, b) | Annotated::Op(Time::Dynamic, _, a, b) => (D, vec![(a, D), (b, D)]),
            Annotated::Fix(Time::Dynamic, f) => (D, vec![(f, D)]),
            Annotated::If(Time::Dynamic, test, yes, no) => (D, vec![(test, D), (yes, D), (no, D)]),
        };
        if !self.unify(conclusion, wanted) {
            let (found, wanted) = (self.show(conclusion), self.show(wanted));
            return Err(format!(
                "`{}` is not well-annotated: it has type {found} where {wanted} is needed",
                term.forget()
            ));
        }
        premises.into_iter().try_for_each(|(part, ty)| self.expect(part, ty, &env))
    }
}
