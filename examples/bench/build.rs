//! Generates the code that the benchmarks time, one file for each group.

use stage_examples::power;
use stage_runtime::prelude::*;

fn main() -> Result<(), Error> {
    println!("cargo::rerun-if-changed=build.rs");

    let mut module = Module::new();
    for n in [5, 13, 39] {
        module.function(format!("power{n}"), power::function(n)).attribute("inline");
    }
    module.write_to_out_dir("power.rs")
}
