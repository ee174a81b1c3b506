//! `json [DEPTH]` prints `pub fn parse(text: &str) -> Option<Json>`, for arrays and objects nested at most `DEPTH` deep.

use std::process::ExitCode;

use stage_examples::{cli, json};
use stage_runtime::prelude::*;

fn main() -> ExitCode {
    cli::run(|arguments| {
        let depth = cli::number(arguments, Some(128), "json [DEPTH]")?;
        let mut module = Module::new();
        module.function("parse", json::parser(depth)).doc("The value of a JSON text, if it is well formed.");
        Ok(module.to_source()?)
    })
}
