//! A function body with a binding time on every construct: the two-level program.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use syn::{Ident, Item, Lifetime, Pat, ReturnType, Type};

use super::format::Format;
use super::graph::{Graph, Node, STATIC};
use super::infer::Ty;

/// Stands for an operand in the shape of an [`Operation`].
pub const HOLE: &str = "__operand";

pub fn hole() -> Ident {
    Ident::new(HOLE, Span::call_site())
}

/// `shape` with its holes replaced by `operands`, in order.
pub fn fill(shape: &TokenStream, operands: &mut impl Iterator<Item = TokenStream>) -> TokenStream {
    let filled = shape.clone().into_iter().map(|token| match token {
        TokenTree::Ident(ident) if ident == HOLE => operands.next().unwrap_or_default(),
        TokenTree::Group(group) => {
            let mut filled = Group::new(group.delimiter(), fill(&group.stream(), operands));
            filled.set_span(group.span());
            TokenTree::Group(filled).into()
        }
        token => token.into(),
    });
    filled.collect()
}

/// The result of the analysis. Variables, arrows and targets are named by their index here.
pub struct Program {
    pub graph: Graph,
    pub variables: Vec<Variable>,
    pub arrows: Vec<Arrow>,
    pub targets: Vec<Target>,
    /// In the order of the block's functions; `None` for those that specialised code never calls.
    pub functions: Vec<Option<Function>>,
}

pub struct Function {
    pub arrow: usize,
    pub body: Option<Lambda>,
    pub marks: Vec<Mark>,
    pub variables: std::ops::Range<usize>,
    pub is_supported: bool,
    /// The functions whose bodies stand in its own.
    pub inlined: Vec<usize>,
}

/// A token of the source to underline, if `when` is dynamic and `unless` is not.
pub struct Mark {
    pub span: Span,
    pub when: Node,
    pub unless: Node,
    pub sign: char,
}

pub struct Variable {
    pub name: Ident,
    pub node: Node,
    /// Its type as it is written, and as it is believed to be.
    pub ty: Option<Type>,
    pub believed: Ty,
    /// How many control frames enclose its binder.
    pub depth: usize,
    pub mutable: bool,
    pub opaque: bool,
    /// A pattern took it out of something else, so it may well be a reference to a number.
    pub is_element: bool,
    pub origin: Origin,
    pub arrow: Option<usize>,
    pub uses: usize,
    /// The uses that work alike on `&T` and `&mut T` and move neither: `v[i]`, `v.len()`, `f(v)`.
    pub projections: usize,
    pub state: State,
    /// It is a stack, and is read as one somewhere.
    pub is_stacked: bool,
    /// Its state is not known at the point that the walk has reached.
    pub stale: Node,
    /// How many mentions of any variable there had been at its last.
    pub last_mention: usize,
}

/// What the generator knows of a variable even where a dynamic test changes it.
#[derive(Clone, Copy, PartialEq)]
pub enum State {
    None,
    /// Its value, which is an index into known data.
    Counter,
    /// Its value.
    Tracked,
    /// Its value, an `Option` that takes the value of a choice past the join.
    Carrier,
    /// Its depth, unless this node is dynamic.
    Stack(Node),
}

impl Variable {
    /// Whether it is a vector whose top items are variables.
    pub fn is_cached(&self, graph: &Graph) -> bool {
        matches!(self.state, State::Stack(is_real) if !graph.is_dynamic(is_real))
            && graph.is_dynamic(self.node)
            && self.is_stacked
    }
}

/// The state that a statement changes, and whether it does so under dynamic tests.
pub struct Flow {
    pub changed: Vec<usize>,
    /// The same, with what the rest of its block changes.
    pub sequel: Vec<usize>,
    /// A tracked variable can end with several values.
    pub forks: Node,
    /// A stack can end at several depths.
    pub joins: Node,
    /// A variable is used later if it has a mention `after` this many, or if it is below the `floor` of a loop.
    pub after: usize,
    pub floor: usize,
}

/// Where a known reference points, relative to the known parameters of the function it is in.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Same,
    Part,
    Fresh,
}

/// The two-level type of a function or closure.
#[derive(Clone)]
pub struct Arrow {
    pub params: Vec<Param>,
    /// Its result is code, so a call of it is unfolded.
    pub code: Node,
    /// It exists at run time: the paper's underlined λ.
    pub residual: Node,
    /// It is a closure whose result cannot be lifted.
    pub is_opaque: bool,
}

#[derive(Clone)]
pub struct Param {
    pub name: Ident,
    pub ty: Option<Type>,
    pub node: Node,
    pub mutable: bool,
    pub known: bool,
    pub arrow: Option<usize>,
    pub variable: Option<usize>,
}

