//! The automaton that decides whether a text contains a match.

use std::collections::HashMap;
use std::error::Error;

use regex_automata::dfa::{Automaton as _, StartKind, dense};
use regex_automata::nfa::thompson;
use regex_automata::util::{start, syntax};

use super::bytes::ByteSet;

/// rustc's time grows faster than the number of states in one function.
const MAX_STATES: usize = 5000;
/// The memory that regex-automata may use for each of its steps.
const MAX_BYTES: usize = 8 << 20;
/// Merging equivalent states can take quadratic time and only makes the output better, so it stops after this many visits.
const MAX_MERGE_VISITS: usize = 360_000;

/// The state from which no text matches.
pub const FAILED: usize = 0;
/// The state in which a match has been seen.
pub const MATCHED: usize = 1;

/// A deterministic automaton over classes of bytes.
pub struct Automaton {
    pub start: usize,
    pub states: Vec<State>,
    /// The bytes of each class. Every state treats them alike.
    pub classes: Vec<Vec<u8>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    /// The next state for each class.
    pub next: Vec<usize>,
    /// Whether a text that ends here matches.
    pub accepts: bool,
}

impl Automaton {
    /// The automaton for `pattern`, or one line that says what is wrong with it.
    pub fn new(pattern: &str) -> Result<Automaton, String> {
        let dfa = determinise(pattern)?;
        let mut classes = vec![Vec::new(); dfa.byte_classes().alphabet_len() - 1];
        (0..=255).for_each(|byte| classes[usize::from(dfa.byte_classes().get(byte))].push(byte));

        let mut states =
            Vec::from([FAILED, MATCHED].map(|s| State { next: vec![s; classes.len()], accepts: s == MATCHED }));
        let (mut found, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |id, found: &mut Vec<_>| match id {
            _ if dfa.is_dead_state(id) => FAILED,
            _ if dfa.is_match_state(id) => MATCHED,
            _ => *numbers.entry(id).or_insert_with(|| {
                found.push(id);
                MATCHED + found.len()
            }),
        };
        let start = number(dfa.start_state(&start::Config::new()).map_err(|error| cause(&error))?, &mut found);
        while let Some(&id) = found.get(states.len() - 2) {
            if found.len() > MAX_STATES {
                return Err(too_large(&format!("more than {MAX_STATES} states")));
            }
            let next = classes.iter().map(|class| number(dfa.next_state(id, class[0]), &mut found)).collect();
            states.push(State { next, accepts: dfa.is_match_state(dfa.next_eoi_state(id)) });
        }
        Ok(Automaton { start, states, classes }.minimise().merge_classes())
    }

    /// Joins the classes that no state tells apart. regex-automata's are ranges, so `\w` alone makes nine.
    fn merge_classes(mut self) -> Automaton {
        let (mut classes, mut kept, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
        for (class, bytes) in self.classes.into_iter().enumerate() {
            let column = Vec::from_iter(self.states.iter().map(|state| state.next[class]));
            let number = *numbers.entry(column).or_insert_with(|| {
                kept.push(class);
                classes.push(Vec::new());
                classes.len() - 1
            });
            classes[number].extend(bytes);
        }
        for state in &mut self.states {
            state.next = kept.iter().map(|&class| state.next[class]).collect();
        }
        Automaton { classes, ..self }
    }

    /// Moore's algorithm. Groups are numbered by their first states, which keeps `FAILED` and `MATCHED` in place.
    fn minimise(self) -> Automaton {
        let (mut group_of, mut count) = (vec![0; self.states.len()], 1);
        for _ in 0..MAX_MERGE_VISITS / self.states.len() {
            let (mut groups, mut numbers) = (Vec::new(), HashMap::new());
            let refined = self.states.iter().map(|state| {
                let state = State { next: state.next.iter().map(|&s| group_of[s]).collect(), accepts: state.accepts };
                *numbers.entry(state.clone()).or_insert_with(|| {
                    groups.push(state);
                    groups.len() - 1
                })
            });
            group_of = refined.collect();
            if groups.len() == count {
                return Automaton { start: group_of[self.start], states: groups, classes: self.classes };
            }
            count = groups.len();
        }
        self
    }

    /// The bytes of the classes that `keep` picks.
    pub fn bytes(&self, keep: impl Fn(usize) -> bool) -> ByteSet {
        let kept = self.classes.iter().enumerate().filter(|&(class, _)| keep(class));
        kept.flat_map(|(_, bytes)| bytes).copied().collect()
    }
}

fn determinise(pattern: &str) -> Result<dense::DFA<Vec<u32>>, String> {
    let hir = syntax::parse_with(pattern, &syntax::Config::new().unicode(false).utf8(false)).map_err(|error| {
        let (what, span) = match &error {
            regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
            regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
            _ => return format!("bad pattern: {error}"),
        };
        format!("bad pattern at character {}: {what}", pattern[..span.start.offset].chars().count() + 1)
    })?;
    if hir.properties().look_set().contains_word_unicode() {
        return Err("a Unicode word boundary has no finite automaton; use the ASCII one, `(?-u:\\b)`".into());
    }
    let over_memory = || too_large(&format!("more than {} MiB", MAX_BYTES >> 20));
    let config = thompson::Config::new().utf8(false).which_captures(thompson::WhichCaptures::None);
    let nfa = thompson::Compiler::new().configure(config.nfa_size_limit(Some(MAX_BYTES))).build_from_hir(&hir);
    let nfa = nfa.map_err(|error| if error.size_limit().is_some() { over_memory() } else { cause(&error) })?;
    let config = dense::Config::new().start_kind(StartKind::Unanchored).accelerate(false);
    let config = config.dfa_size_limit(Some(MAX_BYTES)).determinize_size_limit(Some(MAX_BYTES / 2));
    let dfa = dense::Builder::new().configure(config).build_from_nfa(&nfa);
    dfa.map_err(|error| if error.is_size_limit_exceeded() { over_memory() } else { cause(&error) })
}

fn too_large(need: &str) -> String {
    format!("the pattern is too large: its automaton needs {need}; use smaller counted repeats, or split the pattern")
}

fn cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), cause)
}
