//! A regular expression as a matcher whose states are code.
//!
//! The search is unanchored and works on bytes. Classes and word boundaries are ASCII, as in `regex::bytes` with
//! Unicode off. The states are arms of one loop rather than functions, so no text is too long for the stack.

mod automaton;
mod bytes;
mod shortcut;

use automaton::{Automaton, FAILED, MATCHED};
use shortcut::Shortcut;
use stage_runtime::prelude::*;

/// How many positions are searched for a shortcut's sign at once: the bytes in a vector register.
const LANES: usize = 16;

/// A function that says whether a text contains a match.
pub type Matcher<'a> = Code<fn(&'a [u8]) -> bool>;

stage! {
    /// The matcher for `pattern`, or one line that says what is wrong with it.
    pub fn matcher<'a>(pattern: &str) -> Result<Matcher<'a>, String> {
        let automaton = Automaton::new(pattern)?;
        if let verdict @ (FAILED | MATCHED) = automaton.start {
            return Ok(next<|text: &[u8]| lift<verdict == MATCHED>>);
        }
        let shortcut = Shortcut::find(&automaton);
        Ok(next<|text: &[u8]| prev<block(|b| {
            let scan = Scan { text: next<text>, at: b.bind_mut(lift(0).named("at")), exit: &|verdict| next<return prev<verdict>> };
            let skip = shortcut.map(|s| (s.home, scan.skip(&s, b.bind_mut(lift(0).named("searched")))));
            let state = |number: usize| {
                let skip = skip.iter().filter(|(home, _)| *home == number).map(|(_, skip)| skip.clone());
                scan.state(&automaton, number, skip.collect())
            };
            let last = automaton.states.len() - 1;
            next<{
                let mut current = lift<automaton.start>;
                loop {
                    current = prev<match_on(next<current>, (MATCHED + 1..last).map(|n| (n, state(n))), state(last))>;
                }
            }>
        })>>)
    }

    /// The matcher's variables, and its way out.
    struct Scan<'a, 'text> {
        text: Code<&'text [u8]>,
        at: Code<usize>,
        exit: &'a dyn Fn(Code<bool>) -> Code<()>,
    }

    impl Scan<'_, '_> {
        /// Reads bytes until one leads to another state, whose number it gives. `before` runs before each byte.
        fn state(&self, automaton: &Automaton, number: usize, before: Code<()>) -> Code<usize> {
            let Scan { text, at, exit } = self;
            let state = &automaton.states[number];
            // The target with the most ranges is the default arm.
            let mut targets = state.next.clone();
            targets.sort_unstable();
            targets.dedup();
            let mut arms: Vec<_> = targets.into_iter().map(|t| (t, automaton.bytes(|class| state.next[class] == t).ranges())).collect();
            arms.sort_by_key(|(_, ranges)| ranges.len());
            let (default, _) = arms.pop().expect("every byte leads somewhere");
            next<loop {
                prev<before>;
                if prev<at> >= prev<text>.len() {
                    prev<exit(lift(state.accepts))>;
                }
                let byte = prev<text>[prev<at>];
                prev<at> += 1;
                prev<{
                    let go = |target: usize| match target {
                        FAILED | MATCHED => exit(lift(target == MATCHED)),
                        _ if target == number => next<{}>,
                        _ => next<break lift<target>>,
                    };
                    let arms = arms.iter().flat_map(|(t, ranges)| ranges.iter().map(|&(low, high)| (low..=high, go(*t))));
                    match_on(next<byte>, arms, go(default))
                }>
            }>
        }

        /// Moves on to the last reset before the next sign. Up to `searched`, that has been done already.
        fn skip(&self, shortcut: &Shortcut, searched: Code<usize>) -> Code<()> {
            let Scan { text, at, exit } = self;
            let reach = shortcut.sign.last().map_or(0, |&(offset, _)| offset);
            let no_sign = |stop| if shortcut.may_accept { stop } else { exit(lift(false)) };
            next<if prev<searched> <= prev<at> && lift<LANES + reach> <= prev<text>.len() {
                // The last window overlaps the one before it, so that no bytes are left over.
                let last = prev<text>.len() - lift<LANES + reach>;
                let mut from = prev<at>.min(last);
                loop {
                    let window = &prev<text>[from..from + lift<LANES + reach>];
                    let mut found = false;
                    for lane in 0..lift<LANES> {
                        found |= prev<has_sign(shortcut, next<window>, next<lane>)>;
                    }
                    if found {
                        break;
                    }
                    if from == last {
                        prev<no_sign(next<break>)>;
                    }
                    from = last.min(from + lift<LANES>);
                }
                prev<searched> = from + lift<LANES>;
                while from > prev<at> && prev<shortcut.resets.complement().test(next<prev<text>[from - 1]>)> {
                    from -= 1;
                }
                prev<at> = prev<at>.max(from);
            }>
        }
    }

    fn has_sign(shortcut: &Shortcut, window: Code<&[u8]>, lane: Code<usize>) -> Code<bool> {
        let tests = shortcut.sign.iter().map(|(offset, bytes)| match offset {
            0 => bytes.test(next<prev<window>[prev<lane>]>),
            _ => bytes.test(next<prev<window>[prev<lane> + lift<*offset>]>),
        });
        tests.reduce(|all, test| next<prev<all> & prev<test>>).unwrap_or_else(|| lift(true))
    }
}
