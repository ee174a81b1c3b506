//! Valid identifiers, and fresh ones.

use std::collections::{HashMap, HashSet};

use super::Names;
use crate::emit::tree::Binder;
use crate::error::{At, Error, ErrorKind};
use crate::link::is_keyword;
use crate::template::{Piece, Site};
use crate::types::is_scalar;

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

/// The same for a type or a module, which may not hide a primitive type.
pub(crate) fn type_identifier(name: &str, at: At) -> Result<String, Error> {
    if is_scalar(name) || name == "str" {
        let message = format!("`{name}`, given as a name at {at}, would hide the primitive type; give another");
        return Err(Error::new(ErrorKind::Name, message));
    }
    identifier(name, at)
}

/// A name without its `r#` or `'`.
fn stem(name: &str) -> &str {
    match name.as_bytes() {
        [b'\'', ..] => &name[1..],
        [b'r', b'#', ..] => &name[2..],
        _ => name,
    }
}

/// Numbers the binders that need a new name, so that none is a word of the item's text or the name
/// of an item. A variable that has a constant's name gets one too, or it would be a pattern.
pub(super) fn choose(binders: &mut [Binder<'_>], sites: &[&'static Site], names: &Names) {
    if !names.plan.constants.is_empty() {
        for binder in binders.iter_mut().filter(|binder| binder.is_variable()) {
            binder.is_renamed |= names.plan.constants.contains(binder.name);
        }
    }
    if !binders.iter().any(|binder| binder.is_renamed) {
        return;
    }
    let mut taken: HashSet<&str> =
        names.plan.taken.iter().map(|name| stem(name)).chain(names.preludes.iter().copied()).collect();
    // As a variable's name, each would be a pattern.
    taken.extend(["None", "Some", "Ok", "Err"]);
    for site in sites {
        taken.extend(site.binders.iter().filter(|binder| binder.key != 0).map(|binder| stem(binder.name)));
        for piece in site.pieces {
            if let Piece::Text(text) = piece {
                taken.extend(text.split(|c: char| !c.is_alphanumeric() && c != '_'));
            }
        }
    }
    let mut counters = Counters::new(taken);
    for binder in binders {
        if binder.is_renamed {
            binder.number = counters.next(binder.name, binder.key().is_none());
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
