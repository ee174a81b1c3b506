//! Finds out which stretches of a text the automaton need not read.
//!
//! A table costs the same for every byte, while states as code cost a mispredicted branch at each turn that the text
//! takes. So the matcher looks for a few bytes that every match needs, many positions at a time, and runs its states
//! only around them. For `\w+@\w+` it looks for `@` and a word byte, and starts from the beginning of that word.

use std::collections::BTreeSet;

use super::automaton::{Automaton, FAILED, MATCHED};

/// The most bytes in a sign.
const MAX_LENGTH: usize = 3;
/// The most ranges that one byte of a sign is tested against.
const MAX_RANGES: usize = 6;
/// A sign at more than this share of positions costs more to look for than it saves.
const MAX_RATE: f64 = 0.03;
/// The analysis takes time in proportion to the transitions times the classes.
const MAX_WORK: usize = 20_000_000;

type States = BTreeSet<usize>;

/// From the state `home`, no match is complete before the text shows the `sign`.
pub struct Shortcut {
    pub home: usize,
    /// The ranges that each of a few consecutive bytes lies in.
    pub sign: Vec<Vec<(u8, u8)>>,
    /// Before the sign, the state after any of these bytes is `home`.
    pub resets: Vec<(u8, u8)>,
    /// Whether a text with no sign can still match at its end.
    pub may_accept: bool,
    /// The share of positions where the sign is expected.
    rate: f64,
}

impl Shortcut {
    /// The best shortcut, if any is worth taking.
    pub fn find(automaton: &Automaton) -> Option<Shortcut> {
        let classes = automaton.classes.len();
        // Where a run of bytes that mean nothing to the pattern leaves the automaton.
        let blank = automaton.classes.iter().position(|class| class.contains(&0))?;
        let home = (0..4).fold(automaton.start, |state, _| automaton.states[state].next[blank]);
        if home == FAILED || home == MATCHED || automaton.states.len() * classes * classes > MAX_WORK {
            return None;
        }

        // Two choices of the sign's first byte: any that leaves home, and the rarest that every match needs.
        let first: Vec<bool> = automaton.states[home].next.iter().map(|&next| next != home).collect();
        let mut rarest = vec![true; classes];
        let mut by_rate: Vec<usize> = (0..classes).collect();
        by_rate.sort_by(|&a, &b| rate(automaton, |c| c == b).total_cmp(&rate(automaton, |c| c == a)));
        for class in by_rate {
            rarest[class] = false;
            rarest[class] = reachable(automaton, home, &rarest).contains(&MATCHED);
        }
        let shortcuts = [first, rarest].into_iter().filter_map(|gate| Shortcut::through(automaton, home, &gate));
        shortcuts.filter(|shortcut| shortcut.rate <= MAX_RATE).min_by(|a, b| a.rate.total_cmp(&b.rate))
    }

    /// The shortcut whose sign starts with a class of `gate`, without which `home` must not reach a match.
    fn through(automaton: &Automaton, home: usize, gate: &[bool]) -> Option<Shortcut> {
        let next = |state: usize| &automaton.states[state].next;
        let idle = reachable(automaton, home, gate);
        // `frontier` holds the states that the sign so far can lead to, and `skipped` all those that it passes through.
        let (mut frontier, mut skipped) = (idle.clone(), States::new());
        let (mut sign, mut expected) = (Vec::new(), 1.0);
        while sign.len() < MAX_LENGTH && !frontier.contains(&MATCHED) {
            let leaves = |class: usize| frontier.iter().any(|&state| !idle.contains(&next(state)[class]));
            let ranges = automaton.ranges(leaves);
            if ranges.is_empty() || ranges.len() > MAX_RANGES {
                break;
            }
            sign.push(ranges);
            expected *= rate(automaton, leaves);
            skipped.extend(&frontier);
            frontier = frontier.iter().flat_map(|&state| next(state)).filter(|s| !idle.contains(s)).copied().collect();
        }
        let resets = automaton.ranges(|class| skipped.iter().all(|&state| next(state)[class] == home));
        let may_accept = skipped.iter().any(|&state| automaton.states[state].accepts);
        (!sign.is_empty() && !resets.is_empty()).then_some(Shortcut { home, sign, resets, may_accept, rate: expected })
    }
}

/// The states that `from` leads to without any class of `gate`.
fn reachable(automaton: &Automaton, from: usize, gate: &[bool]) -> States {
    let (mut seen, mut work) = (States::from([from]), vec![from]);
    while let Some(state) = work.pop() {
        let open = automaton.states[state].next.iter().zip(gate).filter(|&(_, &closed)| !closed);
        work.extend(open.map(|(&next, _)| next).filter(|&next| seen.insert(next)));
    }
    seen
}

/// A rough share of everyday text for the classes that `keep` picks. It affects only speed.
fn rate(automaton: &Automaton, keep: impl Fn(usize) -> bool) -> f64 {
    let bytes = automaton.classes.iter().enumerate().filter(|&(class, _)| keep(class)).flat_map(|(_, bytes)| bytes);
    let share = |byte: &u8| match byte {
        b' ' => 0.15,
        _ if b"etaoinsrh".contains(byte) => 0.055,
        b'a'..=b'z' | b'.' | b',' | b'\n' => 0.012,
        b'0'..=b'9' => 0.004,
        b'!'..=b'~' => 0.001,
        _ => 0.0001,
    };
    bytes.map(share).sum()
}
