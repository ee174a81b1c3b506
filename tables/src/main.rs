//! Regenerates the tables of the standard library from the toolchain's documentation (`rust-docs`).
//!
//! `cargo run -p stage-tables` writes them. With `-- --check` it fails if one is stale. That needs the
//! documentation of the workspace's `rust-version`, and is skipped without it.

mod html;
mod library;
mod method_types;
mod names;
mod signature;
mod types;

use std::path::Path;
use std::process::{Command, ExitCode};

const RUST_VERSION: &str = env!("CARGO_PKG_RUST_VERSION");

fn main() -> ExitCode {
    let outcome = match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => run(false),
        [flag] if flag == "--check" => run(true),
        _ => Err("usage: stage-tables [--check]".to_owned()),
    };
    outcome.inspect_err(|message| eprintln!("{message}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(check: bool) -> Result<(), String> {
    let docs = Path::new(rustc("--print=sysroot")?.trim()).join("share/doc/rust/html");
    let (documented, oldest) = (docs.join("std").is_dir(), library::minor_version(RUST_VERSION));
    if check && !(documented && library::minor_version(&rustc("--version")?) == oldest) {
        println!("skipped the check of the tables: it needs Rust {RUST_VERSION} with rust-docs");
        return Ok(());
    }
    if !documented {
        return Err(format!("{} has no documentation; run `rustup component add rust-docs`", docs.display()));
    }
    let items = library::read(&docs, None)?;
    let tables = [
        ("stage-macros/src/names/std_methods.txt", names::methods(&items)),
        ("stage-macros/src/names/std_trait_table.txt", names::traits(&items)),
        ("stage-macros/src/names/std_method_types.txt", method_types::table(&items)),
        // This one is compiled, so it may name only what every supported release has.
        ("stage-runtime/src/types/std_table.rs", types::table(&library::read(&docs, oldest)?)?),
    ];
    for (file, table) in tables {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(file);
        if std::fs::read_to_string(&path).is_ok_and(|old| old == table) {
            continue;
        }
        if check {
            return Err(format!("{file} is stale; run `cargo run -p stage-tables`"));
        }
        std::fs::write(&path, table).map_err(|error| format!("{file}: {error}"))?;
        println!("wrote {file}");
    }
    Ok(())
}

fn rustc(flag: &str) -> Result<String, String> {
    let output = Command::new("rustc").arg(flag).output().map_err(|error| format!("rustc: {error}"))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(format!("rustc: {}", String::from_utf8_lossy(&output.stderr))),
    }
}
