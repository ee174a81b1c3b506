//! `three_stages [N]` prints a generator of inner products of length `N`, which itself uses `stage!`.

use std::process::ExitCode;

use stage_examples::{cli, three_stages};
use stage_runtime::prelude::*;

fn main() -> ExitCode {
    cli::run(|arguments| {
        let n: u8 = cli::number(arguments, Some(3), "three_stages [N], where N is from 0 to 255")?;
        let mut module = Module::new();
        module.function("dot", three_stages::generator(n.into()));
        module.doc(format!("The code of the inner product with `v`, which has {n} items."));
        Ok(module.to_source()?)
    })
}
