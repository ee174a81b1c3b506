//! The type-name parser reads every real name, and survives any other text.
//!
//! `FUZZ_ROUNDS=1000000 cargo test --release -p stage-runtime fuzz` runs for longer.

use std::any::{type_name, type_name_of_val};
use std::collections::HashMap;

use super::Type;

struct Constants<const C: char, const B: bool, const N: i8>;

fn names() -> [&'static str; 8] {
    [
        type_name::<HashMap<String, Vec<(u8,)>>>(),
        type_name::<for<'a> fn(&'a mut [u8; 3], std::str::Chars<'a>) -> &'a str>(),
        type_name::<Box<dyn Fn(&u8) -> Option<u8> + Send>>(),
        type_name::<&(dyn Iterator<Item = *const ()> + Sync)>(),
        type_name::<unsafe extern "C" fn(fn() -> !)>(),
        type_name::<Constants<'\'', true, -1>>(),
        type_name::<Constants<'>', false, 0>>(),
        type_name::<(Constants<'é', false, 0>, Constants<'_', false, 0>)>(),
    ]
}

#[test]
fn real_names_are_understood() {
    for name in names() {
        assert!(!format!("{:?}", Type::parse(name)).contains("Unnameable"), "{name}");
    }
    let closure = Type::parse(type_name_of_val(&Some(|| ())));
    assert_eq!(closure, Type::Path(vec!["core", "option", "Option"], vec![Type::Unnameable]));
    assert_eq!(Type::parse(&"&".repeat(100_000)), Type::Unnameable);
}

#[test]
fn fuzzed_names_are_read_or_given_up_on() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap());
    let alphabet: Vec<char> = names().concat().chars().collect();
    let mut understood = 0;
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut name: Vec<char> = names()[random.usize(..8)].chars().collect();
        for _ in 0..random.usize(1..4) {
            let (at, from) = (random.usize(..=name.len()), random.usize(..alphabet.len() - 8));
            let end = if random.u8(..8) == 0 { name.len() } else { name.len().min(at + random.usize(..4)) };
            name.splice(at..end, alphabet[from..from + random.usize(..8)].iter().copied());
        }
        let name: String = name.into_iter().collect();
        let parsed = std::panic::catch_unwind(|| Type::parse(&name) != Type::Unnameable);
        understood += u64::from(parsed.unwrap_or_else(|_| panic!("seed {seed} panics on: {name}")));
    }
    assert!(understood > 0 && understood < rounds);
}
