//! Each typing rule of figure 1 accepts what it should, in both spellings, and the results run.

use stage_runtime::prelude::*;

use crate::run_stage;

/// The name of a rule, a term that uses it, and the term's value.
type Case = (&'static str, Code<i32>, i32);

stage! {
    fn angles() -> Vec<Case> {
        let one: Code<i32> = next<1>;
        let box u = box<6 * 7>;
        let box f = box<|x: i32| x + 1>;
        let future: Code<Closed<i32>> = next<box<5>>;
        let box<1> v = prev<future>;
        vec![
            ("T-OVAR", next<{ let x = 3; prev<next<x>> }>, 3),
            ("T-OVAR in a box", lift(box<{ let x = 2; x + x }>.run()), 4),
            ("T-PVAR now", lift(u), 42),
            ("T-PVAR later", next<u>, 42),
            ("T-PVAR in a box", box<u + 1>.code(), 43),
            ("T-PVAR in a splice in a box", next<box<lift<u> + u>.run()>, 84),
            ("T-ABS", next<[4].map(prev<next<|x: i32| x * 2>>)[0]>, 8),
            ("T-APP", next<prev<next<|x: i32, y: i32| x - y>>(prev<one>, 3)>, -2),
            ("T-APP of a persistent function", next<f(lift<f(0)>)>, 2),
            ("T-NEXT", next<next<1 + 2>.to_source().unwrap().contains('+') as i32>, 1),
            ("T-PREV", next<prev<one> + prev<one>>, 2),
            ("T-BOX", next<box<2 + 3>.run()>, 5),
            ("T-LETBOX", next<{ let box w = box<9>; w + box<w>.run() }>, 18),
            ("T-LETBOX for a later stage", next<v + box<v>.run()>, 10),
            ("T-LETBOX shadows", { let box u = box<u + 1>; next<u> }, 43),
            ("T-OVAR shadows T-PVAR", next<{ let u = u + 2; u }>, 44),
        ]
    }
}

#[staged]
fn macros() -> Vec<Case> {
    let one: Code<i32> = next!(1);
    let unbox!(u) = boxed!(6 * 7);
    let unbox!(f) = boxed!(|x: i32| x + 1);
    let future: Code<Closed<i32>> = next!(boxed!(5));
    let unbox!(v, 1) = prev!(future);
    vec![
        (
            "T-OVAR",
            next!({
                let x = 3;
                prev!(next!(x))
            }),
            3,
        ),
        (
            "T-OVAR in a box",
            lift(
                boxed!({
                    let x = 2;
                    x + x
                })
                .run(),
            ),
            4,
        ),
        ("T-PVAR now", lift(u), 42),
        ("T-PVAR later", next!(u), 42),
        ("T-PVAR in a box", boxed!(u + 1).code(), 43),
        ("T-PVAR in a splice in a box", next!(boxed!(lift!(u) + u).run()), 84),
        ("T-ABS", next!([4].map(prev!(next!(|x: i32| x * 2)))[0]), 8),
        ("T-APP", next!(prev!(next!(|x: i32, y: i32| x - y))(prev!(one), 3)), -2),
        ("T-APP of a persistent function", next!(f(lift!(f(0)))), 2),
        ("T-NEXT", next!(next!(1 + 2).to_source().unwrap().contains('+') as i32), 1),
        ("T-PREV", next!(prev!(one) + prev!(one)), 2),
        ("T-BOX", next!(boxed!(2 + 3).run()), 5),
        (
            "T-LETBOX",
            next!({
                let unbox!(w) = boxed!(9);
                w + boxed!(w).run()
            }),
            18,
        ),
        ("T-LETBOX for a later stage", next!(v + boxed!(v).run()), 10),
        (
            "T-LETBOX shadows",
            {
                let unbox!(u) = boxed!(u + 1);
                next!(u)
            },
            43,
        ),
        (
            "T-OVAR shadows T-PVAR",
            next!({
                let u = u + 2;
                u
            }),
            44,
        ),
    ]
}

#[staged]
fn source(cases: Vec<Case>) -> String {
    let checks: Code<()> = (cases.into_iter())
        .map(|(rule, term, value)| next!(assert_eq!(prev!(term), lift!(value), "{}", lift!(rule))))
        .collect();
    Module::new().function("check", next!(|| prev!(checks))).to_source().unwrap()
}

#[test]
fn every_rule_gives_a_term_with_the_right_value() {
    run_stage(&source(angles()), "check()");
}

#[test]
fn the_two_spellings_give_the_same_text() {
    assert_eq!(source(angles()), source(macros()));
}
