//! Compiled Brainfuck, against a `match` interpreter of the same optimised instructions.

use std::hint::{black_box, cold_path};

use stage_examples::brainfuck::{CELLS, Op, parse};

use crate::harness::{Group, Peer, Target};
use crate::known::PROGRAMS;

mod compiled {
    include!(concat!(env!("OUT_DIR"), "/brainfuck.rs"));
}

const INTERPRETER: Peer = Peer::new("an interpreter", Target::FasterOnAverage(5.0));

type Filter = fn(&[u8]) -> Vec<u8>;

pub fn run(group: &mut Group) {
    // Each program, what it should compute, and a length of input that the interpreter takes about a second on.
    let cases: [(Filter, Filter, usize); 4] = [
        (compiled::divisors, divisors, 2500),
        (compiled::doubling, doubling, 5000),
        (compiled::sort, sort, 700),
        (compiled::binary, binary, 300_000),
    ];
    for ((name, text), (ours, definition, length)) in PROGRAMS.into_iter().zip(cases) {
        let ops = parse(text.as_bytes()).expect("the brackets match");
        let mut random = fastrand::Rng::with_seed(1);
        let input: Vec<u8> = (0..length).map(|_| random.u8(1..)).collect();
        group.time(
            name,
            &definition(&input),
            &mut || ours(black_box(&input)),
            &mut [(INTERPRETER, &mut || interpret(black_box(&ops), black_box(&input)))],
        );
    }
}

fn interpret(ops: &[Op], input: &[u8]) -> Vec<u8> {
    let (mut tape, mut input, mut output) = ([0u8; CELLS], input.iter(), Vec::new());
    let (mut p, mut next) = (0usize, 0);
    while let Some(&op) = ops.get(next) {
        next += 1;
        let index = move |at: i32| p.wrapping_add_signed(at as isize);
        match op {
            Op::Add { at, amount } => tape[index(at)] = tape[index(at)].wrapping_add(amount),
            Op::Set { at, value } => tape[index(at)] = value,
            Op::AddMultiple { from, to, factor } => {
                let (turns, to) = (tape[index(from)], index(to));
                if to < CELLS || turns != 0 {
                    tape[to] = tape[to].wrapping_add(turns.wrapping_mul(factor));
                }
            }
            Op::Read { at } => tape[index(at)] = input.next().copied().unwrap_or(0),
            Op::Write { at } => output.push(tape[index(at)]),
            Op::Move { by } => p = index(by),
            Op::Scan { step } => {
                while tape[p] != 0 {
                    p = p.wrapping_add_signed(step as isize);
                }
            }
            // Without the hints these become conditional moves, and each dispatch waits for the cell before it.
            Op::Open { at, close } if tape[index(at)] == 0 => {
                cold_path();
                next = close as usize + 1;
            }
            Op::Close { at, open } if tape[index(at)] != 0 => next = open as usize + 1,
            Op::Close { .. } => cold_path(),
            Op::Open { .. } => {}
        }
    }
    output
}

fn divisors(input: &[u8]) -> Vec<u8> {
    input.iter().map(|&n| (1..=n).filter(|d| n % d == 0).count() as u8).collect()
}

fn doubling(input: &[u8]) -> Vec<u8> {
    let mut digits = vec![1];
    for _ in input {
        let mut carry = 0;
        for digit in &mut digits {
            (carry, *digit) = (*digit / 5, *digit * 2 % 10 + carry);
        }
        digits.extend((carry > 0).then_some(carry));
    }
    digits.iter().rev().map(|digit| b'0' + digit).collect()
}

fn sort(input: &[u8]) -> Vec<u8> {
    let mut sorted = input.to_vec();
    sorted.sort_unstable();
    sorted
}

fn binary(input: &[u8]) -> Vec<u8> {
    input.iter().flat_map(|n| (0..8).map(move |bit| b'0' + (n >> bit & 1))).collect()
}
