//! Interpreters, and recursion under dynamic tests.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    #[specialize]
    fn ack(#[known] m: u64, n: u64) -> u64 {
        if m == 0 { n + 1 } else if n == 0 { ack(m - 1, 1) } else { ack(m - 1, ack(m, n - 1)) }
    }

    #[specialize]
    fn append(#[known] ys: &[f64], xs: &[i64]) -> Vec<f64> {
        let Some((x, rest)) = xs.split_first() else { return ys.to_vec() };
        let mut out = append(ys, rest);
        out.insert(0, *x as f64);
        out
    }

    #[specialize]
    fn climb(#[known] fuel: i32, x: i64) -> i64 {
        if x == 0 || fuel == 0 { i64::from(fuel) } else { 2 * climb(fuel - 1, x - 1) + 1 }
    }

    #[specialize]
    fn even(#[known] flips: bool, n: u64) -> bool {
        n == 0 && !flips || n > 0 && odd(flips, n - 1)
    }

    #[specialize]
    fn odd(#[known] flips: bool, n: u64) -> bool {
        if n == 0 { flips } else { even(flips, n - 1) }
    }

    #[specialize]
    fn glob(#[known] pattern: &[u8], text: &[u8]) -> bool {
        match pattern {
            [] => text.is_empty(),
            [b'*', rest @ ..] => glob(rest, text) || !text.is_empty() && glob(pattern, &text[1..]),
            [byte, rest @ ..] => text.first() == Some(byte) && glob(rest, &text[1..]),
        }
    }

    #[specialize]
    fn subsets(#[known] items: &[i64], target: i64) -> u32 {
        let [first, rest @ ..] = items else { return u32::from(target == 0) };
        if target % 2 == 0 { subsets(rest, target - first) } else { subsets(rest, target + 1) }
    }

    /// The known argument is a local of the caller, and its address is reused.
    #[specialize]
    fn rotate(#[known] state: &[u8], xs: &[i64]) -> u8 {
        match xs {
            [] => state[0],
            [x, rest @ ..] if *x > 0 => rotate(&[state[1], state[2], state[0]], rest),
            [_, rest @ ..] => rotate(&[state[1], state[0], state[2]], rest),
        }
    }

    #[specialize]
    fn bounce(#[known] zero: f64, n: u64) -> String {
        if n == 0 { format!("{zero}") } else { bounce(-zero, n - 1) }
    }

    fn count_up(from: i64, to: i64, log: &mut Vec<i64>) {
        if from < to {
            log.push(from);
            count_up(from + 1, to, log);
        }
    }

    #[specialize]
    fn counting(#[known] from: i64, to: i64, log: &mut Vec<i64>) {
        count_up(from, to, log);
    }

    enum Expr {
        Num(i64),
        Arg,
        Sub(Box<Expr>, Box<Expr>),
        Mul(Box<Expr>, Box<Expr>),
        Sum(Vec<Expr>),
        IfPositive(Box<Expr>, Box<Expr>, Box<Expr>),
        Call(&'static str, Box<Expr>),
    }

    struct Function {
        name: &'static str,
        body: Expr,
    }

    #[specialize]
    fn eval(#[known] e: &Expr, #[known] program: &[Function], arg: i64) -> i64 {
        use Expr::*;
        match e {
            Num(n) => *n,
            Arg => arg,
            Sub(a, b) => eval(a, program, arg) - eval(b, program, arg),
            Mul(a, b) => eval(a, program, arg) * eval(b, program, arg),
            Sum(terms) => terms.iter().map(|term| eval(term, program, arg)).sum(),
            IfPositive(test, yes, no) => {
                if eval(test, program, arg) > 0 { eval(yes, program, arg) } else { eval(no, program, arg) }
            }
            Call(name, operand) => {
                let function = program.iter().find(|function| function.name == *name).expect("no such function");
                eval(&function.body, program, eval(operand, program, arg))
            }
        }
    }

    #[derive(Clone, Copy, Lift)]
    enum Op {
        Push(i64),
        Dup,
        Add,
        Emit,
        JumpIfPositive(usize),
        Halt,
    }

    #[specialize]
    fn threaded(#[known] code: &[Op], #[known] pc: usize, stack: &mut Vec<i64>, log: &mut Vec<i64>) -> Option<i64> {
        match code[pc] {
            Op::Push(n) => stack.push(n),
            Op::Dup => stack.push(*stack.last()?),
            Op::Add => {
                let sum = stack.pop()? + stack.pop()?;
                stack.push(sum);
            }
            Op::Emit => log.push(stack.pop()?),
            Op::JumpIfPositive(target) => {
                if stack.pop()? > 0 {
                    return threaded(code, target, stack, log);
                }
            }
            Op::Halt => return stack.pop(),
        }
        threaded(code, pc + 1, stack, log)
    }

    #[specialize]
    fn looping(#[known] code: &[Op], mut top: i64, log: &mut Vec<i64>) -> i64 {
        let mut pc = 0;
        loop {
            match code[pc] {
                Op::Push(n) => top += n,
                Op::Emit => log.push(top),
                Op::JumpIfPositive(target) if top > 0 => {
                    pc = target;
                    continue;
                }
                Op::Halt => return top,
                _ => {}
            }
            pc += 1;
        }
    }

    #[specialize]
    fn straight(#[known] code: &[Op], x: i64) -> i64 {
        let mut stack = vec![x];
        let mut pc = 0;
        while pc < code.len() {
            let value = match code[pc] {
                Op::Push(n) => n,
                Op::Dup => stack[stack.len() - 1],
                Op::Add => stack.pop().unwrap() + stack.pop().unwrap(),
                _ => break,
            };
            stack.push(value);
            pc += 1;
        }
        stack.iter().sum::<i64>() + pc as i64
    }
}