/// What a `return`, `break` or `continue` goes to.
pub struct Target {
    pub label: Option<Lifetime>,
    pub depth: usize,
    /// The value it is given is code.
    pub value: Node,
    /// Some jump to it is left for run time.
    pub exit: Node,
    /// The loop or closure itself is left for run time.
    pub residual: Node,
    pub is_left: bool,
}

/// How a static value gets into dynamic code.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Form {
    /// It is lifted.
    Value,
    /// The expression is written out as it stands; it depends on no variable.
    Literal,
    /// It is built again from its lifted parts: `vec![0; n]`.
    Built,
    /// It cannot be lifted, so a variable that holds it is dynamic as well: `xs.iter()`.
    Opaque,
}

pub struct Term {
    pub kind: Kind,
    /// The binding time of its value. A term with a static value may hold dynamic statements.
    pub node: Node,
    pub form: Form,
    /// Control never reaches its end.
    pub never: bool,
    /// The type that its branches are coerced to, where that is written.
    pub expected: Option<Box<Type>>,
    /// The same, where it follows from the branches: a function pointer, or `&str`.
    pub common: Option<Box<Type>>,
    pub flow: Option<Box<Flow>>,
    /// About how many terms are within it.
    pub size: usize,
    pub stand: Stand,
    /// Its type, if it may be lifted and the function is generic.
    pub ty: Option<Box<Ty>>,
    /// Its text, if it is known data that dynamic code looks into.
    pub table: Option<String>,
    pub span: Span,
}

/// What the construct around a term does with it.
#[derive(Clone, Copy, PartialEq)]
pub enum Stand {
    Value,
    /// It may borrow, change or move the term, so it can tell a place from a copy: `(if k { a } else { b }).reverse()`.
    Place,
    /// It calls a method that only borrows its receiver, if that is one of std's collections.
    Receiver,
    /// It only looks at the term.
    Borrowed,
    /// The same, for a place whose type may have no size: `*name == text[1..]`.
    Unsized,
}

pub enum Kind {
    /// If `shared` is dynamic, another branch may want the value after this use has moved it.
    Variable {
        id: usize,
        shared: Node,
        /// This use itself may be generated again.
        repeated: Node,
        nth_use: usize,
    },
    Operation(Operation),
    /// A chain of `&&` or of `||` without `let`.
    Junction {
        and: bool,
        operands: Vec<Term>,
    },
    Block(Vec<Statement>, Option<Box<Term>>),
    /// A block that is written as an expression. Its braces can end a temporary.
    Braced(Box<Term>),
    /// The body of a function, in the place of its call.
    Returned(Box<Term>),
    Labelled(usize, Box<Term>),
    /// Moves the items of a stack to its vector.
    Spill(usize),
    /// Gives a counter a dynamic address, which is one of those that a pool has been given.
    Recall {
        counter: usize,
        pool: usize,
        address: Box<Term>,
        stacks: Vec<usize>,
    },
    If {
        test: Box<Term>,
        then: Box<Term>,
        otherwise: Option<Box<Term>>,
        control: Node,
        is_statement: bool,
    },
    Match {
        scrutinee: Box<Term>,
        arms: Vec<Arm>,
        matched: Node,
        sugar: Sugar,
    },
    Loop(Box<Loop>),
    Jump {
        keyword: TokenStream,
        target: usize,
        value: Option<Box<Term>>,
        dynamic: Node,
    },
    /// A panic, or a call that does not return.
    Diverge(Box<Term>),
    Closure(Box<Closure>),
    Call(Call),
}

/// The paper's base application: any construct that only evaluates its operands in order.
pub struct Operation {
    pub shape: TokenStream,
    pub operands: Vec<Term>,
    pub role: Role,
    /// It can neither fail nor have an effect.
    pub trivial: bool,
}

/// What changes how an operation's static operands are written.
pub enum Role {
    Other,
    /// The first is a table or a text that it only looks into.
    Lookup,
    /// A number does as well as a reference to it.
    Arithmetic,
    Parentheses,
    /// They are shown by a format string.
    Format(Box<Format>),
    /// The first is, or is made from, a stack.
    Stack {
        stack: usize,
        method: &'static str,
        literal: Option<TokenStream>,
    },
}

/// What a `match` was written as.
#[derive(Clone, Copy, PartialEq)]
pub enum Sugar {
    None,
    Question,
    /// A `?` that has been taken apart further.
    Failure,
    Matches,
}

pub enum Statement {
    Let(Box<Let>),
    Expr(Term),
    Item(Box<Item>),
}

