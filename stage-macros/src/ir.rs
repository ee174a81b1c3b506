//! Checked code: the user's tokens, with structure only where staging needs it.
//!
//! One tree serves three readers: the live code that runs, the shadow that rustc checks, and the
//! template that becomes output.

use std::collections::{BTreeSet, HashSet};
use std::rc::Rc;

use proc_macro2::{Delimiter, Ident, Span, TokenStream};

pub(crate) use crate::names::Id;
use crate::names::{Belief, Receiver, Trait};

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
    /// The name of a macro that may be copied, and what each path of its rules means at this call.
    Macro(Rc<Global>, Vec<(String, Parts)>),
    /// A path in the rules of a macro: its key, its tokens, and what it means where the macro stands.
    Free(String, TokenStream, Option<Parts>),
    /// The place where rustc confirms the [`Program::beliefs`] of this index.
    Beliefs(usize),
    /// What rustc confirms of a type that may be copied, after its definition.
    Facts(Rc<Data>),
    /// An expression around which the output may import these traits.
    Importing(Vec<Rc<Need>>, Wrap, Parts),
    /// A quote's import of a trait, with its binder. The output leaves it out if it could reach a splice.
    Brought(Id, Rc<Need>, Parts),
    /// A receiver whose type is recorded under this id: a value, or if `false` any place.
    Receiver(Id, bool, Parts),
    /// A method call whose receiver is this plain place. Its type is recorded under the id.
    Call(Id, TokenStream, Parts),
    /// A member of a generic parameter, where it starts; and if `true`, after its receiver. The
    /// parts are what is written where the output need not name the bound.
    Dispatch(Rc<Dispatch>, bool, Parts),
    /// The arguments after a [`Part::Dispatch`], which has written their `(`.
    Arguments(Span, Parts),
    /// A generic parameter, a type that starts with one, or a lifetime.
    Generic(Id, TokenStream, GenericUse),
    Mark(Mark),
    /// An operand that a split chain may bind early.
    Operand(Id, Parts),
    /// An operand whose type is recorded for its group; `true` if it is only borrowed.
    Peer(Id, bool, Parts),
    /// A tuple or an option of variables and splices. The type that it has by itself is recorded under the id.
    Assembly(Id, Parts),
    /// An operand whose type is recorded under the id, for the output to state: `true` if a suffix can. With a list,
    /// it is stated only if it is one of those.
    Inferred(Id, bool, Option<Vec<String>>, Parts),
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
    /// An anchor after a test, for bindings that hold unsafe code; and whether it needs braces.
    Guard(bool),
    /// The declaration of a constant whose value is spliced.
    Dummy(Id),
    /// No binding may rise past the anchor that follows.
    Wall,
    /// What follows may not run, or may run after the code that follows it.
    Apart,
    /// The start and the end of a `move` closure or block; if `false`, of a macro that may make one.
    Moves(bool),
    Moved,
    /// `-> T` for a closure whose result is recorded under this id, and whether its body needs braces.
    Returns(Id, bool),
    Returned(Id),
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
    /// A member that the code asks for by name.
    Member(String, On),
    /// The name of a method that may be private, and the id that its receiver is recorded under.
    Called(String, Id),
    /// The start of a block where the output may import these traits.
    Imports(Vec<Rc<Need>>),
    /// The end of the receiver in a [`Part::Importing`] that leaves that outside.
    Received(Vec<Rc<Need>>, Wrap),
    /// A trait that an item needs where nothing can import it.
    Needs(Rc<Need>),
    /// A trait that the quote's own text has in scope.
    Brings(Rc<Need>),
    /// A name that a macro's rules have as it stands; with what it means, and whether that is surely needed.
    Keep(String, Option<(String, bool)>),
    /// A member that the concrete type may have of its own, though rustc found another.
    Unsure(String, Subject, Doubt),
    /// The visibility of a copied field or method: its name, and the module that can see it, if not all can.
    Visibility(String, Option<String>, &'static str),
    /// Where the members of a copied impl go.
    Members,
    Refutable,
    Semi,
    Declares,
    ItemName,
    IfStaged(&'static str),
}

#[derive(Clone)]
pub(crate) enum Subject {
    /// A generic type, and the id of its parameter.
    Generic(Id, TokenStream),
    /// The receiver that is recorded under this id.
    Receiver(Id),
}

/// The runtime has the same, and says what each means.
#[derive(Clone)]
pub(crate) enum Doubt {
    Bound(bool),
    Field,
    Index,
    Narrow(&'static str),
    Matched(String),
    Arguments(String),
}

pub(crate) struct Global {
    pub tokens: TokenStream,
    /// The first segment as it was written; empty in a `use`.
    pub written: String,
    pub target: Target,
    /// Whether a macro is given it, so that it should stay a plain name; and if so, whether it must.
    pub bare: Option<bool>,
}

/// What a member is asked of. The runtime has the same, with a slot for the id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) enum On {
    Any,
    This,
    OwnField,
    Path,
    /// It is a field.
    Access,
    /// It is a field in a struct's literal or pattern.
    Literal,
    Typed(Id),
}

/// How an import is put around an expression. The runtime has the same, with examples.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Wrap {
    Braces,
    Brackets,
    Shared,
    Mutable,
    Moved,
}

