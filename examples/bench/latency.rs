//! The functions whose `compile` the benchmarks time, each in a process of its own.
//!
//! `latency divide|scale compile` prints the seconds that it took, and checks the function.
//! `latency divide|scale source` prints the function for bare rustc.

use std::time::Instant;

use stage_runtime::prelude::*;

fn measure<F>(code: Code<F>, what: &str, works: fn(F) -> bool) -> Result<(), Error> {
    if what == "source" {
        // Exported, or rustc would discard the function unoptimised.
        print!("{}", Module::new().function("exported", code).attribute("unsafe(no_mangle)").to_compact_source()?);
        return Ok(());
    }
    let start = Instant::now();
    let function = code.compile()?;
    print!("{}", start.elapsed().as_secs_f64());
    assert!(works(function));
    Ok(())
}

stage! {
    fn main() -> Result<(), Box<dyn std::error::Error>> {
        let arguments: Vec<String> = std::env::args().skip(1).collect();
        let [function, what] = &arguments[..] else { return Err("usage: latency divide|scale compile|source".into()) };
        if function == "divide" {
            measure(next<|d: i64| 100 / d>, what, |f| f(4) == 25)?;
        } else {
            measure(next<|v: &[i64]| v.iter().map(|x| x * 3).collect::<Vec<i64>>()>, what, |f| f(&[1, 2]) == [3, 6])?;
        }
        Ok(())
    }
}
