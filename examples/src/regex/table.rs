//! States as a table that takes several bytes in one step.
//!
//! No branch depends on which way the text turns. What a table costs is the wait for each entry before it can load the
//! next, so a step of four bytes is nearly four times as fast as a step of one.

use stage_runtime::items::lift_static;
use stage_runtime::prelude::*;

use super::automaton::{Automaton, MATCHED};
use super::scan::{Scan, Skip};

/// A longer step gains little, since the class of each byte must still be looked up.
const MAX_STRIDE: usize = 4;
/// Each byte more in a step multiplies the entries by the number of classes.
const MAX_ENTRIES: usize = 1 << 15;
/// The rough cycles that a step takes: those of one load.
const STEP_COST: f64 = 4.0;

/// The rough cycles that a byte takes.
pub fn byte_cost(automaton: &Automaton) -> f64 {
    STEP_COST / stride(automaton) as f64
}

/// How many bytes a step takes.
fn stride(automaton: &Automaton) -> usize {
    let entries = |stride: usize| automaton.states.len() as u64 * (automaton.classes.len() as u64).pow(stride as u32);
    (2..=MAX_STRIDE).rfind(|&stride| entries(stride) <= MAX_ENTRIES as u64).unwrap_or(1)
}

/// For each sequence of `stride` classes, in dictionary order, the state to which it takes each state.
fn entries(automaton: &Automaton, stride: usize) -> Vec<u16> {
    let Automaton { states, classes, .. } = automaton;
    let mut columns = vec![Vec::from_iter(0..states.len())];
    for _ in 0..stride {
        let longer = columns.iter().flat_map(|column| {
            (0..classes.len()).map(|class| column.iter().map(|&state| states[state].next[class]).collect())
        });
        columns = longer.collect();
    }
    columns.iter().flatten().map(|&state| u16::try_from(state).expect("the states are limited")).collect()
}

stage! {
    /// Runs the automaton over the text.
    pub fn run(scan: &Scan, automaton: &Automaton, skip: Option<Skip>) -> Code<bool> {
        let Scan { text, at, exit } = scan;
        let Automaton { start, states, classes } = automaton;
        let mut class_of = [0u8; 256];
        for (bytes, class) in classes.iter().zip(0..=255) {
            bytes.iter().for_each(|&byte| class_of[usize::from(byte)] = class);
        }
        let class_of = lift_static(&class_of[..]);
        let accepts = lift_static(&Vec::from_iter(states.iter().map(|state| state.accepts))[..]);

        // Takes steps of `stride` bytes while there are that many.
        let steps = |state: Code<usize>, stride: usize, skip: Option<Skip>| {
            let table = lift_static(&entries(automaton, stride)[..]);
            let skip: Code<()> = skip.iter().map(|skip| skip.run(scan, Some(state.clone()))).collect();
            next<loop {
                prev<skip>;
                let Some(bytes) = prev<text>.get(prev<at>..prev<at> + lift<stride>) else { break };
                let column = prev<{
                    let class = |i: usize| next<usize::from(prev<class_of>[usize::from(bytes[lift<i>])])>;
                    (1..stride).fold(class(0), |column, i| next<prev<column> * lift<classes.len()> + prev<class(i)>>)
                }>;
                prev<state> = usize::from(prev<table>[column * lift<states.len()> + prev<state>]);
                if prev<state> <= lift<MATCHED> {
                    prev<exit(next<prev<state> == lift<MATCHED>>)>;
                }
                prev<at> += lift<stride>;
            }>
        };
        let stride = stride(automaton);
        next<{
            let mut state = lift<*start>;
            prev<steps(next<state>, stride, skip)>;
            prev<if stride > 1 { steps(next<state>, 1, None) } else { next<{}> }>;
            prev<accepts>[state]
        }>
    }
}