/// A trait that a call may use.
pub(crate) struct Need {
    pub known: Trait,
    pub certainty: Certainty,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Certainty {
    Sure,
    /// The call may well mean a method of std, and the trait serve only the generator.
    Doubtful,
    /// The same, but rustc can tell from the receiver that is recorded under this id.
    Probed(Id),
}

/// A member that rustc may find through a bound, though the concrete type has one of its own.
pub(crate) struct Dispatch {
    pub name: String,
    pub span: Span,
    /// The id that the receiver is recorded under, for a method call.
    pub receiver: Option<Id>,
    pub candidates: Vec<Candidate>,
    pub turbofish: Parts,
    pub has_arguments: bool,
}

/// A generic type, and the trait that gives it a member.
pub(crate) struct Candidate {
    pub id: Id,
    pub ty: TokenStream,
    /// Empty if no trait is known to have the member.
    pub bound: Parts,
    /// The trait, if it is not in scope.
    pub known: Option<Trait>,
    pub takes: Option<Receiver>,
    pub is_std: bool,
    /// Whether only the trait's name makes the call valid: it is not in scope, or has arguments.
    pub must_name: bool,
    /// Whether the type is known to have the trait.
    pub is_bound: bool,
    /// If the candidate is the receiver itself, as a reference: the id that the call's result is recorded under.
    pub result: Option<Id>,
}

/// A guess about a name, and the items that would be copied with it; `None` in a quote.
pub(crate) struct Guess {
    pub belief: Rc<Belief>,
    pub span: Span,
    pub owners: Option<Vec<Id>>,
}

/// The guesses of one scope.
pub(crate) struct Beliefs {
    pub guesses: Vec<Guess>,
    /// How many `super`s lead to the invocation's module.
    pub modules: usize,
}

/// A struct, an enum or a union that may be copied.
pub(crate) struct Data {
    pub id: Id,
    pub ident: Ident,
    pub generics: syn::Generics,
    pub item: syn::Item,
    pub cfgs: Vec<syn::Attribute>,
    pub derives_copy: bool,
    pub derives_lift: bool,
    /// The members that it has from impls that no block holds.
    pub lacks: Vec<String>,
    /// The traits of those impls.
    pub lost_traits: Vec<String>,
    /// The namespace that declares it.
    pub place: usize,
}

#[derive(Clone)]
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
    /// The value that the shadow gives such a constant instead, if its type has literals.
    pub dummy: Option<&'static str>,
    /// Whether that value stands in a type.
    pub is_in_type: bool,
    /// The quotes in the scope of such a constant.
    pub quotes: Vec<Id>,
    /// Whether a splice assigns it from inside a quote.
    pub smuggles: bool,
    /// Whether its name is used.
    pub used: bool,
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
    /// Whether a `let` binds its value.
    pub bound: bool,
    pub sheltered: bool,
    pub extending: Extending,
    pub after: After,
}

