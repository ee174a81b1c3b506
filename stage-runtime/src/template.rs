//! What the macros prepare for each quote: static text with holes, binders and precedences.
//!
//! All syntax work is done here, once for each quote site. Running a quote only pairs its [`Site`]
//! with the code for its holes.

use crate::origin::{Dispatch, Origin, Uses, Wrap};

/// One quote in the generator's source.
pub struct Site {
    pub origin: &'static Origin,
    pub line: u32,
    pub pieces: &'static [Piece],
    pub binders: &'static [Binder],
    pub holes: &'static [Hole],
    pub groups: &'static [Group],
    pub form: Form,
    pub prec: Prec,
    pub typing: Typing,
    /// The type slot that holds the expression's type before any coercion to the quote's type.
    pub uncoerced: Option<u16>,
    /// The same for each tuple or option that may be its value. [`Facts::RIGID`] holds only if none is coerced.
    pub assemblies: &'static [u16],
    pub facts: Facts,
    pub uses: &'static Uses,
}

/// What the text of a quote may do, apart from the code in its holes.
#[derive(Clone, Copy)]
pub struct Facts(pub u8);

impl Facts {
    /// It makes a temporary that lasts to the end of the statement around it: `lock().len()`.
    pub const TEMPORARIES: u8 = 1;
    /// Its value borrows a temporary that a `let` would keep: `(&guard(), 1)`.
    pub const EXTENDS: u8 = 2;
    /// It has an `unsafe` block, or may need the one that it was written in.
    pub const UNSAFE: u8 = 4;
    /// What is said of its types and temporaries rests on a method or an index being that of std.
    pub const TRUSTS: u8 = 8;
    /// What is said of its types rests on the signature of a variable or a splice that it calls.
    pub const CALLS: u8 = 16;
    /// It calls a function that returns `impl Trait`, whose hidden type `type_name` gives away.
    pub const HIDES: u8 = 32;
    /// No part of its value is coerced, though the whole may be: `match a { 0 => None, _ => prev<b> }`.
    pub const RIGID: u8 = 64;
    /// It is a borrow, a field, an element or a pointee, so a `let` that keeps it keeps its operand.
    pub const PROJECTS: u8 = 128;

    #[inline(always)]
    pub(crate) fn has(self, fact: u8) -> bool {
        self.0 & fact != 0
    }
}

