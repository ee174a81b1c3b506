//! Finds the compiler that built the host, and runs it.

use super::cache::digest;
use super::directory::Scratch;
use crate::error::{Error, ErrorKind};
use std::env;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::{LazyLock, OnceLock};

const VERSION: &str = env!("STAGE_RUSTC_VERSION");

/// The most lines of rustc's report, and characters of a line, that go into an error.
const REPORT_LINES: usize = 20;
const REPORT_WIDTH: usize = 400;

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

fn flags(text: &str) -> Vec<&'static str> {
    let mut flags = vec![
        "--edition=2024",
        "--crate-type=cdylib",
        "--crate-name=compiled",
        concat!("--target=", env!("STAGE_TARGET")),
        "--cap-lints=allow",
        "--error-format=short",
        "-Copt-level=3",
        "-Ccodegen-units=1",
        "-Cstrip=symbols",
    ];
    // Arithmetic and assertions mean what they do in the host. Debug assertions also turn on
    // overflow checks, and slow checks all over `std`, so only code that can tell gets them.
    if cfg!(debug_assertions) {
        flags.push(if text.contains("debug_assert") { "-Cdebug-assertions" } else { "-Coverflow-checks" });
    }
    // Machines may share a cache, so code is tuned only to a processor that the key can name.
    if !PROCESSOR.is_empty() {
        flags.push("-Ctarget-cpu=native");
    }
    flags
}

/// Everything that decides what `build` returns for `text`: the key of the disk cache.
pub(super) fn request(text: &str) -> String {
    format!("{VERSION}\n{}\n{}\n{text}", flags(text).join(" "), *PROCESSOR)
}

/// Compiles `text` and returns the bytes of the library.
pub(super) fn build(scratch: &Scratch, text: &str) -> Result<Vec<u8>, Error> {
    let rustc = compiler()?;
    let source = scratch.write("compiled.rs", text.as_bytes())?;
    let mut remap = scratch.path().as_os_str().to_owned();
    remap.push("=");
    let mut command = Command::new(rustc);
    command.args(flags(text)).arg("--remap-path-prefix").arg(remap);
    // Without this, types of one name in two libraries would share a `TypeId`.
    command.arg(format!("-Cmetadata={}", digest(text)));
    command.arg(source).arg("-o").arg(scratch.path().join("built"));
    if cfg!(unix) && env::var_os("PATH").is_none() {
        // rustc looks for the linker in `PATH` alone.
        command.env("PATH", "/usr/local/bin:/usr/bin:/bin");
    }
    let output = command.output().map_err(|error| {
        let message = format!("cannot run `{}`: {error}", rustc.display());
        Error::new(ErrorKind::Compile, message)
    })?;
    if !output.status.success() {
        return Err(rejection(&output));
    }
    scratch.read("built")
}

fn rejection(output: &Output) -> Error {
    let mut message = format!("rustc failed to build the generated code ({}):", output.status);
    let report = String::from_utf8_lossy(&output.stderr);
    for line in report.lines().take(REPORT_LINES) {
        message.push_str("\n  ");
        message.extend(line.chars().take(REPORT_WIDTH));
    }
    if ["lifetime", "escapes"].iter().any(|word| report.contains(word)) {
        message += "\nthe code must suit every lifetime that its type leaves open; if its result \
                    borrows from a parameter, say so in the type, as in `Code<fn(&str) -> &str>`";
    }
    Error::new(ErrorKind::Compile, message)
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
