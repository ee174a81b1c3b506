//! `regex PATTERN` prints `pub fn is_match(text: &[u8]) -> bool`, an unanchored search with ASCII classes.

use std::process::ExitCode;

use stage_examples::{cli, regex};
use stage_runtime::prelude::*;

fn main() -> ExitCode {
    cli::run(|arguments| {
        let [pattern] = arguments else { return Err("usage: regex PATTERN".into()) };
        let pattern = pattern.to_str().ok_or(r"the pattern is not UTF-8; write other bytes as escapes, like \xFF")?;
        let mut module = Module::new();
        module.function("is_match", regex::matcher(pattern)?).doc("Whether `text` contains a match of the pattern.");
        Ok(module.to_source()?)
    })
}