/// The outermost shape of a quote, where emission treats it specially.
pub enum Form {
    Other,
    Unit,
    Literal,
    /// Arithmetic on literals, with a [`Piece::Suffix`].
    Number,
    Variable(Var),
    Place,
    If,
    /// Nothing but its first hole.
    Splice,
    /// A plain block. The pieces leave its braces out, so that it can be flattened.
    Block,
    Arrow(&'static Arrow),
    Next(&'static Next),
}

/// A quote that is nothing but a quote for the stage after. Spliced there, it is just its body.
pub struct Next {
    pub body: Span,
    pub form: Form,
    pub prec: Prec,
    pub typing: Typing,
    /// If the body is a variable: the slot of its type.
    pub variable: Option<u16>,
}

/// A run of pieces, from the first index up to the second.
pub type Span = (u32, u32);

/// A closure that is a whole quote.
pub struct Arrow {
    pub moves: bool,
    /// The pattern and the annotation, which may be empty, of each parameter.
    pub params: &'static [(Span, Span)],
    pub result: Span,
    pub body: Span,
    /// Whether the body is a block, given without its braces.
    pub block: bool,
    /// How well the body and its `return`s fix the result type.
    pub typing: Typing,
    /// The type parameters of the generator.
    pub generics: &'static [Parameter],
    pub future: Option<Future>,
}

pub struct Parameter {
    pub name: &'static str,
    /// The type slot of its argument.
    pub slot: u16,
    pub bounds: &'static [Piece],
}

/// The body of an arrow that is an `async move` block.
pub struct Future {
    /// The type slot of what it gives.
    pub output: u16,
    /// What binds the parameters, and the block's statements.
    pub entry: Span,
    pub body: Span,
}

/// A binder of this quote (`scope` 0), or of the enclosing quote in the `scope`th last fill.
#[derive(Clone, Copy)]
pub struct Var {
    pub scope: u16,
    pub index: u32,
}

pub enum Piece {
    Text(&'static str),
    Hole(u32),
    /// The extra arguments of the `genletrec` function in this hole, and whether a comma precedes.
    Extra(u32, bool),
    /// `: T`, if the code in this hole needs its type fixed.
    Annotation(u32),
    /// The suffix that fixes a numeric literal to the quote's own type, if that is needed.
    Suffix,
    /// `;` after the tail of a block that is flattened into a statement.
    Semi,
    /// The first `let` of a block follows: from here on it needs braces of its own.
    Declares,
    Open,
    /// Ends everything bound or anchored since the matching [`Piece::Open`].
    Close,
    Bind(u32),
    /// Where inserted `let`s may go; `true` if they need braces around them.
    Anchor(bool),
    /// The same after a test, for bindings that hold unsafe code.
    Guard(bool),
    /// The start of code that may not run, or may run after what follows it. A binding of unsafe code stays at its use.
    Apart,
    /// No new binding rises past the next anchor, which is under a `cfg`.
    Wall,
    /// `{`, and `}` where the scope ends.
    Braces,
    /// The start of a `move` closure or `async move` block; if `false`, of a macro that may make one.
    Moves(bool),
    Moved,
    /// A binder's name where it is declared.
    Name(u32),
    Use(Var),
    /// A use inside a format string.
    Captured(Var),
    /// `field: ` before a shorthand field, if the variable changes its name.
    Shorthand(Var),
    /// `'label: ` before an unlabelled loop, if a jump needs it.
    Label(u32),
    /// A `break` or `continue`'s label (`true` if it was written), at a line.
    Jump(Var, bool, u32),
    /// The `return`, `?` or `.await` at a line, and the function it was written in.
    Exit(Option<Var>, &'static str, u32),
    /// A path: `::krate::…`, `crate::…`, `self::…` or `super::…`, and the name it was written as.
    Path(&'static str, &'static str),
    /// A name of the standard prelude, and its full path.
    Prelude(&'static str, &'static str),
    /// The same as a macro's argument, which keeps its name if it can; `true` if it must.
    Bare(&'static str, &'static str, bool),
    /// A name that the rules of a macro have as it stands; with the path that it means there, and
    /// whether that is surely used. An empty path is the prelude's.
    Keep(&'static str, Option<(&'static str, bool)>),
    /// The path of a macro that may be copied, and what each [`Piece::Free`] means at this call.
    Macro(&'static str, &'static [(&'static str, &'static [Piece])]),
    /// A path in the rules of a copied macro: its key, and its text.
    Free(&'static str, &'static str),
    /// The start of an expression that needs the traits with these indices among its [`Uses`].
    Importing(&'static [u16], Wrap),
    /// The end of its receiver, if it is a call whose receiver needs none of them.
    Received(&'static [u16], Wrap),
    Imported(&'static [u16], Wrap),
    /// The start of a block that needs these traits.
    Imports(&'static [u16]),
    /// A quote's own import of the trait with this index.
    Brought(u16, &'static [Piece]),
    /// The name of a method that may be private, and the type slot of its receiver.
    Called(&'static str, u16),
    /// A generic type before `::member`, or the start of a method call on what may be one.
    Dispatch(&'static Dispatch),
    /// What stands between the receiver of that call and its arguments.
    Method(&'static Dispatch),
    /// A member that rustc may have found on something other than the concrete type in this slot.
    Unsure(&'static str, u16, Doubt),
    /// The visibility of a copy. For a field (`.name`) or a method: its name, and the module that can
    /// see it, unless all can.
    Visibility(&'static str, Option<&'static str>, &'static str),
    /// The members of the impl being copied.
    Members,
    /// A pattern that a constant of the including module could take for its own.
    Refutable,
    /// The text of a value that the shadow had for a constant, where that stands in a type; and the type slots of the
    /// quotes in its scope.
    Dummy(&'static str, &'static [u16]),
    /// The name of the item being copied.
    ItemName,
    /// `next`, `prev`, `lift` or `boxed`, for a later stage.
    Staged(&'static str),
    /// Text that only a generator for a later stage needs.
    IfStaged(&'static str),
    /// A name at a line for which no path is known.
    Unknown(&'static str, u32),
    /// A type that the generator wrote, in this slot.
    Type(u16, TypeStyle),
    /// The type of a variable that other quotes use, and may have helped to infer.
    Typed(u32, Fixing),
    /// `-> T` for a closure whose result type is in this slot; `true` if its body then needs braces.
    Returns(u16, bool),
    /// The end of those braces.
    Returned(u16),
    /// The type in this slot, around an operand whose type a bound of the generator may have fixed. If the list is
    /// not empty, only those types are written.
    Inferred(u16, Edge, &'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Start,
    End,
    Suffix,
}

/// Why a concrete type's own member may not be the one that the generator meant.
#[derive(Clone, Copy)]
pub enum Doubt {
    /// The type is generic or opaque there. `true` if a type of std could hide the trait's member.
    Bound(bool),
    /// The type is generic, and has a field through `Deref`.
    Field,
    /// The same for indexing.
    Index,
    /// The type may be one of these of std, which have the member only for some of their arguments.
    Narrow(&'static str),
    /// The type is generic, and is given to a macro whose rules match these words.
    Matched(&'static str),
    /// The type has generic arguments, with only these bounds, and its own impl may ask for more.
    Arguments(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum TypeStyle {
    Plain,
    /// At the start of an expression or pattern path.
    Prefix,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fixing {
    /// `: T` on a `let`.
    Annotation,
    /// After an integer literal.
    Suffix,
    /// `let _: T = variable;`
    Assertion,
}

pub struct Binder {
    pub name: &'static str,
    /// A hash of the name.
    pub key: u64,
    pub kind: BinderKind,
    pub firmness: Firmness,
    pub line: u32,
    /// The type slot, for a variable that other quotes use.
    pub ty: Option<u16>,
    /// Whether the text before it fixes its type.
    pub closed: bool,
}

/// Variables, labels and the targets of `return` are all binders, with one scope check.
#[derive(Clone, Copy, PartialEq)]
pub enum BinderKind {
    Variable,
    Mutable,
    /// A local function, constant or static.
    ValueItem,
    /// Any other local item or import. It may define names of every namespace.
    TypeItem,
    /// A local glob import, which may define any name.
    Glob,
    Loop,
    Closure,
    Async,
    /// The body of a local item, which sees no variable from outside.
    ItemBody,
    /// A box, which keeps inserted bindings inside.
    Box,
    Locus,
}

/// How much is lost by renaming a binder.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Firmness {
    Free,
    /// An unknown macro takes it as an expression, and might print its name.
    Preferred,
    /// Its name is part of the program's meaning.
    Fixed,
}

pub struct Hole {
    pub fit: Fit,
    pub position: Position,
    pub usage: Usage,
    pub context: Context,
    /// How many of the quote's own brackets stand around it.
    pub brackets: u16,
    /// If it is always evaluated, once and by value: the operands evaluated before it.
    pub earlier: Option<&'static [Operand]>,
    /// `prev` or `lift`, if it is all that such a form of the next stage holds. The pieces then leave
    /// the form out, and the other fields describe where the form stands.
    pub inside: Option<&'static str>,
    /// Whether its temporaries are dropped inside the quote, as those of a statement or a branch are.
    pub sheltered: bool,
    pub extending: Extending,
    pub after: After,
    /// 0 for a const parameter, which may stand among types.
    pub line: u32,
}

impl Hole {
    /// A place that takes any expression, and says nothing of it.
    pub const FREE: Hole = Hole {
        fit: Fit::ANY,
        position: Position::Expression,
        usage: Usage::Value,
        context: Context::Unknown,
        brackets: 0,
        earlier: None,
        inside: None,
        sheltered: false,
        extending: Extending::NO,
        after: After::Nothing,
        line: u32::MAX,
    };
}

/// What has run between the last anchor and a hole, and so may not have returned.
#[derive(Clone, Copy)]
pub enum After {
    Nothing,
    Holes,
    Code,
}

/// When a `let` keeps temporaries for as long as its variable. Each field is a set of the conditions below.
#[derive(Clone, Copy)]
pub struct Extending {
    /// When it keeps what code in the hole borrows: `let a = (here, 1);` with `&guard()` there.
    pub borrows: u8,
    /// When it keeps that code itself, or what that is part of: `let a = &here.0;`.
    pub itself: u8,
}

impl Extending {
    pub const ALWAYS: u8 = 1;
    /// If one keeps what the whole quote borrows.
    pub const IF_BORROWS: u8 = 2;
    /// If one keeps the whole quote itself.
    pub const IF_ITSELF: u8 = 4;

    pub const NO: Extending = Extending { borrows: 0, itself: 0 };
    pub const LET: Extending = Extending { borrows: Self::ALWAYS, itself: 0 };
    pub const COMPONENT: Extending = Extending { borrows: Self::IF_BORROWS, itself: 0 };
    pub const WHOLE: Extending = Extending { borrows: Self::IF_BORROWS, itself: Self::IF_ITSELF };

    /// The conditions that hold for the holes of the code in this one, if `outer` hold for this.
    #[inline(always)]
    pub(crate) fn given(self, outer: u8) -> u8 {
        let met = outer | Self::ALWAYS;
        (if self.borrows & met != 0 { Self::IF_BORROWS } else { 0 })
            | (if self.itself & met != 0 { Self::IF_ITSELF } else { 0 })
    }
}

pub enum Operand {
    Hole(u32),
    Variable(Var, Span),
    Text(Span),
}

/// What may stand in a hole without parentheses.
#[derive(Clone, Copy)]
pub struct Fit {
    pub min: Prec,
    pub block: bool,
    pub literal_struct: bool,
}

/// Precedence, loosest first. `Block` and `Struct` are atoms that some positions still refuse.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Prec {
    Assign,
    /// Closures and jumps, which swallow everything to their right.
    Open,
    Range,
    Or,
    And,
    Compare,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Cast,
    Prefix,
    /// `(a.f)()` is not `a.f()`.
    Field,
    Postfix,
    Block,
    Struct,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Expression,
    /// After `else`, with no braces.
    Else,
    /// The whole quote, or the whole body of an arrow.
    Whole,
    /// `semi`: its value is dropped. `last`: nothing follows in the block. `outermost`: that block
    /// is the quote's own.
    Statement {
        semi: bool,
        last: bool,
        outermost: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Value,
    /// Kept next to other values of its type, so a closure must become a function pointer.
    Stored,
    Callee,
    Borrowed,
    /// Assigned, or borrowed in a way that only rustc knows.
    Place,
}

/// What the surrounding text tells rustc about a hole's type.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    Unknown,
    /// The type that it is coerced to.
    Known,
    /// Its type as it is.
    Exact,
    /// As much as is known about the quote's own type, to which it is coerced.
    Result,
    /// The same, with no coercion.
    Component,
    Index,
    Group(u16),
}

/// How well an expression fixes its own type, given that each of its holes does.
#[derive(Clone, Copy, PartialEq)]
pub enum Typing {
    Closed,
    /// Up to the types of numeric literals.
    Numeric,
    Open,
    /// Its context plainly chooses its type, as with `collect()`.
    Chosen,
}

/// The operands of connected arithmetic. Among equal primitives, one fixes the type of all.
pub struct Group {
    pub holes: &'static [u32],
    pub types: &'static [u16],
    /// Whether one of the quote's own operands fixes its type.
    pub anchored: bool,
    /// Whether the type of some operand is not recorded.
    pub opaque: bool,
    /// Whether its value is the quote's.
    pub result: bool,
}

impl Fit {
    pub const ANY: Fit = Fit { min: Prec::Assign, block: true, literal_struct: true };

    #[inline(always)]
    pub(crate) fn takes(self, prec: Prec) -> bool {
        match prec {
            Prec::Block => self.block,
            Prec::Struct => self.literal_struct,
            // `a as u8 < b` would open generic arguments.
            Prec::Cast if self.min as u8 > Prec::And as u8 => false,
            _ => prec as u8 >= self.min as u8,
        }
    }
}