/// The runtime has the same, and says what it means.
#[derive(Clone, Copy, Debug)]
pub(crate) enum After {
    Nothing,
    Holes,
    Code,
}

/// The runtime has the same, and says what it means.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extending {
    pub borrows: u8,
    pub itself: u8,
}

impl Extending {
    pub const ALWAYS: u8 = 1;
    pub const IF_BORROWS: u8 = 2;
    pub const IF_ITSELF: u8 = 4;
}

/// One of the runtime's `Facts`, which says what each means. Its value is that one's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fact {
    Temporaries = 1,
    Extends = 2,
    Unsafe = 4,
    Trusts = 8,
    Calls = 16,
    Hides = 32,
    Rigid = 64,
    Projects = 128,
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
    /// The type parameters of the generator, which a function of the output may take over.
    pub generics: Vec<Parameter>,
    /// If the body is an `async move` block: the id of the operand that holds its statements, and of its output.
    pub future: Option<Id>,
}

pub(crate) struct Parameter {
    pub name: TokenStream,
    pub bounds: Parts,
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
    pub facts: Vec<Fact>,
    pub links: Links,
    /// For a box: the persistent variables from outside, and whether it uses each at its own stage.
    pub captures: BTreeSet<(Id, bool)>,
    /// For a box: the binder that keeps inserted bindings inside it.
    pub wall: Option<Id>,
    /// How many `super`s lead to the invocation's module.
    pub modules: usize,
    /// The path of the module or block that it stands in.
    pub module: String,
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
    /// The names of items and members.
    pub names: HashSet<String>,
    /// Those that are called as methods.
    pub methods: HashSet<String>,
    pub staged: bool,
}

/// An item that output may copy.
pub(crate) struct Copy {
    pub path: String,
    /// The path of the module or block that it stands in.
    pub module: String,
    pub kind: CopyKind,
    pub line: usize,
    pub cfgs: Vec<syn::Attribute>,
    pub item: Rc<Item>,
}

pub(crate) enum CopyKind {
    Function,
    Constant,
    Alias,
    Macro,
    Data(Rc<Data>),
    /// A type that derives `Marker`.
    Marker,
    /// The fields are those of the runtime's `Declaration`.
    Trait(Vec<String>, Vec<String>, Vec<Rc<Item>>),
    /// With the paths in its type, and those in its trait if it has one.
    Impl {
        owner: Vec<String>,
        /// The outermost part of its type, and whether that type has a parameter of the impl in it.
        head: (String, bool),
        of_trait: Option<Vec<String>>,
        members: Vec<Rc<Item>>,
    },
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
    /// The members that it defines outside the impls of traits.
    pub inherent: HashSet<String>,
    /// The globs of each module that is made up to reach their names.
    pub glob_modules: Vec<Vec<String>>,
    pub beliefs: Vec<Beliefs>,
    /// The items that some quote may lead to. Only their guesses are put to rustc, since a wrong
    /// one does no harm in an item that is not copied.
    pub wanted: HashSet<Id>,
    /// For each type, by its id: the methods that it must not have, and whether it must have no
    /// destructor, since the crate's text shows none.
    pub absent: std::collections::HashMap<Id, (Vec<String>, bool)>,
    /// The other crates that quotes name.
    pub crates: BTreeSet<String>,
    /// The paths that the invocation writes for other crates' types.
    pub foreign_types: BTreeSet<String>,
}

impl Program {
    /// Whether output may depend on a guess.
    pub fn matters(&self, guess: &Guess) -> bool {
        guess.owners.as_ref().is_none_or(|owners| owners.iter().any(|owner| self.wanted.contains(owner)))
    }
}
