//! `persistent_power [N]` prints what `power_b`, `power_c` and `power_cb` make for the exponent `N`.

use std::process::ExitCode;

use stage_examples::cli;
use stage_examples::persistent_power::{now_and_later, power_b, power_c, power_cb};
use stage_runtime::prelude::*;

const USAGE: &str = "persistent_power [N], where N is from 0 to 19";

fn main() -> ExitCode {
    cli::run(|arguments| {
        let n = cli::number(arguments, Some(3), USAGE)?;
        // 9 to any higher power overflows.
        if n > 19 {
            return Err(format!("usage: {USAGE}").into());
        }
        let persistent = power_b(n);
        let now = persistent.try_run()?(2);
        let mut module = Module::new();
        module.function("power_b", persistent.code()).doc(format!("The generator ran this too: it takes 2 to {now}."));
        module.function("power_c", power_c(n));
        module.function("power_cb", stage!(next<|| prev<power_cb(Closed::lift(n))>>));
        module.function("now_and_later", now_and_later(n));
        Ok(module.to_source()?)
    })
}
