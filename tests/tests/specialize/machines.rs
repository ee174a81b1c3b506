//! Bytecode interpreters, written in several ways, on fixed programs and on random ones.

use stage_runtime::prelude::*;

use crate::inputs::Inputs;
use crate::{Suite, mix};

stage! {
    /// It has no `Lift`, so an interpreter that kept its dispatch would fail.
    #[derive(Clone, Copy, Debug)]
    enum Op { Push(i64), Pop, Dup, Swap, Sub, Less, Emit, Get(usize), Set(usize), Jump(usize), Unless(usize), Call(usize), Return, Halt }

    /// Each turn logs nothing but burns fuel, so that any program ends.
    #[specialize]
    fn plain(#[known] code: &[Op], x: i64, mut fuel: u32, log: &mut Vec<i64>) -> Option<i64> {
        let (mut pc, mut locals) = (0, [0; 2]);
        let mut stack = vec![x];
        let mut calls = Vec::new();
        while pc < code.len() {
            fuel = fuel.checked_sub(1)?;
            match code[pc] {
                Op::Push(n) => stack.push(n),
                Op::Pop => drop(stack.pop()),
                Op::Dup => stack.push(stack[stack.len() - 1]),
                Op::Swap => {
                    let depth = stack.len();
                    stack.swap(depth.checked_sub(2)?, depth - 1);
                }
                Op::Sub => *stack.last_mut()? -= 1,
                Op::Less => {
                    let (b, a) = (stack.pop()?, stack.pop().expect("two operands"));
                    if a < b { stack.push(1) } else { stack.push(0) }
                }
                Op::Emit if stack.is_empty() => log.push(-1),
                Op::Emit => log.push(*stack.last().unwrap() + stack.len() as i64),
                Op::Get(i) => stack.push(locals[i]),
                Op::Set(i) => locals[i] = stack.pop().unwrap(),
                Op::Jump(target) => {
                    pc = target;
                    continue;
                }
                Op::Unless(target) => {
                    if stack.pop()? <= 0 {
                        pc = target;
                        continue;
                    }
                }
                Op::Call(target) => {
                    calls.push(pc);
                    pc = target;
                    continue;
                }
                Op::Return => match calls.pop() {
                    Some(caller) => pc = caller,
                    None => break,
                },
                Op::Halt => break,
            }
            pc += 1;
        }
        Some(stack.iter().sum::<i64>() * 100 + pc as i64)
    }

    #[derive(Debug)]
    #[allow(dead_code)]
    enum Fault { Empty, Full, Lost(usize), Tired }

    enum Next { Step, Go(usize), Stop }

    /// Its stack is an array with a pointer, and one step is a method that says where to go.
    #[derive(Default)]
    struct Stepper {
        pc: usize,
        top: usize,
        stack: [i64; 6],
        locals: [i64; 2],
        calls: Vec<usize>,
    }

    impl Stepper {
        fn push(&mut self, value: i64) -> Result<(), Fault> {
            if self.top == 6 {
                return Err(Fault::Full);
            }
            self.stack[self.top] = value;
            self.top += 1;
            Ok(())
        }

        fn pop(&mut self) -> Result<i64, Fault> {
            self.top = self.top.checked_sub(1).ok_or(Fault::Empty)?;
            Ok(self.stack[self.top])
        }

        fn step(&mut self, op: &Op, log: &mut Vec<i64>) -> Result<Next, Fault> {
            match *op {
                Op::Push(n) => self.push(n)?,
                Op::Pop | Op::Emit => log.push(self.pop()?),
                Op::Dup | Op::Swap => {
                    let value = self.pop()?;
                    self.push(value)?;
                    self.push(value)?;
                }
                Op::Sub | Op::Less => {
                    let value = self.pop()?;
                    self.push(value - 1)?;
                }
                Op::Get(i) => self.push(self.locals[i])?,
                Op::Set(i) => self.locals[i] = self.pop()?,
                Op::Jump(target) => return Ok(Next::Go(target)),
                Op::Unless(target) => return Ok(if self.pop()? <= 0 { Next::Go(target) } else { Next::Step }),
                Op::Call(target) => {
                    self.calls.push(self.pc + 1);
                    self.pc = target;
                    return Ok(Next::Go(target));
                }
                Op::Return => {
                    self.pc = self.calls.pop().ok_or(Fault::Empty)?;
                    return Ok(Next::Go(self.pc));
                }
                Op::Halt => return Ok(Next::Stop),
            }
            Ok(Next::Step)
        }
    }

    #[specialize]
    fn stepped(#[known] code: &[Op], x: i64, fuel: u32, log: &mut Vec<i64>) -> Result<i64, Fault> {
        let mut machine = Stepper::default();
        machine.push(x)?;
        for _ in 0..fuel {
            let Some(op) = code.get(machine.pc) else { return Err(Fault::Lost(machine.pc)) };
            match machine.step(op, log)? {
                Next::Step => machine.pc += 1,
                Next::Go(target) => machine.pc = target,
                Next::Stop => return machine.pop(),
            }
        }
        Err(Fault::Tired)
    }

    #[derive(Clone, Debug)]
    enum Value { Number(i64), Text(String) }

    /// Its frames hold unknown locals, and its values own memory.
    struct Frame {
        caller: usize,
        locals: [i64; 2],
    }

    struct Boxed<'a> {
        code: &'a [Op],
        at: usize,
        is_running: bool,
        stack: Vec<Value>,
        frames: Vec<Frame>,
    }

    fn number(stack: &mut Vec<Value>) -> i64 {
        match stack.pop() {
            Some(Value::Number(n)) => n,
            Some(Value::Text(text)) => text.len() as i64,
            None => 0,
        }
    }

    impl Boxed<'_> {
        fn fetch(&mut self) -> Op {
            self.at += 1;
            self.code[self.at - 1]
        }

        fn run(mut self, mut fuel: u32) -> Vec<Value> {
            while self.is_running && fuel > 0 {
                fuel -= 1;
                match self.fetch() {
                    Op::Push(n) => self.stack.push(Value::Number(n)),
                    Op::Dup => self.stack.push(self.stack.last().cloned().unwrap_or(Value::Number(0))),
                    Op::Emit | Op::Swap => {
                        let text = format!("{:?}", self.stack.pop());
                        self.stack.push(Value::Text(text[..4].to_owned()));
                    }
                    Op::Pop => _ = self.stack.pop(),
                    Op::Sub | Op::Less => {
                        let n = number(&mut self.stack);
                        self.stack.push(Value::Number(n - 1));
                    }
                    Op::Get(i) => self.stack.push(Value::Number(self.frames.last().map_or(0, |frame| frame.locals[i]))),
                    Op::Set(i) => {
                        let n = number(&mut self.stack);
                        let frame = self.frames.last_mut().expect("a frame");
                        frame.locals[i] = n;
                    }
                    Op::Jump(target) => self.at = target,
                    Op::Unless(target) => self.at = if number(&mut self.stack) <= 0 { target } else { self.at },
                    Op::Call(target) => {
                        self.frames.push(Frame { caller: self.at, locals: [i64::from(fuel), 0] });
                        self.at = target;
                    }
                    Op::Return => self.at = self.frames.pop().expect("a caller").caller,
                    Op::Halt => self.is_running = false,
                }
            }
            self.stack
        }
    }

    #[specialize]
    fn boxed(#[known] code: &[Op], x: i64, fuel: u32) -> Vec<Value> {
        Boxed { code, at: 0, is_running: true, stack: vec![Value::Number(x)], frames: Vec::new() }.run(fuel)
    }

    /// A register machine, as a helper that calls itself.
    #[allow(clippy::needless_return)]
    fn from(code: &[Op], pc: usize, acc: i64, fuel: u32, log: &mut Vec<i64>) -> i64 {
        if fuel == 0 {
            return acc;
        }
        match code[pc] {
            Op::Push(n) => from(code, pc + 1, acc + n, fuel - 1, log),
            Op::Sub => from(code, pc + 1, acc - 1, fuel - 1, log),
            Op::Jump(target) | Op::Call(target) => from(code, target, acc, fuel - 1, log),
            Op::Unless(target) if acc <= 0 => from(code, target, acc, fuel - 1, log),
            Op::Halt | Op::Return => acc,
            Op::Emit => {
                log.push(acc);
                return from(code, pc + 1, acc, fuel - 1, log);
            }
            _ => from(code, pc + 1, acc, fuel - 1, log),
        }
    }

    #[specialize]
    fn recursive(#[known] code: &[Op], x: i64, fuel: u32, log: &mut Vec<i64>) -> i64 {
        from(code, 0, x, fuel, log) + 1
    }

    #[specialize]
    fn tape(#[known] program: &[u8], input: u8) -> Vec<u8> {
        let (mut cells, mut out) = ([0u8; 16], Vec::new());
        let (mut at, mut cell) = (0, 0);
        while let Some(&byte) = program.get(at) {
            match byte {
                b'>' => cell += 1,
                b'<' => cell -= 1,
                b'+' => cells[cell] = cells[cell].wrapping_add(1),
                b'-' => cells[cell] = cells[cell].wrapping_sub(1),
                b',' => cells[cell] = input,
                b'.' => out.push(cells[cell]),
                b'[' | b']' if (cells[cell] == 0) == (byte == b'[') => {
                    let mut depth = 1;
                    while depth > 0 {
                        at = if byte == b'[' { at + 1 } else { at - 1 };
                        if matches!(program[at], b'[' | b']') {
                            depth += if program[at] == byte { 1 } else { -1 };
                        }
                    }
                }
                _ => {}
            }
            at += 1;
        }
        out
    }

    /// A macro that is a statement reads the stack, and a guard runs for each alternative that matches.
    #[specialize]
    fn traced(#[known] code: &[(u8, u8)], x: i64) -> (String, u32) {
        use std::fmt::Write as _;
        let (mut pc, mut text, mut tests) = (0, String::new(), 0);
        let mut stack: Vec<i64> = Vec::new();
        while pc < code.len() {
            match code[pc] {
                (0, _) => stack.push(x),
                (1, _) | (_, 1) if { tests += 1; x > 2 } => { pc += 2; continue }
                (2, _) => {
                    assert_eq!(stack, [x]);
                    write!(text, "{stack:?}").unwrap();
                }
                _ => { stack.pop(); }
            }
            pc += 1;
        }
        (text, tests)
    }

    /// The recursion is not last, so it stays one: a function for each place in the pattern.
    fn glob_from(pattern: &[u8], at: usize, text: &[u8], read: usize) -> bool {
        match pattern.get(at) {
            None => read == text.len(),
            Some(b'*') => glob_from(pattern, at + 1, text, read) || read < text.len() && glob_from(pattern, at, text, read + 1),
            Some(byte) => text.get(read) == Some(byte) && glob_from(pattern, at + 1, text, read + 1),
        }
    }

    #[specialize]
    fn glob(#[known] pattern: &[u8], text: &[u8]) -> bool {
        glob_from(pattern, 0, text, 0)
    }

    /// Nothing bounds `turn`, though it indexes known data.
    #[specialize]
    fn unbounded(#[known] weights: &[i64], mut x: i64) -> usize {
        let mut turn = 0;
        while x < 50 {
            x += weights.get(turn).copied().unwrap_or(1);
            turn += 1;
        }
        turn
    }

    #[specialize]
    fn endless(#[known] code: &[Op], mut x: i64) -> usize {
        let mut turn = 0;
        while x < 50 {
            x += if let Some(Op::Push(n)) = code.get(turn) { *n } else { 1 };
            turn += 1;
        }
        turn
    }
}

