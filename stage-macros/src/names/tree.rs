//! What is known of a crate from its source files.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use super::cfg::Options;
use super::namespace::{Home, Kind, Macros, Namespace, Segments};

/// A file, and the modules that it declares in other files.
#[derive(Default)]
pub(super) struct Tree {
    pub files: Vec<File>,
    pub namespaces: Vec<Namespace>,
    /// Whether the first file is the crate's root.
    pub rooted: bool,
    pub options: Options,
    pub impls: Vec<Impl>,
    /// The other names that `stage!` and `#[staged]` are imported under.
    pub aliases: HashSet<String>,
    /// For each word: how many invocations and `macro_rules!` have it.
    pub staged_words: HashMap<String, usize>,
    /// The words of each `impl Trait` that a function of some invocation returns the `Code` of.
    pub opaque: HashSet<String>,
    /// The functions that are under `#[staged_macro]`.
    pub exported: Vec<String>,
    /// The lints that some `#[forbid]` names.
    pub forbidden: HashSet<String>,
    /// Whether the crate may have a module add methods to types.
    pub adds_methods: bool,
    pub no_std: bool,
    pub no_prelude: bool,
    /// The modules of a dependency whose files have not been needed yet, by namespace.
    pub unread: HashMap<usize, ModuleFile>,
}

/// Where the text of a module is.
pub(super) struct ModuleFile {
    /// The files that it may be in, each with the folder of the modules that it then declares.
    pub candidates: Vec<(PathBuf, PathBuf)>,
    pub home: Home,
    pub macros: Macros,
}

pub(super) struct File {
    pub path: PathBuf,
    pub text: Rc<str>,
    pub namespace: usize,
    pub regions: Vec<Region>,
    /// Where each line starts.
    pub lines: Vec<usize>,
    /// The macros that are in scope from each offset on.
    pub macros: Vec<(usize, Macros)>,
    /// Whether more than one `mod` line or `include!` leads to it, so that its place is not known.
    pub shared: bool,
}

/// A pair of braces.
pub(super) struct Region {
    pub range: Range<usize>,
    /// Where the keyword of the item that they belong to starts.
    pub header: usize,
    pub namespace: usize,
    /// An impl counts as a trait.
    pub kind: Option<Kind>,
}

/// An impl, or a macro call that may make some.
pub(super) struct Impl {
    pub namespace: usize,
    /// The paths of the types that it may be for.
    pub owners: Vec<Segments>,
    pub traits: Vec<Segments>,
    /// Each member, and whether some module of the crate cannot see it.
    pub members: Vec<(String, bool)>,
    /// Whether a block holds it, so that output can copy it.
    pub copied: bool,
}

impl File {
    /// The line and column of an offset, as a span counts them.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.lines.partition_point(|&start| start <= offset).max(1);
        (line, self.text[self.lines[line - 1]..offset].chars().count() + 1)
    }
}
