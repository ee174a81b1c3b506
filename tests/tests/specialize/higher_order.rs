//! Closures that stay static, and closures that flow into dynamic code.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    fn twice(f: impl Fn(i64) -> i64, x: i64) -> i64 {
        f(f(x))
    }

    fn iterate<F>(times: u32, f: &F, x: i64) -> i64
    where
        F: Fn(i64) -> i64,
    {
        if times == 0 { x } else { iterate(times - 1, f, f(x)) }
    }

    fn negate(x: i64) -> i64 {
        -x
    }

    fn adder(n: i64) -> impl Fn(i64) -> i64 {
        move |x| x + n
    }

    #[specialize]
    fn local(#[known] k: i64, x: i64) -> i64 {
        let square = |v: i64| v * v;
        let affine = |slope: i64, v: i64| {
            if slope == 0 {
                return k;
            }
            slope * v + k
        };
        affine(square(k), x) + affine(0, x + 1)
    }

    #[specialize]
    fn passed(#[known] k: i64, x: i64) -> i64 {
        let bump = move |v| v + k;
        twice(|v| v * k + x, x) + iterate(k as u32, &bump, x) + twice(negate, x)
    }

    #[specialize]
    fn escaping(#[known] k: i64, xs: &[i64]) -> Vec<i64> {
        let scale = |v: &i64| v * k;
        let add = adder(k);
        xs.iter().map(scale).map(|v| add(v) + 1).filter(|v| *v != k).collect()
    }

    #[specialize]
    fn second_order(#[known] k: i64, x: i64) -> i64 {
        let thrice = |f: &dyn Fn(i64) -> i64, v: i64| f(f(f(v)));
        let shift = |v| v + k;
        thrice(&shift, x) * thrice(&|v| v - x, k)
    }

    #[specialize]
    fn curried(#[known] k: i64, x: i64) -> Option<i64> {
        let times = |a: i64| move |b: i64| a * b;
        let pick: fn(i64, i64) -> i64 = if k > 0 { i64::min } else { |a, b| a - b };
        let over = |a: i64, b: i64| -> Option<i64> { Some(a.checked_div(b)? + 1) };
        Some(times(k)(x) + times(x)(2) + pick(x, k) + over(k, x)?)
    }

    #[specialize]
    fn counter(#[known] step: i64, x: i64, log: &mut Vec<i64>) -> i64 {
        let mut count = 0;
        let mut tick = |by: i64| {
            count += step * by;
            log.push(count);
        };
        tick(1);
        if x > 0 {
            tick(x);
        }
        count
    }

    #[specialize]
    fn snapshot(#[known] step: i64, mut x: i64) -> i64 {
        let before = move |v: i64| v * x;
        x += step;
        before(x)
    }

    #[specialize]
    fn callback(#[known] ports: &[i64], read: &mut dyn FnMut(i64) -> i64) -> i64 {
        let mut last = 0;
        ports.iter().for_each(|port| last = last * 2 + read(*port));
        last
    }

    #[specialize]
    fn tabulate(#[known] f: impl Fn(i64) -> i64, #[known] n: i64, x: i64) -> i64 {
        if n == 0 { 0 } else { f(n) * x + f(n + 1) }
    }

    #[specialize]
    fn repeat(#[known] f: &dyn Fn(i64) -> i64, #[known] n: u32, x: i64) -> i64 {
        if n == 0 || x > 20 { x } else { repeat(f, n - 1, f(x)) }
    }

    #[specialize]
    fn grow(#[known] n: u32, x: i64, y: i64) -> i64 {
        repeat(&|v| v * 2 + y, n, x)
    }

    enum Term {
        Num(i64),
        Var(&'static str),
        Add(Box<Term>, Box<Term>),
        Let(&'static str, Box<Term>, Box<Term>),
    }

    /// The environment is a function, as in Lambdamix's self-interpreter.
    fn meaning(term: &Term, env: &dyn Fn(&str) -> i64) -> i64 {
        match term {
            Term::Num(n) => *n,
            Term::Var(name) => env(name),
            Term::Add(a, b) => meaning(a, env) + meaning(b, env),
            Term::Let(name, bound, body) => {
                let value = meaning(bound, env);
                meaning(body, &|other| if other == *name { value } else { env(other) })
            }
        }
    }

    #[specialize]
    fn run(#[known] term: &Term, input: i64) -> i64 {
        meaning(term, &|name| if name == "input" { input } else { panic!("{name} is unbound") })
    }
}

fn shadowing() -> Term {
    use Term::*;
    let add = |a, b| Add(Box::new(a), Box::new(b));
    let inner = Let("input", Box::new(add(Var("a"), Var("a"))), Box::new(add(Var("input"), Var("a"))));
    Let("a", Box::new(add(Var("input"), Num(1))), Box::new(inner))
}

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    for k in [0, 3] {
        mix!(suite, |g| local[k](g.int()));
        mix!(suite, |g| passed[k](g.int()));
        mix!(suite, |g| escaping[k](&g.list()));
        mix!(suite, |g, log| counter[k](g.int(), &mut log));
        mix!(suite, |g| second_order[k](g.int()));
        mix!(suite, |g| curried[k](g.int()));
        mix!(suite, |g| snapshot[k](g.int()));
        mix!(suite, |g| tabulate[|n| n * n, k](g.int()));
        mix!(suite, |g| grow[k as u32](g.int(), g.int()));
    }
    mix!(suite, |g, log| callback[&[5, 6, 5]](&mut |port| {
        log.push(port);
        g.int()
    }));
    mix!(suite, |g| run[&shadowing()](g.int()));
    mix!(suite, |g| run[&Term::Var("free")](g.int()));
    suite.check();
}

#[test]
fn a_static_closure_leaves_no_trace() {
    for code in
        [local::specialize(3), passed::specialize(3), second_order::specialize(3), run::specialize(&shadowing())]
    {
        let source = code.to_source().unwrap();
        assert!(source.matches('|').count() == 2 && !source.contains("twice") && !source.contains('"'), "{source}");
    }
}

#[test]
fn a_known_function_of_dynamic_values_is_given_as_a_generator() {
    let code = repeat::specialize(|v| stage!(next<prev<v> + 7>), 1);
    let source = code.to_source().unwrap();
    assert!(source.contains("x + 7"), "{source}");
}