use Op::*;

const COUNTDOWN: &[Op] = &[Dup, Unless(6), Dup, Emit, Sub, Jump(0), Halt];
const TWO_CALLS: &[Op] = &[Call(4), Push(3), Call(4), Halt, Set(0), Get(0), Sub, Emit, Return];
const RECURSION: &[Op] = &[Call(2), Halt, Dup, Unless(9), Sub, Dup, Call(2), Pop, Call(2), Return];
const GROWING: &[Op] = &[Dup, Sub, Dup, Unless(5), Jump(0), Swap, Less, Halt];
/// A cycle that is entered at two places, with an item on the stack.
const TANGLE: &[Op] = &[Dup, Unless(5), Sub, Dup, Unless(9), Sub, Dup, Unless(9), Jump(2), Emit, Halt];

fn add_all(suite: &mut Suite, code: &[Op]) {
    mix!(suite, |g, log| plain[code](g.int(), g.below(90) as u32, &mut log));
    mix!(suite, |g, log| stepped[code](g.int(), g.below(90) as u32, &mut log));
    mix!(suite, |g| boxed[code](g.int(), g.below(90) as u32));
    mix!(suite, |g, log| recursive[code](g.int(), g.below(90) as u32, &mut log));
}

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    for code in [COUNTDOWN, TWO_CALLS, RECURSION, GROWING, TANGLE, &[], &[Jump(0)]] {
        add_all(&mut suite, code);
    }
    for program in [",[->++<]>.", ",[>+[>+<-]<-]>>.", "+>+>,[<]>.", ",[[->+<]>-]."] {
        mix!(suite, |g| tape[program.as_bytes()](g.below(9) as u8));
    }
    mix!(suite, |g| glob[b"a*b*"](g.text().as_bytes()));
    mix!(suite, |g| traced[&[(0, 0), (2, 0), (1, 1), (0, 0), (2, 0)]](g.int()));
    mix!(suite, |g| unbounded[&[5, 7]](g.int()));
    suite.check();
}

