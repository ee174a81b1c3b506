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
/// `LazyCell<T>` is `LazyCell<T, fn() -> T>`, but `type_name` leaves out a default argument.
const HOLDS_CODE: [&str; 10] = [
    "core::cell::LazyCell",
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

/// These hold an associated type of their argument: a `Peekable<I>` has an `I::Item`. Each is given with
/// the traits whose impls choose that type.
const PROJECTING: [(&str, &[&str]); 3] = [
    ("::core::iter::", &["Iterator", "IntoIterator"]),
    ("::std::borrow::Cow", &["ToOwned"]),
    ("::std::vec::Splice", &["Iterator"]),
];

/// The traits through which the type that a library calls `path` may hold what its name does not show.
pub(super) fn projections(path: &str) -> &'static [&'static str] {
    PROJECTING.iter().find(|(prefix, _)| path.starts_with(prefix)).map_or(&[], |(_, traits)| traits)
}

/// The path by which a library names the primitive or standard type that `type_name` calls
/// `defining`, or else why the type cannot cross and what to do.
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
        "is defined outside the standard library and the `stage!` blocks of the code's own crates, \
         so compiled code has no copy of it; define it in a block or under `#[staged]`, or leave it \
         with the host and pass a closure that uses it"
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
