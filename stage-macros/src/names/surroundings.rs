//! Where in its crate an invocation stands.

use std::cell::RefCell;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use proc_macro2::Span;

use super::cfg::Options;
use super::namespace::{Kind, Macros};
use super::tree::Tree;
use crate::krate::this_crate;
use crate::source::invocation;

#[derive(Default)]
pub(crate) struct Surroundings {
    pub(super) tree: Rc<Tree>,
    file: usize,
    pub(super) namespace: Option<usize>,
    pub(super) macros: Macros,
    /// Whether it is directly in an impl or a trait.
    pub member: bool,
    /// The text of the enclosing function, up to the invocation.
    function: Option<Range<usize>>,
    /// The functions, impls and traits around it, outermost first, each up to its braces.
    headers: Vec<Range<usize>>,
}

thread_local! {
    /// One run of rustc compiles one crate, so trees are kept for its length. The first is the root's.
    static TREES: RefCell<Vec<Rc<Tree>>> =
        RefCell::new(this_crate().root.iter().map(|root| Rc::new(Tree::read(root, true, Options::ThisCrate))).collect());
}

/// The tree that has the file at `path`, and its index there. A file that the scan of the crate
/// does not lead to is a tree of its own.
fn tree_with(path: &Path) -> Option<(Rc<Tree>, usize)> {
    let path = path.canonicalize().ok()?;
    let find =
        |tree: &Rc<Tree>| Some((tree.clone(), tree.files.iter().position(|file| file.path == path && !file.shared)?));
    let shared = |tree: &Rc<Tree>| tree.files.iter().any(|file| file.path == path && file.shared);
    TREES.with_borrow_mut(|trees| {
        trees.iter().filter(|tree| !shared(tree)).find_map(find).or_else(|| {
            let tree = Rc::new(Tree::read(&path, false, Options::ThisCrate));
            // Any other host, such as an editor, outlives changes to the file.
            trees.extend(this_crate().root.is_some().then(|| tree.clone()));
            find(&tree)
        })
    })
}

fn of_root(ask: impl FnOnce(&Tree) -> bool) -> bool {
    TREES.with_borrow(|trees| trees.first().is_some_and(|tree| ask(tree)))
}

/// Whether the crate forbids a lint, so that an expansion may not allow it.
pub(crate) fn is_forbidden(lint: &str) -> bool {
    let mut flags = ["-F", "--forbid"].into_iter().flat_map(|flag| this_crate().values(flag));
    flags.any(|given| given.replace('-', "_") == lint) || of_root(|tree| tree.forbidden.contains(lint))
}

pub(crate) fn has_prelude() -> bool {
    !of_root(|tree| tree.no_prelude)
}

pub(super) fn is_no_std() -> bool {
    of_root(|tree| tree.no_std)
}

impl Surroundings {
    /// Empty if the source is not at hand, as in a doctest.
    pub fn of_invocation() -> Surroundings {
        Self::read().unwrap_or_default()
    }

    /// The crate's generators that are macros, if their names mean them here.
    pub fn exported(&self) -> Vec<String> {
        let is_root = self.namespace.is_some_and(|namespace| self.tree.namespaces[namespace].path.is_empty());
        if is_root { self.tree.exported.clone() } else { Vec::new() }
    }

    /// Those of the root of another crate.
    pub(super) fn of_dependency(tree: Rc<Tree>) -> Surroundings {
        Surroundings { tree, namespace: Some(0), ..Surroundings::default() }
    }

    fn read() -> Option<Surroundings> {
        let (path, line, column) = invocation()?;
        let (tree, index) = tree_with(&path)?;
        let file = &tree.files[index];
        let start = *file.lines.get(line.checked_sub(1)?)?;
        let offset = start + file.text[start..].char_indices().nth(column.checked_sub(1)?)?.0;
        // A doctest claims a place in the file that documents it.
        let call = Span::call_site().source_text()?;
        if !file.text[offset..].starts_with(call.lines().next()?)
            || file.text[start..offset].trim_start().starts_with("//")
        {
            return None;
        }
        let macros = file.macros.iter().rfind(|(from, _)| *from <= offset).and_then(|(_, macros)| macros.clone());
        let mut found =
            Surroundings { file: index, namespace: Some(file.namespace), macros, ..Surroundings::default() };
        for region in file.regions.iter().filter(|region| region.range.contains(&offset)) {
            found.namespace = Some(region.namespace);
            match region.kind {
                Some(Kind::Macro) => return None,
                Some(Kind::Module) => (found.function, found.headers) = (None, Vec::new()),
                Some(Kind::Function) => found.function = Some(region.header..offset),
                None if found.function.is_none() => found.function = Some(region.range.start..offset),
                _ => {}
            }
            found.member = region.kind == Some(Kind::Trait);
            found.headers.extend(
                matches!(region.kind, Some(Kind::Function | Kind::Trait)).then_some(region.header..region.range.start),
            );
        }
        Some(Surroundings { tree, ..found })
    }

    pub fn is_known(&self) -> bool {
        self.namespace.is_some()
    }

    /// The functions, impls and traits around the invocation, outermost first, with empty bodies.
    pub fn headers(&self) -> Vec<syn::Item> {
        let parse = |range: &Range<usize>| {
            syn::parse_str(&format!("{}\n{{}}", &self.tree.files[self.file].text[range.clone()])).ok()
        };
        self.headers.iter().filter_map(parse).collect()
    }

    /// Whether another invocation, or a macro that one may call, has a word that this one has.
    pub fn is_staged_elsewhere(&self, word: &str) -> bool {
        match self.tree.rooted {
            true => self.tree.staged_words.get(word).is_some_and(|&count| count > 1),
            false => self.is_known() || of_root(|tree| tree.staged_words.contains_key(word)),
        }
    }

    /// The text of the invocation's module, if that is a whole file.
    #[cfg(feature = "erase")]
    pub fn module_source(&self) -> &str {
        let file = self.tree.files.get(self.file).filter(|file| Some(file.namespace) == self.namespace);
        file.map_or("", |file| &file.text)
    }

    pub fn in_function(&self) -> bool {
        self.function.is_some()
    }

    /// Whether the function around the invocation has used this word; or with `bound`, declared it.
    pub fn function_mentions(&self, name: &str, bound: bool) -> bool {
        let Some(range) = self.function.clone() else { return false };
        let text = &self.tree.files[self.file].text[range];
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        text.match_indices(name).any(|(at, _)| {
            let (before, after) = (&text[..at], &text[at + name.len()..]);
            let declares = ["let ", "let mut ", "for "].iter().any(|keyword| before.ends_with(keyword));
            !before.ends_with(in_word) && !after.starts_with(in_word) && (!bound || declares)
        })
    }
}
