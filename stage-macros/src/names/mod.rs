//! What the name of an item means, as a path that the output can use.
//!
//! Every answer is worked out from text. Nothing here knows of quotes or of checked code.

mod belief;
pub(crate) mod cfg;
mod declare;
pub(crate) mod dependency;
mod globs;
mod impls;
mod lex;
mod namespace;
mod outline;
mod prelude;
mod scan;
mod surroundings;
mod traits;
mod tree;

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

pub(crate) use belief::{Answer, Belief};
pub(crate) use declare::{item_front, item_name, restriction, split_declarations, use_leaves};
pub(crate) use namespace::{Concrete, Decl, Home, Id, Kind, Receiver, Segments, Space};
use namespace::{Import, Macro, Macros, Namespace, Visibility};
pub(crate) use prelude::{in_std, is_primitive, is_runtime_method, is_std_method, std_method};
pub(crate) use surroundings::{Surroundings, has_prelude, is_forbidden};
pub(crate) use traits::{Provenance, Trait};

use crate::krate::this_crate;

/// The path of the runtime, whatever the crate calls it.
pub(crate) const RUNTIME: &str = "::stage_runtime";

/// What a path means.
#[derive(Clone)]
pub(crate) enum Meaning {
    /// `::krate::…`, `crate::…`, `self::…` or `super::…`, and the last item on the way that is known.
    Path(String, Option<Decl>),
    /// Its first segment is a name of the standard prelude, with this path.
    Prelude(String),
    /// Its first segment is bound in a quote.
    Binder(Id, Option<Decl>),
    /// A name that may come from any of these modules.
    Globs(Vec<String>),
    AsWritten,
    Unknown,
    /// It cannot be told, or no path reaches it.
    Unreachable,
}

impl Meaning {
    /// Whether it is a module that the output need not have, since each name in it is written by its own path.
    pub fn is_dissolved(&self) -> bool {
        matches!(self, Meaning::Path(_, Some(Decl { child: Some(_), home, .. })) if !matches!(home, Home::Own(Some(1..))))
    }
}

/// Imports may form a cycle, which rustc reports.
const MAX_STEPS: u32 = 32;

pub(crate) struct Names {
    pub surroundings: Surroundings,
    own: Vec<Namespace>,
    /// The invocation's module, from the first file's.
    here: Segments,
    /// The namespace of the invocation's own items.
    pub root: usize,
    /// The macros in textual scope at the point that is being checked.
    pub macros: Macros,
    /// Whether the names are another crate's, so that answers are where items are defined.
    foreign: bool,
    /// The modules of another crate that a question needed, but that have not been read.
    missed: RefCell<Vec<usize>>,
    /// What each glob refers to, by its address. One that is being worked out is `Unknown`.
    globs: RefCell<HashMap<usize, Meaning>>,
    /// The modules that are being searched through globs, which may form a cycle.
    searching: RefCell<Vec<(usize, String)>>,
    traits: RefCell<HashMap<usize, Rc<[Trait]>>>,
    fragile: OnceCell<HashSet<String>>,
}

impl Names {
    pub fn new(surroundings: Surroundings) -> Names {
        let file = &surroundings.tree.namespaces;
        let here = surroundings.namespace.map_or_else(Vec::new, |index| file[index].path.clone());
        let mut root = Namespace { parent: surroundings.namespace, ..Namespace::module(here.clone(), None) };
        root.extends = !surroundings.in_function();
        if surroundings.in_function() {
            root.path.push("{#0}".into());
            root.block = Some(0);
        }
        let (missed, globs, searching, traits, fragile) = Default::default();
        let (own, macros) = (vec![root], surroundings.macros.clone());
        Names {
            root: file.len(),
            own,
            here,
            macros,
            foreign: false,
            surroundings,
            missed,
            globs,
            searching,
            traits,
            fragile,
        }
    }

    pub fn namespace(&self, index: usize) -> &Namespace {
        let tree = &self.surroundings.tree;
        if self.foreign && tree.unread.contains_key(&index) {
            self.missed.borrow_mut().push(index);
        }
        if index < self.root { &tree.namespaces[index] } else { &self.own[index - self.root] }
    }

    /// `index` and the namespaces that it sees, innermost first.
    fn chain(&self, index: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(Some(index), |&index| self.namespace(index).parent)
    }

    /// The module that `self` means in a namespace.
    pub fn module_of(&self, index: usize) -> usize {
        let module = self.chain(index).last().unwrap_or(index);
        let root = self.namespace(self.root);
        if root.extends && root.parent == Some(module) { self.root } else { module }
    }

