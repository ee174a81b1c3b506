//! What the example programs share: arguments in, and either output or one line of error out.

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;
use std::str::FromStr;

/// What a program prints, or why it cannot.
pub type Outcome<T = String> = Result<T, Box<dyn Error>>;

/// Runs `program` on the command line's arguments and prints its outcome.
pub fn run<T: AsRef<[u8]>>(program: impl FnOnce(&[OsString]) -> Outcome<T>) -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    match program(&arguments).and_then(|output| print(output.as_ref())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // If standard error is closed too, the status is all that can be said.
            let _ = writeln!(io::stderr(), "error: {}", error.to_string().replace(['\r', '\n'], " "));
            ExitCode::FAILURE
        }
    }
}

fn print(output: &[u8]) -> Outcome<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(output).and_then(|()| stdout.flush()) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("cannot print: {error}").into()),
        _ => Ok(()),
    }
}

/// The only argument as a number, or `default` if there is none. Anything else is the error `usage`.
pub fn number<T: FromStr>(arguments: &[OsString], default: Option<T>, usage: &str) -> Outcome<T> {
    let number = match arguments {
        [] => default,
        [text] => text.to_str().and_then(|text| text.parse().ok()),
        _ => None,
    };
    number.ok_or_else(|| format!("usage: {usage}").into())
}
