//! Formatting with prettyplease.

use std::thread;

use super::shorten::Shortened;
use crate::error::{Error, ErrorKind};

/// What parsing, printing and dropping need for each unit of nesting, in an unoptimised build.
const STACK_PER_UNIT: usize = 16 << 10;
const BASE_STACK: usize = 64 << 20;

/// Runs `job` on a stack that is deep enough for code that nests `nesting` units deep.
pub(crate) fn with_stack<T: Send>(nesting: u32, job: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    // A proc macro's tokens belong to the compiler's thread, whose stack is large.
    if proc_macro::is_available() {
        return job();
    }
    let builder = thread::Builder::new().stack_size(BASE_STACK + nesting as usize * STACK_PER_UNIT);
    thread::scope(|scope| {
        let failed = |why: &str| {
            Error::new(ErrorKind::Limit, format!("the code could not be formatted: {why}; use `to_compact_source`"))
        };
        let thread = builder.spawn_scoped(scope, job).map_err(|error| failed(&error.to_string()))?;
        thread.join().map_err(|_| failed("the formatter does not know some of its syntax"))?
    })
}

pub(super) fn unparsable(error: impl std::fmt::Display) -> Error {
    let message = format!("the generated code is not valid Rust ({error}); see `to_compact_source` for its text");
    Error::new(ErrorKind::Syntax, message)
}

fn unparse(text: &str) -> Result<String, Error> {
    let format = |text: &str| syn::parse_file(text).map(|file| prettyplease::unparse(&file));
    let shortened = Shortened::of(text).and_then(|short| short.restore(&format(&short.text).ok()?));
    shortened.map_or_else(|| format(text).map_err(unparsable), Ok)
}

/// Items, indented as if they stood inside `depth` modules. The result ends in a newline.
pub(super) fn items(text: &str, depth: usize) -> Result<String, Error> {
    if depth == 0 {
        return unparse(text);
    }
    let formatted = unparse(&format!("{}{text}{}", "mod m { ".repeat(depth), " }".repeat(depth)))?;
    let lines: Vec<&str> = formatted.split_inclusive('\n').collect();
    Ok(lines[depth..lines.len() - depth].concat())
}

pub(super) fn expression(text: &str) -> Result<String, Error> {
    const HEAD: &str = "const _: () =";
    let formatted = unparse(&format!("{HEAD} {text};"))?;
    Ok(formatted[HEAD.len()..].trim().strip_suffix(';').unwrap_or_default().to_owned())
}
