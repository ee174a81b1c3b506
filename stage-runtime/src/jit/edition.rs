//! Builds each quote in the edition of the crate that it was written in.
//!
//! `boxed.into_iter()` yields references in 2021 and values in 2024, and temporaries are dropped at other points.
//! A library is built in the newest edition among its quotes. rustc takes the edition of each token from where the
//! token was made, so a proc macro of an older edition makes the tokens of the older quotes again.

use std::collections::BTreeMap;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::sync::{Mutex, PoisonError};

use super::directory::Scratch;
use super::{report, rustc};
use crate::emit::provenance::Stretch;
use crate::emit::unit::Unit;
use crate::error::Error;

/// The output's paths need this one.
const OLDEST: u16 = 2018;

pub(super) struct Editions {
    pub newest: u16,
    /// For each older edition: the lines and columns at which it starts and stops in turn.
    switches: BTreeMap<u16, String>,
}

/// The quotes of this library mean the same in every edition.
fn edition(stretch: &Stretch) -> Option<u16> {
    (stretch.origin.module.split("::").next() != Some("stage_runtime")).then(|| stretch.origin.edition.max(OLDEST))
}

impl Editions {
    pub(super) fn of(unit: &Unit) -> Editions {
        let years = unit.stretches.iter().filter_map(edition);
        let (newest, mut switches) = (years.clone().max().unwrap_or(2024), BTreeMap::<u16, String>::new());
        if years.clone().all(|year| year == newest) {
            return Editions { newest, switches };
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
        Editions { newest, switches }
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
        let calls = self.switches.iter().map(|(year, switches)| format!("edition{year}::remake! {{ [{switches}] "));
        (format!("{}{open}\n", String::from_iter(calls)), format!("\n{close}{}\n", "}".repeat(self.switches.len())))
    }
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
        let outcome = rustc::run(scratch, &flags, &[], include_str!("guest/remake.rs"), &file)?;
        outcome.map_err(|rejection| report::plain(&rejection))?;
        built.insert(year, scratch.read(&file)?);
    }
    Ok((name, file))
}
