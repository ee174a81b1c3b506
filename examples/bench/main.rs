//! Checks each result, times it against its peers, and reports the ratios.
//!
//! `cargo bench -p stage-bench` runs every group, and `cargo bench -p stage-bench -- NAME…` those whose names
//! contain a `NAME`. The groups that ran replace their rows in `docs/ratios.tsv`, from which `docs/ratios.svg` is
//! drawn.

mod groups;
mod harness;
mod known;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, io};

use harness::{Group, chart, process, report, table};

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let outcome = match arguments.split_first() {
        Some((first, command)) if first == process::WATCH => process::watch(command),
        // Only `cargo bench` passes this flag. Times from `cargo test --all-targets` would be unoptimised.
        _ if arguments.iter().any(|argument| argument == "--bench") => bench(&arguments),
        _ => Ok(()),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn bench(arguments: &[String]) -> io::Result<()> {
    let filters: Vec<&String> = arguments.iter().filter(|argument| !argument.starts_with('-')).collect();
    let names: Vec<&str> = groups::ALL.iter().map(|&(name, _)| name).collect();
    if let Some(filter) = filters.iter().find(|filter| !names.iter().any(|name| name.contains(**filter))) {
        return Err(io::Error::other(format!("no group matches `{filter}`; the groups are {}", names.join(", "))));
    }

    let mut fresh = Vec::new();
    for &(name, run) in groups::ALL {
        if filters.is_empty() || filters.iter().any(|filter| name.contains(*filter)) {
            let mut group = Group::new(name);
            run(&mut group);
            fresh.extend(group.into_rows());
        }
    }
    report::print(&fresh);

    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    fs::create_dir_all(&docs)?;
    let rows = table::update(&docs.join("ratios.tsv"), fresh, &names)?;
    fs::write(docs.join("ratios.svg"), chart::draw(&rows))
}
