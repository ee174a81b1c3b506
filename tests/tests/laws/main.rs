//! Three laws of emission, on random whole programs that log their effects and their drops.
//!
//! Each program is built as plain Rust, as one quote, and as a quote with splices that should change nothing. Each
//! quote is emitted twice: tidied, as users get it, and literally.

mod random;
mod run;
mod scope;
mod text;

use std::sync::LazyLock;

use run::{Outcome, Output, Run};
use stage_tests::seeds;

/// The programs in one crate.
const BATCH: usize = 80;

static RUNS: LazyLock<Vec<Run>> = LazyLock::new(|| {
    let seeds: Vec<u64> = seeds(BATCH as u64).collect();
    seeds.chunks(BATCH).flat_map(|seeds| run::run(seeds.iter().copied().map(random::function).collect())).collect()
});

/// An output that does not behave as it should.
struct Breach<'a> {
    run: &'a Run,
    /// Which output is held against which.
    what: &'static str,
    expected: Outcome,
    output: &'a Output,
}

impl Breach<'_> {
    /// The first call whose log or value differs, from shortly before the difference.
    fn difference(&self) -> String {
        let (expected, actual) = match (&self.expected, &self.output.outcome) {
            (Ok(expected), Ok(actual)) => (expected, actual),
            (_, Err(error)) => return error.clone(),
            (Err(error), _) => return format!("for the other, {error}"),
        };
        let mut calls = expected.split(" | ").zip(actual.split(" | "));
        let (expected, actual) = calls.find(|(a, b)| a != b).expect("a call differs");
        let same = expected.split(' ').zip(actual.split(' ')).take_while(|(a, b)| a == b).count();
        let near = |log: &str| log.split(' ').skip(same.saturating_sub(4)).take(12).collect::<Vec<_>>().join(" ");
        format!("expected `{}`, got `{}`", near(expected), near(actual))
    }
}

/// Checks that each output that `pairs` names has the outcome beside it. If neither ran, that is left to the law
/// that compares with plain Rust.
#[track_caller]
fn holds(pairs: impl Fn(&Run) -> Vec<(&'static str, &Output, Outcome)>) {
    let breach = |run| {
        let is_excused = |outcome: &Outcome| {
            let Run { function, .. }: &Run = run;
            function.may_be_refused
                && outcome.as_ref().is_err_and(|error| error.starts_with("emission fails with Type"))
        };
        let (what, output, expected) = pairs(run).into_iter().find(|(_, Output { outcome, .. }, expected)| {
            outcome.as_ref().ok() != expected.as_ref().ok() && !is_excused(outcome) && !is_excused(expected)
        })?;
        Some(Breach { run, what, expected, output })
    };
    let mut breaches: Vec<Breach<'_>> = RUNS.iter().filter_map(breach).collect();
    breaches.sort_by_key(|breach| breach.run.function.body.plain.source.len());
    let Some(smallest) = breaches.first() else { return };
    let line =
        |breach: &Breach<'_>| format!("seed {}, {}: {}\n", breach.run.function.seed, breach.what, breach.difference());
    let random::Function { seed, body, .. } = &smallest.run.function;
    panic!(
        "{} of {} programs break the law, smallest first:\n{}\nSTAGE_SEEDS={seed}..{} runs the smallest alone.\n\n\
        Plain Rust, and the one quote:\n{}\n\nWith splices:\n{}\n\nThe output:\n{}",
        breaches.len(),
        RUNS.len(),
        breaches.iter().map(line).collect::<String>(),
        seed + 1,
        body.plain.source,
        body.spliced.source,
        smallest.output.source,
    );
}

#[test]
fn tidy_output_behaves_as_literal_output() {
    holds(|Run { quoted, spliced, .. }| {
        vec![
            ("one quote, tidy against literal", &quoted.tidy, quoted.literal.outcome.clone()),
            ("splices, tidy against literal", &spliced.tidy, spliced.literal.outcome.clone()),
        ]
    });
}

#[test]
fn a_splice_of_a_quote_behaves_as_its_expression() {
    holds(|Run { quoted, spliced, .. }| {
        vec![
            ("literal, splices against one quote", &spliced.literal, quoted.literal.outcome.clone()),
            ("tidy, splices against one quote", &spliced.tidy, quoted.tidy.outcome.clone()),
        ]
    });
}

#[test]
fn output_behaves_as_plain_rust() {
    holds(|Run { plain, quoted, spliced, .. }| {
        vec![
            ("one quote, literal", &quoted.literal, Ok(plain.clone())),
            ("one quote, tidy", &quoted.tidy, Ok(plain.clone())),
            ("splices, literal", &spliced.literal, Ok(plain.clone())),
            ("splices, tidy", &spliced.tidy, Ok(plain.clone())),
        ]
    });
}
