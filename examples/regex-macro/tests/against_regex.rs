//! `regex!` against the `regex` crate.

#![deny(warnings)]

use stage_regex_macro::regex;

macro_rules! both {
    ($($pattern:literal),*) => { [$(($pattern, regex!($pattern) as fn(&[u8]) -> bool)),*] };
}

#[test]
fn each_matcher_agrees_on_random_texts() {
    let mut random = fastrand::Rng::with_seed(1);
    for (pattern, matches) in both!("", "a+b", r"^\d{2,3}$", r"\bab|c[^a]c", "(a|b)*abb") {
        let peer = regex::bytes::RegexBuilder::new(pattern).unicode(false).build().unwrap();
        for _ in 0..2000 {
            let text: Vec<u8> = (0..random.usize(..8)).map(|_| b"abc12 "[random.usize(..6)]).collect();
            assert_eq!(matches(&text), peer.is_match(&text), "{pattern} on {text:?}");
        }
    }
}
