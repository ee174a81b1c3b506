//! The time and peak memory of child processes.

use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, io};

use wait4::Wait4;

/// The first argument with which this program watches another; see [`run`].
pub const WATCH: &str = "--watch";

/// What a process printed and what it cost.
pub struct Usage {
    pub stdout: String,
    /// Wall time.
    pub seconds: f64,
    /// The largest resident size of the process, or of any one of its children.
    pub peak_bytes: f64,
}

/// Runs `command` with its arguments, variables and folder.
///
/// On Linux a child's peak starts at its parent's, which an earlier group may have raised. So a fresh copy of this
/// program, a few megabytes in size, starts the command and watches it.
///
/// # Panics
///
/// If the command fails.
pub fn run(command: &Command) -> Usage {
    let mut watcher = Command::new(env::current_exe().expect("this program has a path"));
    watcher.arg(WATCH).arg(command.get_program()).args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => watcher.env(name, value),
            None => watcher.env_remove(name),
        };
    }
    if let Some(folder) = command.get_current_dir() {
        watcher.current_dir(folder);
    }
    let output = watcher.stdin(Stdio::null()).output().expect("this program starts");
    assert!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8_lossy(&output.stdout);
    let mut fields = text.rsplitn(3, '\n');
    let mut number = || fields.next().and_then(|field| field.parse().ok()).expect("the watcher prints two numbers");
    let (peak_bytes, seconds) = (number(), number());
    Usage { stdout: fields.next().unwrap_or_default().into(), seconds, peak_bytes }
}

/// Runs a program, and prints its time and peak memory after its own output.
pub fn watch(command: &[String]) -> io::Result<()> {
    let (program, arguments) = command.split_first().ok_or_else(|| io::Error::other("no program to watch"))?;
    let start = Instant::now();
    let ended = Command::new(program).args(arguments).spawn()?.wait4()?;
    print!("\n{}\n{}", start.elapsed().as_secs_f64(), ended.rusage.maxrss);
    match ended.status.success() {
        true => Ok(()),
        false => Err(io::Error::other(format!("{program} ended with {}", ended.status))),
    }
}
