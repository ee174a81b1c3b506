//! The latency of `Code::compile`, against bare `rustc -O` on the same function.

use std::fs;
use std::process::Command;

use crate::harness::{Group, Peer, Target, Unit, cargo, process};

const TURNS: u32 = 9;

pub fn run(group: &mut Group) {
    let (program, cache) = (cargo::example("latency", "release"), cargo::scratch("compile-cache"));
    for function in ["divide", "scale"] {
        let call = |what: &str| {
            process::run(Command::new(&program).args([function, what]).env("STAGE_CACHE_DIR", &cache)).stdout
        };
        // Each sample is the first `compile` of a new process, so it includes finding the compiler.
        let cached = || call("compile").parse().expect("it prints its time");
        let mut cold = || {
            let _ = fs::remove_dir_all(&cache);
            cached()
        };
        let source = cargo::scratch("bare.rs");
        fs::write(&source, call("source")).expect("the source is written");
        let mut rustc = Command::new("rustc");
        rustc.args(["-O", "--edition=2024", "--crate-type=cdylib", "--out-dir"]).arg(cargo::scratch("")).arg(&source);
        let bare = Peer::new("rustc -O", Target::Within(1.5));
        group.measure(
            &format!("{function}, cold"),
            Unit::Seconds,
            TURNS,
            &mut cold,
            &mut [(bare, &mut || process::run(&rustc).seconds)],
        );
        let first = Peer::new("a cold compile", Target::Faster(20.0));
        group.measure(&format!("{function}, from disk"), Unit::Seconds, TURNS, &mut &cached, &mut [(first, &mut cold)]);
    }
}
