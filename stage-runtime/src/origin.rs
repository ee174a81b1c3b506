//! What the macros prepare for each invocation: the items that output may copy, and what code asks
//! of types and traits by name.
//!
//! A path here starts with `::` and a crate's name, or else in the invocation's module.

use crate::error::At;
use crate::template::Piece;

/// One macro invocation: where it stands and the items that it defines.
pub struct Origin {
    /// The `module_path!()` of the invocation.
    pub module: &'static str,
    /// The name of a type that is defined inside this static, which shows any function around it.
    pub place: fn() -> &'static str,
    /// Whether other crates can name this one.
    pub library: bool,
    /// Whether its crate has the standard prelude.
    pub prelude: bool,
    pub edition: u16,
    /// The options of its crate that the target does not decide, as `--cfg` takes them.
    pub cfgs: &'static [&'static str],
    /// What `option_env!` gave for each variable that it reads.
    pub variables: &'static [(&'static str, Option<&'static str>)],
    pub file: &'static str,
    pub items: &'static [Item],
    /// Types of other crates, one to a line: the path that defines it (or `?`), and a public one.
    pub public: &'static str,
    /// The first invocation of the crate that has items, and the one after this.
    pub others: [fn() -> Option<&'static Origin>; 2],
}

impl Origin {
    pub(crate) fn at(&self, line: u32) -> At {
        At { file: self.file, line }
    }
}

/// An item of a block, as it is copied into the output.
pub struct Item {
    /// A function's local item sits under `{function#n}`. A member of an impl has only its name.
    pub path: &'static str,
    pub kind: ItemKind,
    pub line: u32,
    /// Whether rustc has confirmed what its names mean.
    pub confirmed: bool,
    pub uses: &'static Uses,
    pub pieces: &'static [Piece],
}

#[derive(Clone, Copy)]
pub enum ItemKind {
    Function,
    /// A constant or static.
    Constant,
    Data(&'static Data),
    /// A stand-in for types of the output. Its pieces are their derives.
    Marker,
    /// A type alias or a module.
    Alias,
    Trait(&'static Declaration),
    Macro,
    Impl(&'static Impl),
    Member,
}

/// A struct, an enum or a union.
pub struct Data {
    pub copy: bool,
    /// Whether it has a destructor, if rustc could be asked.
    pub destructor: fn() -> Option<bool>,
    pub definition: fn() -> Option<crate::definition::Measurable>,
    /// The members that it has from impls that no block holds, with spaces between them.
    pub lacks: &'static str,
    /// The same for the traits of those impls.
    pub lost_traits: &'static str,
}

pub struct Declaration {
    /// The names of its members, with spaces between them.
    pub names: &'static str,
    /// The same for the types of std that have it from impls that no block holds.
    pub lacking: &'static str,
    /// Its members that make code. They are copied only if the output calls them.
    pub staged: &'static [Item],
}

pub struct Impl {
    /// The paths in its type.
    pub owner: &'static [&'static str],
    /// The outermost part of that type: `&`, `[`, a name, or `_` for a parameter.
    pub head: &'static str,
    /// Whether that type has a parameter of the impl in it.
    pub is_generic: bool,
    /// The path of its trait, then those in the trait's arguments.
    pub of_trait: Option<&'static [&'static str]>,
    pub members: &'static [Item],
}

/// What a quote or an item asks of types and traits.
pub struct Uses {
    /// The module or block that it stands in.
    pub module: &'static str,
    pub members: &'static [Member],
    /// The traits in its scope that have one of those members, and those that it brings into scope.
    pub traits: &'static [Trait],
    /// The variables of a copied item, with spaces between them.
    pub binders: &'static str,
}

impl Uses {
    pub const NONE: Uses = Uses { module: "self", members: &[], traits: &[], binders: "" };
}

/// A member's name, what it is asked of, and whether std has a method of that name.
pub struct Member(pub &'static str, pub On, pub bool);

#[derive(Clone, Copy, PartialEq)]
pub enum On {
    Any,
    /// `self.name()` or `Self::name`.
    This,
    /// `self.field.name()`.
    OwnField,
    /// `Type::name`.
    Path,
    /// `value.name`.
    Access,
    /// `Type { name: … }`.
    Literal,
    /// A receiver of the type in this slot.
    Typed(u16),
}

pub struct Trait {
    pub path: &'static str,
    /// The same for every path to the trait.
    pub key: &'static str,
    /// With spaces between them. Empty if they are not known.
    pub members: &'static str,
    pub need: Need,
}

/// Whether the output must import a trait.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Sure,
    /// The call may well mean a method of std, and the trait serve only the generator.
    Doubtful,
    /// If the name in this type slot is not empty.
    Probed(u16),
    /// The code's own text brings it into scope.
    Written,
    /// The same, in a way that the output cannot leave out, so that it reaches the quote's splices.
    Fixed,
}

/// How an import is put around an expression, where it may not be at the top of the output.
#[derive(Clone, Copy, PartialEq)]
pub enum Wrap {
    /// `{ use T as _; statement }`
    Braces,
    /// `({ use T as _; x.name() })`
    Brackets,
    /// `(match &f() { receiver => { use T as _; (*receiver).name() } })`, which keeps temporaries alive.
    Shared,
    /// The same with `&mut`.
    Mutable,
    /// The same with no reference.
    Moved,
}

/// A member that rustc may have found through the bound of a generic type.
pub struct Dispatch {
    pub name: &'static str,
    pub line: u32,
    /// Whether a type of std may have a member of its own with this name.
    pub is_std_name: bool,
    /// For a method call: the type slot of its receiver.
    pub receiver: Option<u16>,
    pub candidates: &'static [Candidate],
    pub turbofish: &'static [Piece],
    pub has_arguments: bool,
}

/// A generic type, and the trait that gives it the member.
pub struct Candidate {
    /// Its type slot. The name there is empty if the receiver does not lead to it.
    pub slot: u16,
    /// Empty if no trait is known to have the member.
    pub bound: &'static [Piece],
    pub takes: Takes,
    pub is_std: bool,
    /// Whether only the trait's name makes the call valid: it is not in scope, or has arguments.
    pub must_name: bool,
    /// Whether the type is known to have the trait.
    pub is_bound: bool,
    /// Whether the slot is that of the call's result. If that is the receiver's type, the call copied a reference.
    pub is_reference: bool,
}

/// How a method takes `self`.
#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Value,
    Shared,
    Mutable,
    Other,
}