#[test]
fn the_mix_equation_holds_for_random_programs() {
    for seeds in stage_tests::seeds(16).collect::<Vec<_>>().chunks(16) {
        let mut suite = Suite::default();
        for &seed in seeds {
            let mut g = Inputs(seed);
            let len = 4 + g.below(12);
            let mut op = || {
                let (n, local, to) = (g.int(), g.below(2) as usize, g.below(len + 1) as usize);
                let plain = [Push(n), Push(n), Push(n), Get(local), Dup, Dup, Pop, Swap, Sub, Less, Emit, Set(local)];
                [&plain[..], &[Jump(to), Unless(to), Unless(to), Unless(to), Call(to), Return, Halt]].concat()
                    [g.below(19) as usize]
            };
            add_all(&mut suite, &Vec::from_iter((0..len).map(|_| op())));
        }
        suite.check();
    }
}

#[test]
fn jumps_become_loops_that_need_no_stack() {
    let mut module = Module::new();
    let code = [Unless(3), Sub, Jump(0), Halt];
    module
        .function("recursive", recursive::specialize(&code))
        .function("plain", plain::specialize(&[Dup, Unless(4), Sub, Jump(0)]));
    let calls =
        [("recursive(3_000_000, u32::MAX, &mut vec![])", "1"), ("plain(3_000_000, u32::MAX, &mut vec![])", "Some(4)")];
    let source = stage_tests::expect(&module, &calls);
    assert!(
        source.matches("loop {").count() == 2 && source.matches("fn ").count() == 2 && !source.contains("pc"),
        "{source}"
    );
}

