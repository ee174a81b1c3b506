//! The traits in scope, and the members that each has.
//!
//! A macro cannot ask which trait a call resolves to. So the output has, around each call, those
//! traits of the generator's scope that have a member of that name.

use std::rc::Rc;

use super::dependency::{self, Found};
use super::namespace::{Decl, Home, Id, Import, Kind, Outline, Space};
use super::prelude::{StdTrait, std_traits};
use super::{Meaning, Names, RUNTIME, in_std, is_std_method};

#[derive(Clone)]
pub(crate) struct Trait {
    /// What the output imports. It is a glob for a trait that has no other public name, and is empty
    /// for one that a quote defines.
    pub path: String,
    /// The same for every path to the trait.
    pub key: String,
    pub outline: Rc<Outline>,
    pub provenance: Provenance,
    /// The block of this invocation whose text brings it into scope, if one does.
    pub block: Option<Id>,
    /// The name that it is in scope under.
    name: String,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Provenance {
    Std,
    /// This crate, in the namespace with this index.
    Crate(usize, Home),
    Foreign,
    /// An import that may be a trait of any members: its name, and whether the invocation holds it.
    Unread(String, bool),
}

impl Trait {
    fn new(path: String, key: String, outline: Rc<Outline>, provenance: Provenance) -> Trait {
        let name = path.rsplit("::").next().unwrap_or_default().to_owned();
        Trait { path, key, outline, provenance, block: None, name }
    }

    fn of_std(known: &StdTrait, root: &str) -> Trait {
        Trait::new(
            format!("{root}{}", known.path),
            format!("::std::{}", known.path),
            known.outline.clone(),
            Provenance::Std,
        )
    }

    /// The trait that another crate defines, which the output reaches by `path`.
    fn of_found(found: Found, path: Option<String>) -> Option<Trait> {
        if let Some(rest) = in_std(&found.path) {
            let root = &found.path[..found.path.len() - rest.len()];
            return std_traits()
                .iter()
                .find(|known| known.paths().any(|path| path == rest))
                .map(|known| Trait::of_std(known, root));
        }
        let public = || {
            let mut crates = crate::krate::this_crate().dependencies.iter();
            let listed = crates.find_map(|(name, _)| dependency::public_types(name).get(&found.path[2..]).cloned());
            listed.map_or(found.path.clone(), |path| format!("::{path}"))
        };
        let decl = found.decl.as_ref().filter(|decl| decl.kind == Kind::Trait)?;
        Some(Trait::new(path.unwrap_or_else(public), found.path.clone(), decl.outline.clone(), Provenance::Foreign))
    }

    /// The trait of a bound, whose members are not known.
    pub fn unread(path: String) -> Trait {
        Trait::new(path.clone(), path, Rc::default(), Provenance::Unread(String::new(), true))
    }

    /// Whether it may have `member`.
    pub fn has(&self, member: &str) -> bool {
        let copied = matches!(self.provenance, Provenance::Crate(_, Home::Own(_) | Home::Block));
        self.outline.member(member).is_some()
            || matches!(self.provenance, Provenance::Unread(..))
            || (self.outline.open && (copied || !is_std_method(member)))
    }

    /// The traits that need no import.
    pub fn of_prelude() -> Vec<Trait> {
        let root = |known: &StdTrait| {
            if matches!(known.path, "string::ToString" | "borrow::ToOwned") { "::std::" } else { "::core::" }
        };
        std_traits()
            .iter()
            .filter(|known| known.is_in_prelude())
            .map(|known| Trait::of_std(known, root(known)))
            .collect()
    }
}

impl Names {
    /// The trait that a path means, if it is known to mean one.
    pub fn as_trait(&self, meaning: Meaning) -> Option<Trait> {
        match meaning {
            Meaning::Prelude(path) => Trait::of_found(Found { path: format!("::{path}"), decl: None }, None),
            Meaning::Path(path, Some(decl)) if decl.kind == Kind::Trait => {
                Some(Trait::new(path.clone(), path, decl.outline, Provenance::Crate(decl.place, decl.home)))
            }
            Meaning::Binder(id, Some(decl)) if decl.kind == Kind::Trait => Some(Trait::new(
                String::new(),
                format!("self::{{#{id}}}"),
                decl.outline,
                Provenance::Crate(decl.place, decl.home),
            )),
            Meaning::Path(path, None) if in_std(&path).is_some() => Trait::of_found(Found { path, decl: None }, None),
            Meaning::Path(path, None) => Trait::of_found(dependency::find(&path, Space::Type)?, Some(path)),
            _ => None,
        }
    }

