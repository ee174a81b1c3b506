//! The first Futamura projection: an interpreter for a small imperative language is plain Rust, and
//! `#[specialize]` alone makes a compiler of it. [`run()`] interprets; [`run::specialize`] compiles.

use stage_runtime::prelude::*;

stage! {
    /// How many variables a program has. The first holds its input.
    pub const VARIABLES: usize = 8;

    /// A binary operator. Arithmetic wraps, and a comparison gives 0 or 1.
    #[derive(Clone, Copy, Debug)]
    #[allow(missing_docs)]
    pub enum Op { Add, Sub, Mul, Div, Rem, Less, Equal }

    /// An integer expression.
    #[derive(Clone, Debug)]
    pub enum Expr {
        /// A constant.
        Num(i64),
        /// The variable with this number.
        Var(usize),
        /// The memory cell at this address.
        Load(Box<Expr>),
        /// An operator and its operands.
        Binary(Op, Box<Expr>, Box<Expr>),
    }

    /// A statement. A test holds if it is not 0.
    #[derive(Clone, Debug)]
    pub enum Stmt {
        /// Assigns a variable.
        Set(usize, Expr),
        /// Writes the second value at the address that the first gives.
        Store(Expr, Expr),
        /// Appends to the output.
        Print(Expr),
        /// Runs one list or the other.
        If(Expr, Vec<Stmt>, Vec<Stmt>),
        /// Runs the list for as long as the test holds.
        While(Expr, Vec<Stmt>),
    }

    fn eval(e: &Expr, vars: &[i64; VARIABLES], memory: &[i64]) -> i64 {
        match e {
            Expr::Num(n) => *n,
            Expr::Var(i) => vars[*i],
            Expr::Load(address) => memory[eval(address, vars, memory) as usize],
            Expr::Binary(op, a, b) => match op {
                Op::Add => eval(a, vars, memory).wrapping_add(eval(b, vars, memory)),
                Op::Sub => eval(a, vars, memory).wrapping_sub(eval(b, vars, memory)),
                Op::Mul => eval(a, vars, memory).wrapping_mul(eval(b, vars, memory)),
                Op::Div => eval(a, vars, memory) / eval(b, vars, memory),
                Op::Rem => eval(a, vars, memory) % eval(b, vars, memory),
                Op::Less => i64::from(eval(a, vars, memory) < eval(b, vars, memory)),
                Op::Equal => i64::from(eval(a, vars, memory) == eval(b, vars, memory)),
            },
        }
    }

    fn exec(body: &[Stmt], vars: &mut [i64; VARIABLES], memory: &mut [i64], out: &mut Vec<i64>) {
        for stmt in body {
            match stmt {
                Stmt::Set(i, e) => vars[*i] = eval(e, vars, memory),
                Stmt::Store(address, e) => memory[eval(address, vars, memory) as usize] = eval(e, vars, memory),
                Stmt::Print(e) => out.push(eval(e, vars, memory)),
                Stmt::If(test, yes, no) => {
                    if eval(test, vars, memory) != 0 {
                        exec(yes, vars, memory, out)
                    } else {
                        exec(no, vars, memory, out)
                    }
                }
                Stmt::While(test, body) => {
                    while eval(test, vars, memory) != 0 {
                        exec(body, vars, memory, out);
                    }
                }
            }
        }
    }

    /// What `program` prints, given `input` and `memory`.
    #[specialize]
    pub fn run(#[known] program: &[Stmt], input: i64, memory: &mut [i64]) -> Vec<i64> {
        let mut vars = [0; VARIABLES];
        let mut out = Vec::new();
        vars[0] = input;
        exec(program, &mut vars, memory, &mut out);
        out
    }
}

use Expr::{Load, Num, Var};
use Op::{Add, Div, Equal, Less, Mul, Rem, Sub};
use Stmt::{If, Print, Set, Store, While};

fn binary(a: Expr, op: Op, b: Expr) -> Expr {
    Expr::Binary(op, Box::new(a), Box::new(b))
}

fn increase(variable: usize, by: Expr) -> Stmt {
    Set(variable, binary(Var(variable), Add, by))
}

/// Prints the start below the input with the longest Collatz sequence, and that sequence's steps.
pub fn collatz() -> Vec<Stmt> {
    let [limit, start, n, steps, best, most] = [0, 1, 2, 3, 4, 5];
    let step = If(
        binary(Var(n), Rem, Num(2)),
        vec![Set(n, binary(binary(Var(n), Mul, Num(3)), Add, Num(1)))],
        vec![Set(n, binary(Var(n), Div, Num(2)))],
    );
    let sequence = vec![
        Set(n, Var(start)),
        Set(steps, Num(0)),
        While(binary(Num(1), Less, Var(n)), vec![step, increase(steps, Num(1))]),
        If(binary(Var(most), Less, Var(steps)), vec![Set(best, Var(start)), Set(most, Var(steps))], vec![]),
        increase(start, Num(1)),
    ];
    vec![Set(start, Num(1)), While(binary(Var(start), Less, Var(limit)), sequence), Print(Var(best)), Print(Var(most))]
}

/// Prints how many primes are below the input. It needs that many cells of zeroed memory.
pub fn sieve() -> Vec<Stmt> {
    let [limit, n, multiple, count] = [0, 1, 2, 3];
    let strike = vec![Store(Var(multiple), Num(1)), increase(multiple, Var(n))];
    let prime = vec![
        increase(count, Num(1)),
        Set(multiple, binary(Var(n), Mul, Var(n))),
        While(binary(Var(multiple), Less, Var(limit)), strike),
    ];
    let candidate = vec![If(binary(Load(Box::new(Var(n))), Equal, Num(0)), prime, vec![]), increase(n, Num(1))];
    vec![Set(n, Num(2)), While(binary(Var(n), Less, Var(limit)), candidate), Print(Var(count))]
}

/// Prints the sum of the greatest common divisors of the input and each number up to it, which it
/// finds by subtraction.
pub fn gcd_sum() -> Vec<Stmt> {
    let [input, k, a, b, sum] = [0, 1, 2, 3, 4];
    let reduce = |x, y| vec![Set(x, binary(Var(x), Sub, Var(y)))];
    let euclid = While(binary(Var(a), Sub, Var(b)), vec![If(binary(Var(a), Less, Var(b)), reduce(b, a), reduce(a, b))]);
    let term = vec![increase(k, Num(1)), Set(a, Var(k)), Set(b, Var(input)), euclid, increase(sum, Var(a))];
    vec![While(binary(Var(k), Less, Var(input)), term), Print(Var(sum))]
}

/// The three sample programs, compiled.
pub fn module() -> Module {
    let mut module = Module::new();
    for (name, program) in [("collatz", collatz()), ("sieve", sieve()), ("gcd_sum", gcd_sum())] {
        module.function(name, run::specialize(&program));
    }
    module
}
