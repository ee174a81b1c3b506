//! Generated matchers, against regex-automata's dense DFA and the `regex` crate. Each counts the lines that match.

use std::hint::black_box;

use fastrand::Rng;
use regex::bytes::RegexBuilder;
use regex_automata::Input;
use regex_automata::dfa::{Automaton, dense};
use regex_automata::nfa::thompson;
use regex_automata::util::syntax;

use crate::harness::{Group, Peer, Target};
use crate::known::PATTERNS;

include!(concat!(env!("OUT_DIR"), "/regex.rs"));

const DFA: Peer = Peer::new("a dense DFA", Target::FasterOnAverage(1.5));
const CRATE: Peer = Peer::new("the regex crate", Target::Faster(1.0));

pub fn run(group: &mut Group) {
    compare(group, "prose", &prose());
    compare(group, "letters", &letters());
}

fn compare(group: &mut Group, kind: &str, text: &str) {
    let lines: Vec<&[u8]> = text.lines().map(str::as_bytes).collect();
    #[rustfmt::skip]
    let matchers: [_; PATTERNS.len()] = [
        email, url, ipv4, date, colour, keywords, full_name, suffix, long_word, setting,
        between, gap, window, participle, short_words, sentence,
    ];
    for ((name, pattern), ours) in PATTERNS.into_iter().zip(matchers) {
        let regex = RegexBuilder::new(pattern).unicode(false).build().expect("the pattern is valid");
        let mut builder = dense::Builder::new();
        builder.configure(dense::Config::new().minimize(true));
        builder.syntax(syntax::Config::new().unicode(false).utf8(false)).thompson(thompson::Config::new().utf8(false));
        let dfa = builder.build(pattern).expect("the pattern is valid");
        let by_dfa = |line: &[u8]| matches!(dfa.try_search_fwd(&Input::new(line).earliest(true)), Ok(Some(_)));

        assert!(lines.iter().all(|line| ours(line) == regex.is_match(line)), "the matcher for {name} is wrong");
        let expected = count(&lines, |line| regex.is_match(line));
        group.time(
            &format!("{name} in {kind}, {:.0}% of lines", 100.0 * expected as f64 / lines.len() as f64),
            &expected,
            &mut || count(&lines, ours),
            &mut [(DFA, &mut || count(&lines, by_dfa)), (CRATE, &mut || count(&lines, |line| regex.is_match(line)))],
        );
    }
}

fn count(lines: &[&[u8]], is_match: impl Fn(&[u8]) -> bool) -> usize {
    black_box(lines).iter().filter(|line| is_match(line)).count()
}

/// A megabyte of English words in random order, too much for a branch predictor to learn. One word in twenty is a
/// number, an address or the like.
fn prose() -> String {
    let words: Vec<&str> = include_str!("../../../LICENSE-APACHE").split_whitespace().collect();
    let (mut random, mut text) = (Rng::with_seed(1), String::new());
    while text.len() < 1 << 20 {
        for _ in 0..random.usize(4..24) {
            let word = words[random.usize(..words.len())];
            let [a, b, c, d] = random.u32(..).to_le_bytes();
            text += &match random.u8(..160) {
                0 => format!("{word}{a}@example.org"),
                1 => format!("https://example.org/{word}"),
                2 => format!("{a}.{b}.{c}.{d}"),
                3 => format!("20{:02}-{:02}-{:02}", a % 30, b % 12 + 1, c % 28 + 1),
                4 => format!("#{a:02x}{b:02x}{c:02x}"),
                5 => ["ERROR", "Warning:", "fatal"][usize::from(a % 3)].into(),
                6 => format!("{word} = {a}"),
                7 => random.u16(..).to_string(),
                _ => word.into(),
            };
            text.push(' ');
        }
        text.pop();
        text.push('\n');
    }
    text
}

/// A megabyte of random letters, digits and spaces, which keeps the states of a pattern with classes busy.
fn letters() -> String {
    let mut random = Rng::with_seed(2);
    let letter = |_| match random.u8(..100) {
        0 => '\n',
        1..=16 => ' ',
        17..=22 => random.digit(10),
        23..=26 => random.uppercase(),
        _ => random.lowercase(),
    };
    (0..1 << 20).map(letter).collect()
}
