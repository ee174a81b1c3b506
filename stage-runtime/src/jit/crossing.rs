//! Which named types mean the same to the host and to a library with its own copy of `std`.

use crate::types::{is_scalar, public_path};

/// Types of `core` and `alloc` have no global state to refer to. These ones of `std` have none
/// either: a `HashMap` carries its own hash keys.
const PLAIN_IN_STD: [&str; 7] = [
    "std::collections::",
    "std::ffi::",
    "std::hash::",
    "std::io::Cursor",
    "std::io::ErrorKind",
    "std::path::",
    "std::time::",
];

/// These hide a function pointer or a trait object, through which a panic would go untranslated.
const HOLDS_CODE: [&str; 9] = [
    "core::fmt::Arguments",
    "core::fmt::Formatter",
    "core::fmt::Debug",
    "core::panic::PanicInfo",
    "core::panic::PanicMessage",
    "core::task::Context",
    "core::task::RawWaker",
    "core::task::Waker",
    "std::io::Error",
];

/// The modules that `alloc` defines, which are written through `std`.
const IN_ALLOC: [&str; 7] =
    ["std::borrow::", "std::boxed::", "std::rc::", "std::string::", "std::sync::Arc", "std::sync::Weak", "std::vec::"];

/// The path by which a library names the type that `type_name` calls `defining`, or else why the
/// type cannot cross and what to do.
pub(super) fn path_in_library(defining: &str) -> Result<String, String> {
    let public = public_path(defining);
    let among =
        |prefixes: &[&str]| public.as_ref().is_some_and(|path| prefixes.iter().any(|prefix| path.starts_with(prefix)));
    let why = if is_scalar(defining) || defining == "str" {
        return Ok(defining.to_owned());
    } else if defining.starts_with("stage_runtime::") {
        "belongs to `stage_runtime`, which compiled code cannot link to; emit a program with \
         further stages through `Module` instead"
    } else if !["core::", "alloc::", "std::"].iter().any(|root| defining.starts_with(root)) {
        "is defined outside the standard library, and a copy of it would be another type with no \
         promise of the same layout; pass its fields, in a tuple for instance"
    } else if among(&HOLDS_CODE) && !among(&PLAIN_IN_STD) {
        "can hold code, whose panics the other side could not catch; pass plain data, such as a \
         `String`"
    } else if among(&["std::"]) && !among(&PLAIN_IN_STD) && !among(&IN_ALLOC) {
        "may depend on the state of `std`, of which compiled code has its own copy; pass plain data"
    } else if let Some(path) = public {
        return Ok(format!("::{path}"));
    } else {
        "has no stable public path; pass plain data"
    };
    Err(format!("`{defining}` {why}"))
}
