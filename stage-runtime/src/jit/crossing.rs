//! Which named types mean the same to the host and to a library with its own copy of `std`.

use crate::types::{is_scalar, public_path};

/// Types of `core` and `alloc` have no global state to refer to. These ones of `std` have none
/// either: a `HashMap` carries its own hash keys.
const PLAIN_IN_STD: [&str; 7] = [
    "std::collections::",
    "std::ffi::",
    "std::hash::",
    "std::io::cursor::",
    "std::io::error::ErrorKind",
    "std::path::",
    "std::time::",
];

/// These hide a function pointer or a trait object, through which a panic would go untranslated.
const HOLDS_CODE: [&str; 6] = [
    "core::fmt::Arguments",
    "core::fmt::Formatter",
    "core::fmt::builders::",
    "core::panic::panic_info::",
    "core::task::wake::",
    "std::io::error::Error",
];

/// The path by which a library names the type that `type_name` calls `defining`, or else why the
/// type cannot cross and what to do.
pub(super) fn path_in_library(defining: &str) -> Result<String, String> {
    let among = |prefixes: &[&str]| prefixes.iter().any(|prefix| defining.starts_with(prefix));
    let why = if is_scalar(defining) || defining == "str" {
        return Ok(defining.to_owned());
    } else if among(&["stage_runtime::"]) {
        "belongs to `stage_runtime`, which compiled code cannot link to; emit a program with \
         further stages through `Module` instead"
    } else if !among(&["core::", "alloc::", "std::"]) {
        "is defined outside the standard library, and a copy of it would be another type with no \
         promise of the same layout; pass its fields, in a tuple for instance"
    } else if among(&HOLDS_CODE) && !among(&PLAIN_IN_STD) {
        "can hold code, whose panics the other side could not catch; pass plain data, such as a \
         `String`"
    } else if among(&["std::"]) && !among(&PLAIN_IN_STD) {
        "may depend on the state of `std`, of which compiled code has its own copy; pass plain data"
    } else if let Some(path) = public_path(defining) {
        return Ok(format!("::{path}"));
    } else {
        "has no stable public path; pass plain data"
    };
    Err(format!("`{defining}` {why}"))
}
