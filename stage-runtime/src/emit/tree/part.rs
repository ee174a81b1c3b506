//! What a fragment is made of.

use super::{BinderId, FragmentId};
use crate::handle::Name;
use crate::node;
use crate::origin::Origin;
use crate::template::{Fixing, Hole, Piece};

/// Large outputs spend most of their time on memory, so a part is two words at most.
#[derive(Clone, Copy)]
pub(in crate::emit) enum Part<'a> {
    Nothing,
    Text(&'a &'a str),
    /// The text of the node that a literal's fragment comes from.
    Literal,
    /// Text of a shape that the generator computed, or a standard path there.
    Shape(&'a node::Part),
    /// One of the tree's texts.
    Spelled(u32),
    Int(u64),
    /// A lifted integer that is an operand. It needs no brackets, and no pin but a suffix, so it has no fragment.
    Number {
        value: u32,
        seat: &'static Hole,
        ty: u8,
        has_suffix: bool,
    },
    Child(FragmentId),
    /// A piece that is written as one of the children of this fragment, or as nothing.
    Either(&'static Piece, FragmentId),

    Open,
    /// Ends the scope of all that was bound since the matching [`Part::Open`], and this many braces.
    Close(u8),
    /// `{` for the [`Fixing::Assertion`]s that follow, which the next [`Part::Close`] ends.
    Braces,
    Bind(BinderId),
    /// A binder's name, where no other could capture it.
    Name(BinderId),
    Use(BinderId, Reach),
    /// `field: ` before a shorthand field, if the variable changes its name.
    Shorthand(BinderId),
    /// `'label: ` before an unlabelled loop, if a jump needs it.
    Label(BinderId),
    /// The start of a `move` closure; if `false`, of a macro that may make one.
    Moves(bool),
    Moved,

    /// A piece that names something outside the item, or a type.
    Piece(&'static Piece),
    /// The path of the fragment's own type, which the origin may define.
    OwnType(&'static Origin),
    /// One of the tree's types.
    Type(u32),
    /// The name of a constant of the output, among the tree's texts.
    Constant(u32),
    /// The name of a static, where it is defined.
    Static(&'a Name),
    /// A function's generic parameters, with `'a` first if `true`.
    Generics(bool),
    /// The statements by which rustc confirms the types that the generator gave to its caller's names.
    Assertions,
    /// `next!` or one of its kin.
    Staged(&'static &'static str),

    /// `: T`, if the next child has an annotation for its pin.
    Annotation,
    /// Where a pin's suffix goes.
    Suffix,
    /// The type of a variable that other quotes use.
    Typed(BinderId, Fixing),
    /// `; ` after a block's tail, if the block discards it.
    Semi,
    Declares,
}

/// How a use of a binder is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emit) enum Reach {
    Plain,
    /// In a format string: without `r#`.
    Captured,
    /// `(*x)`
    Through,
    /// After `break` or `continue`.
    Label,
    /// Not at all: the label of the innermost loop.
    Implied,
}

const _: () = assert!(size_of::<Part<'_>>() <= 16);
