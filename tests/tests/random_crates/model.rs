//! What a random crate declares. It has no bodies, and does not say which block holds what.

use std::iter::successors;

/// An index into `Crate::modules`.
pub type ModuleId = usize;
/// An index into `Crate::definitions`.
pub type DefinitionId = usize;

pub const ROOT: ModuleId = 0;

/// The methods of types and traits. A slice has a `len` too.
pub const METHODS: [&str; 2] = ["len", "rank"];

/// Items of one kind have one shape, so a name can be used in the same way whichever it finds.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Module,
    Function,
    Constant,
    Type,
    Trait,
}

impl Kind {
    /// They are few, so that they collide. The last ones of functions, types and traits hide the prelude's.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Kind::Module => &["north", "south", "east", "west"],
            Kind::Function => &["width", "step", "size_of_val"],
            Kind::Constant => &["BASE", "LIMIT", "PAGE"],
            Kind::Type => &["Stack", "Point", "Box", "Option"],
            Kind::Trait => &["Measure", "Weigh", "Default"],
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    Private,
    Super,
    Crate,
    Public,
}

impl Visibility {
    pub fn prefix(self) -> &'static str {
        match self {
            Visibility::Private => "",
            Visibility::Super => "pub(super) ",
            Visibility::Crate => "pub(crate) ",
            Visibility::Public => "pub ",
        }
    }
}

/// Where a module's items are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Inline,
    /// Inline, with the whole module in one `stage!` block or under one `#[staged]`.
    Staged,
    /// `name.rs`
    File,
    /// `name/mod.rs`
    Folder,
    /// `#[path = "…"]`
    Path,
}

pub struct Module {
    pub name: &'static str,
    pub parent: Option<ModuleId>,
    pub visibility: Visibility,
    pub source: Source,
}

/// A function, a constant, a type or a trait.
pub struct Definition {
    pub module: ModuleId,
    pub kind: Kind,
    pub name: &'static str,
    pub visibility: Visibility,
}

/// What a name can mean.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Module(ModuleId),
    Definition(DefinitionId),
}

/// A `use` in a module or in a function.
pub struct Import {
    pub module: ModuleId,
    pub from: ModuleId,
    pub names: Names,
    pub visibility: Visibility,
    /// Whether its `cfg` holds.
    pub enabled: bool,
}

pub enum Names {
    Glob,
    /// An alias such as `_3` is written `_`. Globs pass it on like any other name.
    One {
        name: &'static str,
        alias: String,
    },
}

impl Import {
    pub fn alias(&self) -> Option<&str> {
        match &self.names {
            Names::Glob => None,
            Names::One { alias, .. } => Some(alias),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Defined(DefinitionId),
    /// `[u8; 2]`
    Array,
}

/// Something, and the path that names it at one place.
pub struct Named<T> {
    pub meaning: T,
    pub path: String,
}

pub struct Impl {
    pub module: ModuleId,
    pub of: Named<Type>,
    pub provides: Provides,
}

pub enum Provides {
    Method(&'static str, Visibility),
    Trait(Named<DefinitionId>),
    Deref(Named<Type>),
    Drop,
}

/// A `macro_rules!` at the top of a module, which calls a function or reads a constant.
pub struct Macro {
    pub module: ModuleId,
    pub name: &'static str,
    pub kind: Kind,
    /// It may start with `$crate`.
    pub path: String,
}

#[derive(Default)]
pub struct Crate {
    pub modules: Vec<Module>,
    pub definitions: Vec<Definition>,
    pub imports: Vec<Import>,
    pub impls: Vec<Impl>,
    pub macros: Vec<Macro>,
}

impl Crate {
    /// The module, its parent, and so on to the root.
    pub fn ancestors(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        successors(Some(module), |&module| self.modules[module].parent)
    }

    pub fn is_within(&self, inner: ModuleId, outer: ModuleId) -> bool {
        self.ancestors(inner).any(|module| module == outer)
    }

    pub fn children(&self, parent: ModuleId) -> impl Iterator<Item = ModuleId> {
        (0..self.modules.len()).filter(move |&child| self.modules[child].parent == Some(parent))
    }

    /// Whether a block or an attribute further out already covers the module's items.
    pub fn is_staged(&self, module: ModuleId) -> bool {
        self.ancestors(module).any(|module| self.modules[module].source == Source::Staged)
    }
}

/// The one method of a trait.
pub fn method_of(a_trait: DefinitionId) -> &'static str {
    METHODS[a_trait % METHODS.len()]
}

pub fn pick<T: Copy>(rng: &mut fastrand::Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn one_in(rng: &mut fastrand::Rng, odds: u32) -> bool {
    rng.u32(..odds) == 0
}
