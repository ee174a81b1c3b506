//! Register machines, whose counters are kept and changed in many ways.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    /// It has no `Lift`, so an interpreter that kept its dispatch would fail.
    #[derive(Clone, Copy, Debug)]
    enum Instruction { Load(usize, i64), Add(usize, usize), Down(usize), Above(usize, isize), Out(usize), End }

    use Instruction::*;

    struct Program {
        code: Vec<Instruction>,
    }

    struct Cpu<'p> {
        program: &'p Program,
        at: usize,
        registers: [i64; 2],
        out: Vec<i64>,
        steps: u64,
    }

    impl<'p> Cpu<'p> {
        fn new(program: &'p Program) -> Cpu<'p> {
            Cpu { program, at: 0, registers: [0; 2], out: vec![], steps: 0 }
        }

        fn current(&self) -> Instruction {
            self.program.code[self.at]
        }

        fn jump(&mut self, by: isize) {
            self.at = (self.at as isize + by) as usize;
        }

        fn step(&mut self) -> bool {
            self.steps += 1;
            match self.current() {
                Load(r, value) => self.registers[r] = value,
                Add(r, other) => self.registers[r] += self.registers[other],
                Down(r) => self.registers[r] -= 1,
                Above(r, by) if self.registers[r] > 0 => {
                    self.jump(by);
                    return true;
                }
                Above(..) => {}
                Out(r) => self.out.push(self.registers[r]),
                End => return false,
            }
            self.at += 1;
            true
        }
    }

    /// Its variables have the names of functions, and of the variables of the methods that stand in it.
    #[specialize]
    fn stepping(#[known] program: &Program, value: i64) -> (Vec<i64>, u64, i64) {
        let (by, chosen) = (value * 2, 1);
        let mut cpu = Cpu::new(program);
        cpu.registers[0] = value;
        while cpu.step() {}
        (cpu.out, cpu.steps, by + chosen)
    }

    #[specialize]
    fn chosen(#[known] program: &Program, x: i64, log: &mut Vec<i64>) -> i64 {
        let (mut registers, mut at) = ([x, 0], 0u32);
        let result = loop {
            let next = match &program.code[at as usize] {
                Above(r, by) => if registers[*r] > 0 { at.wrapping_add_signed(*by as i32) } else { at + 1 },
                End => break registers[1],
                other => {
                    match *other {
                        Add(r, other) => registers[r] += registers[other],
                        Down(r) => registers[r] -= 1,
                        _ => log.push(registers[1]),
                    }
                    at + 1
                }
            };
            at = next;
        };
        result + i64::from(at)
    }

    /// The guards of a dynamic `match` read the counter that its earlier arms change.
    #[specialize]
    fn guarded(#[known] program: &Program, mut x: i64) -> usize {
        let mut at = 0;
        while let Some(instruction) = program.code.get(at) {
            x += i64::from(matches!(instruction, Down(_)));
            match x % 3 {
                0 => at += 1,
                1 if at % 2 == 0 => at += 2,
                _ if at > 3 => return at,
                _ => at += 3,
            }
        }
        at
    }

    #[derive(Debug, Default)]
    struct Outer {
        register: i64,
        at: usize,
    }

    impl Outer {
        fn run(&mut self, code: &[Instruction]) {
            self.at = 0;
            loop {
                match code[self.at] {
                    Down(_) => self.register -= 1,
                    Above(_, by) if self.register > 0 => {
                        self.at = self.at.wrapping_add_signed(by);
                        continue;
                    }
                    End => return,
                    _ => {}
                }
                self.at += 1;
            }
        }
    }

    fn lent(code: &[Instruction], machine: &mut Outer) {
        machine.run(code)
    }

    /// The machine is seen whole afterwards, so its counter has to have been written.
    #[specialize]
    fn mirrored(#[known] program: &Program, x: i64) -> String {
        let mut machines = vec![Outer { register: x, at: 9 }];
        lent(&program.code, &mut machines[0]);
        format!("{machines:?}")
    }

    fn even(code: &[Instruction], at: usize, x: i64) -> i64 {
        match code[at] {
            Down(_) => even(code, at + 1, x - 1),
            Above(_, by) => odd(code, at, by, x),
            End => x,
            _ => even(code, at + 1, x),
        }
    }

    fn odd(code: &[Instruction], at: usize, by: isize, x: i64) -> i64 {
        if x > 0 { even(code, (at as isize + by) as usize, x) } else { even(code, at + 1, x) }
    }

    impl Program {
        fn from(&self, at: usize, x: i64) -> i64 {
            match self.code[at] {
                Down(_) => self.from(at + 1, x - 1),
                Above(_, by) if x > 0 => self.from((at as isize + by) as usize, x),
                End => x,
                _ => self.from(at + 1, x),
            }
        }
    }

    #[specialize]
    fn recursive(#[known] program: &Program, x: i64) -> (i64, i64) {
        (even(&program.code, 0, x), program.from(0, x))
    }

    struct Holder<T> {
        code: T,
        at: usize,
        total: i64,
    }

    #[specialize]
    fn generic(#[known] code: &[Instruction], x: i64) -> i64 {
        let mut holder = Holder { code, at: 0, total: x };
        while holder.at < holder.code.len() {
            holder.total -= i64::from(matches!(holder.code[holder.at], Down(_)));
            holder.at += 1;
        }
        holder.total
    }

    fn differences<A: IntoIterator<Item = T>, T: PartialEq>(a: A, b: impl IntoIterator<Item = T>) -> usize {
        a.into_iter().zip(b).filter(|(a, b)| a != b).count()
    }

    #[specialize]
    fn distance(#[known] word: &str, other: &str) -> usize {
        differences(word.chars(), other.chars())
    }
}

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    let whole = vec![Load(1, 0), Add(1, 0), Down(0), Above(0, -2), Out(1), End];
    for code in [whole.clone(), whole[..4].to_vec(), vec![Above(0, 2), Down(0), Out(0), End]] {
        let program = &Program { code };
        mix!(suite, |g| stepping[program](g.int()));
        mix!(suite, |g, log| chosen[program](g.int(), &mut log));
        mix!(suite, |g| guarded[program](g.int()));
        mix!(suite, |g| mirrored[program](g.int()));
        mix!(suite, |g| recursive[program](g.int()));
        mix!(suite, |g| generic[&program.code](g.int()));
    }
    mix!(suite, |g| distance["abc"](&g.text()));
    suite.check();
}
