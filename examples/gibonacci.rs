//! `gibonacci [N]` prints term `N` of the generalised Fibonacci sequence, with shared sums and, if it is short, without.

use std::process::ExitCode;

use stage_examples::{cli, gibonacci};
use stage_runtime::prelude::*;

fn main() -> ExitCode {
    cli::run(|arguments| {
        let n = cli::number(arguments, Some(5), "gibonacci [N], where N is from 0 to 255")?;
        let mut module = Module::new();
        module.function("gibonacci", gibonacci::shared(n));
        if n <= 10 {
            module.function("gibonacci_unshared", gibonacci::unshared(n));
        }
        Ok(module.to_source()?)
    })
}
