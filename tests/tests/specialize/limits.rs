//! Unfolding that is deep, and unfolding that never ends. Tests run on 2 MB stacks.

use std::rc::Rc;

use stage_runtime::prelude::*;

stage! {
    #[specialize]
    fn power(#[known] n: i64, x: i64) -> i64 {
        if n == 0 { 1 } else { x * power(n - 1, x) }
    }

    #[specialize]
    fn count(#[known] from: u64, to: u64) -> u64 {
        if from == to { from } else { count(from + 1, to) }
    }

    #[specialize]
    fn not_send(#[known] n: Rc<u64>, x: u64) -> u64 {
        if *n == 0 { x } else { x + not_send(Rc::new(*n + 1), x) }
    }

    #[specialize]
    fn skips_zero(#[known] mut n: i64, out: &mut Vec<i64>, #[known] pushes: bool) {
        while n != 0 {
            if pushes {
                out.push(n);
            }
            n -= 2;
        }
    }

    #[specialize]
    fn doubles(#[known] n: u32, x: u64) -> u64 {
        if n == 0 { x } else { doubles(n - 1, x) + doubles(n - 1, x) }
    }

    #[specialize]
    fn long_loops(#[known] scale: u64, x: u64) -> u64 {
        let mut sum = 0;
        for i in 0..1_000_000_000 {
            sum += i * x;
        }
        #[dynamic]
        let bound = scale.pow(9);
        for i in 0..bound {
            sum += i;
        }
        sum
    }

    #[specialize]
    fn explained(#[known] step: i64, xs: &[i64]) -> i64 {
        let mut total = 0;
        for x in xs {
            if *x > 0 {
                total += step;
            }
        }
        total
    }
}

fn assert_unbounded<T>(code: Code<T>, name: &str) {
    let error = code.to_source().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(
        error.to_string().contains(&format!("`{name}::specialize`")) && error.to_string().contains("#[known]"),
        "{error}"
    );
}

#[test]
fn endless_recursion_is_an_error() {
    assert_unbounded(power::specialize(-1), "power");
    assert_unbounded(count::specialize(0), "count");
    assert_unbounded(not_send::specialize(Rc::new(1)), "not_send");
    assert_unbounded(doubles::specialize(64), "doubles");
}

#[test]
fn an_endless_loop_is_an_error() {
    assert_unbounded(skips_zero::specialize(1, true), "skips_zero");
    assert_unbounded(skips_zero::specialize(1, false), "skips_zero");
}

#[test]
fn deep_recursion_is_not_an_error() {
    let source = power::specialize(5_000).to_source().unwrap();
    assert_eq!(source.matches(" * ").count(), 5_000);
}

#[test]
fn long_loops_are_left_for_run_time() {
    let source = long_loops::specialize(10).to_source().unwrap();
    assert!(source.matches("for i in").count() == 2 && source.contains(".pow(9)"), "{source}");
}

#[test]
fn explain_underlines_dynamic_code_and_gives_reasons() {
    let text = explained::explain();
    assert!(text.contains("fn explained(step: known, xs: dynamic)"), "{text}");
    assert!(text.contains("            total += step;\n            ^^^^^ ^^ ~~~~\n"), "{text}");
    assert!(text.contains("is dynamic: it is changed under dynamic control (see `xs`)"), "{text}");
}
