//! What the name of an item means, as a path that the output can use.

mod declare;
mod globs;
mod lex;
mod prelude;
mod scan;
mod surroundings;
mod traits;

use std::cell::RefCell;
use std::collections::HashMap;

pub(crate) use declare::{item_name, split_declarations, use_leaves};
pub(crate) use prelude::{in_std, is_primitive, is_runtime_method, is_std_method};
pub(crate) use surroundings::Surroundings;
pub(crate) use traits::Need;

use crate::ir::Id;
use crate::source::this_crate;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Space {
    Value,
    Type,
    Macro,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Kind {
    Function,
    Constant,
    Struct,
    Enum,
    Alias,
    Trait,
    Module,
    Macro,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Visibility {
    Private,
    Restricted,
    Public,
}

/// Who defines an item.
#[derive(Clone, PartialEq)]
pub(crate) enum Home {
    /// This invocation, at stage 0. The id tells whether it is local to a function being copied.
    Own(Option<Id>),
    /// A quote. It is a binder there.
    Quoted(Id),
    /// A module inside a quote.
    Verbatim,
    /// Another invocation, by the name of its origin.
    Sibling(String),
    Outside,
    /// Outside, with no path that reaches it.
    Unreachable,
}

#[derive(Clone)]
pub(crate) struct Decl {
    pub kind: Kind,
    pub home: Home,
    visibility: Visibility,
    pub members: Vec<String>,
    pub child: Option<usize>,
    pub concrete: Concrete,
}

/// How much of an item's type is known to depend on no generic parameter.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Concrete {
    Nothing,
    /// What the function returns.
    Result,
    All,
}

impl Decl {
    fn new(kind: Kind, home: Home) -> Decl {
        Decl {
            kind,
            home,
            visibility: Visibility::Restricted,
            members: Vec::new(),
            child: None,
            concrete: Concrete::Nothing,
        }
    }

    fn is_in(&self, space: Space) -> bool {
        match self.kind {
            Kind::Function | Kind::Constant => space == Space::Value,
            Kind::Struct => space != Space::Macro,
            Kind::Macro => space == Space::Macro,
            _ => space == Space::Type,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Import {
    /// `*` for a glob.
    pub name: String,
    /// An empty first segment stands for a leading `::`.
    pub path: Vec<String>,
    /// Its binder, if it stands in a quote.
    pub binder: Option<Id>,
    visibility: Visibility,
}

impl Import {
    fn new(mut path: Vec<String>, name: Option<&str>) -> Import {
        if path.len() > 1 && path[path.len() - 1] == "self" {
            path.pop();
        }
        let name = name.or(path.last().map(String::as_str)).unwrap_or_default().to_owned();
        Import { name, path, binder: None, visibility: Visibility::Restricted }
    }
}

/// The items and imports of a module or a block.
pub(crate) struct Namespace {
    /// Its module, from the first file's.
    module: Vec<String>,
    /// The segments between the module and its items, for a function's.
    local: Vec<String>,
    /// The namespace whose names it also sees.
    parent: Option<usize>,
    /// For a module, the namespace that declares it.
    outer: Option<usize>,
    /// Whether it only adds the invocation's items to its parent's module.
    extends: bool,
    /// For a module of a file: whether it is declared without `pub`.
    private: bool,
    items: HashMap<String, Vec<Decl>>,
    pub imports: Vec<Import>,
}

impl Namespace {
    fn module(module: Vec<String>, outer: Option<usize>) -> Namespace {
        Namespace {
            module,
            local: Vec::new(),
            parent: None,
            outer,
            extends: false,
            private: false,
            items: HashMap::new(),
            imports: Vec::new(),
        }
    }

    fn body(module: Vec<String>, parent: usize) -> Namespace {
        Namespace { parent: Some(parent), ..Namespace::module(module, None) }
    }

    fn declare(&mut self, name: &str, decl: Decl) {
        self.items.entry(name.to_owned()).or_default().push(decl);
    }

    fn last_mut(&mut self, name: &str) -> Option<&mut Decl> {
        self.items.get_mut(name)?.last_mut()
    }
}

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

/// The name of the static that describes an invocation with these items.
pub(crate) fn origin_name<'a>(items: impl IntoIterator<Item = &'a str>) -> String {
    let least = items.into_iter().map(|name| name.trim_start_matches("r#")).filter(|name| *name != "_").min();
    least.map_or_else(String::new, |name| format!("__STAGE_{name}"))
}

/// Imports may form a cycle, which rustc reports.
const MAX_STEPS: u32 = 16;

pub(crate) struct Names {
    pub surroundings: Surroundings,
    own: Vec<Namespace>,
    /// The invocation's module, from the first file's.
    here: Vec<String>,
    /// The namespace of the invocation's own items.
    pub root: usize,
    /// What each glob refers to, by its address. One that is being worked out is `Unknown`.
    globs: RefCell<HashMap<usize, Meaning>>,
    /// The modules that are being searched through globs, which may form a cycle.
    searching: RefCell<Vec<(usize, String)>>,
}

impl Names {
    pub fn new(surroundings: Surroundings) -> Names {
        let file = &surroundings.tree.namespaces;
        let here = surroundings.namespace.map_or_else(Vec::new, |index| file[index].module.clone());
        let mut root = Namespace { parent: surroundings.namespace, ..Namespace::module(here.clone(), None) };
        root.extends = !surroundings.in_function();
        if surroundings.in_function() {
            root.local.push("{#0}".into());
        }
        Names {
            root: file.len(),
            own: vec![root],
            here,
            surroundings,
            globs: RefCell::default(),
            searching: RefCell::default(),
        }
    }

    pub fn namespace(&self, index: usize) -> &Namespace {
        if index < self.root { &self.surroundings.tree.namespaces[index] } else { &self.own[index - self.root] }
    }

    /// `index` and the namespaces that it sees, innermost first.
    fn chain(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(index), |&index| self.namespace(index).parent)
    }

    /// The module that `self` means in a namespace.
    fn module_of(&self, index: usize) -> usize {
        let module = self.chain(index).last().unwrap_or(index);
        let root = self.namespace(self.root);
        if root.extends && root.parent == Some(module) { self.root } else { module }
    }

    /// The path of a namespace from the invocation's module.
    pub fn path_of(&self, index: usize) -> String {
        let namespace = self.namespace(index);
        let shared = self.here.iter().zip(&namespace.module).take_while(|(a, b)| a == b).count();
        let mut segments = vec!["super"; self.here.len() - shared];
        if segments.is_empty() {
            segments.push("self");
        }
        segments.extend(namespace.module[shared..].iter().chain(&namespace.local).map(String::as_str));
        segments.join("::")
    }

    /// What `path` means in `namespace`. An empty first segment stands for a leading `::`.
    pub fn resolve(&self, namespace: usize, path: &[String], space: Space) -> Meaning {
        self.resolve_from(namespace, path, space, None, 0)
    }

    fn resolve_from(
        &self,
        namespace: usize,
        path: &[String],
        space: Space,
        skip: Option<&Import>,
        steps: u32,
    ) -> Meaning {
        let Some((first, rest)) = path.split_first().filter(|_| steps < MAX_STEPS) else { return Meaning::Unknown };
        let head_space = if rest.is_empty() { space } else { Space::Type };
        let module = |index: usize| {
            Meaning::Path(
                self.path_of(index),
                Some(Decl { child: Some(index), ..Decl::new(Kind::Module, Home::Outside) }),
            )
        };
        let head = match first.as_str() {
            "crate" if self.surroundings.tree.rooted => module(self.module_of(0)),
            "" | "crate" => return Meaning::Path(path.join("::"), None),
            "self" => module(self.module_of(namespace)),
            "super" => self.parent_module(self.module_of(namespace)).map_or_else(|| self.above_file(namespace), module),
            _ => match self.lexical(namespace, first, head_space, skip, steps) {
                // After `use std::f64;`, `f64::from` is still the type's.
                Some(Meaning::Path(found, _))
                    if is_primitive(first)
                        && in_std(&found).is_some()
                        && !rest.first().is_some_and(|next| is_module_member(next)) =>
                {
                    Meaning::AsWritten
                }
                Some(meaning) => meaning,
                None => self.fallback(namespace, first, head_space, !rest.is_empty(), skip.is_some()),
            },
        };
        self.descend(head, rest, space, steps)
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
            let child = decl.as_ref().and_then(|decl| decl.child);
            let inner = match child {
                Some(child) if segment == "super" => {
                    Some(self.resolve_from(child, &rest[index..=index], space, None, steps + 1))
                }
                Some(child) => self.chain(child).find_map(|index| self.member(index, segment, space, None, steps + 1)),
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

    fn lexical(
        &self,
        mut namespace: usize,
        name: &str,
        space: Space,
        skip: Option<&Import>,
        steps: u32,
    ) -> Option<Meaning> {
        loop {
            if let Some(meaning) = self.member(namespace, name, space, skip, steps) {
                return Some(meaning);
            }
            match self.namespace(namespace).parent {
                Some(parent) => namespace = parent,
                None => break,
            }
        }
        // `macro_rules!` is in scope in inner modules too.
        let around = |&index: &usize| self.namespace(index).parent.or(self.namespace(index).outer);
        let mut outer = std::iter::successors(Some(namespace).filter(|_| space == Space::Macro), around);
        outer.find_map(|index| self.item(index, name, space))
    }

    /// Whether the invocation can name a module by its full path.
    fn can_reach(&self, index: usize) -> bool {
        let Namespace { module, outer, private, .. } = self.namespace(index);
        self.here.starts_with(module)
            || outer.is_some_and(|outer| {
                self.can_reach(outer) && (!private || self.here.starts_with(&self.namespace(outer).module))
            })
    }

    fn item(&self, index: usize, name: &str, space: Space) -> Option<Meaning> {
        let mut fitting = self.namespace(index).items.get(name)?.iter().rev().filter(|decl| decl.is_in(space));
        let decl = fitting.clone().find(|decl| decl.kind != Kind::Struct).or_else(|| fitting.next())?;
        Some(match decl.home {
            Home::Quoted(id) => Meaning::Binder(id, Some(decl.clone())),
            Home::Verbatim => Meaning::AsWritten,
            Home::Unreachable => Meaning::Unreachable,
            Home::Outside if decl.kind == Kind::Macro => Meaning::Path(format!("crate::{name}"), Some(decl.clone())),
            _ => {
                let (module, mut decl) = (self.path_of(index), decl.clone());
                match &mut decl.home {
                    Home::Sibling(origin) if self.can_reach(index) => *origin = format!("{module}::{origin}"),
                    Home::Sibling(_) => decl.home = Home::Outside,
                    _ => {}
                }
                Meaning::Path(format!("{module}::{name}"), Some(decl))
            }
        })
    }

    /// `meaning`, which `import` gives to `name`. A `pub use` may be the only public way to an item,
    /// so the output goes through it, unless the item is std's or is copied.
    fn reexported(&self, index: usize, import: &Import, name: &str, meaning: Meaning) -> Meaning {
        match meaning {
            Meaning::Path(path, decl)
                if import.visibility == Visibility::Public && name != "_" && self.namespace(index).parent.is_none() =>
            {
                let direct = match &decl {
                    Some(decl) => decl.home != Home::Outside || decl.kind == Kind::Macro,
                    None => {
                        in_std(&path).is_some()
                            || path.starts_with("::stage_runtime")
                            || (path.starts_with("::") && !this_crate().library)
                    }
                };
                Meaning::Path(if direct { path } else { format!("{}::{name}", self.path_of(index)) }, decl)
            }
            other => other,
        }
    }

    /// What `name` means in one namespace: an item, an import, or a name of a glob that is known.
    fn member(&self, index: usize, name: &str, space: Space, skip: Option<&Import>, steps: u32) -> Option<Meaning> {
        let (namespace, item) = (self.namespace(index), self.item(index, name, space));
        if item.is_some() || steps >= MAX_STEPS {
            return item;
        }
        let imports =
            || namespace.imports.iter().filter(|import| !skip.is_some_and(|skip| std::ptr::eq(*import, skip)));
        let mut named = imports().filter(|import| import.name == name);
        if let Some(import) = named.next() {
            let meaning = self.target(index, import, space, steps);
            // `use std::fmt::write;` leaves `write!` alone, and so does an import of the crate's own function.
            let other_space = || matches!(self.target(index, import, Space::Value, steps), Meaning::Path(path, decl) if decl.is_some() || in_std(&path).is_some());
            let shadows_macro = space != Space::Macro || prelude::macro_name(name).is_none() || !other_space();
            return match import.binder {
                _ if !shadows_macro => None,
                Some(id) => Some(Meaning::Binder(id, None)),
                // Imports under different `cfg`s.
                None if named.any(|other| other.path != import.path) && space != Space::Macro => {
                    Some(Meaning::Unreachable)
                }
                None => Some(self.reexported(index, import, name, meaning)),
            };
        }
        imports().filter(|import| import.name == "*").find_map(|glob| {
            Some(self.reexported(index, glob, name, self.through_glob(index, glob, name, space, steps)?))
        })
    }

    /// What an import refers to.
    pub fn target(&self, namespace: usize, import: &Import, space: Space, steps: u32) -> Meaning {
        let resolve = |space| self.resolve_from(namespace, &import.path, space, Some(import), steps + 1);
        match resolve(space) {
            Meaning::Prelude(head) => {
                let rest = import.path[1..].iter().map(|segment| format!("::{segment}"));
                Meaning::Path(format!("::{}{}", head.trim_start_matches("::"), rest.collect::<String>()), None)
            }
            Meaning::Unknown if space != Space::Type => resolve(Space::Type),
            meaning => meaning,
        }
    }

    /// Whether a variable of namespace `outer` is out of reach in `inner`, or hidden there.
    pub fn hides(&self, inner: usize, outer: usize, name: &str, space: Space) -> bool {
        let mut chain = self.chain(inner);
        let found = chain.find(|&index| index == outer || self.member(index, name, space, None, 0).is_some());
        found != Some(outer)
    }
}

/// Whether `f64::name` or `str::name` must mean std's module rather than the primitive type.
fn is_module_member(name: &str) -> bool {
    name == "consts" || (name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase))
}
