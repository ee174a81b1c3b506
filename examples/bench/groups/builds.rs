//! What the macros cost a user's build.

use std::fs;

use crate::harness::cargo::{cargo, runtime_dependency, scratch, write_crate};
use crate::harness::{Group, Peer, Target, Unit, process};

const MAIN: &str = r#"include!(concat!(env!("OUT_DIR"), "/out.rs")); fn main() { print!("{}", triple(14)); }"#;

const STAGED: &str = r#"
use stage_runtime::prelude::*;
fn main() -> Result<(), Error> {
    let factor = 3u32;
    Module::new().function("triple", stage!(next<|x: u32| x * lift<factor>>)).write_to_out_dir("out.rs")
}"#;

const QUOTED: &str = r#"
fn main() {
    let factor = 3u32;
    let file = syn::parse2(quote::quote!(pub fn triple(x: u32) -> u32 { x * #factor })).unwrap();
    std::fs::write(std::env::var("OUT_DIR").unwrap() + "/out.rs", prettyplease::unparse(&file)).unwrap();
}"#;

const PEER_DEPENDENCIES: &str =
    "quote = \"1\"\nprettyplease = \"0.3\"\nsyn = { version = \"3\", features = [\"full\"] }";

/// `cargo run` of a crate with one build script, from an empty target folder.
pub fn cold(group: &mut Group) {
    let build = |name: &str, dependencies: &str, script: &str| {
        let folder = write_crate(
            name,
            &format!("[build-dependencies]\n{dependencies}"),
            &[("build.rs", script), ("src/main.rs", MAIN)],
        );
        let _ = fs::remove_dir_all(folder.join("target"));
        // Cargo builds a path dependency incrementally, which it never does with a published one.
        let usage = process::run(cargo(&["run"], &folder, &folder.join("target")).env("CARGO_INCREMENTAL", "0"));
        assert_eq!(usage.stdout, "42");
        usage.seconds
    };
    let peer = Peer::new("syn + quote + prettyplease", Target::Within(2.2));
    for (case, features) in [("default features", true), ("no default features", false)] {
        let ours = &mut || build("staged", &runtime_dependency(features), STAGED);
        group.measure(case, Unit::Seconds, 2, ours, &mut [(peer, &mut || build("quoted", PEER_DEPENDENCIES, QUOTED))]);
    }
}

fn many_quotes(count: usize) -> String {
    let function = |index| {
        format!(
            "pub fn f{index}(x: Code<u64>, n: u64) -> Code<u64> {{ next<{{ let y = prev<x> + {index}; y * lift<n> }}> }}\n"
        )
    };
    (0..count).map(function).collect()
}

fn nested_quotes(depth: usize) -> String {
    let level = |inner, index| format!("next<(0..n{index}).map(|n{}: u64| prev<{inner}>).sum::<u64>()>", index + 1);
    let body = (0..depth - 1).rev().fold(format!("next<n{}>", depth - 1), level);
    // One such quote is checked too quickly to be timed.
    (0..20)
        .map(|index| format!("pub fn f{index}() -> Code<fn(u64) -> u64> {{ next<|n0: u64| prev<{body}>> }}\n"))
        .collect()
}

/// `cargo check` of a block, with its dependencies already checked.
pub fn check(group: &mut Group) {
    let check = |items: &str| {
        let source = format!("use stage_runtime::prelude::*;\nstage! {{\n{items}}}");
        let folder = write_crate(
            "checked",
            &format!("[dependencies]\n{}", runtime_dependency(true)),
            &[("src/lib.rs", &source)],
        );
        process::run(cargo(&["check"], &folder, &scratch("checked-target")).env("CARGO_INCREMENTAL", "0")).seconds
    };
    check(&many_quotes(1));
    let (tenth, half) = (Peer::new("50 quotes", Target::Growth(12.0)), Peer::new("6 deep", Target::Growth(2.4)));
    group.measure(
        "500 quotes",
        Unit::Seconds,
        3,
        &mut || check(&many_quotes(500)),
        &mut [(tenth, &mut || check(&many_quotes(50)))],
    );
    group.measure(
        "12 deep",
        Unit::Seconds,
        3,
        &mut || check(&nested_quotes(12)),
        &mut [(half, &mut || check(&nested_quotes(6)))],
    );
}
