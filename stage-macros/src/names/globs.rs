//! Names that no item or import in scope spells out: those of globs, the prelude and other crates.

use super::namespace::{Decl, Import, Kind, Space, Visibility};
use super::{Meaning, Names, RUNTIME, dependency, in_std, is_primitive, prelude};
use crate::krate::this_crate;

/// Globs that have no known target are tried again, unless more than this many are open.
const MAX_OPEN: usize = 3;

/// A search through globs, which may form a cycle.
struct Trail {
    importers: Vec<usize>,
    /// Each module that has been searched, and through how many globs.
    visited: Vec<(usize, usize)>,
}

impl Names {
    /// What a glob takes its names from.
    pub(super) fn glob_target(&self, namespace: usize, glob: &Import) -> Meaning {
        let key = std::ptr::from_ref(glob).addr();
        let known = self.globs.borrow().get(&key).cloned();
        known.unwrap_or_else(|| {
            self.globs.borrow_mut().insert(key, Meaning::Unknown);
            let target = self.target(namespace, glob, Space::Type, 0);
            // An item may seem to be missing only because the search for it was already under way.
            match &target {
                Meaning::Path(path, decl) if decl.is_some() || path.starts_with("::") => {
                    self.globs.borrow_mut().insert(key, target.clone())
                }
                _ if self.globs.borrow().values().filter(|known| matches!(known, Meaning::Unknown)).count()
                    > MAX_OPEN =>
                {
                    None
                }
                _ => self.globs.borrow_mut().remove(&key),
            };
            target
        })
    }

    /// Searches a module for `what`, unless that search is already under way.
    pub(super) fn search<T: Default>(&self, module: usize, what: &str, search: impl FnOnce() -> T) -> T {
        if self.searching.borrow().iter().any(|(index, name)| *index == module && name == what) {
            return T::default();
        }
        self.searching.borrow_mut().push((module, what.to_owned()));
        let found = search();
        self.searching.borrow_mut().pop();
        found
    }

    /// Whether a glob in `importer` sees what has this visibility.
    pub(super) fn sees(&self, importer: usize, visibility: &Visibility) -> bool {
        visibility.reaches(&self.namespace(importer).path)
    }

    /// What a module gives to a chain of globs, which start in the namespaces of `trail`. Each must see it.
    fn exported(&self, trail: &mut Trail, module: usize, name: &str, space: Space, steps: u32) -> Option<Meaning> {
        let parts = || self.chain(self.module_of(module));
        let is_seen = |trail: &Trail, visibility: &Visibility| {
            trail.importers.iter().all(|&importer| self.sees(importer, visibility))
        };
        if let Some((meaning, visibility)) = parts().find_map(|index| self.named(index, name, space, None, steps)) {
            return is_seen(trail, &visibility).then_some(meaning);
        }
        let globs = parts().flat_map(|index| self.namespace(index).imports.iter().map(move |import| (index, import)));
        let globs: Vec<_> =
            globs.filter(|(_, import)| import.name == "*" && is_seen(trail, &import.visibility)).collect();
        trail.importers.push(module);
        let through = |(index, glob)| {
            Some(self.reexported(index, glob, name, self.follow(trail, index, glob, name, space, steps)?))
        };
        let found = globs.into_iter().find_map(through);
        trail.importers.pop();
        found
    }

    pub(super) fn through_glob(
        &self,
        namespace: usize,
        glob: &Import,
        name: &str,
        space: Space,
        steps: u32,
    ) -> Option<Meaning> {
        self.follow(&mut Trail { importers: vec![namespace], visited: Vec::new() }, namespace, glob, name, space, steps)
    }

    fn follow(
        &self,
        trail: &mut Trail,
        namespace: usize,
        glob: &Import,
        name: &str,
        space: Space,
        steps: u32,
    ) -> Option<Meaning> {
        let (path, decl) = match self.glob_target(namespace, glob) {
            Meaning::Path(path, decl) => (Some(path), decl),
            Meaning::Binder(_, decl) => (None, decl),
            _ => return None,
        };
        let known = match (&decl, path.as_deref()) {
            (Some(Decl { child: Some(child), .. }), _) => {
                let key = (*child, trail.importers.len());
                if trail.importers.contains(child) || trail.visited.contains(&key) {
                    return None;
                }
                trail.visited.push(key);
                return self.exported(trail, *child, name, space, steps + 1);
            }
            (Some(decl), _) => space != Space::Macro && decl.kind == Kind::Enum && decl.outline.member(name).is_some(),
            (None, Some("::stage_runtime" | "::stage_runtime::prelude")) => {
                return prelude::is_runtime_name(name, space)
                    .then(|| Meaning::Path(format!("{RUNTIME}::{name}"), None));
            }
            (None, Some("::stage_runtime::items")) => prelude::is_name_in_items(name, space),
            (None, Some(path)) if let Some(module) = in_std(path) => {
                name == "Result" && matches!(module, "io" | "fmt" | "thread")
            }
            // Another crate's source is read only where the glob would change the usual answer.
            (None, Some(path)) => {
                let facade = this_crate().runtime().is_none() && prelude::is_runtime_name(name, space);
                let found = (facade || prelude::is_standard(name, space))
                    .then(|| dependency::find(&format!("{path}::{name}"), space));
                match found.flatten() {
                    Some(found) if found.path.starts_with(RUNTIME) => return Some(Meaning::Path(found.path, None)),
                    found => found.is_some_and(|found| found.decl.is_some() || in_std(&found.path).is_some()),
                }
            }
            (None, None) => false,
        };
        known.then(|| path.map_or(Meaning::AsWritten, |path| Meaning::Path(format!("{path}::{name}"), decl)))
    }

