//! Valid identifiers, and fresh ones.

use std::collections::{HashMap, HashSet};

use super::scope::Record;
use crate::error::{At, Error, ErrorKind};
use crate::template::BinderKind;

/// The keywords of editions 2021 and 2024 that a raw identifier can spell.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub ref \
    return static struct trait true try type typeof unsafe unsized use virtual where while yield";

pub(super) fn is_keyword(name: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == name)
}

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

/// New names, by record, for those that need one. None is a word of `text`, a kept name or one of
/// `constants`; a variable that has a constant's name gets a new one too, or it would be a pattern.
pub(super) fn choose(records: &mut [Record<'_>], text: &str, constants: &HashSet<String>) -> Vec<Box<str>> {
    let mut initials = [false; 256];
    let mut any = false;
    for record in records.iter_mut() {
        if !record.renamed && !constants.is_empty() && record.is_variable() {
            record.renamed = constants.contains(record.name);
        }
        if record.renamed {
            any = true;
            initials[stem(record.name).as_bytes()[0] as usize] = true;
        }
    }
    if !any {
        return Vec::new();
    }
    let mut taken: HashSet<&str> = constants.iter().map(String::as_str).collect();
    words(text, &initials, &mut taken);
    let mut previous = "";
    for record in records.iter() {
        let labelless = record.kind == BinderKind::Loop && record.generated;
        if !record.renamed && !labelless && record.name != previous {
            previous = record.name;
            taken.insert(stem(record.name));
        }
    }
    let mut counters = Counters::new(taken);
    let name = |record: &Record<'_>| match record.renamed {
        true => counters.next(record.name, record.generated),
        false => Box::default(),
    };
    records.iter().map(name).collect()
}

/// Adds the words of `text` that begin with one of `initials`.
fn words<'t>(text: &'t str, initials: &[bool; 256], out: &mut HashSet<&'t str>) {
    let bytes = text.as_bytes();
    let (mut start, mut index, len) = (0, 0, bytes.len());
    let mut previous = "";
    while index <= len {
        if index == len || !matches!(bytes[index], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | 128..) {
            if index > start && initials[bytes[start] as usize] && &text[start..index] != previous {
                previous = &text[start..index];
                out.insert(previous);
            }
            start = index + 1;
        }
        index += 1;
    }
}

/// Numbers names apart. `x` and `x_1` draw from one counter, so no two results are equal.
struct Counters<'t> {
    taken: HashSet<&'t str>,
    /// Whether any taken word ends in a digit, as a numbered name does.
    numbered: bool,
    bases: Vec<(String, u32)>,
    index: HashMap<String, usize>,
    last: usize,
    plain: HashSet<String>,
}

impl<'t> Counters<'t> {
    fn new(taken: HashSet<&'t str>) -> Self {
        let numbered = taken.iter().any(|word| word.ends_with(|c: char| c.is_ascii_digit()));
        Counters { taken, numbered, bases: Vec::new(), index: HashMap::new(), last: 0, plain: HashSet::new() }
    }

    fn next(&mut self, name: &str, may_keep: bool) -> Box<str> {
        let tick = if name.as_bytes()[0] == b'\'' { "'" } else { "" };
        let base = stem(name);
        if self.bases.get(self.last).is_none_or(|(last, _)| last != base) {
            self.last = *self.index.entry(base.to_owned()).or_insert(self.bases.len());
            if self.last == self.bases.len() {
                self.bases.push((base.to_owned(), 0));
                if may_keep && !self.taken.contains(base) && !self.was_numbered(base) {
                    self.numbered |= base.ends_with(|c: char| c.is_ascii_digit());
                    self.plain.insert(base.to_owned());
                    return name.into();
                }
            }
        }
        let counter = &mut self.bases[self.last].1;
        loop {
            *counter += 1;
            let fresh = format!("{tick}{base}_{counter}");
            let word = &fresh[tick.len()..];
            if !self.numbered || !(self.taken.contains(word) || self.plain.contains(word)) {
                return fresh.into();
            }
        }
    }

    /// Whether a counter has already reached the name `base_n`.
    fn was_numbered(&self, name: &str) -> bool {
        let reached = |(base, number): (&str, &str)| Some(self.bases[*self.index.get(base)?].1 >= number.parse().ok()?);
        name.rsplit_once('_').and_then(reached).unwrap_or(false)
    }
}
