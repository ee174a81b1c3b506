//! Running cargo for the groups that time whole programs and whole builds.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::process;

pub fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A folder of the benchmarks' own.
pub fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// `cargo ARGUMENTS` in `folder`, building into `target`.
pub fn cargo(arguments: &[&str], folder: &Path, target: &Path) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args(arguments).args(["--quiet", "--offline"]).current_dir(folder).env("CARGO_TARGET_DIR", target);
    command
}

/// Builds an example of the workspace in `profile`, and returns its path.
pub fn example(name: &str, profile: &str) -> PathBuf {
    let target = scratch("examples");
    process::run(&cargo(&["build", "--example", name, "--profile", profile], &workspace(), &target));
    target
        .join(if profile == "dev" { "debug" } else { profile })
        .join("examples")
        .join(name)
        .with_extension(env::consts::EXE_EXTENSION)
}

/// Writes a crate outside the workspace, which resolves to the workspace's versions.
pub fn write_crate(name: &str, dependencies: &str, files: &[(&str, &str)]) -> PathBuf {
    let folder = scratch(name);
    let manifest = format!("[package]\nname = \"{name}\"\nedition = \"2024\"\n\n[workspace]\n\n{dependencies}\n");
    fs::create_dir_all(folder.join("src")).expect("the folder is made");
    fs::copy(workspace().join("Cargo.lock"), folder.join("Cargo.lock")).expect("the lock file is copied");
    for (file, text) in files.iter().chain([&("Cargo.toml", &*manifest)]) {
        fs::write(folder.join(file), text).expect("the file is written");
    }
    folder
}

/// The line that makes a crate depend on this library.
pub fn runtime_dependency(default_features: bool) -> String {
    format!(
        "stage-runtime = {{ path = {:?}, default-features = {default_features} }}",
        workspace().join("stage-runtime")
    )
}
