//! Yang's erasure theorem as a property: on random programs, a compiler's erasure is an
//! interpreter that gives the results and the effects of the compiler's output.

use std::cell::RefCell;
use std::fmt::Write as _;

use fastrand::Rng;
use stage_runtime::prelude::*;

type Child = Box<Term>;

enum Term {
    Number(i64),
    Variable(usize),
    Mix(Child, Child),
    Log(Child),
    Divide(Child, Child),
    If(Child, Child, Child),
    Let(Child, Child),
    Sequence(Vec<Term>, Child),
    Loop(i64, Child),
    Unrolled(i64, Child),
    Switch(Child, Vec<Term>, Child),
    Apply(Child, Child, Child),
    Hoisted(usize),
    Shared(usize, u32),
    Boxed(i64),
}

stage! {
    #![erase(plain)]

    type Log<'a> = &'a RefCell<Vec<i64>>;

    fn mix(a: i64, b: i64) -> i64 {
        a.wrapping_mul(31).wrapping_sub(b) % 1009
    }

    fn with(env: &[Code<i64>], value: Code<i64>) -> Vec<Code<i64>> {
        env.iter().cloned().chain([value]).collect()
    }

    fn accumulate(total: Code<i64>, value: Code<i64>) -> Code<()> {
        next<prev<total> = mix(prev<total>, prev<value>)>
    }

    fn chain(l: &Locus, n: u32, x: &Code<i64>) -> Code<i64> {
        if n < 2 {
            return x.clone();
        }
        l.memo(n, || next<mix(prev<chain(l, n - 1, x)>, prev<chain(l, n - 2, x)>)>)
    }

    /// Only variables go in `env`, and code with effects is spliced once, where it is made.
    fn compile(term: &Term, env: &[Code<i64>], log: Code<Log<'_>>) -> Code<i64> {
        let here = |term: &Term| compile(term, env, log.clone());
        let under = |term: &Term, value: Code<i64>| compile(term, &with(env, value), log.clone());
        match term {
            Term::Number(n) => lift(*n),
            Term::Variable(index) => env[*index].clone(),
            Term::Mix(a, b) => next<mix(prev<here(a)>, prev<here(b)>)>,
            Term::Log(a) => next<{ let value = prev<here(a)>; prev<log>.borrow_mut().push(value); value }>,
            Term::Divide(a, b) => next<{ let d = prev<here(b)> % 3; if d == 0 { 0 } else { prev<here(a)> / d } }>,
            Term::If(test, a, b) => next<if prev<here(test)> % 2 == 0 { prev<here(a)> } else { prev<here(b)> }>,
            Term::Let(value, body) => next<{ let x = prev<here(value)>; prev<under(body, next<x>)> }>,
            Term::Sequence(steps, body) => block(|b| {
                let values: Vec<_> = steps.iter().map(|step| b.bind(here(step))).collect();
                under(body, values[0].clone())
            }),
            Term::Loop(n, body) => next<{
                let mut total = 0;
                for i in 0..lift<*n> {
                    prev<accumulate(next<total>, under(body, next<i>))>;
                }
                total
            }>,
            Term::Unrolled(n, body) => block(|b| {
                let total = b.bind_mut(lift(1));
                b.push((0..*n).map(|i| accumulate(total.clone(), under(body, lift(i)))).collect());
                total
            }),
            Term::Switch(test, arms, default) => {
                match_on(next<prev<here(test)> % 3>, arms.iter().zip(0..).map(|(arm, n)| (n, here(arm))), here(default))
            }
            Term::Apply(body, a, b) => next<{
                let f = |x: i64| prev<under(body, next<x>)>;
                mix(f(prev<here(a)>), f(prev<here(b)>))
            }>,
            Term::Hoisted(index) => genlet(next<mix(prev<env[*index]>, 5)>),
            Term::Shared(index, n) => with_locus(|l| chain(l, *n, &env[*index])),
            Term::Boxed(n) => {
                let box u = Closed::lift(*n);
                next<mix(u, u)>
            }
        }
    }

    fn function(term: &Term) -> Code<fn(i64, Log<'_>) -> i64> {
        next<|x: i64, log: &RefCell<Vec<i64>>| prev<compile(term, &[next<x>], next<log>)>>
    }
}

fn random(rng: &mut Rng, depth: u32, variables: usize) -> Term {
    let (form, number, variable) =
        (rng.u8(if depth == 0 { 0..5 } else { 4..15 }), rng.i64(0..4), rng.usize(..variables));
    let mut child = |bound| Box::new(random(rng, depth - 1, variables + bound));
    match form {
        0 => Term::Number(number - 2),
        1 => Term::Variable(variable),
        2 => Term::Hoisted(variable),
        3 => Term::Shared(variable, number as u32 * 12),
        4 => Term::Boxed(number),
        5 => Term::Mix(child(0), child(0)),
        6 => Term::Log(child(0)),
        7 => Term::Divide(child(0), child(0)),
        8 => Term::If(child(0), child(0), child(0)),
        9 => Term::Let(child(0), child(1)),
        10 => Term::Sequence(vec![Term::Log(child(0)), Term::Log(child(0))], child(1)),
        11 => Term::Loop(number, child(1)),
        12 => Term::Unrolled(number, child(1)),
        13 => Term::Switch(child(0), vec![*child(0), Term::Log(child(0))], child(0)),
        _ => Term::Apply(child(1), child(0), child(0)),
    }
}

#[test]
fn random_programs_agree_in_results_and_effects() {
    let (mut module, mut calls, mut expected) = (Module::new(), String::new(), Vec::new());
    let mut effects = 0;
    for seed in 0..120 {
        let term = random(&mut Rng::with_seed(seed), 1 + seed as u32 % 4, 1);
        module.function(format!("seed{seed}"), function(&term));
        write!(calls, "seed{seed},").unwrap();
        for x in -2..3 {
            let log = RefCell::default();
            let result = plain::function(&term)(x, &log);
            effects += log.borrow().len();
            expected.push(format!("seed {seed}, input {x}: {result} {:?}", log.borrow()));
        }
    }
    let main = format!(
        r#"fn main() {{
            for (seed, f) in [{calls}].into_iter().enumerate() {{
                for x in -2..3 {{
                    let log = Default::default();
                    println!("seed {{seed}}, input {{x}}: {{}} {{:?}}", f(x, &log), log.borrow());
                }}
            }}
        }}"#
    );
    let printed = stage_tests::run(&module.to_compact_source().unwrap(), &main);
    assert_eq!(printed.lines().count(), expected.len());
    printed.lines().zip(&expected).for_each(|(output, erased)| assert_eq!(output, erased));
    assert!(effects > 1000, "the programs have only {effects} effects");
}
