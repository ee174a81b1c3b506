//! Runs the example programs as a user does.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use crate::{stdout, workspace};

/// The command `cargo run --example name -- arguments`, without cargo's own output.
pub fn command(name: &str, arguments: &[impl AsRef<OsStr>]) -> Command {
    static PROGRAMS: OnceLock<Vec<PathBuf>> = OnceLock::new();
    let programs = PROGRAMS.get_or_init(|| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--workspace", "--examples", "--offline", "--message-format=json"]);
        let messages = stdout(cargo.current_dir(workspace()));
        let paths = messages.split("\"executable\":\"").skip(1).filter_map(|rest| rest.split('"').next());
        paths.map(|path| path.replace("\\\\", "\\").into()).collect()
    });
    let program = programs.iter().find(|path| path.file_stem() == Some(name.as_ref()));
    let mut command = Command::new(program.expect("cargo built the example"));
    command.args(arguments);
    command
}

/// What the example prints.
#[track_caller]
pub fn output(name: &str, arguments: &[&str]) -> String {
    stdout(&mut command(name, arguments))
}

/// Checks that the example fails, printing only one line of error, which contains `reason`.
#[track_caller]
pub fn refuses(name: &str, arguments: &[&str], reason: &str) {
    let output = command(name, arguments).output().expect("the example starts");
    let error = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), output.stdout.len(), error.lines().count()), (Some(1), 0, 1), "{error}");
    assert!(error.starts_with("error: ") && error.contains(reason), "{error}");
}
