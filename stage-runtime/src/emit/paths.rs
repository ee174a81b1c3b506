//! What the output names outside itself, and which items of `stage!` blocks it copies.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::names::is_keyword;
use crate::template::{Item, ItemKind, Origin};
use crate::types::Type;

/// An item of a block, with its full path.
pub(super) struct Known {
    pub path: String,
    pub origin: &'static Origin,
    pub item: &'static Item,
    /// Once it is copied: its name, and the module that keeps it apart from a namesake.
    pub copy: Option<(String, Option<String>)>,
}

/// A path as the output writes it.
#[derive(Clone)]
pub(super) struct Resolved {
    pub text: String,
    /// The copied item that the path starts with.
    pub copy: Option<ItemKind>,
}

#[derive(Default)]
pub(super) struct Paths {
    origins: Vec<&'static Origin>,
    pub known: Vec<Known>,
    by_path: HashMap<String, Vec<usize>>,
    /// Indices into `known`, in the order of copying.
    pub copies: Vec<usize>,
    /// The names of the output's own items and of its copies.
    pub taken: HashSet<String>,
    /// Those that a pattern would mean.
    pub constants: HashSet<String>,
    /// The prelude names that have been written short.
    pub preludes: HashSet<&'static str>,
    /// Public paths of other crates' types, as quotes wrote them, by crate and name.
    written: HashMap<(String, String), String>,
    /// Every path that was written without a copy behind it.
    pub outside: BTreeSet<String>,
    /// Crates whose types were written before all was known of them.
    guessed: HashSet<String>,
    /// What follows `use` in each import.
    pub imports: BTreeSet<String>,
    pub resolved: HashMap<(usize, usize), Resolved>,
    pub types: HashMap<(usize, bool), Option<(String, bool)>>,
    /// Whether the output uses any name that the including module could shadow.
    pub named: bool,
    /// Whether the output is itself a generator.
    pub staged: bool,
    /// Whether something learned late changes text that is already written.
    pub unsettled: bool,
    /// Whether to spell out every path from its crate's root.
    pub qualified: bool,
    /// Whether the output is an expression, whose copies are local items.
    pub expression: bool,
    /// What stands for the `!` of `next!` and its kin while the text is formatted.
    pub bang: Option<char>,
    pub bangs: usize,
}

fn crate_of(path: &str) -> &str {
    path.split("::").next().unwrap_or(path)
}

/// `path` from its crate's name, and whether that is the origin's crate.
pub(super) fn absolute(origin: &Origin, path: &str) -> (String, bool) {
    if let Some(path) = path.strip_prefix("::") {
        return (path.to_owned(), false);
    }
    let mut segments: Vec<&str> = origin.module.split("::").collect();
    for segment in path.split("::") {
        match segment {
            "crate" => segments.truncate(1),
            "super" if segments.len() > 1 => drop(segments.pop()),
            "self" => {}
            _ => segments.push(segment),
        }
    }
    (segments.join("::").replace("r#", ""), true)
}

/// Joins segments, with keywords raw.
pub(super) fn join<'s>(segments: impl IntoIterator<Item = &'s str>) -> String {
    let raw = |segment: &str| if is_keyword(segment) { format!("r#{segment}") } else { segment.to_owned() };
    segments.into_iter().map(raw).collect::<Vec<_>>().join("::")
}

impl Paths {
    /// Learns the items of a block.
    pub fn meet(&mut self, origin: &'static Origin) {
        if self.origins.iter().any(|known| std::ptr::eq(*known, origin)) {
            return;
        }
        self.origins.push(origin);
        self.unsettle_if(self.guessed.contains(crate_of(origin.module)));
        for item in origin.items {
            let (path, _) = absolute(origin, item.path);
            if !matches!(item.kind, ItemKind::Impl(..)) {
                self.by_path.entry(path.clone()).or_default().push(self.known.len());
            }
            self.known.push(Known { path, origin, item, copy: None });
        }
        for sibling in origin.siblings {
            self.meet(sibling);
        }
    }

    fn unsettle_if(&mut self, changed: bool) {
        if changed {
            self.unsettled = true;
            self.resolved.clear();
            self.types.clear();
        }
    }

    /// Forgets what belongs to one pass over the code.
    pub fn restart(&mut self) {
        self.unsettled = false;
        self.bangs = 0;
        self.outside.clear();
        self.imports.clear();
        self.resolved.clear();
        self.types.clear();
    }

    pub fn use_stages(&mut self) {
        (self.staged, self.named) = (true, true);
    }

    /// Whether a prelude name means in the output what it means everywhere.
    pub fn keeps_prelude(&mut self, name: &'static str) -> bool {
        self.named = true;
        self.preludes.insert(name);
        !self.qualified && !self.taken.contains(name)
    }

    /// The item that `segments` start with, and how many of them name it.
    pub fn find(&self, segments: &[&str], as_type: bool) -> Option<(usize, usize)> {
        (2..=segments.len()).find_map(|len| {
            let candidates = self.by_path.get(&segments[..len].join("::"))?;
            let wants_function = len == segments.len() && !as_type;
            let fits = |&&index: &&usize| (self.known[index].item.kind == ItemKind::Function) == wants_function;
            Some((*candidates.iter().find(fits).or(candidates.first().filter(|_| wants_function))?, len))
        })
    }