    /// The globs in scope whose names are not known, each with whether it stands in a quote.
    pub(super) fn opaque_globs(&self, namespace: usize, importer: usize) -> Vec<(usize, String, bool)> {
        let mut found = Vec::new();
        for index in self.chain(namespace) {
            for glob in self
                .namespace(index)
                .imports
                .iter()
                .filter(|import| import.name == "*" && self.sees(importer, &import.visibility))
            {
                match self.glob_target(index, glob) {
                    Meaning::Path(_, Some(Decl { child: Some(child), .. })) => {
                        found.extend(self.search(child, "*", || self.opaque_globs(child, index)))
                    }
                    Meaning::Path(_, Some(Decl { kind: Kind::Enum, .. })) | Meaning::Binder(_, Some(_)) => {}
                    Meaning::Path(path, _) if path.starts_with("::stage_runtime") && !path.ends_with("tdpe") => {}
                    Meaning::Path(path, _) => found.push((index, path, glob.binder.is_some())),
                    _ => found.push((index, String::new(), glob.binder.is_some())),
                }
            }
        }
        found
    }

    /// The crate that every module knows by this name.
    pub(super) fn extern_crate(&self, name: &str) -> Option<Meaning> {
        let path = match name {
            _ if this_crate().runtime() == Some(name) || name == "stage_runtime" => RUNTIME.to_owned(),
            "std" | "core" | "alloc" | "proc_macro" => format!("::{name}"),
            _ if this_crate().depends_on(name) => format!("::{name}"),
            _ => {
                let root = self.surroundings.tree.namespaces.first().filter(|_| self.surroundings.tree.rooted)?;
                let declares = |import: &&Import| import.type_only && import.name == name && import.path.len() <= 2;
                match &root.imports.iter().find(declares)?.path[..] {
                    [colons, other] if colons.is_empty() && other != name => return self.extern_crate(other),
                    [colons, other] if colons.is_empty() => format!("::{other}"),
                    [this] if this == "crate" => return Some(self.module_meaning(self.module_of(0))),
                    _ => return None,
                }
            }
        };
        Some(Meaning::Path(path, None))
    }

    /// A name that no item or import in scope has.
    pub(super) fn fallback(
        &self,
        namespace: usize,
        name: &str,
        space: Space,
        has_rest: bool,
        importing: bool,
    ) -> Meaning {
        let dependencies = &this_crate().dependencies;
        if space == Space::Type
            && let Some(meaning) = self.extern_crate(name)
        {
            return meaning;
        }
        if space == Space::Type && is_primitive(name) {
            return Meaning::AsWritten;
        }
        let standard = if space == Space::Macro { prelude::macro_name(name) } else { prelude::name(name) };
        let mut globs = self.opaque_globs(namespace, namespace);
        let quoted = globs.iter().any(|&(_, _, quoted)| quoted);
        match standard {
            Some(path) if path.starts_with("::") => return Meaning::Path(path, None),
            Some(path) => return Meaning::Prelude(path),
            None if quoted || space == Space::Macro => return Meaning::AsWritten,
            None => {}
        }
        if !self.surroundings.is_known() && prelude::is_runtime_name(name, space) {
            return Meaning::Path(format!("{RUNTIME}::{name}"), None);
        }
        if !self.surroundings.is_known() && (name, space) == ("Marker", Space::Macro) {
            return Meaning::Path(format!("{RUNTIME}::items::{name}"), None);
        }
        // With no list of dependencies, a module that nothing declares is taken for a crate.
        if (has_rest || importing)
            && space == Space::Type
            && name.starts_with(char::is_lowercase)
            && (self.foreign || dependencies.is_empty())
        {
            return Meaning::Path(format!("::{name}"), None);
        }
        // A `prelude` of std holds only traits.
        globs.retain(|(_, path, _)| {
            !path.is_empty()
                && (in_std(path).is_none() || !path.ends_with("prelude") || name.starts_with(char::is_uppercase))
        });
        globs.sort_by(|a, b| a.1.cmp(&b.1));
        globs.dedup_by(|a, b| a.1 == b.1);
        match globs.len() {
            0 => Meaning::Unknown,
            _ => Meaning::Globs(globs.into_iter().map(|(_, path, _)| path).collect()),
        }
    }
}
