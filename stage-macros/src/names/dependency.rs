//! What the source of another crate says of its items.
//!
//! Cargo leaves a list of each crate's source files beside its library. Without that list, nothing
//! is known, and every caller has an answer that is safe then.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::cfg::Options;
use super::namespace::{Decl, Kind, Segments, Space, Visibility};
use super::tree::Tree;
use super::{Meaning, Names, RUNTIME, Surroundings, in_std, prelude};
use crate::krate::{crate_in, this_crate};

/// How many crates a chain of re-exports may pass through.
const MAX_CRATES: u32 = 8;

struct Dependency {
    /// The name that it has in the names of types, whatever this crate calls it.
    name: String,
    tree: RefCell<Rc<Tree>>,
    types: std::cell::OnceCell<Rc<BTreeMap<String, String>>>,
}

/// Where an item is defined, and its declaration unless that is out of sight.
pub(crate) struct Found {
    pub path: String,
    pub decl: Option<Decl>,
}

/// The library of a crate. One that only another dependency has is looked for where rustc looks.
fn library(name: &str) -> Option<PathBuf> {
    let direct = this_crate().dependencies.iter().filter_map(|(known, file)| Some((known, file.as_ref()?)));
    let direct = direct
        .clone()
        .find(|(known, _)| *known == name)
        .or(direct.clone().find(|(_, file)| crate_in(file) == Some(name)));
    direct.map(|(_, file)| file.clone()).or_else(|| {
        let folders = this_crate()
            .values("-L")
            .into_iter()
            .filter_map(|value| std::fs::read_dir(value.strip_prefix("dependency=")?).ok());
        let files = folders.flatten().flatten().filter(|entry| crate_in(&entry.path()) == Some(name));
        files
            .max_by_key(|entry| entry.metadata().and_then(|metadata| metadata.modified()).ok())
            .map(|entry| entry.path())
    })
}

/// The features that cargo built a library with.
fn features(library: &Path, name: &str, hash: &str) -> Option<Vec<String>> {
    let mut records = std::fs::read_dir(library.parent()?.with_file_name(".fingerprint")).ok()?.flatten();
    let folder = records.find(|entry| entry.file_name().to_string_lossy().ends_with(hash))?;
    let record = std::fs::read_to_string(folder.path().join(format!("lib-{name}.json"))).ok()?;
    let list = record.split_once("\"features\":\"[")?.1.split_once(']')?.0;
    Some(list.split(',').map(|feature| feature.trim_matches([' ', '\\', '"']).to_owned()).collect())
}

impl Dependency {
    fn read(name: &str) -> Option<Dependency> {
        let library = library(name)?;
        let (stem, name) = (library.file_stem()?.to_str()?.strip_prefix("lib")?, crate_in(&library)?);
        let list = std::fs::read_to_string(library.with_file_name(format!("{stem}.d"))).ok()?.replace("\\ ", "\0");
        let root = list.lines().next()?.split_once(": ")?.1.split(' ').next()?.replace('\0', " ");
        let tree =
            Tree::read(Path::new(&root), true, Options::Dependency(features(&library, name, &stem[name.len()..])));
        (!tree.files.is_empty()).then(|| Dependency {
            name: name.to_owned(),
            tree: RefCell::new(Rc::new(tree)),
            types: Default::default(),
        })
    }

    fn named(name: &str) -> Option<Rc<Dependency>> {
        thread_local!(static READ: RefCell<HashMap<String, Option<Rc<Dependency>>>> = RefCell::default());
        READ.with_borrow_mut(|read| {
            read.entry(name.to_owned()).or_insert_with(|| Dependency::read(name).map(Rc::new)).clone()
        })
    }

    /// Answers a question, reading modules as it turns out to need them.
    fn ask<T>(&self, question: impl Fn(&Names) -> T) -> T {
        loop {
            let mut names =
                Names { foreign: true, ..Names::new(Surroundings::of_dependency(self.tree.borrow().clone())) };
            names.own[0].extends = false;
            let (answer, missed) = (question(&names), names.missed.take());
            drop(names);
            match Rc::get_mut(&mut self.tree.borrow_mut()) {
                Some(tree) if !missed.is_empty() => missed.into_iter().for_each(|module| tree.read_module(module)),
                _ => return answer,
            }
        }
    }

    /// What `path` means in one of its namespaces, followed into other crates.
    fn resolve(&self, namespace: usize, path: &[String], space: Space, crates: u32) -> Option<Found> {
        match self.ask(|names| names.resolve(namespace, path, space)) {
            Meaning::Path(path, None) if path.starts_with("::") => {
                find_within(&path, space, crates + 1).or(Some(Found { path, decl: None }))
            }
            Meaning::Path(path, decl) => Some(Found {
                path: format!("::{}::{}", self.name, path.split_once("::").map_or("", |(_, rest)| rest)),
                decl,
            }),
            Meaning::Prelude(path) => Some(Found { path: format!("::{path}"), decl: None }),
            _ => None,
        }
    }
}

/// The crate that `::krate::rest` starts in, and `crate::rest`.
fn split(path: &str) -> Option<(Rc<Dependency>, Segments)> {
    let mut segments: Segments =
        path.strip_prefix("::")?.split("::").filter(|segment| !segment.is_empty()).map(str::to_owned).collect();
    let name = std::mem::replace(segments.first_mut()?, "crate".into());
    (in_std(&format!("::{name}::")).is_none() && !path.starts_with(RUNTIME))
        .then(|| Some((Dependency::named(&name)?, segments)))?
}

