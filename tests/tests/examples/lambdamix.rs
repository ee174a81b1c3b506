//! The `lambdamix` example.

use fastrand::Rng;
use stage_examples::lambda::{Name, Op, Term, int, lam};
use stage_examples::lambdamix::Time::{Dynamic, Static};
use stage_examples::lambdamix::{Annotated, check, interpreter, power, specialise};
use stage_tests::lambda::evaluate;

fn interpreted(term: &Term) -> Result<Term, String> {
    specialise(&Static.app(interpreter(), Annotated::syntax(term)))
}

/// A closed term, whose binders often hide one another.
fn random(rng: &mut Rng, depth: u32, bound: &[Name]) -> Term {
    let (form, name, op) =
        (rng.u8(if depth == 0 { 0..3 } else { 3..9 }), Name(-rng.i64(1..4)), Op::ALL[rng.usize(..5)]);
    let variable = rng.choice(bound).copied().filter(|_| form > 0);
    let mut child = |bound: &[Name]| random(rng, depth - 1, bound);
    match form {
        0..3 => variable.map_or(int(name.0), Term::Var),
        3 | 4 => Term::Lam(name, child(&[bound, &[name]].concat()).into()),
        5 => child(bound).app(child(bound)),
        6 => Term::Fix(child(bound).into()),
        7 => child(bound).choose(child(bound), child(bound)),
        _ => child(bound).op(op, child(bound)),
    }
}

#[test]
fn the_self_interpreter_specialised_to_a_term_is_that_term() {
    let terms = (0..200).map(|seed| random(&mut Rng::with_seed(seed), seed as u32 % 7, &[]));
    for term in terms.chain([power(3).forget(), interpreter().forget()]) {
        assert_eq!(interpreted(&term).unwrap().to_string(), term.to_string());
    }
}

#[test]
fn residual_programs_satisfy_the_mix_equation() {
    assert_eq!(specialise(&power(2)).unwrap().to_string(), "λx0. x0 * (x0 * 1)");
    let (mut terms, mut expected) = (Vec::new(), Vec::new());
    for n in [0, 1, 5] {
        let source = power(n).forget();
        terms.extend([specialise(&power(n)).unwrap(), interpreted(&source).unwrap(), source].map(|f| f.app(int(-3))));
        expected.extend(vec![(-3i64).pow(n as u32).to_string(); 3]);
    }
    assert_eq!(evaluate(&terms), expected);
}

#[test]
fn each_confusion_of_binding_times_is_refused() {
    let one = || Annotated::int(1);
    let wrong = [
        (one(), "type S where D"),
        (Dynamic.lam(|x| Static.choose(x.clone(), x.clone(), x)), "type D where S"),
        (Dynamic.lam(|x| Static.op(Op::Add, x, one()).lifted()), "type D where S"),
        (Dynamic.lam(|x| Dynamic.op(Op::Add, x, one())), "type S where D"),
        (Dynamic.lam(|f| Static.app(f.clone(), f)), "type D where (α → D)"),
        (Dynamic.app(Static.lam(|x| x), one().lifted()), "type (α → α) where D"),
        (Static.lam(|x| x).lifted(), "type (α → α) where S"),
        (Static.app(Static.lam(|x| Static.app(x.clone(), x)), one()), "not well-annotated"),
        (Annotated::Var(Name::fresh()), "not bound"),
    ];
    for (term, problem) in wrong {
        let message = specialise(&term).unwrap_err();
        assert!(message.contains(problem), "{message}");
    }
    // The dynamic part is untyped.
    assert_eq!(check(&Dynamic.lam(|x| Dynamic.app(x.clone(), x))), Ok(()));
}

/// Section 5: a static `fix` that recurs under a dynamic test is well-annotated, but unfolds for ever.
#[test]
fn endless_unfolding_and_open_programs_are_errors() {
    let count = Static.fix(Static.lam(|f| Static.lam(|n| Dynamic.choose(n.clone(), n.clone(), Static.app(f, n)))));
    let idle = Static.fix(Static.lam(|f| f));
    for function in [count, idle] {
        let term = Dynamic.lam(|n| Static.app(function, n));
        assert_eq!(check(&term), Ok(()));
        assert!(specialise(&term).unwrap_err().contains("unfolding"));
    }
    assert!(interpreted(&lam(|_| Term::Var(Name::fresh()))).unwrap_err().contains("has no value"));
}