#[test]
fn known_calls_and_depths_leave_no_vector() {
    let source = stepped::specialize(TWO_CALLS).to_source().unwrap();
    assert!(!source.contains("calls") && !source.contains("top") && source.contains("stack[0] = 3"), "{source}");
    let source = tape::specialize(b",[->++<]>.").to_source().unwrap();
    assert!(source.contains("cells[1]") && !source.contains("depth"), "{source}");
    let source = glob::specialize(b"a*b").to_source().unwrap();
    assert!(!source.contains("pattern"), "{source}");
}

#[test]
fn a_counter_with_no_bound_stays_unknown() {
    let source = unbounded::specialize(&[5, 7]).to_source().unwrap();
    assert!(source.contains("turn += 1") && source.len() < 1000, "{source}");
    let error = endless::specialize(&[Push(5)]).to_source().unwrap_err().to_string();
    assert!(
        error.contains("has no `Lift`") && error.contains("`turn` is dynamic") && error.contains("states"),
        "{error}"
    );
}

#[test]
fn explain_names_what_is_followed() {
    let text = boxed::explain();
    assert!(text.contains("_at` stays known") && text.contains("_stack` is a stack"), "{text}");
    assert!(text.contains("fn Boxed::fetch, in place of its calls"), "{text}");
}
