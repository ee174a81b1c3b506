//! `brainfuck FILE` prints the program as `pub fn run(input: &[u8]) -> Vec<u8>`. With `--run`, it compiles that
//! function and runs it on standard input.

use std::io::Read;
use std::path::Path;
use std::process::ExitCode;
use std::{fs, io, panic};

use stage_examples::brainfuck::{self, CELLS, Op};
use stage_examples::cli::{self, Outcome};
use stage_runtime::prelude::*;

fn main() -> ExitCode {
    cli::run(|arguments| {
        let (flags, files): (Vec<_>, Vec<_>) = arguments.iter().partition(|argument| *argument == "--run");
        let [file] = files[..] else { return Err("usage: brainfuck [--run] FILE".into()) };
        let name = Path::new(file).display();
        let source = fs::read(file).map_err(|error| format!("cannot read {name}: {error}"))?;
        let ops = brainfuck::parse(&source).map_err(|error| format!("{name}: {error}"))?;
        if flags.is_empty() { print(&ops) } else { run(&ops) }
    })
}

fn print(ops: &[Op]) -> Outcome<Vec<u8>> {
    let mut module = Module::new();
    // The code grows only in step with the program, so it needs no guard against an explosion.
    module.max_nodes(usize::MAX).function("run", brainfuck::function(ops));
    module.doc("What the program writes when it reads `input`. Panics if it uses a cell outside the tape.");
    Ok(module.to_source()?.into())
}

fn run(ops: &[Op]) -> Outcome<Vec<u8>> {
    // A program that never reads should not wait for a terminal's input to end.
    let mut input = Vec::new();
    if ops.iter().any(|op| matches!(op, Op::Read { .. })) {
        io::stdin().read_to_end(&mut input).map_err(|error| format!("cannot read standard input: {error}"))?;
    }
    let program = brainfuck::function(ops).compile()?;
    panic::set_hook(Box::new(|_| {}));
    let output = panic::catch_unwind(|| program(&input));
    output.map_err(|_| format!("the program used a cell outside the tape of {CELLS} cells").into())
}
