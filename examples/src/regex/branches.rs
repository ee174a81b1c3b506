//! States as code. They are arms of one loop rather than functions, so no text is too long for the stack.

use stage_runtime::prelude::*;

use super::automaton::{Automaton, FAILED, MATCHED};
use super::scan::{Scan, Skip};

/// The rough cycles that a byte takes.
pub const BYTE_COST: f64 = 8.0;

/// Whether the automaton only follows words: it tells single letters apart, in either case, and any other byte sends
/// it back to one state or settles the verdict.
pub fn suits(automaton: &Automaton) -> bool {
    let mut wide = (0..automaton.classes.len()).filter(|&class| automaton.classes[class].len() > 2);
    let (Some(other), None) = (wide.next(), wide.next()) else { return false };
    let targets = automaton.states.iter().map(|state| state.next[other]).filter(|&target| target > MATCHED);
    targets.clone().min() == targets.max()
}

stage! {
    /// Runs the automaton over the text.
    pub fn run(scan: &Scan, automaton: &Automaton, skip: Option<Skip>) -> Code<bool> {
        let arm = |number: usize| {
            let skip = skip.iter().filter(|skip| skip.shortcut.home == number).map(|skip| skip.run(scan, None));
            state(scan, automaton, number, skip.collect())
        };
        let last = automaton.states.len() - 1;
        next<{
            let mut current = lift<automaton.start>;
            loop {
                current = prev<match_on(next<current>, (MATCHED + 1..last).map(|n| (n, arm(n))), arm(last))>;
            }
        }>
    }

    /// Reads bytes until one leads to another state, whose number it gives. `before` runs before each byte.
    fn state(scan: &Scan, automaton: &Automaton, number: usize, before: Code<()>) -> Code<usize> {
        let Scan { text, at, exit } = scan;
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
}
