//! Builds each quote in the edition of the crate that it was written in.
//!
//! `boxed.into_iter()` yields references in 2021 and values in 2024, and temporaries are dropped at other points.
//! A library is built in the newest edition among its quotes. rustc takes the edition of each token from where the
//! token was made, so a proc macro of an older edition makes the tokens of the older quotes again.
//!
//! Before 2024, `{ let t = cell(); t.borrow().len() }` does not compile, since the tail's temporary outlives `t`. But
//! no quote need have written that block: `genlet` and `block` make such. So a *tail* that rustc refuses in this way
//! is built again with the rule of 2024, which gives a meaning only to code that had none.

use std::collections::BTreeMap;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::sync::{Mutex, PoisonError};

use super::directory::Scratch;
use super::report;
use super::rustc::{self, Rejection};
use crate::emit::provenance::Stretch;
use crate::emit::unit::Unit;
use crate::error::Error;

/// The output's paths need this one.
const OLDEST: u16 = 2018;
/// Lifted values need this one's prelude.
const PRELUDE: u16 = 2021;
const LATEST: u16 = 2024;

/// A line and a column of a library's text.
pub(super) type Place = (usize, usize);

pub(super) struct Editions {
    pub newest: u16,
    /// For each older edition: the lines and columns at which it starts and stops in turn.
    switches: BTreeMap<u16, String>,
    /// The lines and columns of the tails.
    tails: String,
}

/// The quotes of this library mean the same in every edition.
fn edition(stretch: &Stretch) -> Option<u16> {
    (stretch.origin.module.split("::").next() != Some("stage_runtime")).then(|| stretch.origin.edition.max(OLDEST))
}

impl Editions {
    pub(super) fn of(unit: &Unit, tails: &[Place]) -> Editions {
        let years = unit.stretches.iter().filter_map(edition);
        let newest = years.clone().max().filter(|_| tails.is_empty()).unwrap_or(LATEST).max(PRELUDE);
        let tails = tails.iter().map(|(line, column)| format!("{line} {column} ")).collect();
        let mut switches = BTreeMap::<u16, String>::new();
        if years.clone().all(|year| year == newest) {
            return Editions { newest, switches, tails };
        }
        let mut by_byte = vec![newest; unit.text.len()];
        for stretch in &unit.stretches {
            by_byte[stretch.bytes.clone()].fill(edition(stretch).unwrap_or(newest));
        }
        let (mut line, mut column, mut current) = (2, 1, newest);
        let letters = unit.text.char_indices().map(|(at, letter)| (by_byte[at], letter));
        for (year, letter) in letters.chain([(newest, ' ')]) {
            for changed in [current, year].into_iter().filter(|&changed| year != current && changed != newest) {
                *switches.entry(changed).or_default() += &format!("{line} {column} ");
            }
            (line, column) = if letter == '\n' { (line + 1, 1) } else { (line, column + 1) };
            current = year;
        }
        Editions { newest, switches, tails }
    }

    pub(super) fn older(&self) -> Vec<u16> {
        self.switches.keys().copied().collect()
    }

    /// What tells these from other editions for the same text.
    pub(super) fn key(&self) -> String {
        format!("{} {:?}", self.newest, self.switches)
    }

    /// The first line of a file, and what follows the unit's text, which must start on the second.
    pub(super) fn around(&self, open: &str, close: &str) -> (String, String) {
        let call = |(year, switches)| format!("edition{year}::remake! {{ [{switches}] [{}] ", self.tails);
        let calls = self.switches.iter().map(call);
        (format!("{}{open}\n", String::from_iter(calls)), format!("\n{close}{}\n", "}".repeat(self.switches.len())))
    }
}

/// Where rustc found a borrow that outlives its variable, if some of the code is of an edition before 2024.
pub(super) fn tails(unit: &Unit, rejection: &Rejection) -> Vec<Place> {
    let is_old = unit.stretches.iter().filter_map(edition).any(|year| year < LATEST);
    let errors = rejection.report.lines().filter_map(report::placed);
    // Of a variable that a macro has made again, rustc speaks as of a temporary, and points at its `let`.
    let outlives = |said: &str| ["error[E0597]", "error[E0716]"].iter().any(|code| said.starts_with(code));
    errors.filter(|(_, said)| is_old && outlives(said)).map(|(place, _)| place).collect()
}

/// Puts the proc macro of an edition in `scratch`, and returns its crate's name and its file.
pub(super) fn helper(scratch: &Scratch, year: u16) -> Result<(String, String), Error> {
    static BUILT: Mutex<BTreeMap<u16, Vec<u8>>> = Mutex::new(BTreeMap::new());
    let name = format!("edition{year}");
    let file = format!("{DLL_PREFIX}{name}{DLL_SUFFIX}");
    let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(image) = built.get(&year) {
        scratch.write(&file, image)?;
    } else {
        let flags = ["--crate-type=proc-macro".into(), format!("--crate-name={name}"), format!("--edition={year}")];
        let outcome = rustc::run(scratch, &flags, &BTreeMap::new(), &[], include_str!("guest/remake.rs"), &file)?;
        outcome.map_err(|rejection| report::plain(&rejection))?;
        built.insert(year, scratch.read(&file)?);
    }
    Ok((name, file))
}
