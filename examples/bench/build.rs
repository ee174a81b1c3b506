//! Generates the code that the benchmarks time, one file for each group.

mod known;

use stage_examples::cli::Outcome;
use stage_examples::shonan::{sparse, stencil};
use stage_examples::{brainfuck, fft, futamura, power, regex, streams};
use stage_runtime::prelude::*;

/// Rows with this many entries stay loops.
const UNROLLING_THRESHOLD: usize = 16;

fn main() -> Outcome<()> {
    println!("cargo::rerun-if-changed=build.rs");

    write("power.rs", [5, 13, 39].map(|n| (format!("power{n}"), power::function(n))))?;
    write("stencil.rs", [("fused", stencil::fused(2))])?;
    write("sparse.rs", known::matrices().map(|(name, matrix)| (name, sparse::product(&matrix, UNROLLING_THRESHOLD))))?;
    futamura::module().write_to_out_dir("futamura.rs")?;
    stage_examples::vm::module().write_to_out_dir("vm.rs")?;
    streams::pipelines::module().write_to_out_dir("streams.rs")?;

    let mut programs = Vec::new();
    for (name, text) in known::PROGRAMS {
        programs.push((name, brainfuck::function(&brainfuck::parse(text.as_bytes())?)));
    }
    write("brainfuck.rs", programs)?;

    let mut matchers = Vec::new();
    for (name, pattern) in known::PATTERNS {
        matchers.push((name, regex::matcher(pattern)?));
    }
    write("regex.rs", matchers)?;

    let mut transforms = Module::new();
    // The large sizes are megabytes of code, and a debug build is only ever linted.
    let largest = if std::env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some() { 6 } else { 10 };
    for n in (3..=largest).map(|power| 1 << power) {
        transforms.module(format!("n{n}"), &fft::module(n).ok_or("a size has no transform")?);
    }
    Ok(transforms.write_to_out_dir("fft.rs")?)
}

fn write<F>(file: &str, functions: impl IntoIterator<Item = (impl AsRef<str>, Code<F>)>) -> Result<(), Error> {
    let mut module = Module::new();
    for (name, code) in functions {
        module.function(name, code);
    }
    module.write_to_out_dir(file)
}
