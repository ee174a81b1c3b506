//! Finds out which stretches of a text the automaton need not read.
//!
//! The states read one byte after another, while a comparison can test many at once. So the matcher looks for a *sign*,
//! a few bytes that every match needs, at many positions at a time, and runs its states only from there. For `\w+@\w+`
//! it looks for `@`, and starts at the beginning of the word before it.

use std::collections::BTreeSet;

use super::automaton::{Automaton, FAILED, MATCHED};
use super::bytes::ByteSet;

/// How far a sign may reach before and after the byte that leaves the idle states.
const BEHIND: usize = 14;
const AHEAD: usize = 2;
/// The analysis takes time in proportion to the transitions times the classes.
const MAX_WORK: usize = 5_000_000;

/// Rough costs in cycles: testing one position against one range, stopping at a sign, and reading a byte again.
const RANGE_COST: f64 = 0.06;
pub const STOP_COST: f64 = 50.0;
const REREAD_COST: f64 = 8.0;

type States = BTreeSet<usize>;

/// From the state `home`, no match is complete before the text shows the `sign`.
pub struct Shortcut {
    pub home: usize,
    /// The bytes that must be at each of a few offsets. The offsets rise from 0.
    pub sign: Vec<(usize, ByteSet)>,
    /// Before the sign, the state after any of these bytes is `home`.
    pub resets: ByteSet,
    /// Whether a text with no sign can still match at its end.
    pub may_accept: bool,
    /// The cycles that a byte is expected to take.
    cost: f64,
}

impl Shortcut {
    /// The best shortcut, if any beats states that take `byte_cost` cycles a byte.
    pub fn find(automaton: &Automaton, byte_cost: f64) -> Option<Shortcut> {
        let classes = automaton.classes.len();
        // Where a run of zeros, which mean nothing to most patterns, leaves the automaton.
        let home = (0..4).fold(automaton.start, |state, _| automaton.states[state].next[0]);
        if home == FAILED || home == MATCHED || automaton.states.len() * classes * classes > MAX_WORK {
            return None;
        }

        // The states short of the rarest bytes that a match needs, of a match itself, and of its first few bytes.
        let mut candidates =
            vec![short_of_rare_bytes(automaton, home), (MATCHED + 1..automaton.states.len()).collect()];
        let mut near = States::from([home]);
        for _ in 0..5 {
            candidates.push(near.clone());
            near.extend(successors(automaton, &near));
            near.remove(&MATCHED);
        }
        let shortcuts = candidates.iter().filter_map(|idle| Shortcut::out_of(automaton, home, idle));
        shortcuts.filter(|shortcut| shortcut.cost < byte_cost).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// The shortcut whose sign surrounds a step out of the `idle` states, which include `home` but not `MATCHED`.
    fn out_of(automaton: &Automaton, home: usize, idle: &States) -> Option<Shortcut> {
        let next = |state: usize| &automaton.states[state].next;
        let bytes =
            |from: &States, to: &dyn Fn(usize) -> bool| automaton.bytes(|c| from.iter().any(|&s| to(next(s)[c])));
        let busy = |state: usize| !idle.contains(&state);

        // Ahead: the bytes that keep the automaton busy. Until a sign is complete, the state is one of `skipped`.
        let (mut sets, mut frontier, mut skipped) = (Vec::new(), idle.clone(), States::new());
        while sets.len() <= AHEAD && !frontier.contains(&MATCHED) {
            sets.push(bytes(&frontier, &busy));
            skipped.extend(&frontier);
            frontier = successors(automaton, &frontier).into_iter().filter(|&state| busy(state)).collect();
        }
        // Behind: the bytes that lead up to that step, as far back as they must come after `home`.
        let before = |from: &States, to: &dyn Fn(usize) -> bool| -> States {
            from.iter().copied().filter(|&state| next(state).iter().any(|&next| to(next))).collect()
        };
        let mut frontier = before(idle, &busy);
        for _ in 0..BEHIND {
            if frontier.contains(&home) {
                break;
            }
            sets.insert(0, bytes(&skipped, &|state| frontier.contains(&state)));
            frontier = before(&skipped, &|state| frontier.contains(&state));
        }

        let resets = bytes(&skipped, &|state| state != home && skipped.contains(&state)).complement();
        let may_accept = skipped.iter().any(|&state| automaton.states[state].accepts);
        let (sign, cost) = cheapest_sign(sets, STOP_COST + REREAD_COST / resets.share());
        (!sign.is_empty()).then_some(Shortcut { home, sign, resets, may_accept, cost })
    }
}

/// Those of the consecutive `sets` that are worth testing, and the cost of a byte when each hit costs `stop`.
fn cheapest_sign(sets: Vec<ByteSet>, stop: f64) -> (Vec<(usize, ByteSet)>, f64) {
    let mut sets: Vec<_> = sets.into_iter().enumerate().collect();
    sets.sort_by(|(_, a), (_, b)| a.share().total_cmp(&b.share()));
    let (mut sign, mut testing, mut hits) = (Vec::new(), 0.0, 1.0);
    for (offset, set) in sets {
        let price = RANGE_COST * set.comparisons() as f64;
        if price < hits * (1.0 - set.share()) * stop {
            // Neighbouring bytes go together more often than chance would have it.
            hits *= if sign.is_empty() { set.share() } else { set.share().powf(0.75) };
            testing += price;
            sign.push((offset, set));
        }
    }
    sign.sort_by_key(|&(offset, _)| offset);
    let first = sign.first().map_or(0, |&(offset, _)| offset);
    (sign.into_iter().map(|(offset, set)| (offset - first, set)).collect(), testing + hits * stop)
}

fn successors(automaton: &Automaton, states: &States) -> States {
    states.iter().flat_map(|&state| &automaton.states[state].next).copied().collect()
}

/// The states that `home` leads to by common bytes: each class in turn is allowed, unless that would allow a match.
fn short_of_rare_bytes(automaton: &Automaton, home: usize) -> States {
    let share = |class: usize| automaton.bytes(|other| other == class).share();
    let mut classes: Vec<usize> = (0..automaton.classes.len()).collect();
    classes.sort_by(|&a, &b| share(b).total_cmp(&share(a)));
    let (mut allowed, mut reached) = (Vec::new(), States::from([home]));
    for class in classes {
        allowed.push(class);
        let (mut seen, mut work) = (reached.clone(), Vec::from_iter(reached.clone()));
        while let Some(state) = work.pop() {
            work.extend(allowed.iter().map(|&c| automaton.states[state].next[c]).filter(|&next| seen.insert(next)));
        }
        if seen.contains(&MATCHED) {
            allowed.pop();
        } else {
            reached = seen;
        }
    }
    reached
}
