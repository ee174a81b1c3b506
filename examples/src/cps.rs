//! The call-by-value CPS transformations of Yang's figure 4.
//!
//! The two have one shape. In the one-pass transformation, each λ and application that would make an
//! administrative redex is static: a Rust closure and its call.

use crate::lambda::{Term, lam};

/// Plotkin's transformation (figure 4b).
pub fn plotkin(term: &Term) -> Result<Term, String> {
    check(term).map(|()| naive(term))
}

/// Danvy and Filinski's transformation (figure 4c).
pub fn one_pass(term: &Term) -> Result<Term, String> {
    check(term).map(|()| complete(term))
}

fn check(term: &Term) -> Result<(), String> {
    match term {
        Term::Fix(_) | Term::If(..) | Term::Op(..) => Err(format!("`{term}` is not in the pure λ-calculus")),
        _ => term.children().into_iter().try_for_each(|child| check(child)),
    }
}

fn naive(term: &Term) -> Term {
    lam(|k| match term {
        Term::Lam(x, body) => k.app(Term::Lam(*x, naive(body).into())),
        Term::App(f, argument) => naive(f).app(lam(|r1| naive(argument).app(lam(|r2| r1.app(r2).app(k))))),
        trivial => k.app(trivial.clone()),
    })
}

fn complete(term: &Term) -> Term {
    lam(|k| staged(term, &|m| k.app(m)))
}

fn staged(term: &Term, k: &dyn Fn(Term) -> Term) -> Term {
    match term {
        Term::Lam(x, body) => k(Term::Lam(*x, complete(body).into())),
        Term::App(f, argument) => staged(f, &|r1| staged(argument, &|r2| r1.app(r2).app(lam(k)))),
        trivial => k(trivial.clone()),
    }
}

/// `λf. λx. f (f x)`
pub fn twice() -> Term {
    lam(|f| lam(|x| f.app(f.app(x))))
}
