//! Checked code: the user's tokens, with structure only where staging needs it.
//!
//! One tree serves three readers: the live code that runs, the shadow that rustc checks, and the
//! template that becomes output.

use std::collections::{BTreeSet, HashSet};
use std::rc::Rc;

use proc_macro2::{Delimiter, Ident, Span, TokenStream};

use crate::names::Need;

/// Numbers binders and forms in the order that they begin. So a binder stands outside a form
/// exactly if its id is the smaller.
pub(crate) type Id = usize;

pub(crate) type Parts = Vec<Part>;

pub(crate) enum Part {
    Tokens(TokenStream),
    /// Tokens whose syntax is not known, so their spacing is kept.
    Soup(TokenStream),
    Operator(TokenStream),
    Group(Delimiter, Span, Parts),
    /// Rust as the user wrote it, and what the output has in its place.
    Either(TokenStream, Parts),
    /// The same, only where an item is copied at the top of the output.
    WhenCopied(TokenStream, Parts),
    /// Parentheses that the output leaves out.
    Bracketed(Span, Parts),
    /// Parts that a stand-in has too.
    Shared(Rc<Parts>),
    /// Output text.
    Text(String),
    /// The start of the `let` of this variable.
    Let(Id),
    Declare(Id, Ident),
    Use(Id, Ident),
    Global(Rc<Global>),
    /// A generic parameter, a type that starts with one, or a lifetime.
    Generic(Id, TokenStream, GenericUse),
    Mark(Mark),
    /// An operand that a split chain may bind early.
    Operand(Id, Parts),
    /// An operand whose type is recorded for its group; `true` if it is only borrowed.
    Peer(Id, bool, Parts),
    /// A method call on a splice. It is not borrow-checked, since the splice may be a place.
    Unchecked(Span, Parts),
    /// A closure with splices that becomes a function pointer of this type.
    Pointer(Box<syn::TypeFnPtr>, Parts),
    Quote(Box<Quote>),
    Splice(Box<Splice>),
    Unbox(Box<Unbox>),
    Jump(Box<Jump>),
    Item(Rc<Item>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum GenericUse {
    Type,
    Prefix,
    Lifetime,
    /// A const parameter; `true` where a type or a length needs it.
    Constant(bool),
}

/// What only the template needs to know.
#[derive(Clone)]
pub(crate) enum Mark {
    Open,
    Close,
    Bind(Id),
    /// Whether it needs braces, and the variables whose types may be asserted there.
    Anchor(bool, Vec<Id>),
    /// `: T` for a variable, if other quotes use it and its type is open.
    Annotate(Id),
    /// The same, as the suffix of the literal before it.
    Suffix(Id),
    /// `: T` for the splice that follows.
    AnnotateHole,
    Extra(Id, bool),
    Captured(Id),
    Shorthand(Id),
    Label(Id),
    Import(Need),
    Refutable,
    Semi,
    Declares,
    ItemName,
    IfStaged(&'static str),
}

pub(crate) struct Global {
    pub tokens: TokenStream,
    /// The first segment as it was written; empty in a `use`.
    pub written: String,
    pub target: Target,
}

pub(crate) enum Target {
    /// A path, and the id of the item if it is local to a function.
    Path(String, Option<Id>),
    Prelude(String),
    Unknown(usize),
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum BinderKind {
    Variable,
    Mutable,
    ValueItem,
    TypeItem,
    Glob,
    Loop,
    Closure,
    Async,
    ItemBody,
    Box,
}

#[derive(Clone, Copy, PartialEq, PartialOrd, Debug)]
pub(crate) enum Firmness {
    Free,
    Preferred,
    Fixed,
}

#[derive(Clone, Copy, PartialEq, PartialOrd, Debug)]
pub(crate) enum Typing {
    Closed,
    Numeric,
    Open,
    Chosen,
}

#[derive(Clone)]
pub(crate) struct Binder {
    /// Empty for one that the user did not name.
    pub name: String,
    pub span: Span,
    pub kind: BinderKind,
    pub stage: u32,
    /// How many boxes stand around it.
    pub boxes: u32,
    pub firmness: Firmness,
    pub typing: Typing,
    /// Whether a quote other than its own uses it.
    pub crossed: bool,
    pub persistent: Option<Persistence>,
    /// A local constant whose value is spliced, so the shadow has only its type.
    pub stand_in: bool,
    /// Whether a splice assigns it from inside a quote.
    pub smuggles: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Persistence {
    /// The stage of the `let box`. The binder's own is where its use may begin.
    pub declared: u32,
}

/// The runtime's `Prec`, with the same names in the same order. The runtime depends on this crate,
/// which can export only macros, so the two cannot share one definition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) enum Prec {
    Assign,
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
    Field,
    Postfix,
    Block,
    Struct,
}

#[derive(Clone, Copy)]
pub(crate) struct Fit {
    pub min: Prec,
    pub block: bool,
    pub literal_struct: bool,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Position {
    Expression,
    Else,
    Whole,
    Statement { semi: bool, last: bool, outermost: bool },
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Usage {
    Value,
    Stored,
    Callee,
    Borrowed,
    Place,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Context {
    Unknown,
    Known,
    Result,
    Index,
    Group(usize),
}

#[derive(Clone, Copy)]
pub(crate) enum Operand {
    Hole(Id),
    Variable(Id, Id),
    Text(Id),
}

/// Where an expression stands. The fields are those of the runtime's `Hole`.
#[derive(Clone)]
pub(crate) struct Slot {
    pub fit: Fit,
    pub position: Position,
    pub usage: Usage,
    pub context: Context,
    pub earlier: Option<Vec<Operand>>,
    /// Whether it is, or is the base of, a place that is borrowed or assigned.
    pub place: bool,
    /// Whether its value is dropped at once.
    pub discarded: bool,
}

/// The operands of connected arithmetic.
#[derive(Default)]
pub(crate) struct Group {
    pub holes: Vec<Id>,
    /// Each with a copy of its tokens if it is a plain place, which the shadow can repeat.
    pub peers: Vec<(Id, Option<TokenStream>)>,
    pub anchored: bool,
    pub opaque: bool,
    pub result: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum QuoteKind {
    Next,
    Box,
    /// The code of a `let box<i>`.
    Later,
}

pub(crate) enum Form {
    Other,
    Unit,
    Literal,
    Number,
    Variable(Id),
    Place,
    If,
    Splice,
    /// The body holds the statements without their braces.
    Block(Span),
    Arrow(Arrow),
}

pub(crate) struct Arrow {
    pub binder: Id,
    /// What stands before the first `|`.
    pub head: TokenStream,
    pub params: Vec<(Parts, Option<Parts>)>,
    pub result: Option<Parts>,
    /// What the body starts with: the binding of the parameters.
    pub binds: Vec<Id>,
    pub block: Option<Span>,
    pub typing: Typing,
}

/// How a quote or a splice is tied to the code around it in the shadow.
#[derive(Default)]
pub(crate) struct Links {
    /// The variables from outside that it binds again, so that it captures nothing.
    pub rebinds: BTreeSet<Id>,
    /// The variables whose types it records, as it stands in their scope.
    pub records: BTreeSet<Id>,
    /// The function of the `return`s and `?`s in it.
    pub returns: Option<Id>,
    /// The loops and functions around it that inner forms jump to, and whether with a value.
    pub targets: BTreeSet<(Id, bool)>,
}

pub(crate) struct Quote {
    pub id: Id,
    pub kind: QuoteKind,
    pub span: Span,
    pub body: Parts,
    pub form: Form,
    pub prec: Prec,
    pub typing: Typing,
    /// Whether its type before coercion can be recorded.
    pub exact: bool,
    pub temporaries: bool,
    pub links: Links,
    /// For a box: the persistent variables from outside, and whether it uses each at its own stage.
    pub captures: BTreeSet<(Id, bool)>,
    /// For a box: the binder that keeps inserted bindings inside it.
    pub wall: Option<Id>,
    /// How many `super`s lead to the invocation's module.
    pub modules: usize,
    /// Names that must be items, though a variable of the enclosing function could hide them.
    pub guards: Vec<Ident>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SpliceKind {
    Prev,
    Lift,
    Persistent(Id),
}

pub(crate) struct Splice {
    pub id: Id,
    pub kind: SpliceKind,
    pub span: Span,
    /// The span of its first token.
    pub inner: Span,
    pub stage: u32,
    pub body: Parts,
    pub slot: Slot,
    /// Whether it is a bare `collect()`, which needs to be told what to make.
    pub collects: bool,
    pub links: Links,
}

pub(crate) struct Unbox {
    pub binder: Id,
    pub name: Ident,
    pub stages: u32,
    pub annotation: Option<Parts>,
    /// The code; for a later stage, one quote.
    pub code: Parts,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum JumpKind {
    Break,
    Continue,
    Return,
    Try,
    Await,
    /// A macro that may return.
    Macro,
}

pub(crate) struct Jump {
    pub kind: JumpKind,
    pub span: Span,
    pub target: Option<Id>,
    pub keyword: TokenStream,
    pub label: Option<syn::Lifetime>,
    pub value: Parts,
    /// Whether a quote or a splice stands between it and its target.
    pub crosses: bool,
}

pub(crate) struct Item {
    pub id: Id,
    pub stage: u32,
    pub parts: Parts,
    /// How the shadow checks it, if it has splices, which an item cannot reach.
    pub stand_in: Option<StandIn>,
    /// For a member of an impl: its name.
    pub member: Option<String>,
    pub mentions: Mentions,
}

pub(crate) enum StandIn {
    Function { signature: Box<syn::Signature>, params: Vec<Rc<Parts>>, body: Rc<Parts> },
    Constant { binder: Id, ty: TokenStream, value: Rc<Parts> },
}

/// What a stretch of code uses.
#[derive(Default, Clone)]
pub(crate) struct Mentions {
    /// Items of the invocation, and methods that are surely not std's.
    pub names: HashSet<String>,
    pub methods: HashSet<String>,
    pub staged: bool,
    /// Whether it names anything that is neither std's nor the invocation's.
    pub foreign: bool,
}

/// An item that output may copy.
pub(crate) struct Copy {
    pub path: String,
    /// The runtime's `ItemKind`, as source.
    pub kind: String,
    pub cfgs: Vec<syn::Attribute>,
    pub item: Rc<Item>,
    /// For an impl: the paths in its header.
    pub header: Vec<String>,
    /// For an impl of a trait: whether the trait is std's or the invocation's.
    pub of_trait: Option<bool>,
}

/// Everything that is known of an invocation once it is checked.
#[derive(Default)]
pub(crate) struct Program {
    pub binders: std::collections::HashMap<Id, Binder>,
    pub groups: Vec<Group>,
    /// The operands that some hole lists.
    pub operands: HashSet<Id>,
    pub copies: Vec<Copy>,
    /// What the quotes use.
    pub quoted: Mentions,
    /// Imports that the generator uses by name, and whether it calls methods that only an imported
    /// trait could have.
    pub named_imports: HashSet<String>,
    pub calls_foreign_methods: bool,
    /// The methods that the invocation defines.
    pub methods: HashSet<String>,
    /// The globs of each module that is made up to reach their names.
    pub glob_modules: Vec<Vec<String>>,
    pub siblings: BTreeSet<String>,
}
