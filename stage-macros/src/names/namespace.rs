//! Modules and blocks, and what they declare.

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

/// Numbers binders, blocks and forms in the order that they begin. So a binder stands outside a form
/// exactly if its id is the smaller.
pub(crate) type Id = usize;

/// The segments of a path. An empty first one stands for a leading `::`.
pub(crate) type Segments = Vec<String>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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

#[derive(Clone, PartialEq)]
pub(crate) enum Visibility {
    Public,
    /// In this module and those inside it.
    In(Segments),
}

impl Visibility {
    /// What `pub(restriction)` means in `module`. With no restriction, the item is private.
    pub fn restricted(module: &[String], restriction: &[String]) -> Visibility {
        let mut scope = module.to_vec();
        let leave_blocks = |scope: &mut Segments| while scope.pop_if(|last| last.starts_with('{')).is_some() {};
        leave_blocks(&mut scope);
        for segment in restriction {
            match segment.as_str() {
                "crate" => scope.clear(),
                "self" | "in" => {}
                "super" => {
                    scope.pop();
                    leave_blocks(&mut scope);
                }
                _ => scope.push(segment.clone()),
            }
        }
        Visibility::In(scope)
    }

    pub fn reaches(&self, module: &[String]) -> bool {
        match self {
            Visibility::Public => true,
            Visibility::In(scope) => module.starts_with(scope),
        }
    }
}

/// Who defines an item.
#[derive(Clone, PartialEq)]
pub(crate) enum Home {
    /// This invocation, at stage 0; with the id of its block if it is local to one.
    Own(Option<Id>),
    /// A quote. It is a binder there.
    Quoted(Id),
    /// A module inside a quote.
    Verbatim,
    /// Another invocation.
    Block,
    Outside,
    /// Outside, with no path that reaches it.
    Unreachable,
}

/// How a method takes `self`.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Receiver {
    Value,
    Shared,
    Mutable,
    /// As a `Pin` or a `Box`, say.
    Other,
}

/// A variant, or an item of a trait or an impl.
#[derive(Clone, PartialEq)]
pub(crate) struct Member {
    pub name: String,
    pub receiver: Option<Receiver>,
    /// The words in its bounds, if it is an associated type with neither parameters nor a `where`.
    pub bounds: Option<Vec<String>>,
}

/// What stands between an item's name and its end.
#[derive(Default)]
pub(crate) struct Outline {
    pub members: Vec<Member>,
    /// Whether a macro may add members.
    pub open: bool,
    /// How many type and const parameters it has.
    pub params: usize,
    /// A trait's supertraits, or the type that an alias names.
    pub related: Vec<Segments>,
    /// All of it, for a struct or an enum.
    pub text: String,
}

impl Outline {
    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.name == name)
    }
}

/// How much of an item's type is known to depend on no generic parameter.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Concrete {
    Nothing,
    /// What the function returns.
    Result,
    /// The function returns `impl Trait`; `true` if it has no parameter for its caller to choose.
    Hidden(bool),
    All,
}

#[derive(Clone)]
pub(crate) struct Decl {
    pub kind: Kind,
    pub home: Home,
    pub visibility: Visibility,
    /// The namespace that declares it.
    pub place: usize,
    pub outline: Rc<Outline>,
    /// For a module: its namespace.
    pub child: Option<usize>,
    pub concrete: Concrete,
    /// For a struct: whether it has named fields, so that its name is no value.
    pub braced: bool,
    /// For a macro: the text of its rules.
    pub rules: Option<Rc<str>>,
}

impl Decl {
    pub(super) fn new(kind: Kind, home: Home, place: usize, visibility: Visibility) -> Decl {
        let (outline, concrete) = (Rc::default(), Concrete::Nothing);
        Decl { kind, home, visibility, place, outline, child: None, concrete, braced: false, rules: None }
    }

    pub(super) fn is_in(&self, space: Space) -> bool {
        match self.kind {
            Kind::Function | Kind::Constant => space == Space::Value,
            Kind::Struct if !self.braced => space != Space::Macro,
            Kind::Macro => space == Space::Macro,
            _ => space == Space::Type,
        }
    }
}

/// A `macro_rules!`, which is in scope from where it stands.
pub(crate) struct Macro {
    pub name: String,
    /// `name#line_column`, which tells it from a namesake in its module.
    pub key: String,
    pub decl: Decl,
    pub earlier: Macros,
}

/// The macros in textual scope, the latest first.
pub(crate) type Macros = Option<Rc<Macro>>;

impl Macro {
    pub(super) fn new(name: &str, (line, column): (usize, usize), decl: Decl, earlier: Macros) -> Rc<Macro> {
        Rc::new(Macro { name: name.to_owned(), key: format!("{name}#{line}_{column}"), decl, earlier })
    }

    pub(super) fn find<'m>(macros: &'m Macros, name: &str) -> Option<&'m Rc<Macro>> {
        std::iter::successors(macros.as_ref(), |known| known.earlier.as_ref()).find(|known| known.name == name)
    }
}

#[derive(Clone)]
pub(crate) struct Import {
    /// `*` for a glob.
    pub name: String,
    pub path: Segments,
    /// Its binder, if it stands in a quote.
    pub binder: Option<Id>,
    pub(super) visibility: Visibility,
    pub(super) macros: Macros,
    /// Whether it ends in `::{self}` or is an `extern crate`, and so names only a module or a type.
    pub(super) type_only: bool,
}

impl Import {
    pub(super) fn new(mut path: Segments, name: Option<&str>) -> Import {
        let type_only = path.len() > 1 && path.pop_if(|last| last == "self").is_some();
        let name = name.or(path.last().map(String::as_str)).unwrap_or_default().to_owned();
        Import { name, path, binder: None, visibility: Visibility::Public, macros: None, type_only }
    }
}

/// The items and imports of a module or a block.
#[derive(Default)]
pub(crate) struct Namespace {
    /// Its path from the first file's module. A block that this invocation holds adds `{function#id}`.
    pub(super) path: Segments,
    /// The namespace whose names it also sees.
    pub(super) parent: Option<usize>,
    /// For a module, the namespace that declares it.
    pub(super) outer: Option<usize>,
    /// Whether it only adds the invocation's items to its parent's module.
    pub(super) extends: bool,
    /// The id of the innermost block of this invocation that it is, or is in.
    pub(super) block: Option<Id>,
    /// Whether it has a macro call that may declare items.
    pub(crate) opaque: bool,
    pub(super) items: HashMap<String, Vec<Decl>>,
    pub(crate) imports: Vec<Import>,
    /// Its `#[macro_export]` macros, if it is the crate's root.
    pub(super) exported: Vec<Rc<Macro>>,
    /// The invocation's macros that stand here and have not been reached.
    pub(super) upcoming: VecDeque<Rc<Macro>>,
}

impl Namespace {
    pub(super) fn module(path: Segments, outer: Option<usize>) -> Namespace {
        Namespace { path, outer, ..Namespace::default() }
    }

    pub(super) fn body(path: Segments, parent: usize) -> Namespace {
        Namespace { path, parent: Some(parent), ..Namespace::default() }
    }

    pub(super) fn declare(&mut self, name: &str, decl: Decl) {
        self.items.entry(name.to_owned()).or_default().push(decl);
    }
}
