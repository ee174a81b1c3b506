//! Persistent code and programs of many stages (Yuse and Igarashi).

mod axioms;
mod later_stages;
mod rules;

use stage_runtime::prelude::*;
use stage_tests::Program;

/// Runs `main` after a module that may itself be a generator, and returns what it printed.
#[track_caller]
fn run_stage(source: &str, main: &str) -> String {
    let program = Program::new(source, &format!("fn main() {{ {main} }}"));
    if source.contains("stage_runtime") { program.staged().run() } else { program.run() }
}

/// Runs a function that returns the code of another, and gives the source of that one, as `g`.
#[track_caller]
fn next_source<F>(generator: Code<F>, arguments: &str) -> String {
    let source = Module::new().function("f", generator).to_source().unwrap();
    run_stage(
        &source,
        &format!(
            "print!(\"{{}}\", stage_runtime::Module::new().function(\"g\", f({arguments})).to_source().unwrap());"
        ),
    )
}
