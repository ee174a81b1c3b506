//! Programs compiled by specialising their interpreter, against that interpreter.

use std::hint::black_box;

use stage_examples::futamura;

use crate::harness::{Group, Peer, Target};

mod compiled {
    include!(concat!(env!("OUT_DIR"), "/futamura.rs"));
}

const INTERPRETER: Peer = Peer::new("its interpreter", Target::FasterOnAverage(5.0));

type Compiled = fn(i64, &mut [i64]) -> Vec<i64>;

pub fn run(group: &mut Group) {
    let mut case = |name, program: Vec<_>, ours: Compiled, input: i64, cells: usize, expected: Vec<i64>| {
        // Fresh memory would time the kernel's page faults.
        let memory = std::cell::RefCell::new(vec![0; cells]);
        let with_memory = |run: &dyn Fn(&mut [i64]) -> Vec<i64>| {
            let mut memory = memory.borrow_mut();
            memory.fill(0);
            run(&mut memory)
        };
        group.time(
            name,
            &expected,
            &mut || with_memory(&|memory| ours(black_box(input), memory)),
            &mut [(INTERPRETER, &mut || {
                with_memory(&|memory| futamura::run(black_box(&program), black_box(input), memory))
            })],
        );
    };
    case("collatz", futamura::collatz(), compiled::collatz, 300_000, 0, longest_collatz(300_000));
    case("sieve", futamura::sieve(), compiled::sieve, 10_000_000, 10_000_000, vec![664_579]);
    case(
        "gcd_sum",
        futamura::gcd_sum(),
        compiled::gcd_sum,
        400_000,
        0,
        vec![(1..=400_000).map(|k| gcd(k, 400_000)).sum()],
    );
}

fn longest_collatz(limit: i64) -> Vec<i64> {
    let next = |&n: &i64| (n > 1).then(|| if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
    let steps = (1..limit).rev().map(|start| (start, std::iter::successors(Some(start), next).count() as i64 - 1));
    steps.max_by_key(|&(_, steps)| steps).map_or_else(Vec::new, |(start, steps)| vec![start, steps])
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