    /// The path of a namespace from the invocation's module.
    pub fn path_of(&self, index: usize) -> String {
        self.relative(&self.namespace(index).path)
    }

    /// The path of the module that sees what is `pub(restriction)` in a namespace.
    pub fn scope_of(&self, index: usize, restriction: &[String]) -> String {
        match (restriction.first(), Visibility::restricted(&self.namespace(index).path, restriction)) {
            (Some(first), _) if first == "crate" => restriction.join("::"),
            (Some(first), _) if first == "super" && !self.surroundings.tree.rooted => {
                format!("{}::{}", self.path_of(index), restriction.join("::"))
            }
            (_, Visibility::In(scope)) => self.relative(&scope),
            (_, Visibility::Public) => "crate".into(),
        }
    }

    fn relative(&self, path: &[String]) -> String {
        let shared = self.here.iter().zip(path).take_while(|(a, b)| a == b).count();
        let mut segments = vec!["super"; self.here.len() - shared];
        if segments.is_empty() {
            segments.push("self");
        }
        segments.extend(path[shared..].iter().map(String::as_str));
        segments.join("::")
    }

    /// What `path` means in `namespace`.
    pub fn resolve(&self, namespace: usize, path: &[String], space: Space) -> Meaning {
        self.resolve_from(namespace, path, space, None, 0)
    }

    /// `import`: the one whose path this is.
    fn resolve_from(
        &self,
        namespace: usize,
        path: &[String],
        space: Space,
        import: Option<&Import>,
        steps: u32,
    ) -> Meaning {
        let Some((first, rest)) = path.split_first().filter(|_| steps < MAX_STEPS) else { return Meaning::Unknown };
        let head_space = if rest.is_empty() { space } else { Space::Type };
        let macros = import.map_or(&self.macros, |import| &import.macros);
        let head = match first.as_str() {
            _ if head_space == Space::Macro
                && let Some(known) = Macro::find(macros, first) =>
            {
                self.defined(&known.key, &known.decl)
            }
            "crate" if self.surroundings.tree.rooted => self.module_meaning(self.module_of(0)),
            "" if let Some(head) = rest.first().and_then(|name| self.extern_crate(name)) => {
                return self.descend(head, &rest[1..], space, steps);
            }
            "" | "crate" => return Meaning::Path(path.join("::"), None),
            "self" => self.module_meaning(self.module_of(namespace)),
            "super" => self
                .parent_module(self.module_of(namespace))
                .map_or_else(|| self.above_file(namespace), |index| self.module_meaning(index)),
            _ => match self.chain(namespace).find_map(|index| self.member(index, first, head_space, import, steps)) {
                // After `use std::f64;`, `f64::from` is still the type's.
                Some(Meaning::Path(found, _))
                    if is_primitive(first)
                        && in_std(&found).is_some()
                        && !rest.first().is_some_and(|next| is_module_member(next)) =>
                {
                    Meaning::AsWritten
                }
                Some(meaning) => meaning,
                None => self.fallback(namespace, first, head_space, !rest.is_empty(), import.is_some()),
            },
        };
        self.descend(head, rest, space, steps)
    }

    fn module_meaning(&self, index: usize) -> Meaning {
        let decl = Decl::new(Kind::Module, Home::Outside, index, Visibility::Public);
        Meaning::Path(self.path_of(index), Some(Decl { child: Some(index), ..decl }))
    }

    fn parent_module(&self, module: usize) -> Option<usize> {
        let outer = self.chain(module).find_map(|index| self.namespace(index).outer)?;
        Some(self.module_of(outer))
    }

    fn above_file(&self, namespace: usize) -> Meaning {
        Meaning::Path(format!("{}::super", self.path_of(self.module_of(namespace))), None)
    }

    fn descend(&self, mut meaning: Meaning, rest: &[String], space: Space, steps: u32) -> Meaning {
        for (index, segment) in rest.iter().enumerate() {
            let Meaning::Path(path, decl) = meaning else { return meaning };
            let space = if index + 1 == rest.len() { space } else { Space::Type };
            let inner = match decl.as_ref().and_then(|decl| decl.child) {
                Some(child) if segment == "super" => {
                    Some(self.resolve_from(child, &rest[index..=index], space, None, steps + 1))
                }
                Some(child) => self
                    .chain(self.module_of(child))
                    .find_map(|index| self.member(index, segment, space, None, steps + 1)),
                None => None,
            };
            meaning = match inner {
                Some(Meaning::Prelude(path)) => Meaning::Path(format!("::{path}"), None),
                Some(inner) => inner,
                None => Meaning::Path(format!("{path}::{segment}"), decl.filter(|decl| decl.kind != Kind::Module)),
            };
        }
        meaning
    }

