//! Names that no item or import in scope spells out: those of globs, the prelude and other crates.

use super::{Decl, Import, Kind, Meaning, Names, Space, Visibility, in_std, is_primitive, prelude};
use crate::source::this_crate;

impl Names {
    /// What a glob takes its names from.
    pub(super) fn glob_target(&self, namespace: usize, glob: &Import) -> Meaning {
        let key = std::ptr::from_ref(glob).addr();
        let known = self.globs.borrow().get(&key).cloned();
        known.unwrap_or_else(|| {
            self.globs.borrow_mut().insert(key, Meaning::Unknown);
            let target = self.target(namespace, glob, Space::Type, 0);
            self.globs.borrow_mut().insert(key, target.clone());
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

    /// Whether a glob in `importer` sees what `module` declares with this visibility.
    pub(super) fn sees(&self, importer: usize, module: usize, visibility: Visibility) -> bool {
        visibility != Visibility::Private || self.namespace(importer).module.starts_with(&self.namespace(module).module)
    }

    /// Whether a glob in `importer` may get `name` from `module`.
    fn exports(&self, importer: usize, module: usize, name: &str) -> bool {
        let namespace = self.namespace(module);
        let imports = |name: &str| {
            namespace
                .imports
                .iter()
                .filter(|import| import.name == name)
                .map(|import| import.visibility)
                .collect::<Vec<_>>()
        };
        let mut named = imports(name);
        named.extend(namespace.items.get(name).into_iter().flatten().map(|decl| decl.visibility));
        let candidates = if named.is_empty() { imports("*") } else { named };
        candidates.into_iter().any(|visibility| self.sees(importer, module, visibility))
    }

    pub(super) fn through_glob(
        &self,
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
                let member = |index| {
                    self.exports(namespace, index, name).then(|| self.member(index, name, space, None, steps + 1))?
                };
                return self.search(*child, name, || self.chain(*child).find_map(member));
            }
            (Some(decl), _) => decl.kind == Kind::Enum && decl.members.iter().any(|variant| variant == name),
            (None, Some("::stage_runtime" | "::stage_runtime::prelude")) => {
                return prelude::is_runtime_name(name).then(|| Meaning::Path(format!("::stage_runtime::{name}"), None));
            }
            (None, Some(path)) => name == "Result" && matches!(in_std(path), Some("io" | "fmt" | "thread")),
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
                .filter(|import| import.name == "*" && self.sees(importer, index, import.visibility))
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
        let is_crate = matches!(name, "std" | "core" | "alloc" | "stage_runtime")
            || dependencies.iter().any(|known| known == name);
        if space == Space::Type && is_crate {
            return Meaning::Path(format!("::{name}"), None);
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
        if !self.surroundings.is_known() && prelude::is_runtime_name(name) {
            return Meaning::Path(format!("::stage_runtime::{name}"), None);
        }
        if (has_rest || importing)
            && space == Space::Type
            && name.starts_with(char::is_lowercase)
            && (globs.is_empty() || dependencies.is_empty())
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
