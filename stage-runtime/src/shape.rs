//! Statement lists, arrays and matches whose length only the generator knows.

use std::any::type_name;
use std::ops::RangeInclusive;

use crate::code::Code;
use crate::error::{At, Error, ErrorKind};
use crate::node::{Block, Part, Ref, Role, Shape, Statement, Stats};
use crate::template::{Prec, Typing};

/// `head`, the items with commas between them, and `close`.
pub(crate) fn list(mut parts: Vec<Part>, items: Vec<Ref>, close: &'static str) -> Vec<Part> {
    parts.reserve(items.len() * 2);
    let mut role = Role::Component;
    for item in items {
        if role == Role::Repeat {
            parts.push(Part::Text(", "));
        }
        parts.push(Part::Child(item, role));
        role = Role::Repeat;
    }
    parts.push(Part::Text(close));
    parts
}

/// A list takes its type from its first item, if it has one.
pub(crate) fn list_typing(len: usize) -> Typing {
    if len == 0 { Typing::Open } else { Typing::Closed }
}

/// The statements, one after another.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let code = stage!(next<|out: &mut [u8]| prev<(0..2usize).map(|i| next<out[lift<i>] = 7>).collect()>>);
/// assert!(code.to_source()?.contains("out[1] = 7;"));
/// # Ok::<(), Error>(())
/// ```
impl FromIterator<Code<()>> for Code<()> {
    fn from_iter<I: IntoIterator<Item = Code<()>>>(statements: I) -> Self {
        let statements = statements.into_iter().map(|code| Statement::Do(code.node)).collect();
        Code::new(Ref::block(Block { statements, tail: None }, "()"))
    }
}

/// The array of these elements.
///
/// ```
/// # use stage_runtime::prelude::*;
/// assert_eq!(array([1u8, 2].map(lift)).to_source()?, "[1u8, 2]");
/// # Ok::<(), Error>(())
/// ```
pub fn array<T, const N: usize>(elements: [Code<T>; N]) -> Code<[T; N]> {
    let parts = list(vec![Part::Text("[")], elements.into_iter().map(|code| code.node).collect(), "]");
    let shape = Shape { parts, prec: Prec::Postfix, typing: list_typing(N) };
    Code::new(Ref::shape(shape, type_name::<[T; N]>(), 0))
}

/// The vector of these elements.
///
/// ```
/// # use stage_runtime::prelude::*;
/// assert_eq!(vec_of((1u8..4).map(lift)).to_source()?, "vec![1u8, 2, 3]");
/// # Ok::<(), Error>(())
/// ```
pub fn vec_of<T>(elements: impl IntoIterator<Item = Code<T>>) -> Code<Vec<T>> {
    let items: Vec<Ref> = elements.into_iter().map(|code| code.node).collect();
    let (typing, flags) = (list_typing(items.len()), if items.is_empty() { 0 } else { Stats::ALLOCATES });
    let parts = list(vec![Part::Std("vec", "std::vec"), Part::Text("![")], items, "]");
    Code::new(Ref::shape(Shape { parts, prec: Prec::Postfix, typing }, type_name::<Vec<T>>(), flags))
}

/// A `match` with one arm for each pattern, in order, and `default` for every other value.
///
/// A pattern is a literal (an integer, `char`, `bool`, string or byte string) or an inclusive range
/// of integers or `char`s.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let arms = [(b'0'..=b'9', lift(1u8)), (b'a'..=b'z', lift(2u8))];
/// let class = stage!(next<|byte: u8| prev<match_on(next<byte>, arms, next<0>)>>);
/// assert!(class.to_source()?.contains("97..=122 => 2"));
/// # Ok::<(), Error>(())
/// ```
#[track_caller]
pub fn match_on<S, P: Pattern<S>, T>(
    scrutinee: Code<S>,
    arms: impl IntoIterator<Item = (P, Code<T>)>,
    default: Code<T>,
) -> Code<T> {
    let mut parts = vec![Part::Text("match "), Part::Child(scrutinee.node, Role::Scrutinee), Part::Text(" { ")];
    let mut role = Role::Component;
    for (pattern, body) in arms {
        let text = pattern.text();
        if pattern.is_empty() {
            let at = At::caller();
            let message = format!(
                "the `match_on` at {at} has the empty range `{text}`; put its lower bound first, or leave the arm out"
            );
            return Code::fault(Error::new(ErrorKind::Syntax, message));
        }
        parts.push(Part::Owned((text + " => ").into()));
        parts.extend([Part::Child(body.node, role), Part::Text(", ")]);
        role = Role::Repeat;
    }
    parts.extend([Part::Text("_ => "), Part::Child(default.node, role), Part::Text(" }")]);
    Code::new(Ref::shape(Shape { parts, prec: Prec::Block, typing: Typing::Closed }, type_name::<T>(), 0))
}

/// What can stand before `=>` in a match on `S`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a pattern for a value of type `{S}`",
    note = "an arm of `match_on` takes a literal or an inclusive range of the scrutinee's type"
)]
pub trait Pattern<S> {
    fn text(&self) -> String;

    fn is_empty(&self) -> bool {
        false
    }
}

macro_rules! literal_patterns {
    ($($pattern:ty => $scrutinee:ty),*) => {$(
        impl Pattern<$scrutinee> for $pattern {
            fn text(&self) -> String {
                format!("{self:?}")
            }
        }
    )*};
}
literal_patterns!(bool => bool, &str => &str, String => &str, &String => &str);

macro_rules! ordered_patterns {
    ($($ty:ty)*) => {$(
        literal_patterns!($ty => $ty);

        impl Pattern<$ty> for RangeInclusive<$ty> {
            fn text(&self) -> String {
                let (start, end) = (self.start(), self.end());
                if start == end { format!("{start:?}") } else { format!("{start:?}..={end:?}") }
            }

            fn is_empty(&self) -> bool {
                self.is_empty()
            }
        }
    )*};
}
ordered_patterns!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize char);

impl Pattern<&[u8]> for &[u8] {
    fn text(&self) -> String {
        format!("b\"{}\"", self.escape_ascii())
    }
}

impl<const N: usize> Pattern<&[u8]> for &[u8; N] {
    fn text(&self) -> String {
        Pattern::<&[u8]>::text(&self.as_slice())
    }
}