    /// The meaning of a declaration, which its namespace knows by `key`.
    fn defined(&self, key: &str, decl: &Decl) -> Meaning {
        let path = match decl.home {
            Home::Quoted(id) => return Meaning::Binder(id, Some(decl.clone())),
            Home::Verbatim => return Meaning::AsWritten,
            Home::Unreachable => return Meaning::Unreachable,
            Home::Outside if decl.kind == Kind::Macro => format!("crate::{}", key.split('#').next().unwrap_or(key)),
            _ => format!("{}::{key}", self.path_of(decl.place)),
        };
        Meaning::Path(path, Some(decl.clone()))
    }

    fn item(&self, index: usize, name: &str, space: Space) -> Option<Meaning> {
        let namespace = self.namespace(index);
        if space == Space::Macro {
            let is_root = namespace.path.is_empty() || !self.surroundings.tree.rooted;
            let known = namespace.exported.iter().find(|known| known.name == name).filter(|_| is_root)?;
            return Some(self.defined(&known.key, &known.decl));
        }
        Some(self.defined(name, namespace.items.get(name)?.iter().rfind(|decl| decl.is_in(space))?))
    }

    /// `meaning`, which `import` gives to `name`. A `pub use` may be the only public way to an item,
    /// so the output goes through it, unless the item is std's or is copied.
    fn reexported(&self, index: usize, import: &Import, name: &str, meaning: Meaning) -> Meaning {
        let public = import.visibility == Visibility::Public && name != "_" && self.namespace(index).parent.is_none();
        match meaning {
            Meaning::Path(path, decl) if public && !self.foreign && self.namespace(index).block.is_none() => {
                let direct = match &decl {
                    Some(decl) if matches!(decl.kind, Kind::Macro | Kind::Module) => true,
                    // A library's users know a type that it keeps in a private module only as the library's.
                    Some(decl) if decl.home == Home::Block && this_crate().is_library() => {
                        self.can_write(self.root, path.rsplit_once("::").map_or(&path, |(module, _)| module))
                    }
                    Some(decl) => decl.home != Home::Outside,
                    None => {
                        in_std(&path).is_some()
                            || path.starts_with(RUNTIME)
                            || (path.starts_with("::") && !this_crate().is_library())
                    }
                };
                Meaning::Path(if direct { path } else { format!("{}::{name}", self.path_of(index)) }, decl)
            }
            other => other,
        }
    }

    /// What `name` means in one namespace: an item, an import, or a name of a glob that is known.
    fn member(&self, index: usize, name: &str, space: Space, skip: Option<&Import>, steps: u32) -> Option<Meaning> {
        let through =
            |glob| Some(self.reexported(index, glob, name, self.through_glob(index, glob, name, space, steps)?));
        // The invocation's items are part of the module around it, so none of its globs hides a name there.
        let around = self.namespace(index).parent.filter(|_| self.namespace(index).extends);
        let mut globs = self
            .namespace(index)
            .imports
            .iter()
            .filter(|glob| glob.name == "*" && !skip.is_some_and(|skip| std::ptr::eq(*glob, skip)));
        let named = [index].into_iter().chain(around).find_map(|index| self.named(index, name, space, skip, steps));
        named.map(|(meaning, _)| meaning).or_else(|| globs.find_map(through))
    }

