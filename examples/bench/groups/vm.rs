//! Bytecode compiled by specialising its machine, against that machine and against the same algorithms in Rust.

use std::cell::RefCell;
use std::hint::black_box;

use stage_examples::vm::{self, programs};

use crate::harness::{Group, Peer, Target};

mod compiled {
    include!(concat!(env!("OUT_DIR"), "/vm.rs"));
}

const INTERPRETER: Peer = Peer::new("its interpreter", Target::FasterOnAverage(5.0));
const RUST: Peer = Peer::new("plain Rust", Target::Within(1.5));

type Compiled = fn(i64, &mut [i64]) -> Result<i64, compiled::Trap>;
type Plain = fn(i64, &mut [i64]) -> i64;

pub fn run(group: &mut Group) {
    // The two functions, the input, and the cells of memory.
    let cases: [(Compiled, Plain, i64, usize); 5] = [
        (compiled::collatz, programs::collatz, 30_000, 0),
        (compiled::sieve, programs::sieve, 1_000_000, 1_000_000),
        (compiled::sort, programs::sort, 4_000, 4_000),
        (compiled::gcd_sum, programs::gcd_sum, 100_000, 0),
        (compiled::fibonacci, programs::fibonacci, 30, 0),
    ];
    for ((name, code), (ours, plain, input, cells)) in programs::all().into_iter().zip(cases) {
        // Fresh memory would time the kernel's page faults.
        let memory = RefCell::new(vec![0; cells]);
        let with_memory = |run: &dyn Fn(i64, &mut [i64]) -> Option<i64>| {
            let mut memory = memory.borrow_mut();
            memory.fill(0);
            run(black_box(input), &mut memory)
        };
        let mut in_rust = || with_memory(&|input, memory| Some(plain(input, memory)));
        group.time(
            name,
            &in_rust(),
            &mut || with_memory(&|input, memory| ours(input, memory).ok()),
            &mut [
                (INTERPRETER, &mut || with_memory(&|input, memory| vm::run(black_box(&code), input, memory).ok())),
                (RUST, &mut in_rust),
            ],
        );
    }
}
