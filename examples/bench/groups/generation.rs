//! Making and printing code, against `quote!` and against ourselves at another size.

use std::path::Path;
use std::process::Command;

use crate::harness::{Group, Peer, Target, Unit, cargo, process};

const SIZE: u32 = 100_000;

/// The seconds and the peak bytes of one run of `workload`, which checks its own text.
fn sample(program: &Path, shape: &str, size: u32, how: &str) -> [f64; 2] {
    let usage = process::run(Command::new(program).args([shape, &size.to_string(), how]));
    [usage.stdout.parse().expect("it prints its time"), usage.peak_bytes]
}

/// Runs two sides in turn, and records the least time and memory of each.
fn compare(group: &mut Group, case: &str, peers: [Peer; 2], turns: u32, sides: [&dyn Fn() -> [f64; 2]; 2]) {
    println!("{case}: {turns} turns");
    let mut least = [[f64::INFINITY; 2]; 2];
    for _ in 0..turns {
        for (least, side) in least.iter_mut().zip(sides) {
            let [seconds, bytes] = side();
            *least = [least[0].min(seconds), least[1].min(bytes)];
        }
    }
    for (index, unit) in [Unit::Seconds, Unit::Bytes].into_iter().enumerate() {
        group.record(case, peers[index], unit, least[0][index], least[1][index]);
    }
}

fn against(group: &mut Group, ours: &str, theirs: &str, peer: &'static str, factor: f64) {
    let peers = [Peer::new(peer, Target::Faster(factor)), Peer::new(peer, Target::Within(1.0))];
    let growth = [Peer::new("a tenth of the size", Target::Growth(12.0)); 2];
    for (profile, name) in [("dev", "debug"), ("release", "release")] {
        let program = cargo::example("workload", profile);
        for shape in ["tree", "statements"] {
            let (case, run) = (format!("{shape}, {name}"), |size, how| sample(&program, shape, size, how));
            compare(group, &case, peers, 5, [&|| run(SIZE, ours), &|| run(SIZE, theirs)]);
            compare(group, &case, growth, 2, [&|| run(10 * SIZE, ours), &|| run(SIZE, ours)]);
        }
    }
}

pub fn compact(group: &mut Group) {
    against(group, "compact", "quote", "quote! + to_string", 1.5);
}

pub fn formatted(group: &mut Group) {
    against(group, "formatted", "prettyplease", "quote! + syn + prettyplease", 2.0);
}

/// Let-insertion in a debug build, on the main thread's own stack.
pub fn insertion(group: &mut Group) {
    let (program, growth) =
        (cargo::example("workload", "dev"), [Peer::new("a tenth of the size", Target::Growth(12.0)); 2]);
    for (shape, size) in [("memo", SIZE), ("chain", SIZE), ("functions", SIZE / 10)] {
        let run = |size| sample(&program, shape, size, "compact");
        compare(group, &format!("{shape}, {size}"), growth, 5, [&|| run(size), &|| run(size / 10)]);
    }
}