fn factorial() -> [Function; 1] {
    use Expr::*;
    let smaller = Call("factorial", Box::new(Sub(Box::new(Arg), Box::new(Num(1)))));
    let body = IfPositive(Box::new(Arg), Box::new(Mul(Box::new(Arg), Box::new(smaller))), Box::new(Num(1)));
    [Function { name: "factorial", body }]
}

const COUNTDOWN: [Op; 7] = [Op::Dup, Op::Emit, Op::Push(-1), Op::Add, Op::Dup, Op::JumpIfPositive(0), Op::Halt];

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    for m in 0..3 {
        mix!(suite, |g| ack[m](g.below(5)));
    }
    for pattern in ["", "a*", "*b*c", "a**a"] {
        mix!(suite, |g| glob[pattern.as_bytes()](g.text().as_bytes()));
    }
    mix!(suite, |g| append[&[0.5, -0.0]](&g.list()));
    mix!(suite, |g| climb[4](g.int()));
    mix!(suite, |g| even[true](g.below(9)));
    mix!(suite, |g| odd[false](g.below(9)));
    mix!(suite, |g| subsets[&[1, 2, 3, -1, 2]](g.int()));
    mix!(suite, |g| rotate[&[1, 2, 3]](&g.list()));
    mix!(suite, |g| bounce[0.0](g.below(4)));
    mix!(suite, |g, log| counting[2](g.int(), &mut log));

    let call = |name| Expr::Call(name, Box::new(Expr::Arg));
    let sum = Expr::Sum(vec![call("factorial"), Expr::Num(5), call("factorial")]);
    let faulty = Expr::IfPositive(Box::new(Expr::Arg), Box::new(call("missing")), Box::new(Expr::Sum(Vec::new())));
    mix!(suite, |g| eval[&sum, &factorial()](g.int()));
    mix!(suite, |g| eval[&faulty, &factorial()](g.int()));
    for code in [&COUNTDOWN[..], &COUNTDOWN[..6], &[Op::Push(2), Op::Dup, Op::Add, Op::Halt]] {
        mix!(suite, |g, log| threaded[code, 0](&mut g.list(), &mut log));
        mix!(suite, |g, log| looping[code](g.int(), &mut log));
        mix!(suite, |g| straight[code](g.int()));
    }
    suite.check();
}

#[test]
fn each_known_argument_gives_one_function() {
    let source = ack::specialize(2).to_source().unwrap();
    assert_eq!(source.matches("fn ").count(), 3, "{source}");
    let source = rotate::specialize(&[1, 2, 3]).to_source().unwrap();
    assert_eq!(source.matches("fn ").count(), 6, "{source}");
    let program = factorial();
    let source = eval::specialize(&program[0].body, &program).to_source().unwrap();
    assert!(source.matches("fn ").count() == 1 && !source.contains("match"), "{source}");
}

#[test]
fn shared_tails_are_not_copied_at_each_test() {
    let source = subsets::specialize(&[1; 40]).to_source().unwrap();
    assert!(source.len() < 500_000, "{} bytes", source.len());
}