    /// The trait that a bound names, which may come from a glob.
    pub fn bound(&self, namespace: usize, path: &[String]) -> Option<Trait> {
        match self.resolve(namespace, path, Space::Type) {
            Meaning::Globs(globs) => {
                globs.iter().find_map(|glob| self.as_trait(Meaning::Path(format!("{glob}::{}", path.join("::")), None)))
            }
            meaning => self.as_trait(meaning),
        }
    }

    /// Every trait that `known` implies, without itself.
    pub fn supertraits(&self, known: &Trait) -> Vec<Trait> {
        let (mut all, mut index) = (vec![known.clone()], 0);
        while let Some(next) = all.get(index) {
            let namespace = if let Provenance::Crate(place, _) = next.provenance { place } else { self.root };
            let direct: Vec<Trait> = match next.provenance {
                Provenance::Foreign => dependency::supertraits(&next.key)
                    .into_iter()
                    .filter_map(|found| Trait::of_found(found, None))
                    .collect(),
                _ => next.outline.related.iter().filter_map(|path| self.bound(namespace, path)).collect(),
            };
            for found in direct {
                if all.iter().all(|seen| seen.key != found.key) {
                    all.push(found);
                }
            }
            index += 1;
        }
        all.split_off(1)
    }

    /// The traits in scope in `namespace`, but for the prelude's.
    pub fn traits(&self, namespace: usize) -> Rc<[Trait]> {
        if let Some(known) = self.traits.borrow().get(&namespace) {
            return known.clone();
        }
        let (prelude, mut traits) = (Trait::of_prelude(), Vec::<Trait>::new());
        for index in self.chain(namespace) {
            for found in self.traits_of(index, namespace, index >= self.root) {
                if !traits.iter().chain(&prelude).any(|known| known.key == found.key) {
                    traits.push(found);
                }
            }
        }
        self.traits.borrow_mut().entry(namespace).insert_entry(traits.into()).get().clone()
    }

    /// The traits that one namespace declares or imports, of those that `importer` sees. `own`: the
    /// invocation's text brings them in.
    fn traits_of(&self, index: usize, importer: usize, own: bool) -> Vec<Trait> {
        let scope = self.namespace(index);
        let is_trait = |decl: &Decl| decl.kind == Kind::Trait && self.sees(importer, &decl.visibility);
        let mut declared: Vec<(&String, &Decl)> = scope
            .items
            .iter()
            .filter_map(|(name, decls)| Some((name, decls.iter().find(|decl| is_trait(decl))?)))
            .collect();
        declared.sort_by_key(|(name, _)| *name);
        let of_decl = |(name, decl): (&String, &Decl)| match decl.home {
            Home::Unreachable => {
                self.as_trait(Meaning::Path(format!("{}::{{#}}::{name}", self.path_of(index)), Some(decl.clone())))
            }
            _ => self.as_trait(self.defined(name, decl)),
        };
        let written = |known| Trait { block: scope.block.filter(|_| own), ..known };
        let mut traits: Vec<Trait> = declared.into_iter().filter_map(of_decl).map(written).collect();
        for import in scope.imports.iter().filter(|import| self.sees(importer, &import.visibility)) {
            match import.name.as_str() {
                "*" => {
                    // A name of the importer's own hides the glob's, and the trait with it.
                    let whole = if scope.parent.is_none() { self.module_of(index) } else { index };
                    let parts = || self.chain(whole).take(1 + usize::from(self.namespace(whole).extends));
                    let is_shown = |known: &Trait| {
                        known.name == "_"
                            || parts().all(|part| self.named(part, &known.name, Space::Type, None, 0).is_none())
                    };
                    let (found, is_dissolved) = (
                        self.glob_traits(index, import, importer, own),
                        self.glob_target(index, import).is_dissolved(),
                    );
                    traits.extend(
                        found
                            .into_iter()
                            .filter(is_shown)
                            .map(|known| if is_dissolved { known } else { written(known) }),
                    );
                }
                name if name == "_" || name.starts_with(char::is_uppercase) => traits.extend(
                    self.imported_trait(index, import, own)
                        .map(|known| written(Trait { name: name.to_owned(), ..known })),
                ),
                _ => {}
            }
        }
        traits
    }

