//! A stack bytecode machine with locals, jumps, calls and an array, written as such machines are.
//!
//! `#[specialize]` and `#[known]` are all that it has of this library. [`run()`] interprets a program, and
//! [`run::specialize`] compiles it: the counter and the dispatch are gone, jumps are loops, and the operand
//! stack is variables.

mod assemble;
pub mod programs;

pub use assemble::assemble;
use stage_runtime::prelude::*;

stage! {
    /// How many locals each call has.
    pub const FRAME: usize = 8;
    /// How deep calls can nest.
    pub const DEPTH: usize = 64;

    /// An instruction. Arithmetic wraps, and a comparison gives 0 or 1.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[allow(missing_docs)]
    pub enum Op {
        Push(i64),
        Pop,
        Dup,
        /// Pushes a local.
        Get(usize),
        /// Pops into a local.
        Set(usize),
        /// Pops an address, and pushes the cell there.
        Load,
        /// Pops a value, and then the address to write it at.
        Store,
        Add,
        Sub,
        Mul,
        Div,
        Rem,
        Less,
        Equal,
        Jump(usize),
        JumpIfZero(usize),
        /// Goes there with new locals. Arguments and results stay on the stack.
        Call(usize),
        Return,
        /// Ends with the top of the stack.
        Halt,
    }

    /// Why a program stopped early.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[allow(missing_docs)]
    pub enum Trap { EmptyStack, DivisionByZero, BadAddress(i64), TooDeep, NoCaller }

    struct Frame {
        return_to: usize,
        base: usize,
    }

    struct Vm<'a> {
        code: &'a [Op],
        pc: usize,
        stack: Vec<i64>,
        frames: Vec<Frame>,
        base: usize,
        locals: [i64; FRAME * DEPTH],
        memory: &'a mut [i64],
    }

    impl<'a> Vm<'a> {
        fn new(code: &'a [Op], memory: &'a mut [i64]) -> Self {
            Vm { code, pc: 0, stack: Vec::new(), frames: Vec::new(), base: 0, locals: [0; FRAME * DEPTH], memory }
        }

        fn push(&mut self, value: i64) {
            self.stack.push(value);
        }

        fn pop(&mut self) -> Result<i64, Trap> {
            self.stack.pop().ok_or(Trap::EmptyStack)
        }

        fn operands(&mut self) -> Result<(i64, i64), Trap> {
            let right = self.pop()?;
            Ok((self.pop()?, right))
        }

        fn cell(&mut self) -> Result<usize, Trap> {
            let address = self.pop()?;
            if address as u64 >= self.memory.len() as u64 {
                return Err(Trap::BadAddress(address));
            }
            Ok(address as usize)
        }

        fn run(&mut self) -> Result<i64, Trap> {
            loop {
                let op = self.code[self.pc];
                self.pc += 1;
                match op {
                    Op::Push(value) => self.push(value),
                    Op::Pop => {
                        self.pop()?;
                    }
                    Op::Dup => {
                        let value = self.pop()?;
                        self.push(value);
                        self.push(value);
                    }
                    Op::Get(local) => self.push(self.locals[self.base + local]),
                    Op::Set(local) => self.locals[self.base + local] = self.pop()?,
                    Op::Load => {
                        let cell = self.cell()?;
                        self.push(self.memory[cell]);
                    }
                    Op::Store => {
                        let value = self.pop()?;
                        let cell = self.cell()?;
                        self.memory[cell] = value;
                    }
                    Op::Add => {
                        let (a, b) = self.operands()?;
                        self.push(a.wrapping_add(b));
                    }
                    Op::Sub => {
                        let (a, b) = self.operands()?;
                        self.push(a.wrapping_sub(b));
                    }
                    Op::Mul => {
                        let (a, b) = self.operands()?;
                        self.push(a.wrapping_mul(b));
                    }
                    Op::Div | Op::Rem => {
                        let (a, b) = self.operands()?;
                        if b == 0 {
                            return Err(Trap::DivisionByZero);
                        }
                        self.push(if op == Op::Div { a.wrapping_div(b) } else { a.wrapping_rem(b) });
                    }
                    Op::Less => {
                        let (a, b) = self.operands()?;
                        self.push(i64::from(a < b));
                    }
                    Op::Equal => {
                        let (a, b) = self.operands()?;
                        self.push(i64::from(a == b));
                    }
                    Op::Jump(target) => self.pc = target,
                    Op::JumpIfZero(target) => {
                        if self.pop()? == 0 {
                            self.pc = target;
                        }
                    }
                    Op::Call(target) => {
                        if self.frames.len() + 1 == DEPTH {
                            return Err(Trap::TooDeep);
                        }
                        self.frames.push(Frame { return_to: self.pc, base: self.base });
                        self.base += FRAME;
                        self.pc = target;
                    }
                    Op::Return => {
                        let Some(frame) = self.frames.pop() else { return Err(Trap::NoCaller) };
                        self.pc = frame.return_to;
                        self.base = frame.base;
                    }
                    Op::Halt => return self.pop(),
                }
            }
        }
    }

    /// What `code` ends with, when it starts with `input` on its stack.
    #[specialize]
    pub fn run(#[known] code: &[Op], input: i64, memory: &mut [i64]) -> Result<i64, Trap> {
        let mut vm = Vm::new(code, memory);
        vm.push(input);
        vm.run()
    }
}

/// The sample programs, compiled.
pub fn module() -> Module {
    let mut module = Module::new();
    for (name, code) in programs::all() {
        module.function(name, run::specialize(&code));
    }
    module
}
