//! Turns rustc's errors about a library into errors about the generator.
//!
//! ```text
//! src/main.rs:9: error[E0382]: use of moved value: `s`: value used here after move
//!     (s, s)
//!         ^
//!     spliced into the quote at src/main.rs:5
//! ```

use super::rustc::{FILE, Rejection};
use super::source::{Job, Source};
use super::words;
use crate::error::{Error, ErrorKind};

/// The most lines of rustc's report, and characters of a line, that go into an error.
const LINES: usize = 10;
const WIDTH: usize = 400;
/// The most characters of generated text on each side of a fault, and the most quotes around it that are named.
const CONTEXT: usize = 60;
const QUOTES: usize = 4;

/// What rustc said, where that is not about generated code.
pub(super) fn plain(rejection: &Rejection) -> Error {
    error(rejection, rejection.report.lines().map(clipped))
}

pub(super) fn explain(job: &Job, source: &Source, rejection: &Rejection) -> Error {
    let located: Vec<_> = rejection.report.lines().map(|line| (line, locate(line, &source.text))).collect();
    for &(offset, said) in located.iter().filter_map(|(_, place)| place.as_ref()) {
        if let Some(index) = source.checks.iter().position(|check| check.contains(&offset)) {
            let said = clipped(&said.replace("generated::", ""));
            return job.own[index].refusal(&format!(
                "differs from its copy there ({said}); compiled code is another crate, built for this processor, so \
                 define the type without `line!`, `module_path!`, `target_feature` and the like"
            ));
        }
    }
    let explained = located.into_iter().map(|(line, place)| match place {
        Some((offset, said)) if source.unit.contains(&offset) => in_unit(job, offset - source.unit.start, said),
        Some((offset, said)) => format!("{}: {}{}", job.at, clipped(said), excerpt(&source.text, offset)),
        None => clipped(line),
    });
    error(rejection, explained)
}

fn error(rejection: &Rejection, lines: impl Iterator<Item = String>) -> Error {
    let mut message = format!("rustc failed to build the generated code ({}):", rejection.status);
    message.extend(lines.take(LINES).map(|line| format!("\n  {line}")));
    let says = |words: &[&str]| words.iter().any(|word| rejection.report.contains(word));
    if says(&["lifetime", "escapes"]) {
        message += "\nthe code must suit every lifetime that its type leaves open; if its result \
                    borrows from a parameter, say so in the type, as in `Code<fn(&str) -> &str>`";
    }
    if says(&["error: linker `", "error: linking with"]) {
        message += "\n`compile` needs the linker that rustc uses; install a C toolchain, and have it in PATH";
    }
    Error::new(ErrorKind::Compile, message)
}

fn clipped(line: &str) -> String {
    line.chars().take(WIDTH).collect()
}

/// The line, the column and the message of a line such as `compiled.rs:2:17: error: …`.
pub(super) fn placed(line: &str) -> Option<((usize, usize), &str)> {
    let mut parts = line.strip_prefix(FILE)?.splitn(4, ':').skip(1);
    let mut number = || parts.next()?.parse().ok();
    Some(((number()?, number()?), parts.next()?.trim_start()))
}

/// The same with an offset in `text`.
fn locate<'l>(line: &'l str, text: &str) -> Option<(usize, &'l str)> {
    let ((row, column), said) = placed(line)?;
    let start: usize = text.split_inclusive('\n').take(row.checked_sub(1)?).map(str::len).sum();
    Some((start + text[start..].char_indices().nth(column.checked_sub(1)?)?.0, said))
}

fn in_unit(job: &Job, offset: usize, said: &str) -> String {
    let around = job.unit.stretches.iter().rev().filter(|stretch| stretch.bytes.contains(&offset) && stretch.line > 0);
    let mut places: Vec<String> = Vec::new();
    for place in around.map(|stretch| stretch.origin.at(stretch.line).to_string()) {
        if places.len() < QUOTES && !places.contains(&place) {
            places.push(place);
        }
    }
    let first = places.first().cloned().unwrap_or_else(|| job.at.to_string());
    let outer: String =
        places.iter().skip(1).map(|place| format!("\n      spliced into the quote at {place}")).collect();
    format!("{first}: {}{}{outer}", clipped(said), excerpt(&job.unit.text, offset))
}

/// The statement around `offset`, with a mark under that. The output has a whole function on one line, so this cuts
/// it where a formatter would break it.
fn excerpt(text: &str, offset: usize) -> String {
    let (before, after) = text.split_at(offset);
    let start = ["; ", "{ ", "\n"].iter().filter_map(|end| Some(before.rfind(end)? + end.len())).max().unwrap_or(0);
    let end = ["; ", "\n"].iter().filter_map(|end| Some(after.find(end)? + end.trim_end().len())).min();
    let (before, after) = (&before[start..], &after[..end.unwrap_or(after.len())]);
    let mut depth = 0;
    let closes = |(_, word): &(usize, &str)| {
        depth += i32::from(*word == "{") - i32::from(*word == "}");
        depth < 0
    };
    let after = words::split(after).into_iter().find(closes).map_or(after, |(end, _)| after[..end].trim_end());
    let skipped = before.chars().count().saturating_sub(CONTEXT);
    let left: String = (skipped > 0).then_some('…').into_iter().chain(before.chars().skip(skipped)).collect();
    let right: String = after.chars().take(CONTEXT).chain(after.chars().nth(CONTEXT).map(|_| '…')).collect();
    format!("\n      {left}{right}\n      {}^", " ".repeat(left.chars().count()))
}
