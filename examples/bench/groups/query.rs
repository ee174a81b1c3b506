//! TPC-H queries at scale 1, compiled at run time, against loops by hand and against interpreters of the same plans.

use std::fs;
use std::process::Command;

use stage_query::columns::Engine;
use stage_query::compile::function;
use stage_query::rows;
use stage_query::tpch::{Database, queries};

use crate::harness::{Group, Peer, Target, cargo, process};

const PEERS: [(&str, Target); 4] = [
    ("by hand", Target::Within(1.1)),
    ("row at a time", Target::Faster(5.0)),
    ("column at a time", Target::Faster(1.5)),
    // It reads a copy of the data in columns, which is made before the clock starts.
    ("column store", Target::None),
];

pub fn run(group: &mut Group) {
    let (compiling, database) = (compile_times(), Database::generate(1.0));
    for (query, compiling) in queries().expect("the plans are sound").iter().zip(compiling) {
        let (plan, case) = (&query.plan, format!("Q{}", query.number));
        let compiled = function(plan).compile().expect("the query compiles");
        let expected = compiled(&database);
        query.check(&expected).expect("the answer is the published one");
        let (over_rows, over_columns) = (Engine::over_rows(&database), Engine::over_columns(&database, plan));
        let [by_hand, by_row, by_column, store] = PEERS.map(|(name, target)| Peer::new(name, target));
        group.time(
            &case,
            &expected,
            &mut || compiled(&database),
            &mut [
                (by_hand, &mut || (query.by_hand)(&database)),
                (by_row, &mut || rows::run(plan, &database)),
                (by_column, &mut || over_rows.run(plan)),
                (store, &mut || over_columns.run(plan)),
            ],
        );
        println!("query/{case}: compiles in {:.0} ms", compiling * 1e3);
        for row in group.rows().iter().filter(|row| row.case == case && row.peer != PEERS[0].0) {
            let saved = (row.theirs - row.ours) / database.lineitem.len() as f64;
            match saved > 0.0 {
                true => println!("  pays against {} from {:.0} million line items", row.peer, compiling / saved / 1e6),
                false => println!("  never pays against {}", row.peer),
            }
        }
    }
}

/// The least time, in seconds, from each plan to its function, in a new process with an empty cache.
fn compile_times() -> Vec<f64> {
    let (program, cache) = (cargo::example("query", "release"), cargo::scratch("query-cache"));
    let once = |_| {
        let _ = fs::remove_dir_all(&cache);
        let printed = process::run(Command::new(&program).arg("0.001").env("STAGE_CACHE_DIR", &cache)).stdout;
        let times = printed.split("compiled in ").skip(1).filter_map(|rest| rest.split(' ').next()?.parse().ok());
        times.map(|milliseconds: f64| milliseconds / 1e3).collect::<Vec<_>>()
    };
    (0..5).map(once).reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| a.min(b)).collect()).unwrap_or_default()
}