pub struct Let {
    pub pat: Pat,
    pub node: Node,
    pub variables: std::ops::Range<usize>,
    pub init: Option<Term>,
    pub otherwise: Option<Term>,
}

pub struct Arm {
    pub pat: Pat,
    pub guard: Option<Term>,
    pub body: Term,
}

pub struct Loop {
    /// `loop`, `while` or `for pattern in`.
    pub keyword: TokenStream,
    pub head: Option<Term>,
    pub body: Term,
    pub breaks: usize,
    pub continues: usize,
    /// The variables that its head binds.
    pub variables: Vec<usize>,
    /// The state that it can follow from turn to turn.
    pub state: Vec<usize>,
}

pub struct Lambda {
    pub arrow: usize,
    pub returns: usize,
    pub body: Term,
}

pub struct Closure {
    pub lambda: Lambda,
    pub moves: bool,
    pub inputs: Vec<TokenStream>,
    pub output: ReturnType,
}

/// A call of one of the block's functions, or of a closure that the analysis follows.
pub struct Call {
    pub callee: TokenStream,
    pub variable: Option<usize>,
    pub function: Option<usize>,
    pub arrow: usize,
    pub args: Vec<Argument>,
    /// The callee is called as written, at run time.
    pub residual: Node,
    /// The call is made only if a dynamic test says so.
    pub guarded: Node,
}

pub struct Argument {
    /// The `&` or `&mut` before a closure.
    pub borrow: TokenStream,
    pub term: Term,
    pub origin: Origin,
    /// Its value may borrow from a temporary that a `let` would drop.
    pub needs_temporary: bool,
    /// It may leave a temporary with a destructor.
    pub leaves_temporary: bool,
    /// It is a `&mut` to a place, which only starts to exclude others once the call begins.
    pub is_two_phase: bool,
}

impl Argument {
    pub fn plain(term: Term) -> Self {
        Argument {
            borrow: TokenStream::new(),
            term,
            origin: Origin::Fresh,
            needs_temporary: false,
            leaves_temporary: false,
            is_two_phase: false,
        }
    }
}

impl Kind {
    /// The terms directly within it.
    pub fn children(&self) -> Vec<&Term> {
        match self {
            Kind::Variable { .. } | Kind::Spill(_) => Vec::new(),
            Kind::Operation(Operation { operands, .. }) | Kind::Junction { operands, .. } => operands.iter().collect(),
            Kind::Block(statements, tail) => {
                let own = statements.iter().flat_map(|statement| match statement {
                    Statement::Let(local) => [local.init.as_ref(), local.otherwise.as_ref()],
                    Statement::Expr(term) => [Some(term), None],
                    Statement::Item(_) => [None, None],
                });
                own.flatten().chain(tail.as_deref()).collect()
            }
            Kind::Braced(inner)
            | Kind::Returned(inner)
            | Kind::Labelled(_, inner)
            | Kind::Diverge(inner)
            | Kind::Recall { address: inner, .. } => vec![inner],
            Kind::If { test, then, otherwise, .. } => [&**test, then].into_iter().chain(otherwise.as_deref()).collect(),
            Kind::Match { scrutinee, arms, .. } => {
                arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.body])).chain([&**scrutinee]).collect()
            }
            Kind::Loop(repeated) => repeated.head.iter().chain([&repeated.body]).collect(),
            Kind::Jump { value, .. } => value.as_deref().into_iter().collect(),
            Kind::Closure(closure) => vec![&closure.lambda.body],
            Kind::Call(call) => call.args.iter().map(|argument| &argument.term).collect(),
        }
    }
}

impl Term {
    pub fn forks(&self) -> Node {
        self.flow.as_ref().map_or(STATIC, |flow| flow.forks)
    }

    /// Whether its branches get their type from each other.
    pub fn unites(&self) -> bool {
        self.expected.is_none() && !self.never
    }

    /// Whether it gives a value even where the code that is left of it is a place.
    pub fn is_value(&self) -> bool {
        match &self.kind {
            Kind::Operation(Operation { role: Role::Stack { method, .. }, .. }) => *method != "below",
            kind => !matches!(kind, Kind::Variable { .. } | Kind::Operation(_)),
        }
    }

    /// Whether it is `*place`.
    pub fn is_prefixed(&self) -> bool {
        matches!(&self.kind, Kind::Operation(it) if it.shape.to_string().starts_with('*'))
    }

    /// Whether evaluating it can neither fail nor have an effect.
    pub fn is_trivial(&self) -> bool {
        match &self.kind {
            Kind::Variable { .. } => true,
            Kind::Operation(operation) => operation.trivial,
            _ => false,
        }
    }
}
