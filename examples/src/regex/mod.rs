//! A regular expression as a matcher of its own.
//!
//! The search is unanchored and works on bytes. Classes and word boundaries are ASCII, as in `regex::bytes` with
//! Unicode off. The states of a pattern that spells out words are code. A class such as `\w` lets ordinary text keep the
//! states busy, and each turn would be a mispredicted branch, so those states are a table.

mod automaton;
mod branches;
mod bytes;
mod scan;
mod shortcut;
mod table;

use automaton::{Automaton, FAILED, MATCHED};
use scan::{Scan, Skip};
use shortcut::Shortcut;
use stage_runtime::prelude::*;

/// A function that says whether a text contains a match.
pub type Matcher<'a> = Code<fn(&'a [u8]) -> bool>;

stage! {
    /// The matcher for `pattern`, or one line that says what is wrong with it.
    pub fn matcher<'a>(pattern: &str) -> Result<Matcher<'a>, String> {
        let automaton = Automaton::new(pattern)?;
        if let verdict @ (FAILED | MATCHED) = automaton.start {
            return Ok(next<|text: &[u8]| lift<verdict == MATCHED>>);
        }
        Ok(next<|text: &[u8]| prev<block(|b| {
            let scan = Scan { text: next<text>, at: b.bind_mut(lift(0).named("at")), exit: &|verdict| next<return prev<verdict>> };
            let skip = |byte_cost: f64| Shortcut::find(&automaton, byte_cost).map(|shortcut| Skip::new(shortcut, byte_cost, b));
            if branches::suits(&automaton) {
                branches::run(&scan, &automaton, skip(branches::BYTE_COST))
            } else {
                table::run(&scan, &automaton, skip(table::byte_cost(&automaton)))
            }
        })>>)
    }
}