    /// The item or the import that one namespace has for `name`, and its visibility.
    fn named<'n>(
        &'n self,
        index: usize,
        name: &str,
        space: Space,
        skip: Option<&Import>,
        steps: u32,
    ) -> Option<(Meaning, Visibility)> {
        if let Some(item) = self.item(index, name, space) {
            let decl =
                self.namespace(index).items.get(name).and_then(|decls| decls.iter().rfind(|decl| decl.is_in(space)));
            return Some((item, decl.map_or(Visibility::Public, |decl| decl.visibility.clone())));
        }
        let is_candidate = |import: &&Import| {
            import.name == name && steps < MAX_STEPS && !skip.is_some_and(|skip| std::ptr::eq(*import, skip))
        };
        // An import is no answer to a search that its own path has started.
        let brings = |import: &'n Import| {
            self.search(std::ptr::from_ref(import).addr(), name, || {
                Some((import, self.imported(index, import, space, steps)?))
            })
        };
        let mut named = self.namespace(index).imports.iter().filter(is_candidate).filter_map(brings);
        let (import, meaning) = named.next()?;
        let meaning = match (import.binder, meaning) {
            (Some(_), meaning) if meaning.is_dissolved() => meaning,
            (Some(id), Meaning::Path(_, decl) | Meaning::Binder(_, decl)) => {
                Meaning::Binder(id, decl.filter(|decl| decl.kind == Kind::Macro))
            }
            (Some(id), _) => Meaning::Binder(id, None),
            // Both are of other crates, where the namespace of each is not known.
            _ if named.any(|(other, _)| other.path != import.path) && space != Space::Macro => Meaning::Unreachable,
            (None, meaning) => self.reexported(index, import, name, meaning),
        };
        Some((meaning, import.visibility.clone()))
    }

    /// What an import brings into one of the three namespaces, unless it is known to bring nothing.
    fn imported(&self, index: usize, import: &Import, space: Space, steps: u32) -> Option<Meaning> {
        let is_known = |meaning: &Meaning| matches!(meaning, Meaning::Path(_, Some(_)) | Meaning::Binder(_, Some(_)));
        let meaning = (!import.type_only || space == Space::Type).then(|| self.target(index, import, space, steps))?;
        let elsewhere = || {
            [Space::Type, Space::Value, Space::Macro]
                .into_iter()
                .any(|other| other != space && is_known(&self.target(index, import, other, steps)))
        };
        let brings = match &meaning {
            // `use std::fmt::write;` leaves `write!` alone, and `use std::fmt::Display;` a derive.
            Meaning::Path(path, None) if let Some(rest) = in_std(path) => {
                space != Space::Macro
                    || import.path.last() != Some(&import.name)
                    || !rest.contains("::")
                    || (prelude::macro_name(&import.name).is_none() && import.name.starts_with(char::is_lowercase))
            }
            Meaning::Path(path, None) if path.starts_with("::") => {
                !prelude::is_standard(&import.name, space) || !dependency::lacks(path, space)
            }
            meaning => is_known(meaning) || !elsewhere(),
        };
        brings.then_some(meaning)
    }

    /// What an import refers to.
    pub fn target(&self, namespace: usize, import: &Import, space: Space, steps: u32) -> Meaning {
        match self.resolve_from(namespace, &import.path, space, Some(import), steps + 1) {
            Meaning::Prelude(head) => {
                let rest = import.path[1..].iter().map(|segment| format!("::{segment}"));
                Meaning::Path(format!("::{}{}", head.trim_start_matches("::"), rest.collect::<String>()), None)
            }
            Meaning::Path(path, None)
                if !self.foreign
                    && let Some(found) = dependency::in_runtime(&path, space) =>
            {
                Meaning::Path(found, None)
            }
            Meaning::Unknown if space != Space::Type && import.path.len() == 1 => {
                self.extern_crate(&import.path[0]).unwrap_or(Meaning::Unknown)
            }
            meaning => meaning,
        }
    }

    /// Whether a variable of namespace `outer` is out of reach in `inner`, or hidden there.
    pub fn hides(&self, inner: usize, outer: usize, name: &str, space: Space) -> bool {
        let mut chain = self.chain(inner);
        let found = chain.find(|&index| index == outer || self.member(index, name, space, None, 0).is_some());
        found != Some(outer)
    }

    /// The path that reaches the runtime from a crate that has only a re-export of it. `invoked` is
    /// the path that the macro was called by.
    pub fn facade(&self, invoked: &[String]) -> Option<String> {
        let parent = |path: &str| {
            Some(path.rsplit_once("::")?.0.to_owned())
                .filter(|parent| parent.starts_with("::") && !parent.starts_with(RUNTIME))
        };
        let imports = self.chain(self.root).chain(0..self.root).flat_map(|index| &self.namespace(index).imports);
        let written = std::iter::once(invoked).chain(imports.map(|import| &import.path[..]));
        let mut modules = written.filter_map(|path| {
            let path = path.strip_prefix(&[String::new()]).unwrap_or(path);
            let full = format!("::{}", path.join("::"));
            let is_ours = path.last().is_some_and(|last| prelude::is_runtime_name(last, Space::Macro));
            this_crate().depends_on(path.first()?).then(|| if is_ours { parent(&full) } else { Some(full) })?
        });
        let ours = |module: &String| dependency::in_runtime(&format!("{module}::Code"), Space::Type).is_some();
        let modules: Vec<String> = modules.by_ref().collect();
        let all =
            this_crate().dependencies.iter().flat_map(|(name, _)| [format!("::{name}"), format!("::{name}::prelude")]);
        let found = modules.iter().cloned().chain(all).find(ours).or(modules.into_iter().next())?;
        Some(format!("{found}::__stage_runtime"))
    }
}

/// Whether `f64::name` or `str::name` must mean std's module rather than the primitive type.
fn is_module_member(name: &str) -> bool {
    name == "consts" || (name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase))
}
