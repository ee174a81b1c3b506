//! Finds the compiler that built the host, and runs it.

use super::cache::digest;
use super::directory::Scratch;
use super::settings::Settings;
use crate::error::{Error, ErrorKind};
use std::collections::BTreeMap;
use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Output};
use std::sync::{LazyLock, OnceLock};

const VERSION: &str = env!("STAGE_RUSTC_VERSION");
pub(super) const TARGET: &str = concat!("--target=", env!("STAGE_TARGET"));

/// The model and features of the processor, where the system tells them.
static PROCESSOR: LazyLock<String> = LazyLock::new(|| {
    const FIELDS: [&str; 6] = ["model", "cpu family", "flags", "Features", "CPU part", "isa"];
    let Ok(file) = File::open("/proc/cpuinfo") else {
        return String::new();
    };
    let lines = BufReader::new(file).lines().map_while(Result::ok);
    let first = lines.take_while(|line| !line.is_empty());
    first.filter(|line| FIELDS.iter().any(|field| line.starts_with(field))).collect()
});

/// The name of the file that rustc is given, as its messages show it.
pub(super) const FILE: &str = "compiled.rs";

/// What rustc said of a text that it would not build.
pub(super) struct Rejection {
    pub status: ExitStatus,
    pub report: String,
}

/// The flags for the library with this text.
pub(super) fn library_flags(text: &str, edition: u16, settings: &Settings) -> Vec<String> {
    let mut flags =
        vec!["--crate-type=cdylib", "--crate-name=compiled", "-Copt-level=3", "-Ccodegen-units=1", "-Cstrip=symbols"];
    // Arithmetic and assertions mean what they do in the host. Debug assertions also turn on
    // slow checks all over `std`, so only code that can tell gets them.
    let tested = settings.options.get("debug_assertions").copied();
    if tested.unwrap_or(cfg!(debug_assertions) && text.contains("debug_assert")) {
        flags.push("-Cdebug-assertions");
    }
    flags.push(if cfg!(debug_assertions) { "-Coverflow-checks=on" } else { "-Coverflow-checks=off" });
    // Machines may share a cache, so code is tuned only to a processor that the key can name.
    if !PROCESSOR.is_empty() {
        flags.push("-Ctarget-cpu=native");
        flags.extend(env!("STAGE_TUNING").split_whitespace());
    }
    // Without the metadata, types of one name in two libraries would share a `TypeId`.
    let metadata = format!("-Cmetadata={}", digest(&format!("{:?}{:?}{text}", settings.options, settings.variables)));
    let own = [TARGET.to_owned(), format!("--edition={edition}"), metadata];
    let options = settings.options.iter().filter(|(option, is_on)| **is_on && *option != "debug_assertions");
    flags
        .into_iter()
        .map(str::to_owned)
        .chain(own)
        .chain(options.map(|(option, _)| format!("--cfg={option}")))
        .collect()
}

/// Everything that decides what `run` makes of `text`: the key of the disk cache.
pub(super) fn request(flags: &[String], text: &str) -> String {
    format!("{VERSION}\n{}\n{}\n{text}", flags.join(" "), *PROCESSOR)
}

/// Compiles `text` into the file `output` of `scratch`. `externs` are the names of crates, and their files there.
pub(super) fn run(
    scratch: &Scratch,
    flags: &[String],
    variables: &BTreeMap<&str, Option<&str>>,
    externs: &[(String, String)],
    text: &str,
    output: &str,
) -> Result<Result<(), Rejection>, Error> {
    let rustc = compiler()?;
    let source = scratch.write(FILE, text.as_bytes())?;
    let mut remap = scratch.path().as_os_str().to_owned();
    remap.push("=");
    let mut command = Command::new(rustc);
    command.args(["--cap-lints=allow", "--error-format=short"]).args(flags).arg("--remap-path-prefix").arg(remap);
    for (name, file) in externs {
        let mut pair = OsString::from(format!("{name}="));
        pair.push(scratch.path().join(file));
        command.arg("--extern").arg(pair);
    }
    command.arg(source).arg("-o").arg(scratch.path().join(output));
    if cfg!(unix) && env::var_os("PATH").is_none() {
        // rustc looks for the linker in `PATH` alone.
        command.env("PATH", "/usr/local/bin:/usr/bin:/bin");
    }
    for (name, value) in variables {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    let Output { status, stderr, .. } = command.output().map_err(|error| {
        let message = format!("cannot run `{}`: {error}", rustc.display());
        Error::new(ErrorKind::Compile, message)
    })?;
    let report = String::from_utf8_lossy(&stderr);
    let is_error = |line: &&str| !line.starts_with("warning: ") && !line.starts_with("error: aborting due to");
    let report = report.split_inclusive('\n').filter(is_error).collect();
    Ok(if status.success() { Ok(()) } else { Err(Rejection { status, report }) })
}

/// `RUSTC` if it is set; otherwise the host's compiler where it was then, or the one in `PATH`.
fn compiler() -> Result<&'static Path, Error> {
    static FOUND: OnceLock<PathBuf> = OnceLock::new();
    if let Some(found) = FOUND.get() {
        return Ok(found);
    }
    let candidates = match env::var_os("RUSTC").filter(|path| !path.is_empty()) {
        Some(path) => vec![path.into()],
        None => vec![Path::new(env!("STAGE_SYSROOT")).join("bin/rustc"), "rustc".into()],
    };
    let found = first_with_version(candidates, VERSION)?;
    Ok(FOUND.get_or_init(|| found))
}

fn first_with_version(candidates: Vec<PathBuf>, wanted: &str) -> Result<PathBuf, Error> {
    let mut message = format!("`compile` needs the compiler that built this program, {wanted}:");
    for candidate in candidates {
        let finding = match Command::new(&candidate).arg("--version").output() {
            Err(error) => format!("is missing or cannot be run: {error}"),
            Ok(output) if !output.status.success() => format!("failed with {}", output.status),
            Ok(output) => match String::from_utf8_lossy(&output.stdout).lines().next() {
                Some(version) if version == wanted => return Ok(candidate),
                Some(version) => format!("is a different version, {version}"),
                None => "did not print its version".to_owned(),
            },
        };
        message += &format!("\n  `{}` {finding}", candidate.display());
    }
    message += "\ninstall that version, and set RUSTC to its path";
    Err(Error::new(ErrorKind::Compile, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_candidate_is_passed_over() {
        let real = compiler().unwrap();
        let candidates = vec!["no-such-rustc".into(), real.to_owned()];
        assert_eq!(first_with_version(candidates, VERSION).unwrap(), real);
    }

    #[test]
    fn the_error_says_what_is_wrong_with_each_candidate() {
        let candidates = vec!["no-such-rustc".into(), compiler().unwrap().to_owned()];
        let message = first_with_version(candidates, "rustc 0.1.0").unwrap_err().to_string();
        assert!(message.contains("`no-such-rustc` is missing"), "{message}");
        assert!(message.contains(&format!("different version, {VERSION}")), "{message}");
    }
}
