//! A Brainfuck compiler: an interpreter whose dispatch happens a stage early.
//!
//! There are 65,536 wrapping byte cells, and reading past the end of the input gives 0. The generated function panics
//! if the program uses a cell outside the tape.

mod parse;

use std::ops::Range;
use std::slice::Iter;

pub use parse::{Op, ParseError, parse};
use stage_runtime::prelude::*;

/// rustc is slow on long functions and crashes on deep ones, so code past these sizes gets a function of its own.
const MAX_RUN: usize = 400;
const MAX_DEPTH: usize = 24;

/// A compiled program, which takes its input to its output.
pub type Program<'a> = Code<fn(&'a [u8]) -> Vec<u8>>;

stage! {
    /// The length of the tape.
    pub const CELLS: usize = 65_536;

    /// The function that does what `ops` do.
    pub fn function<'a>(ops: &[Op]) -> Program<'a> {
        next<|input: &[u8]| {
            let (mut tape, mut p) = ([0u8; CELLS], 0usize);
            let (mut input, mut output) = (input.iter(), Vec::new());
            prev<with_locus_rec(|l| {
                l.set_limit(usize::MAX);
                Machine { ops, tape: next<tape>, p: next<p>, input: next<input>, output: next<output> }.run(l, 0..ops.len(), 0)
            })>;
            output
        }>
    }

    /// The program, and the places that hold its state in the function being generated.
    struct Machine<'ops> {
        ops: &'ops [Op],
        tape: Code<[u8; CELLS]>,
        p: Code<usize>,
        input: Code<Iter<'static, u8>>,
        output: Code<Vec<u8>>,
    }

    impl<'ops> Machine<'ops> {
        /// The instructions in `range`, inside `depth` loops of this function.
        fn run(&self, l: &LocusRec<'ops>, range: Range<usize>, depth: usize) -> Code<()> {
            if depth == MAX_DEPTH {
                return self.call(l, range);
            }
            let statements = self.statements(range.clone());
            if range.len() <= MAX_RUN {
                return statements.into_iter().map(|statement| self.statement(l, statement, depth)).collect();
            }
            let mut runs: Vec<Range<usize>> = Vec::new();
            for statement in statements {
                match runs.last_mut() {
                    Some(run) if statement.end - run.start <= MAX_RUN => run.end = statement.end,
                    _ => runs.push(statement),
                }
            }
            let code = |run: Range<usize>| match run.len() {
                // A short run is not worth a call, and a long one is a single loop.
                0..=8 => self.run(l, run, depth),
                9..=MAX_RUN => self.call(l, run),
                _ => self.statement(l, run, depth),
            };
            runs.into_iter().map(code).collect()
        }

        /// Splits `range` into whole loops and single instructions.
        fn statements(&self, mut range: Range<usize>) -> Vec<Range<usize>> {
            let mut statements = Vec::new();
            while !range.is_empty() {
                let last = if let Op::Open { close, .. } = self.ops[range.start] { close as usize } else { range.start };
                statements.push(range.start..last + 1);
                range.start = last + 1;
            }
            statements
        }

        fn statement(&self, l: &LocusRec<'ops>, range: Range<usize>, depth: usize) -> Code<()> {
            let Machine { tape, input, output, .. } = self;
            let cell = |at: i32| next<prev<tape>[prev<self.index(at)>]>;
            match self.ops[range.start] {
                Op::Add { at, amount: amount @ ..128 } => next<prev<cell(at)> = prev<cell(at)>.wrapping_add(lift<amount>)>,
                Op::Add { at, amount } => next<prev<cell(at)> = prev<cell(at)>.wrapping_sub(lift<amount.wrapping_neg()>)>,
                Op::Set { at, value } => next<prev<cell(at)> = lift<value>>,
                Op::AddMultiple { from, to, factor } => {
                    next<add_multiple(&mut prev<tape>, prev<self.index(from)>, prev<self.index(to)>, lift<factor>)>
                }
                Op::Read { at } => next<prev<cell(at)> = prev<input>.next().copied().unwrap_or(0)>,
                Op::Write { at } => next<prev<output>.push(prev<cell(at)>)>,
                Op::Move { by } => self.step(by),
                Op::Scan { step } => next<while prev<cell(0)> != 0 { prev<self.step(step)>; }>,
                Op::Open { at, .. } => {
                    next<while prev<cell(at)> != 0 { prev<self.run(l, range.start + 1..range.end - 1, depth + 1)>; }>
                }
                Op::Close { .. } => unreachable!("a `Close` belongs to the statement of its `Open`"),
            }
        }

        /// Left of the tape this wraps around, and so is out of bounds too.
        fn index(&self, at: i32) -> Code<usize> {
            let (p, distance) = (&self.p, at.unsigned_abs() as usize);
            match at {
                0 => p.clone(),
                1.. => next<prev<p> + lift<distance>>,
                _ => next<prev<p>.wrapping_sub(lift<distance>)>,
            }
        }

        fn step(&self, by: i32) -> Code<()> {
            if by > 0 { next<prev<self.p> += lift<by as usize>> } else { next<prev<self.p> = prev<self.index(by)>> }
        }

        /// Runs `range` in a function of its own.
        fn call(&self, l: &LocusRec<'ops>, range: Range<usize>) -> Code<()> {
            let Machine { ops, tape, p, input, output } = self;
            let ops = *ops;
            let part = l.genletrec(range.clone(), move |l| {
                next<|tape: &mut [u8; CELLS], mut p: usize, input: &mut Iter<u8>, output: &mut Vec<u8>| {
                    prev<Machine { ops, tape: next<*tape>, p: next<p>, input: next<*input>, output: next<*output> }.run(l, range, 0)>;
                    p
                }>.named("part")
            });
            next<prev<p> = apart(prev<part>, &mut prev<tape>, prev<p>, &mut prev<input>, &mut prev<output>)>
        }
    }

    /// A loop that would not have run touches no other cell, so `to` may be outside the tape if `from` holds zero.
    #[inline]
    fn add_multiple(tape: &mut [u8; CELLS], from: usize, to: usize, factor: u8) {
        let turns = tape[from];
        if to < tape.len() || turns != 0 {
            tape[to] = tape[to].wrapping_add(turns.wrapping_mul(factor));
        }
    }

    /// Calls `part` in a way that keeps the optimiser from joining the parts into one function again.
    fn apart(
        part: fn(&mut [u8; CELLS], usize, &mut Iter<u8>, &mut Vec<u8>) -> usize,
        tape: &mut [u8; CELLS],
        p: usize,
        input: &mut Iter<u8>,
        output: &mut Vec<u8>,
    ) -> usize {
        std::hint::black_box(part)(tape, p, input, output)
    }
}
