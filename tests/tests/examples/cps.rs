//! The `cps` example.

use std::rc::Rc;

use fastrand::Rng;
use stage_examples::cps::{one_pass, plotkin, twice};
use stage_examples::lambda::{Name, Op, Term, int, lam};
use stage_tests::lambda::evaluate;

/// A simply typed term. Type 0 is the base type, and type `n + 1` is `n → 0`.
fn random(rng: &mut Rng, ty: u32, depth: u32, env: &[(Term, u32)]) -> Term {
    let variable = rng.choice(env.iter().filter(|(_, bound)| *bound == ty).collect::<Vec<_>>());
    match variable {
        _ if ty == 0 && depth > 0 => {
            let from = rng.u32(0..3);
            random(rng, from + 1, depth - 1, env).app(random(rng, from, depth - 1, env))
        }
        Some((variable, _)) if rng.u8(..4) > 0 => variable.clone(),
        _ if ty == 0 => int(rng.i64(0..1000)),
        _ => lam(|x| random(rng, 0, depth.saturating_sub(1), &[env, &[(x, ty - 1)]].concat())),
    }
}

fn samples() -> impl Iterator<Item = Term> {
    (0..60).map(|seed| random(&mut Rng::with_seed(seed), 0, 1 + seed as u32 % 4, &[]))
}

/// The βη-normal form of `term` applied to `arguments`, last first, with `env` substituted.
fn normal(term: &Term, env: &[(Name, Rc<Delayed>)], mut arguments: Vec<Rc<Delayed>>) -> Term {
    let extended = |name, value| [env, &[(name, value)]].concat();
    match term {
        Term::App(f, argument) => {
            arguments.push(Rc::new(Delayed((**argument).clone(), env.to_vec())));
            normal(f, env, arguments)
        }
        Term::Lam(name, body) if let Some(argument) = arguments.pop() => {
            normal(body, &extended(*name, argument), arguments)
        }
        Term::Lam(name, body) => {
            let fresh = Name::fresh();
            match normal(body, &extended(*name, Rc::new(Delayed(Term::Var(fresh), Vec::new()))), arguments) {
                Term::App(f, x) if matches!(*x, Term::Var(x) if x == fresh) && !f.uses(fresh) => (*f).clone(),
                body => Term::Lam(fresh, body.into()),
            }
        }
        Term::Var(name) if let Some((_, value)) = env.iter().rfind(|(bound, _)| bound == name) => {
            normal(&value.0, &value.1, arguments)
        }
        head => arguments.iter().rev().fold(head.clone(), |f, x| f.app(normal(&x.0, &x.1, Vec::new()))),
    }
}

struct Delayed(Term, Vec<(Name, Rc<Delayed>)>);

#[test]
fn one_pass_makes_no_redex_of_its_own() {
    let expected = "λx0. x0 (λx1. λx2. x2 (λx3. λx4. x1 x3 (λx5. x1 x5 (λx6. x4 x6))))";
    assert_eq!(one_pass(&twice()).unwrap().to_string(), expected);
    for term in samples() {
        assert_eq!(one_pass(&term).unwrap().redexes(), term.redexes(), "{term}");
        assert!(plotkin(&term).unwrap().redexes() > term.redexes(), "{term}");
    }
}

/// Proposition 2.4. Unknown functions keep the normal forms from being constants.
#[test]
fn the_two_transformations_are_equal_up_to_beta_and_eta() {
    let unknowns = [0, 1, 2, 3].map(|ty| (Term::Var(Name::fresh()), ty));
    for seed in 0..200 {
        let term = random(&mut Rng::with_seed(seed), seed as u32 % 3, 4, &unknowns);
        let [a, b] =
            [one_pass, plotkin].map(|transform| normal(&transform(&term).unwrap(), &[], Vec::new()).to_string());
        assert_eq!(a, b, "{term}");
    }
}

#[test]
fn both_compute_what_the_source_does() {
    let run = |term: Result<Term, String>| term.unwrap().app(lam(|x| x));
    let terms: Vec<Term> =
        samples().take(32).flat_map(|term| [run(one_pass(&term)), run(plotkin(&term)), term]).collect();
    let results = evaluate(&terms);
    assert_eq!(results.len(), terms.len());
    for three in results.chunks(3) {
        assert!(three[2].parse::<i64>().is_ok() && three[0] == three[2] && three[1] == three[2], "{three:?}");
    }
}

#[test]
fn a_term_outside_the_pure_calculus_is_an_error() {
    assert_eq!(one_pass(&lam(|_| int(1).op(Op::Add, int(2)))).unwrap_err(), "`1 + 2` is not in the pure λ-calculus");
}
