//! Whole modules: handles, generated types, impls, generic functions, computed matches and exits.

mod constants;
mod exits;
mod functions;
mod handles;
mod impls;
mod lifters;
mod matches;
mod records;
mod rivals;
mod shared;
mod versions;

use stage_runtime::prelude::*;

/// The message of the error that a module gives, which must be of this kind.
#[track_caller]
fn refusal(module: &Module, kind: ErrorKind) -> String {
    let error = module.to_source().unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    error.to_string()
}

/// Checks that a message names each of these lines of `file`.
#[track_caller]
fn names_lines(message: &str, file: &str, lines: &[u32]) {
    for line in lines {
        assert!(message.contains(&format!("{file}:{line}")), "line {line} is not in: {message}");
    }
}
