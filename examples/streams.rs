//! Prints the pipelines of the strymonas benchmarks, fused into plain loops.

use std::process::ExitCode;

use stage_examples::cli;
use stage_examples::streams::pipelines;

fn main() -> ExitCode {
    cli::run(|arguments| match arguments {
        [] => Ok(pipelines::module().to_source()?),
        _ => Err("usage: streams, with no argument".into()),
    })
}
