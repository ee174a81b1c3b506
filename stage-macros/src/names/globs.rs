//! Names that no item or import in scope spells out: those of globs, the prelude and other crates.

use super::{Decl, Import, Kind, MAX_STEPS, Meaning, Names, Space, in_std, is_primitive, prelude};
use crate::source::this_crate;

impl Names {
    pub(super) fn through_glob(
        &self,
        namespace: usize,
        glob: &Import,
        name: &str,
        space: Space,
        steps: u32,
    ) -> Option<Meaning> {
        let (path, decl) = match self.target(namespace, glob, Space::Type, steps + 1) {
            Meaning::Path(path, decl) => (Some(path), decl),
            Meaning::Binder(_, decl) => (None, decl),
            _ => return None,
        };
        let known = match (&decl, path.as_deref()) {
            (Some(Decl { child: Some(child), .. }), _) => {
                return self.chain(*child).find_map(|index| self.member(index, name, space, Some(glob), steps + 3));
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
    pub(super) fn opaque_globs(&self, namespace: usize, steps: u32) -> Vec<(usize, String, bool)> {
        let mut found = Vec::new();
        for index in self.chain(namespace).filter(|_| steps < MAX_STEPS) {
            for glob in self.namespace(index).imports.iter().filter(|import| import.name == "*") {
                match self.target(index, glob, Space::Type, MAX_STEPS - 4) {
                    Meaning::Path(_, Some(Decl { child: Some(child), .. })) => {
                        found.extend(self.opaque_globs(child, steps + 4))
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
        steps: u32,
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
        let mut globs = if steps < MAX_STEPS - 4 { self.opaque_globs(namespace, 0) } else { Vec::new() };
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
