//! Statement lists, arrays and matches whose length only the generator knows.

use std::any::type_name;
use std::ops::RangeInclusive;

use crate::bytes;
use crate::code::Code;
use crate::error::{At, Error, ErrorKind};
use crate::node::{Block, Kind, Part, Ref, Role, Shape, Statement, Stats};
use crate::template::{Prec, Typing};
use crate::types::may_coerce;

pub(crate) const VEC: Part = Part::Std("vec", "std::vec");

/// Whether `node` may reach its type only by a coercion, at its top or inside it.
fn coerces(node: &Ref) -> bool {
    let is_slice = node.ty.starts_with("&[") || node.ty.starts_with("alloc::boxed::Box<[");
    (is_slice && node.typing == Typing::Open) || coerces_inside(node)
}

fn coerces_inside(node: &Ref) -> bool {
    /// Deeper shapes are not searched, so that building a shape takes constant time for each of its parts.
    const DEPTH: u32 = 8;
    may_coerce(node.ty)
        && match &node.kind {
            Kind::Literal(_) | Kind::Variable(_) | Kind::Virtual(_) => false,
            Kind::Shape(shape) if node.stats.height <= DEPTH => {
                shape.parts.iter().any(|part| matches!(part, Part::Child(child, _) if coerces(child)))
            }
            _ => true,
        }
}

/// The role of an item or an arm. The first gives its type to the later ones, and rustc coerces each of those as a
/// whole: `&[2, 3]` may follow a `&[u8]`, but `Some(&[2, 3])` may not follow an `Option<&[u8]>`.
fn role(item: &Ref, is_first: bool) -> Role {
    if is_first || coerces_inside(item) { Role::Component } else { Role::Repeat }
}

/// `head`, the items with commas between them, and `close`.
pub(crate) fn list(mut parts: Vec<Part>, items: Vec<Ref>, close: &'static str) -> Vec<Part> {
    parts.reserve(items.len() * 2);
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            parts.push(Part::Text(", "));
        }
        let role = role(&item, index == 0);
        parts.push(Part::Child(item, role));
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
    Code::new(vector_of(elements.into_iter().map(|code| code.node).collect(), type_name::<Vec<T>>()))
}

/// `vec![…]`, of type `ty`.
pub(crate) fn vector_of(items: Vec<Ref>, ty: &'static str) -> Ref {
    let (typing, flags) = (list_typing(items.len()), if items.is_empty() { 0 } else { Stats::ALLOCATES });
    let parts = list(vec![VEC, Part::Text("![")], items, "]");
    Ref::shape(Shape { parts, prec: Prec::Postfix, typing }, ty, flags)
}

/// A `match` with one arm for each pattern, in order, and `default` for every other value.
///
/// A pattern is a literal (an integer, `char`, `bool`, string or byte string) or an inclusive range
/// of integers or `char`s. Bytes are written as characters if the arms read as text.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let arms = [(b'0'..=b'9', lift(1u8)), (b'a'..=b'z', lift(2u8))];
/// let class = stage!(next<|byte: u8| prev<match_on(next<byte>, arms, next<0>)>>);
/// assert!(class.to_source()?.contains("b'a'..=b'z' => 2"));
/// # Ok::<(), Error>(())
/// ```
#[track_caller]
pub fn match_on<S, P: Pattern<S>, T>(
    scrutinee: Code<S>,
    arms: impl IntoIterator<Item = (P, Code<T>)>,
    default: Code<T>,
) -> Code<T> {
    let mut parts = vec![Part::Text("match "), Part::Child(scrutinee.node, Role::Scrutinee), Part::Text(" { ")];
    let arms: Vec<(P, Code<T>)> = arms.into_iter().collect();
    let classes: Option<Vec<_>> = arms.iter().map(|(pattern, _)| pattern.bytes()).collect();
    let classes = classes.filter(|classes| bytes::are_classes(classes));
    let default_role = role(&default.node, arms.is_empty());
    for (index, (pattern, body)) in arms.into_iter().enumerate() {
        let text = classes.as_ref().map_or_else(|| pattern.text(), |classes| range(&classes[index], bytes::character));
        if pattern.is_empty() {
            let at = At::caller();
            let message = format!(
                "the `match_on` at {at} has the empty range `{text}`; put its lower bound first, or leave the arm out"
            );
            return Code::fault(Error::new(ErrorKind::Syntax, message));
        }
        parts.push(Part::Owned((text + " => ").into()));
        let role = role(&body.node, index == 0);
        parts.extend([Part::Child(body.node, role), Part::Text(", ")]);
    }
    parts.extend([Part::Text("_ => "), Part::Child(default.node, default_role), Part::Text(" }")]);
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

    /// What it matches, if the scrutinee is a byte.
    fn bytes(&self) -> Option<RangeInclusive<u8>> {
        None
    }
}

fn range<T: Copy + PartialEq>(range: &RangeInclusive<T>, bound: impl Fn(T) -> String) -> String {
    let (start, end) = (*range.start(), *range.end());
    if start == end { bound(start) } else { format!("{}..={}", bound(start), bound(end)) }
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
                range(self, |bound| format!("{bound:?}"))
            }

            fn is_empty(&self) -> bool {
                self.is_empty()
            }
        }
    )*};
}
ordered_patterns!(i8 i16 i32 i64 i128 isize u16 u32 u64 u128 usize char);

impl Pattern<u8> for u8 {
    fn text(&self) -> String {
        self.to_string()
    }

    fn bytes(&self) -> Option<RangeInclusive<u8>> {
        Some(*self..=*self)
    }
}

impl Pattern<u8> for RangeInclusive<u8> {
    fn text(&self) -> String {
        range(self, |bound| bound.to_string())
    }

    fn is_empty(&self) -> bool {
        self.is_empty()
    }

    fn bytes(&self) -> Option<RangeInclusive<u8>> {
        Some(self.clone())
    }
}

impl Pattern<&[u8]> for &[u8] {
    fn text(&self) -> String {
        bytes::string(self)
    }
}

impl<const N: usize> Pattern<&[u8]> for &[u8; N] {
    fn text(&self) -> String {
        Pattern::<&[u8]>::text(&self.as_slice())
    }
}
