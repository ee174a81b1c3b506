//! Refuses code that could tell a type that crosses from its copy.
//!
//! The two share their values, so they must behave as one. But a copy has its own statics, its own `TypeId`, and the
//! processor features of the library.

use super::own::Own;
use super::reach::Reach;
use super::settings::predicate;
use super::source::FUNCTION;
use super::words::{Words, string};
use crate::error::Error;
use crate::types::is_scalar;

pub(super) fn check(words: &Words<'_>, own: &[Own], paths: &[String]) -> Result<(), Error> {
    let Some(first) = own.first() else { return Ok(()) };
    let names: Vec<&str> = paths.iter().filter_map(|path| path.rsplit("::").next()).collect();
    let reach = Reach::new(words);
    let live = reach.of_names(&[&names[..], &[FUNCTION]].concat());
    // The last were found as fields of the first, and are the nearest to a fault that both lead to.
    for (own, name) in own.iter().zip(&names).rev() {
        if let Some(why) = reach.of_types(&[name], &live).into_iter().find_map(|index| unshared(words, index)) {
            return Err(own.refusal(&why));
        }
    }
    let catches = live.iter().any(|&index| matches!(words.get(index), "catch_unwind" | "join"));
    match live.into_iter().find(|&index| asks_identity(words, index, catches)) {
        None => Ok(()),
        Some(index) => Err(first.refusal(&format!(
            "has another `TypeId` there, as each of your types does, and {} uses `{}` on what may be one of them; \
             return a `Result`, or do that in a callback",
            words.place(index),
            words.get(index)
        ))),
    }
}

/// Why the word at `index` makes a method differ from the host's, if it does.
fn unshared(words: &Words<'_>, index: usize) -> Option<String> {
    if words.get(index) == "static" && !is_constant(words, index) {
        let name = words.get(index + 1 + usize::from(words.get(index + 1) == "mut"));
        return Some(format!(
            "has a method or a destructor that leads to the static `{name}` of {}, and compiled code would use a copy \
             of that; keep the state in a field, or make it a `const` if it never changes",
            words.place(index)
        ));
    }
    let mut options = predicate(words, index).map(|at| words.get(at));
    let option = options.find(|word| matches!(*word, "target_feature" | "panic"))?;
    Some(format!(
        "has a method or a destructor that leads to {}, which tests `{option}`, and compiled code has its own; put \
         that `cfg` on a whole item",
        words.place(index)
    ))
}

/// Whether a word can only be part of a type that is the same on both sides and has no cell.
fn is_plain(word: &str) -> bool {
    is_scalar(word) || matches!(word, "str" | "String" | "&" | "'static" | "[" | "]" | "(" | ")" | ",")
}

/// Whether the static at `index` can never change, as `static POWERS: [u32; 4]` cannot.
fn is_constant(words: &Words<'_>, index: usize) -> bool {
    let (mut at, end) = (index + 3, words.until(index, &["="]));
    while at < end && (is_plain(words.get(at)) || words.get(at) == ";") {
        at = if words.get(at) == ";" { words.until(at, &[]) } else { at + 1 };
    }
    words.get(index + 2) == ":" && at == end
}

/// Whether the word at `index` makes or tests a `dyn Any` that the host may see, of a type that may be a copy.
fn asks_identity(words: &Words<'_>, index: usize, catches: bool) -> bool {
    // `name::<u8>(` is plain, and `name(` leaves its type to inference.
    let is_plain_call = |name: usize| {
        let mut arguments = (name + 4..words.until(name, &[">"])).map(|at| words.get(at));
        words.get(name + 3) == "<"
            && words.get(name + 1) == ":"
            && arguments.all(|word| is_plain(word) || matches!(word, "std" | "string" | ":"))
    };
    match words.get(index) {
        "panic_any" | "resume_unwind" => {
            let argument = words.inside(index + 1, &[]);
            let word = words.get(argument.start);
            let is_literal = string(word).is_some() || word.starts_with(|c: char| c.is_ascii_digit());
            !(is_plain_call(index) || (argument.len() == 1 && is_literal))
        }
        "downcast" | "downcast_ref" | "downcast_mut" => catches && !is_plain_call(index),
        "is" => catches && words.get(index + 1) == ":" && !is_plain_call(index),
        "TypeId" => words.get(index + 3) == "of" && !is_plain_call(index + 3),
        "type_id" => words.get(index + 1) == "(",
        _ => false,
    }
}
