//! The latency of `Code::compile`, against bare `rustc -O` on the same function.
//!
//! `cargo run --release --example compile_latency`
//!
//! Each sample is the first `compile` of a new process, so it includes finding the compiler.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs, process};

use stage_runtime::prelude::*;

const SAMPLES: i64 = 21;

type Scale = fn(&[i64]) -> Vec<i64>;

stage! {
    fn scale(factor: i64) -> Code<Scale> {
        next<|v: &[i64]| v.iter().map(|x| x * lift<factor>).collect::<Vec<i64>>()>
    }

    fn divide(dividend: i64) -> Code<fn(i64) -> i64> {
        next<|d: i64| lift<dividend> / d>
    }
}

type Outcome<T> = Result<T, Box<dyn Error>>;

fn milliseconds<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

/// The child's part: prints the time of a first and of a second `compile`.
fn sample<F>(code: Code<F>) -> Outcome<()> {
    let time = || milliseconds(|| Ok(code.compile()?));
    println!("{} {}", time()?, time()?);
    Ok(())
}

fn in_new_process(name: &str, seed: i64, directory: &Path) -> Outcome<(f64, f64)> {
    let mut child = Command::new(env::current_exe()?);
    child.args([name, &seed.to_string()]).env("STAGE_CACHE_DIR", directory);
    let output = child.output()?;
    let printed = String::from_utf8(output.stdout)?;
    let (first, second) = printed.trim().split_once(' ').ok_or_else(|| String::from_utf8_lossy(&output.stderr))?;
    Ok((first.parse()?, second.parse()?))
}

fn bare<F>(code: Code<F>, directory: &Path) -> Outcome<f64> {
    // Exported, or rustc would discard the function unoptimised.
    let source = Module::new().function("exported", code).to_compact_source()?;
    let source = source.replace("pub fn exported", "#[unsafe(no_mangle)] pub fn exported");
    fs::write(directory.join("bare.rs"), source)?;
    let mut rustc = Command::new("rustc");
    rustc.args(["-O", "--edition=2024", "--crate-type=cdylib", "--out-dir"]);
    rustc.arg(directory).arg(directory.join("bare.rs"));
    milliseconds(|| Ok(rustc.status()?.success().then_some(()).ok_or("rustc failed")?))
}

fn report<F>(name: &str, code: fn(i64) -> Code<F>, directory: &Path) -> Outcome<()> {
    let mut samples = Vec::new();
    for seed in 100..100 + SAMPLES {
        let (cold, _) = in_new_process(name, seed, directory)?;
        let (disk, memory) = in_new_process(name, seed, directory)?;
        samples.push([bare(code(seed), directory)?, cold, disk, memory]);
    }
    let [bare, cold, disk, memory] = std::array::from_fn(|column| {
        samples.sort_by(|a, b| a[column].total_cmp(&b[column]));
        samples[samples.len() / 2][column]
    });
    println!(
        "{name}: rustc -O {bare:.0} ms; cold {cold:.0} ms ({:.2}x); from disk {disk:.2} ms \
         ({:.0}x faster); from memory {memory:.3} ms",
        cold / bare,
        cold / disk,
    );
    Ok(())
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match &arguments[..] {
        [name, seed] if name == "divide" => sample(divide(seed.parse()?)),
        [name, seed] if name == "scale" => sample(scale(seed.parse()?)),
        [] => {
            let directory = env::temp_dir().join(format!("compile-latency-{}", process::id()));
            let outcome = report("divide", divide, &directory).and_then(|()| report("scale", scale, &directory));
            let _ = fs::remove_dir_all(directory);
            outcome
        }
        _ => Err("this benchmark takes no arguments".into()),
    }
}
