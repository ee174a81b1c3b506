//! The `nbe` example. `ui-tests/ui/nbe` has the terms that its types rule out.

use stage_examples::lambda::{Constant, Op, Term, int, lam};
use stage_examples::nbe::cps::{self, Order};
use stage_examples::nbe::normal::{ByName, ByValue};
use stage_examples::nbe::{Arrow, Base, Bool, direct};
use stage_tests::lambda::evaluate;

fn shown<O: Order, A: cps::Type<O>>(term: cps::Term<O, A>) -> String {
    cps::normalize(&term).term().to_string()
}

fn power(base: u32, exponent: u32) -> Term {
    direct::normalize(&direct::app(&direct::numeral(exponent), &direct::numeral::<Base>(base))).term().clone()
}

#[test]
fn direct_normal_forms_are_beta_normal_and_eta_long() {
    assert_eq!(power(2, 2).to_string(), "λx0. λx1. x0 (x0 (x0 (x0 x1)))");
    let identity = direct::lam(|x: direct::Term<Arrow<Arrow<Base, Base>, Base>>| x);
    assert_eq!(direct::normalize(&identity).term().to_string(), "λx0. λx1. x0 (λx2. x1 x2)");
}

#[test]
fn cps_normal_forms_follow_the_grammar_of_each_order() {
    fn identity<O: Order>() -> cps::Term<O, Arrow<Bool, Bool>> {
        cps::lam(|x| x)
    }
    assert_eq!(shown(identity::<ByValue>()), "λx0. x0 (λx1. λx2. if x1 then (x2 true) else (x2 false))");
    assert_eq!(shown(identity::<ByName>()), "λx0. x0 (λx1. λx2. x1 (λx3. if x3 then (x2 true) else (x2 false)))");
    let peirce = cps::lam(|f: cps::Term<ByValue, Arrow<Arrow<Base, Base>, Base>>| cps::call_cc(&f));
    assert_eq!(shown(peirce), "λx0. x0 (λx1. λx2. x1 (λx3. λx4. x2 x3) (λx3. x2 x3))");
}

#[test]
fn only_call_by_value_runs_an_unused_argument() {
    fn discard<O: Order>() -> cps::Term<O, Arrow<Arrow<Bool, Base>, Bool>> {
        cps::lam(|f| cps::app(&cps::lam(|_| cps::truth(true)), &cps::app(&f, &cps::truth(false))))
    }
    assert_eq!(shown(discard::<ByValue>()), "λx0. x0 (λx1. λx2. x1 false (λx3. x2 true))");
    assert_eq!(shown(discard::<ByName>()), "λx0. x0 (λx1. λx2. x2 true)");
}

#[test]
fn normal_forms_run() {
    let count = |numeral: Term| numeral.app(lam(|n| n.op(Op::Add, int(1)))).app(int(0));
    let mut terms = vec![count(power(2, 3)), count(power(3, 2)), count(power(5, 0))];
    let call = |program: &Term, argument| program.app(lam(|f| f.app(argument).app(lam(|result| result))));
    for value in [true, false].map(|value| Term::Const(Constant::Bool(value))) {
        terms.push(call(cps::normalize(&cps::jump_or_negate::<ByValue>()).term(), value.clone()));
        terms.push(call(cps::normalize(&cps::jump_or_negate::<ByName>()).term(), lam(|k| k.app(value))));
    }
    assert_eq!(evaluate(&terms), ["8", "9", "1", "true", "false", "false", "true"]);
}
