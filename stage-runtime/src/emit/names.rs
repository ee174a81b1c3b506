//! Valid identifiers, and fresh ones.

use std::collections::{HashMap, HashSet};

use super::map::Table;
use super::paths::Paths;
use super::scope::Record;
use crate::error::{At, Error, ErrorKind};
use crate::link::is_keyword;
use crate::template::{Piece, Site};

/// `name` as an identifier, raw if it is a keyword.
pub(crate) fn identifier(name: &str, at: At) -> Result<String, Error> {
    let bare = name.strip_prefix("r#").unwrap_or(name);
    let word = !bare.starts_with(|c: char| c.is_ascii_digit())
        && bare.chars().all(|c| !c.is_ascii() || c == '_' || c.is_ascii_alphanumeric())
        && (bare.is_ascii() || syn::parse_str::<syn::Ident>(bare).is_ok_and(|ident| ident == bare));
    if !word || matches!(bare, "" | "_" | "self" | "Self" | "super" | "crate") {
        let message = format!(
            "`{name}`, given as a name at {at}, is not a Rust identifier; use letters, digits and `_`, and do not start with a digit"
        );
        return Err(Error::new(ErrorKind::Name, message));
    }
    Ok(if is_keyword(bare) { format!("r#{bare}") } else { bare.to_owned() })
}

/// A name without its `r#` or `'`.
fn stem(name: &str) -> &str {
    match name.as_bytes() {
        [b'\'', ..] => &name[1..],
        [b'r', b'#', ..] => &name[2..],
        _ => name,
    }
}

/// The sites that an item's text comes from.
#[derive(Default)]
pub(super) struct Sites {
    all: Vec<&'static Site>,
    seen: Table,
}

impl Sites {
    /// Returns whether the site is new.
    #[inline(always)]
    pub fn add(&mut self, site: &'static Site) -> bool {
        let key = site as *const Site as u64;
        let new = self.seen.get(key) == 0;
        if new {
            self.seen.set(key, 1);
            self.all.push(site);
        }
        new
    }
}

/// Numbers the records that need a new name, so that none is a word of the item's text or the name
/// of an item. A variable that has a constant's name gets one too, or it would be a pattern.
pub(super) fn choose(records: &mut [Record<'_>], sites: &Sites, paths: &Paths) {
    if !paths.plan.constants.is_empty() {
        for record in records.iter_mut().filter(|record| record.is_variable()) {
            record.renamed |= paths.plan.constants.contains(record.name);
        }
    }
    if !records.iter().any(|record| record.renamed) {
        return;
    }
    let mut taken: HashSet<&str> =
        paths.plan.taken.iter().map(|name| stem(name)).chain(paths.preludes.iter().copied()).collect();
    for site in &sites.all {
        taken.extend(site.binders.iter().filter(|binder| binder.key != 0).map(|binder| stem(binder.name)));
        for piece in site.pieces {
            if let Piece::Text(text) = piece {
                taken.extend(text.split(|c: char| !c.is_alphanumeric() && c != '_'));
            }
        }
    }
    let mut counters = Counters::new(taken);
    for record in records {
        if record.renamed {
            record.number = counters.next(record.name, record.generated);
        }
    }
}

/// Numbers names apart.
struct Counters<'t> {
    taken: HashSet<&'t str>,
    /// The taken words that look like numbered names.
    numbered: HashSet<(&'t str, u32)>,
    counts: Vec<(&'t str, u32)>,
    index: HashMap<&'t str, usize>,
    /// The name that was asked for last, and its counter.
    last: (&'t str, usize),
}

fn split_number(word: &str) -> Option<(&str, u32)> {
    let (base, number) = word.rsplit_once('_')?;
    Some((base, number.parse().ok()?))
}

impl<'t> Counters<'t> {
    fn new(taken: HashSet<&'t str>) -> Self {
        let numbered = taken.iter().filter_map(|word| split_number(word)).collect();
        Counters { taken, numbered, counts: Vec::new(), index: HashMap::new(), last: ("", 0) }
    }

    /// The next number for `name`. With `may_keep`, the first is 0 if the name itself is free.
    fn next(&mut self, name: &'t str, may_keep: bool) -> u32 {
        if !std::ptr::eq(name, self.last.0) {
            let base = stem(name);
            self.last = (name, *self.index.entry(base).or_insert(self.counts.len()));
            if self.last.1 == self.counts.len() {
                self.counts.push((base, 0));
                let reached =
                    |(base, number)| self.index.get(base).is_some_and(|&index| self.counts[index].1 >= number);
                if may_keep && !self.taken.contains(base) && !split_number(base).is_some_and(reached) {
                    self.numbered.extend(split_number(base));
                    return 0;
                }
            }
        }
        let count = &mut self.counts[self.last.1];
        count.1 += 1;
        while !self.numbered.is_empty() && self.numbered.contains(count) {
            count.1 += 1;
        }
        count.1
    }
}
