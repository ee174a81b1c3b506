//! `shonan [THRESHOLD]` prints the Shonan challenge's sparse product, unrolling the rows with fewer than `THRESHOLD`
//! entries, and two steps of its stencil in one loop.

use std::process::ExitCode;

use stage_examples::cli;
use stage_examples::shonan::{sparse, stencil};
use stage_runtime::prelude::*;

fn main() -> ExitCode {
    cli::run(|arguments| {
        let threshold = cli::number(arguments, Some(3), "shonan [THRESHOLD], where THRESHOLD is a whole number")?;
        let mut module = Module::new();
        module.function("product", sparse::product(&sparse::MARKOV, threshold));
        module.function("stencil", stencil::fused(2));
        Ok(module.to_source()?)
    })
}
