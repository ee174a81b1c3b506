//! The `regex` example as a macro, so that a pattern is compiled with the program that uses it.

use stage_examples::regex::{Matcher, matcher};
use stage_runtime::prelude::*;

/// A `fn(&[u8]) -> bool` that says whether a text contains a match. A bad pattern is a compile error.
///
/// ```
/// let has_date = stage_regex_macro::regex!(r"\d{4}-\d\d-\d\d");
/// assert!(has_date(b"due 2031-05-17") && !has_date(b"due soon"));
/// ```
///
/// ```compile_fail
/// stage_regex_macro::regex!("(unclosed");
/// ```
#[staged_macro]
pub fn regex(pattern: &str) -> Result<Matcher<'static>, String> {
    matcher(pattern)
}