    fn imported_trait(&self, index: usize, import: &Import, own: bool) -> Option<Trait> {
        let meaning = self.imported(index, import, Space::Type, 0)?;
        let shown = match self.reexported(index, import, &import.name, meaning.clone()) {
            Meaning::Path(path, _) => path,
            _ => String::new(),
        };
        let unread = matches!(&meaning, Meaning::Path(path, None) if in_std(path).is_none() && !path.starts_with(RUNTIME)
            && !crate::krate::this_crate().is_for_tokens(path.split("::").nth(1).filter(|_| path.starts_with("::")).unwrap_or_default())
            && (import.name == "_" || import.name.contains(char::is_lowercase) || !import.name.contains('_'))
            && dependency::find(path, Space::Type).is_none_or(|found| found.decl.is_none() && in_std(&found.path).is_none()));
        match self.as_trait(meaning) {
            Some(known) if known.provenance == Provenance::Std => Some(known),
            Some(known) => Some(Trait { path: shown, ..known }),
            None => unread
                .then(|| Trait::new(shown.clone(), shown, Rc::default(), Provenance::Unread(import.name.clone(), own))),
        }
    }

    fn glob_traits(&self, namespace: usize, glob: &Import, importer: usize, own: bool) -> Vec<Trait> {
        let Meaning::Path(path, decl) = self.glob_target(namespace, glob) else { return Vec::new() };
        match (decl, in_std(&path)) {
            (Some(Decl { child: Some(child), .. }), _) => {
                // What passes through two globs must be seen from both, so the one further out counts.
                let shared = |index: usize| {
                    self.namespace(index)
                        .path
                        .iter()
                        .zip(&self.namespace(child).path)
                        .take_while(|(a, b)| a == b)
                        .count()
                };
                let importer = if shared(importer) < shared(namespace) { importer } else { namespace };
                let all = || {
                    self.chain(self.module_of(child))
                        .flat_map(|index| self.traits_of(index, importer, false))
                        .collect::<Vec<_>>()
                };
                self.search(child, "", all)
            }
            (None, Some(module)) => {
                let inside = |known: &&StdTrait| {
                    known.paths().any(|path| path.rsplit_once("::").is_some_and(|(parent, _)| parent == module))
                };
                std_traits()
                    .iter()
                    .filter(inside)
                    .map(|known| Trait::of_std(known, &path[..path.len() - module.len()]))
                    .collect()
            }
            (None, None) if path.starts_with(RUNTIME) => Vec::new(),
            (None, None) if let Some(names) = dependency::exports(&path) => {
                let of_name = |name: &String| match name.starts_with("::") {
                    true => {
                        Some(Trait { path: format!("{path}::*"), ..self.as_trait(Meaning::Path(name.clone(), None))? })
                    }
                    false => self.as_trait(Meaning::Path(format!("{path}::{name}"), None)),
                };
                names.iter().filter(|name| !name.starts_with(char::is_lowercase)).filter_map(of_name).collect()
            }
            (None, None) if path.ends_with("::prelude") => {
                vec![Trait::new(
                    format!("{path}::*"),
                    format!("{path}::*"),
                    Rc::default(),
                    Provenance::Unread("*".into(), own),
                )]
            }
            _ => Vec::new(),
        }
    }
}
