//! What a lifted table costs `rustc -O`, against a constant slice and the code that a person writes to load it.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::process::Command;

use stage_runtime::prelude::*;

use crate::harness::{Group, Peer, Target, Unit, cargo, process};

const ENTRIES: u32 = 100_000;
const TURNS: u32 = 3;

stage! {
    #[derive(Lift)]
    struct Entry {
        name: String,
        rank: Option<u32>,
    }

    fn source<T: Lift>(table: T) -> String {
        Module::new().function("table", next<|| lift<table>>).to_source().expect("the table is emitted")
    }
}

fn entries<T, C: FromIterator<T>>(entry: impl Fn(u32) -> T) -> C {
    (0..ENTRIES).map(|index| entry(index * 7919 % ENTRIES)).collect()
}

/// `rows` are of type `row`, and `load` makes the table from `ROWS`.
fn by_hand(row: &str, rows: impl Fn(u32) -> String, load: &str) -> String {
    let rows = entries::<_, Vec<_>>(rows).join(",\n");
    format!("const ROWS: &[{row}] = &[{rows}];\n{load}")
}

/// The time to build a program that prints the length of the table.
fn build(source: &str) -> f64 {
    let (file, program) = (cargo::scratch("table.rs"), cargo::scratch("table.out"));
    let main = r#"fn main() { print!("{}", std::hint::black_box(table()).len()) }"#;
    fs::write(&file, format!("{source}\n{main}")).expect("the source is written");
    let seconds =
        process::run(Command::new("rustc").args(["-O", "--edition=2024", "-o"]).args([&program, &file])).seconds;
    assert_eq!(process::run(&Command::new(program)).stdout, ENTRIES.to_string());
    seconds
}

pub fn run(group: &mut Group) {
    let mut case = |name: &str, ours: String, theirs: String| {
        let peer = Peer::new("a constant slice by hand", Target::Within(1.5));
        group.measure(name, Unit::Seconds, TURNS, &mut || build(&ours), &mut [(peer, &mut || build(&theirs))]);
    };
    let pair = |n: u32| (n, n as f32 / 8.0);
    let pairs = |load| by_hand("(u32, f32)", |n| format!("{:?}", pair(n)), load);
    case("Vec<(u32, f32)>", source::<Vec<_>>(entries(pair)), pairs("fn table() -> Vec<(u32, f32)> { ROWS.to_vec() }"));
    case(
        "HashMap<u32, f32>",
        source::<HashMap<_, _>>(entries(pair)),
        pairs("fn table() -> std::collections::HashMap<u32, f32> { ROWS.iter().copied().collect() }"),
    );
    case(
        "BTreeMap<String, u32>",
        source::<BTreeMap<_, _>>(entries(|n| (format!("key {n}"), n))),
        by_hand(
            "(&str, u32)",
            |n| format!("(\"key {n}\", {n})"),
            "fn table() -> std::collections::BTreeMap<String, u32> { ROWS.iter().map(|&(k, v)| (k.into(), v)).collect() }",
        ),
    );
    let list = |n: u32| Vec::from_iter(n..n + n % 4);
    case(
        "Vec<Vec<u32>>",
        source::<Vec<_>>(entries(list)),
        by_hand(
            "&[u32]",
            |n| format!("&{:?}", list(n)),
            "fn table() -> Vec<Vec<u32>> { ROWS.iter().map(|row| row.to_vec()).collect() }",
        ),
    );
    let rank = |n: u32| (n % 3 != 1).then_some(n);
    case(
        "Vec of derived structs",
        source::<Vec<_>>(entries(|n| Entry { name: format!("name {n}"), rank: rank(n) })),
        by_hand(
            "(&str, Option<u32>)",
            |n| format!("(\"name {n}\", {:?})", rank(n)),
            "struct Entry { name: String, rank: Option<u32> }
            fn table() -> Vec<Entry> { ROWS.iter().map(|&(name, rank)| Entry { name: name.into(), rank }).collect() }",
        ),
    );
}
