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
    println!("cargo::rustc-env=STAGE_RUSTC_VERSION={}", ask(&["--version"]));
    println!("cargo::rustc-env=STAGE_SYSROOT={}", ask(&["--print=sysroot"]));

    // With the processor's own features, LLVM reads a field of many structs with gather instructions, which makes
    // a scan of rows 1.6 times slower on Zen 4. rustc only passes this setting on, so it is used only if rustc takes it.
    let scalar_loads = "-Ctarget-feature=+prefer-no-gather";
    let is_taken = target.starts_with("x86_64") && !ask(&["--print=cfg", "--target", &target, scalar_loads]).is_empty();
    println!("cargo::rustc-env=STAGE_TUNING={}", if is_taken { scalar_loads } else { "" });
}

/// The first line of rustc's answer. Without one, `compile` finds no matching compiler and says
/// so, which is better than failing the build of a program that may never call it.
fn ask(flags: &[&str]) -> String {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let output = Command::new(rustc).args(flags).output();
    let answer = output.map(|output| output.stdout).unwrap_or_default();
    String::from_utf8_lossy(&answer).lines().next().unwrap_or_default().to_owned()
}