    /// The type that a function defines, given the path that `type_name` gives it.
    pub fn find_local(&self, segments: &[&str]) -> Option<usize> {
        let (name, outer) = segments.split_last()?;
        let path = outer.join("::");
        let defines = |known: &Known| {
            let (module, rest) = known.path.split_once("::{")?;
            let (function, _) = rest.rsplit('{').next()?.split_once('#')?;
            let inside = path.starts_with(module) && (function.is_empty() || outer.contains(&function));
            Some(
                inside
                    && rest.rsplit("::").next() == Some(name)
                    && matches!(known.item.kind, ItemKind::Data { .. } | ItemKind::Trait),
            )
        };
        let mut found = (0..self.known.len()).filter(|&index| defines(&self.known[index]) == Some(true));
        let first = found.next()?;
        // Among namesakes, the one that the output already uses.
        found.find(|&index| self.known[index].copy.is_some()).or(Some(first))
    }

    /// Copies an item into the output, and returns how to refer to it.
    pub fn copy(&mut self, index: usize) -> String {
        self.named = true;
        if self.known[index].copy.is_none() {
            let Known { path, item, .. } = &self.known[index];
            let own = path.rsplit("::").next().unwrap_or_default();
            let numbered = |base: &str| {
                (1..).map(|n| format!("{base}_{n}")).find(|name| !self.taken.contains(name)).unwrap_or_default()
            };
            let copy = match item.kind {
                ItemKind::Impl(..) => (String::new(), None),
                _ if !self.taken.contains(&join([own])) => (join([own]), None),
                ItemKind::Function | ItemKind::Constant | ItemKind::Macro => (numbered(own), None),
                // `derive(Debug)` prints a type's name, so a type keeps it.
                _ => (join([own]), Some(numbered(&own.to_lowercase()))),
            };
            let visible = copy.1.as_ref().unwrap_or(&copy.0).clone();
            if matches!(item.kind, ItemKind::Constant | ItemKind::Data { .. }) {
                self.constants.insert(visible.clone());
            }
            self.unsettle_if(self.preludes.contains(&*visible));
            self.taken.insert(visible);
            self.known[index].copy = Some(copy);
            self.copies.push(index);
        }
        match &self.known[index].copy {
            Some((name, Some(module))) => format!("{module}::{name}"),
            Some((name, None)) => name.clone(),
            None => String::new(),
        }
    }

    pub fn resolve(&mut self, origin: &'static Origin, path: &'static str) -> Resolved {
        let key = (std::ptr::from_ref(origin).addr() ^ path.len(), path.as_ptr().addr());
        if let Some(resolved) = self.resolved.get(&key) {
            return resolved.clone();
        }
        let (path, own) = absolute(origin, path);
        let segments: Vec<&str> = path.split("::").map(|segment| segment.trim_start_matches("r#")).collect();
        let resolved = match self.find(&segments, false) {
            Some((index, len)) => {
                let head = self.copy(index);
                let text = join([&*head].into_iter().chain(segments[len..].iter().copied()));
                Resolved { text, copy: Some(self.known[index].item.kind) }
            }
            None => {
                self.note_written(&segments);
                Resolved { text: self.uncopied(&segments, own && !origin.library), copy: None }
            }
        };
        self.resolved.insert(key, resolved.clone());
        resolved
    }

    fn note_written(&mut self, segments: &[&str]) {
        let Some(last) = segments.iter().position(|segment| segment.starts_with(char::is_uppercase)) else { return };
        let key = (segments[0].to_owned(), segments[last].to_owned());
        if !is_std(segments[0]) && !self.written.contains_key(&key) {
            self.unsettle_if(self.guessed.contains(segments[0]));
            self.written.insert(key, segments[..=last].join("::"));
        }
    }

    /// A path to something that the output does not define. `root`: it starts in the including crate.
    pub fn uncopied(&mut self, segments: &[&str], root: bool) -> String {
        self.named = true;
        let first = if root { "crate" } else { segments[0] };
        if !is_std(segments[0]) {
            self.guessed.insert(segments[0].to_owned());
        }
        let path = join([first].into_iter().chain(segments[1..].iter().copied()));
        self.outside.insert(path.clone());
        path
    }

    /// A public path for a type of a crate other than std, if one is sure or `insist` is set.
    pub fn foreign_type(&mut self, segments: &[&str], insist: bool) -> Option<String> {
        let (krate, name) = (segments[0], segments[segments.len() - 1]);
        self.guessed.insert(krate.to_owned());
        let mut own = self.origins.iter().filter(|origin| crate_of(origin.module) == krate).peekable();
        let root = own.peek().is_some() && own.all(|origin| !origin.library);
        if krate == "stage_runtime" {
            return Some(self.uncopied(&[krate, name], false));
        }
        // A type's defining module may be private; a path that a quote wrote is not.
        if let Some(path) = self.written.get(&(krate.to_owned(), name.to_owned())).filter(|_| !root).cloned() {
            return Some(self.uncopied(&path.split("::").collect::<Vec<_>>(), false));
        }
        (root || insist || segments.len() == 2).then(|| self.uncopied(segments, root))
    }

    /// False if the type is known not to be `Copy`, though it has nothing to drop.
    pub fn may_be_copy(&self, ty: &Type<'_>) -> bool {
        match ty {
            Type::Ref { mutable, .. } => !mutable,
            Type::Slice(element, _) => self.may_be_copy(element),
            Type::Tuple(fields) => fields.iter().all(|field| self.may_be_copy(field)),
            Type::Path(path, arguments) => {
                let item = self.find(path, true).map(|(index, _)| index).or_else(|| self.find_local(path));
                let stateful = ["iter", "range", "cell", "atomic"].iter().any(|module| path.contains(module));
                item.is_none_or(|index| self.known[index].item.kind != ItemKind::Data { copy: false })
                    && !(is_std(path[0]) && stateful)
                    && arguments.iter().all(|argument| self.may_be_copy(argument))
            }
            Type::Unnameable => false,
            _ => true,
        }
    }
}

pub(super) fn is_std(krate: &str) -> bool {
    matches!(krate, "core" | "alloc" | "std")
}
