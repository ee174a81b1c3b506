//! Where in its crate an invocation stands.

use std::cell::RefCell;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use super::Kind;
use super::scan::Tree;
use crate::source::{invocation, this_crate};

#[derive(Default)]
pub(crate) struct Surroundings {
    pub(super) tree: Rc<Tree>,
    file: usize,
    pub(super) namespace: Option<usize>,
    /// Whether it is directly in an impl or a trait.
    pub member: bool,
    /// The text of the enclosing function, up to the invocation.
    function: Option<Range<usize>>,
    /// The generic parameters in scope, and whether each is a constant.
    pub generics: Vec<(String, bool)>,
}

/// The tree that has the file at `path`, and its index there.
///
/// One run of rustc compiles one crate, so trees are kept for its length. A file that no `mod` line
/// leads to, such as an included one, is a tree of its own.
fn tree_with(path: &Path) -> Option<(Rc<Tree>, usize)> {
    thread_local!(static TREES: RefCell<Vec<Rc<Tree>>> = RefCell::new(this_crate().root.iter().map(|root| Rc::new(Tree::read(root, true))).collect()));
    let path = path.canonicalize().ok()?;
    let find = |tree: &Rc<Tree>| Some((tree.clone(), tree.files.iter().position(|file| file.path == path)?));
    TREES.with_borrow_mut(|trees| {
        trees.iter().find_map(find).or_else(|| {
            let tree = Rc::new(Tree::read(&path, false));
            // Any other host, such as an editor, outlives changes to the file.
            trees.extend(this_crate().root.is_some().then(|| tree.clone()));
            find(&tree)
        })
    })
}

impl Surroundings {
    /// Empty if the source is not at hand, as in a doctest.
    pub fn of_invocation() -> Surroundings {
        Self::read().unwrap_or_default()
    }

    fn read() -> Option<Surroundings> {
        let (path, line, column) = invocation()?;
        let (tree, index) = tree_with(&path)?;
        let file = &tree.files[index];
        let start = *file.lines.get(line.checked_sub(1)?)?;
        let offset = start + file.text[start..].char_indices().nth(column.checked_sub(1)?)?.0;
        let call = file.text[offset..].split(['(', '{', ']']).next()?;
        if !call.contains("stage") || file.text[start..offset].trim_start().starts_with("//") {
            return None;
        }
        let mut found = Surroundings { file: index, namespace: Some(file.namespace), ..Surroundings::default() };
        for region in file.regions.iter().filter(|region| region.range.contains(&offset)) {
            found.namespace = Some(region.namespace);
            match region.kind {
                Some(Kind::Macro) => return None,
                Some(Kind::Module) => (found.function, found.generics) = (None, Vec::new()),
                Some(Kind::Function) => found.function = Some(region.header..offset),
                None if found.function.is_none() => found.function = Some(region.range.start..offset),
                _ => {}
            }
            found.member = region.kind == Some(Kind::Trait);
            found.generics.extend(region.generics.iter().cloned());
        }
        Some(Surroundings { tree, ..found })
    }

    pub fn is_known(&self) -> bool {
        self.namespace.is_some()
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
