//! `protobuf FILE.proto` prints a Rust file with a struct for each message, which needs only std.

use std::path::Path;
use std::process::ExitCode;

use stage_examples::cli;

fn main() -> ExitCode {
    cli::run(|arguments| match arguments {
        [file] => Ok(stage_protobuf::compile(Path::new(file))?.to_source()?),
        _ => Err("usage: protobuf FILE.proto".into()),
    })
}
