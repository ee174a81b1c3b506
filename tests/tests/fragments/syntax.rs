//! The shapes of the random programs. Each form stands for one quote, and its operands for splices.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    I8,
    I32,
    U64,
    Bool,
    Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

/// A form that binds puts its variables, and then its jumps, at the end of the scope. `Bound` and
/// `Assign` give a position in the scope.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    // Of several types.
    Lifted(i128),
    Bound(usize),
    Binary(Operator),
    Not,
    If,
    Then,
    /// `let`, under one of several names.
    Let(u8),
    LetMut,
    BlockBind,
    // Integers.
    /// One of several ways to write 64 that take their type from the context.
    Inferred(u8),
    Negate,
    Cast,
    CastThenShift,
    Polynomial,
    Twice,
    LeadingZeros,
    Max,
    Note,
    Index,
    Shorthand,
    Format,
    Match,
    MatchOn,
    IfLet,
    LetElse,
    Map,
    Call,
    Try,
    Loop,
    Labelled,
    Shared,
    /// A `genletrec` function that applies its body twice, called or passed as a value.
    Recursive(bool),
    // Booleans.
    Compare(Relation),
    AndAlso,
    OrElse,
    Matches,
    // Statements.
    Assign(usize, Option<Operator>),
    Discard,
    Sequence,
    When,
    For,
    While,
}

#[derive(Debug)]
pub struct Expr {
    pub ty: Type,
    pub form: Form,
    pub operands: Vec<Expr>,
}

impl Type {
    /// The value of this type that has the low bits of `value`.
    pub fn wrap(self, value: i128) -> i128 {
        match self {
            Type::I8 => (value as i8).into(),
            Type::I32 => (value as i32).into(),
            Type::U64 => (value as u64).into(),
            Type::Bool => value & 1,
            Type::Unit => 0,
        }
    }

    pub fn bits(self) -> u32 {
        match self {
            Type::I8 => 8,
            Type::I32 => 32,
            Type::U64 => 64,
            Type::Bool | Type::Unit => unreachable!("only integers have a width"),
        }
    }
}
