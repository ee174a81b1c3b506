//! `ackermann [M]` prints Ackermann's function specialised to the first argument `M`.

use std::process::ExitCode;

use stage_examples::{ackermann, cli};
use stage_runtime::prelude::*;

fn main() -> ExitCode {
    cli::run(|arguments| {
        let m: u8 = cli::number(arguments, Some(2), "ackermann [M], where M is from 0 to 255")?;
        Ok(Module::new().function("ackermann", ackermann::function(m.into())).to_source()?)
    })
}
