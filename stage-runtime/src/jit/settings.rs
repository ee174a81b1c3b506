//! Gives rustc the `cfg`s and the environment with which the host was built.
//!
//! Each block records those of its crate. A library is one crate, so it gets the settings that its text asks for, and
//! is refused if two of its crates ask for one that they have differently.

use std::collections::BTreeMap;
use std::ops::Range;

use super::words::{Words, string};
use crate::error::{Error, ErrorKind};

#[derive(Debug, Default)]
pub(super) struct Settings {
    /// Each option that the text tests, as `--cfg` takes it, and whether it is on.
    pub options: BTreeMap<String, bool>,
    /// Each variable that the text may read, and its value.
    pub variables: BTreeMap<&'static str, Option<&'static str>>,
    /// The first code whose text does not show which variable it reads, as in `env!($name)`.
    pub computed: Option<String>,
    /// Whether the text includes a file, as one with a computed path still does.
    pub includes: bool,
}

/// The value of each setting, and the word that first asked for it.
struct Demands<K, V>(BTreeMap<K, (V, usize)>);

impl<K: Ord + std::fmt::Display + Clone, V: PartialEq + Copy> Demands<K, V> {
    fn add(&mut self, words: &Words<'_>, index: usize, name: K, value: V) -> Result<(), Error> {
        let &mut (known, first) = self.0.entry(name.clone()).or_insert((value, index));
        if known == value {
            return Ok(());
        }
        let message = format!(
            "{} and {} both depend on `{name}`, which differs between their crates, and compiled code is one \
             crate; read it in the generator, and `lift` the result",
            words.place(first),
            words.place(index)
        );
        Err(Error::new(ErrorKind::Compile, message))
    }

    fn finish(self) -> BTreeMap<K, V> {
        self.0.into_iter().map(|(name, (value, _))| (name, value)).collect()
    }
}

/// The words of the predicate that the word at `index` introduces. For `cfg_select!`, its arms too.
pub(super) fn predicate(words: &Words<'_>, index: usize) -> Range<usize> {
    let open = index + 1 + usize::from(words.get(index + 1) == "!");
    match words.get(index) {
        "cfg" | "cfg_select" => words.inside(open, &[]),
        "cfg_attr" => words.inside(open, &[","]),
        _ => 0..0,
    }
}

impl Settings {
    pub(super) fn of(words: &Words<'_>) -> Result<Settings, Error> {
        let mut settings = Settings { options: options(words)?, ..Settings::default() };
        let mut variables = Demands(BTreeMap::new());
        for index in words.indices().filter(|index| words.get(index + 1) == "!") {
            settings.includes |= matches!(words.get(index), "include" | "include_str" | "include_bytes");
            let argument = words.inside(index + 2, &[","]);
            if !matches!(words.get(index), "env" | "option_env") || argument.is_empty() {
                continue;
            }
            let name = string(words.get(argument.start));
            let own = words.stretch(index).into_iter().flat_map(|stretch| stretch.origin.variables);
            match own.into_iter().find(|(known, _)| Some(*known) == name) {
                Some(&(name, value)) => variables.add(words, index, name, value)?,
                None if settings.computed.is_some() => {}
                None => {
                    settings.computed = Some(words.place(index));
                    for &(name, value) in words.unit.stretches.iter().flat_map(|stretch| stretch.origin.variables) {
                        variables.add(words, index, name, value)?;
                    }
                }
            }
        }
        Ok(Settings { variables: variables.finish(), ..settings })
    }

    /// Refuses a text that reads a variable of which no block has a record. `read` is rustc's `dep-info` for it.
    pub(super) fn confirm(&self, read: &str) -> Result<(), Error> {
        let mut names = read.lines().filter_map(|line| line.strip_prefix("# env-dep:")?.split('=').next());
        let (Some(name), Some(place)) = (names.find(|name| !self.variables.contains_key(name)), &self.computed) else {
            return Ok(());
        };
        let message = format!(
            "{place} computes the name of the variable `{name}`, so its value when this program was built is not \
             known; write `env!({name:?})` in the block, or `lift` the value"
        );
        Err(Error::new(ErrorKind::Compile, message))
    }
}

fn options(words: &Words<'_>) -> Result<BTreeMap<String, bool>, Error> {
    let mut tested: Vec<usize> = words.indices().flat_map(|index| predicate(words, index)).collect();
    // In `cfg!($option)`, any word of a caller may be the option.
    if tested.iter().any(|&index| words.get(index) == "$") {
        tested = words.indices().collect();
    }
    let mut known: Vec<&str> = words.unit.stretches.iter().flat_map(|stretch| stretch.origin.cfgs).copied().collect();
    known.push("debug_assertions");
    known.sort_unstable();
    known.dedup();

    let mut options = Demands(BTreeMap::new());
    for index in tested {
        let word = words.get(index);
        // `feature="fast"` is known by its value, which a macro may be given alone.
        let is_meant = |option: &&&str| match option.split_once('=') {
            Some((_, value)) => string(value) == string(word),
            None => **option == word.trim_start_matches("r#"),
        };
        for option in known.iter().filter(is_meant) {
            if let Some(stretch) = words.stretch(index) {
                options.add(words, index, (*option).to_owned(), stretch.origin.cfgs.contains(option))?;
            }
        }
    }
    Ok(options.finish())
}