/// The item at a path into another crate. `None` if the crate's source is not at hand.
pub(crate) fn find(path: &str, space: Space) -> Option<Found> {
    find_within(path, space, 0)
}

fn find_within(path: &str, space: Space, crates: u32) -> Option<Found> {
    let (dependency, segments) = split(path).filter(|_| crates < MAX_CRATES)?;
    let found = dependency.resolve(0, &segments, space, crates)?;
    if found.decl.is_some() || in_std(&found.path).is_some() || found.path.starts_with(RUNTIME) {
        return Some(found);
    }
    // The module may have it from a glob of a third crate.
    let (name, module) = segments.split_last()?;
    let globs = dependency.ask(|names| foreign_globs(names, module));
    let through =
        |glob: &String| find_within(&format!("{glob}::{name}"), space, crates + 1).filter(|found| found.decl.is_some());
    Some(globs.iter().find_map(through).unwrap_or(found))
}

/// The globs of other crates that a module exports.
fn foreign_globs(names: &Names, module: &[String]) -> Vec<String> {
    let Meaning::Path(_, Some(Decl { child: Some(child), .. })) = names.resolve(0, module, Space::Type) else {
        return Vec::new();
    };
    names
        .opaque_globs(child, names.root)
        .into_iter()
        .map(|(_, path, _)| path)
        .filter(|path| path.starts_with("::"))
        .collect()
}

/// Whether another crate's item is known to be in other namespaces only.
pub(super) fn lacks(path: &str, space: Space) -> bool {
    let has = |space| find(path, space).is_some_and(|found| found.decl.is_some());
    !has(space) && [Space::Type, Space::Value, Space::Macro].into_iter().any(has)
}

/// The runtime's own path for an item that a crate re-exports from it.
pub(super) fn in_runtime(path: &str, space: Space) -> Option<String> {
    let name = path
        .rsplit("::")
        .next()
        .filter(|name| this_crate().runtime().is_none() && prelude::is_runtime_name(name, space))?;
    find(path, space).filter(|found| found.path.starts_with(RUNTIME)).map(|_| format!("{RUNTIME}::{name}"))
}

/// The supertraits of the trait that [`find`] gave.
pub(super) fn supertraits(path: &str) -> Vec<Found> {
    let (Some(Found { decl: Some(decl), .. }), Some((dependency, _))) = (find(path, Space::Type), split(path)) else {
        return Vec::new();
    };
    decl.outline.related.iter().filter_map(|bound| dependency.resolve(decl.place, bound, Space::Type, 0)).collect()
}

/// The names that a module of another crate exports. `None` if its source is not at hand.
pub(super) fn exports(module: &str) -> Option<BTreeSet<String>> {
    exports_within(module, 0)
}

fn exports_within(module: &str, crates: u32) -> Option<BTreeSet<String>> {
    fn collect(names: &Names, module: usize, found: &mut BTreeSet<String>) {
        let namespace = names.namespace(module);
        let public = |visibility: &Visibility| *visibility == Visibility::Public;
        found.extend(
            namespace
                .items
                .iter()
                .filter(|(_, decls)| decls.iter().any(|decl| public(&decl.visibility)))
                .map(|(name, _)| name.clone()),
        );
        for import in namespace.imports.iter().filter(|import| public(&import.visibility)) {
            match import.name.as_str() {
                "*" if let Meaning::Path(_, Some(Decl { child: Some(child), .. })) =
                    names.glob_target(module, import) =>
                {
                    names.search(child, "*", || collect(names, child, found));
                }
                "*" => {}
                // `pub use Trait as _;` has no name to reach it by, so its path stands for it.
                "_" => found.extend(if let Meaning::Path(path, _) = names.target(module, import, Space::Type, 0) {
                    Some(path)
                } else {
                    None
                }),
                name => found.extend([name.to_owned()]),
            }
        }
    }
    let target = find_within(module, Space::Type, crates)?;
    let ((dependency, segments), child) = (split(&target.path)?, target.decl?.child?);
    let mut found = dependency.ask(|names| {
        let mut found = BTreeSet::new();
        collect(names, child, &mut found);
        found
    });
    found = found
        .into_iter()
        .map(|name| name.strip_prefix("self::").map_or(name.clone(), |rest| format!("::{}::{rest}", dependency.name)))
        .collect();
    for glob in dependency.ask(|names| foreign_globs(names, &segments)) {
        found.extend(exports_within(&glob, crates + 1).unwrap_or_default());
    }
    Some(found)
}

/// The shortest public path of each type and trait that a dependency exports, by the path that
/// defines it. Neither has a leading `::`.
pub(crate) fn public_types(name: &str) -> Rc<BTreeMap<String, String>> {
    let Some((dependency, _)) = split(&format!("::{name}")) else { return Rc::default() };
    let list = || {
        let (mut types, mut modules, mut seen) =
            (BTreeMap::new(), VecDeque::from([format!("::{name}")]), BTreeSet::new());
        while let Some(module) = modules.pop_front() {
            for item in exports(&module).unwrap_or_default().iter().filter(|item| !item.starts_with(['_', ':'])) {
                let public = format!("{module}::{item}");
                let Some(Found { path, decl: Some(decl) }) = find(&public, Space::Type) else { continue };
                match decl.kind {
                    Kind::Module if seen.insert(path.clone()) => modules.push_back(public),
                    Kind::Struct | Kind::Enum | Kind::Trait => {
                        types.entry(path[2..].to_owned()).or_insert(public[2..].to_owned());
                    }
                    _ => {}
                }
            }
        }
        Rc::new(types)
    };
    dependency.types.get_or_init(list).clone()
}
