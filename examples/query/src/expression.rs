//! Expressions over one row. There is an enum for each type, so a plan cannot add a text to a number.

use std::ops;

/// An integer. Decimals are scaled, dates count days, and a letter is its code.
#[derive(Clone, Debug)]
pub enum Number {
    /// The column with this index.
    Column(usize),
    /// A literal.
    Constant(i64),
    /// Two numbers and what is done with them.
    Arithmetic(Operation, Box<Number>, Box<Number>),
    /// `CASE WHEN … THEN … ELSE … END`
    If(Box<Test>, Box<Number>, Box<Number>),
}

/// A string.
#[derive(Clone, Debug)]
pub enum Text {
    /// The column with this index.
    Column(usize),
    /// A literal.
    Constant(String),
}

/// A condition. `All` and `Any` stop as soon as their value is known.
#[derive(Clone, Debug)]
pub enum Test {
    /// `a < b`
    Less(Number, Number),
    /// `a <= b`
    AtMost(Number, Number),
    /// `a = b`
    Equal(Number, Number),
    /// `a = b`, of texts.
    Same(Text, Text),
    /// `NOT`
    Not(Box<Test>),
    /// `AND`
    All(Vec<Test>),
    /// `OR`
    Any(Vec<Test>),
}

/// Rust's operators on `i64`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// The value of a column.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the types say it all")]
pub enum Scalar {
    Number(Number),
    Text(Text),
}

impl Number {
    /// `self < other`
    pub fn less(self, other: impl Into<Number>) -> Test {
        Test::Less(self, other.into())
    }

    /// `self <= other`
    pub fn at_most(self, other: impl Into<Number>) -> Test {
        Test::AtMost(self, other.into())
    }

    /// `self >= other`
    pub fn at_least(self, other: impl Into<Number>) -> Test {
        Test::AtMost(other.into(), self)
    }
}

impl Text {
    /// `self IN (…)`
    pub fn among(self, texts: &[&str]) -> Test {
        Test::Any(texts.iter().map(|&text| Test::Same(self.clone(), Text::Constant(text.into()))).collect())
    }
}

impl Test {
    /// `then` if this holds, and else `otherwise`.
    pub fn choose(self, then: impl Into<Number>, otherwise: impl Into<Number>) -> Number {
        Number::If(Box::new(self), Box::new(then.into()), Box::new(otherwise.into()))
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Number {
        Number::Constant(value)
    }
}

impl From<Number> for Scalar {
    fn from(number: Number) -> Scalar {
        Scalar::Number(number)
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $operation:ident,)*) => {$(
        impl<T: Into<Number>> ops::$operator<T> for Number {
            type Output = Number;

            fn $method(self, other: T) -> Number {
                Number::Arithmetic(Operation::$operation, Box::new(self), Box::new(other.into()))
            }
        }
    )*};
}
operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide,);
