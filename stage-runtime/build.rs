//! Records the compiler that builds this crate, because `Code::compile` must use the same one.

use std::env;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_JIT").is_none() {
        return;
    }
    let target = env::var("TARGET").unwrap_or_default();
    println!("cargo::rustc-env=STAGE_TARGET={target}");
    println!("cargo::rustc-env=STAGE_RUSTC_VERSION={}", ask("--version"));
    println!("cargo::rustc-env=STAGE_SYSROOT={}", ask("--print=sysroot"));
}

/// The first line of rustc's answer. Without one, `compile` finds no matching compiler and says
/// so, which is better than failing the build of a program that may never call it.
fn ask(flag: &str) -> String {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let output = Command::new(rustc).arg(flag).output();
    let answer = output.map(|output| output.stdout).unwrap_or_default();
    String::from_utf8_lossy(&answer).lines().next().unwrap_or_default().to_owned()
}
