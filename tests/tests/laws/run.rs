//! Building many functions in one crate, and what each of them did.

use std::collections::BTreeMap;
use std::process::Command;

use stage_tests::{Program, stdout};

use crate::random::Function;

const SUPPORT: &str = include_str!("included/support.rs");
const HELPERS: &str = include_str!("included/helpers.rs");
const LINTS: &str = "#![allow(warnings, arithmetic_overflow, unconditional_panic)]\n";

/// The logs and values of a function, or why it did not run.
pub type Outcome = Result<String, String>;

/// One output of a generator.
pub struct Output {
    pub source: String,
    pub outcome: Outcome,
}

pub struct Outputs {
    pub tidy: Output,
    pub literal: Output,
}

/// A function, and what each way of building it did.
pub struct Run {
    pub function: Function,
    pub plain: String,
    pub quoted: Outputs,
    pub spliced: Outputs,
}

/// A crate of units that are independent of each other. The `n`th defines something called `unit_n`.
struct Crate<'a> {
    head: &'a str,
    units: Vec<Outcome>,
    tail: &'a str,
    /// The expression for the text that a unit prints, with `unit` for its name.
    call: &'a str,
    is_generator: bool,
}

impl Crate<'_> {
    /// What each unit prints. One that rustc refuses gets the error and is left out, so that it hides no other.
    fn run(mut self) -> Vec<Outcome> {
        loop {
            let (source, starts) = self.source();
            let program = Program::with_files(&[("main.rs", &source)]);
            let program = program.flags(&["-Coverflow-checks=off", "--error-format=short"]);
            let program = if self.is_generator { program.staged() } else { program.flags(&["--cfg=output"]) };
            match program.compile() {
                Ok(binary) => {
                    let printed = stdout(&mut Command::new(binary));
                    let mut texts = printed.split('\0');
                    let mut next = |_| texts.next().expect("each unit prints").to_owned();
                    return self.units.into_iter().map(|unit| unit.map(&mut next)).collect();
                }
                Err(errors) => self.blame(&errors, &starts),
            }
        }
    }

    /// The source, and which unit, if any, starts at each of some lines.
    fn source(&self) -> (String, BTreeMap<usize, Option<usize>>) {
        let (mut source, mut calls) = ([LINTS, SUPPORT, self.head, "\n"].concat(), String::new());
        let (mut starts, mut line) = (BTreeMap::new(), source.lines().count() + 1);
        for (index, unit) in self.units.iter().enumerate() {
            let Ok(text) = unit else { continue };
            starts.insert(line, Some(index));
            source.extend([text, "\n"]);
            line += text.matches('\n').count() + 1;
            calls += &format!("print!(\"{{}}\\0\", {});", self.call.replace("unit", &format!("unit_{index}")));
        }
        starts.insert(line, None);
        (format!("{source}{}\nfn main() {{ std::panic::set_hook(Box::new(|_| ())); {calls} }}", self.tail), starts)
    }

    fn blame(&mut self, errors: &str, starts: &BTreeMap<usize, Option<usize>>) {
        let located = |error: &str| {
            let (line, rest) = error.strip_prefix("main.rs:")?.split_once(':')?;
            let (_, unit) = starts.range(..=line.parse::<usize>().ok()?).next_back()?;
            Some(((*unit)?, rest.split_once(' ')?.1.to_owned()))
        };
        let blamed: Vec<_> = errors.lines().filter_map(located).collect();
        assert!(!blamed.is_empty(), "no function is to blame for these errors:\n{errors}");
        let what = if self.is_generator { "the generator" } else { "the output" };
        for (unit, error) in blamed.into_iter().rev() {
            self.units[unit] = Err(format!("{what} does not compile: {error}"));
        }
    }
}

/// For each function, the tidy and the literal source of its one quote and then of its quote with splices.
fn generate(functions: &[Function]) -> Vec<Outcome> {
    let bodies = functions.iter().flat_map(|function| [&function.body.plain, &function.body.spliced]);
    let units = bodies.enumerate().map(|(index, body)| {
        Ok(format!(
            "fn unit_{index}() -> Code<fn(u64, u64) -> u64> {{ next<|a: u64, b: u64| -> u64 {}> }}",
            body.source
        ))
    });
    let head = format!("use stage_runtime::prelude::*;\nstage! {{\n{HELPERS}");
    let generator = Crate { head: &head, units: units.collect(), tail: "}", call: "emit(unit)", is_generator: true };
    let source = |text: &str| match text.strip_prefix('!') {
        Some(error) => Err(format!("emission fails with {error}")),
        None => Ok(text.to_owned()),
    };
    let both = |printed: Outcome| match printed {
        Ok(texts) => texts.split('\u{1}').map(source).collect(),
        Err(error) => vec![Err(error); 2],
    };
    generator.run().into_iter().flat_map(both).collect()
}

/// What the function `f` of each source does.
fn observe(sources: &[Outcome]) -> Vec<Outcome> {
    let module = |(index, source): (usize, &Outcome)| Ok(format!("mod unit_{index} {{\n{}\n}}", source.clone()?));
    let units = sources.iter().enumerate().map(module).collect();
    Crate { head: "", units, tail: "", call: "observe(unit::f)", is_generator: false }.run()
}

/// # Panics
///
/// If a function is not valid Rust, which is this test's own fault.
pub fn run(functions: Vec<Function>) -> Vec<Run> {
    let plain = |function: &Function| {
        Ok(format!("use super::*; pub fn f(a: u64, b: u64) -> u64 {}", function.body.plain.source))
    };
    let (plain, outputs) = std::thread::scope(|scope| {
        let plain = scope.spawn(|| observe(&functions.iter().map(plain).collect::<Vec<_>>()));
        let sources = generate(&functions);
        let outputs: Vec<_> = observe(&sources).into_iter().zip(sources).collect();
        (plain.join().expect("plain Rust is built"), outputs)
    });
    let mut outputs =
        outputs.into_iter().map(|(outcome, source)| Output { source: source.unwrap_or_default(), outcome });
    let mut next = || {
        let mut next = || outputs.next().expect("each function has four outputs");
        Outputs { tidy: next(), literal: next() }
    };
    let run = |(function, plain): (Function, Outcome)| match plain {
        Ok(plain) => Run { function, plain, quoted: next(), spliced: next() },
        Err(error) => panic!("seed {} is not valid Rust: {error}\n{}", function.seed, function.body.plain.source),
    };
    functions.into_iter().zip(plain).map(run).collect()
}
