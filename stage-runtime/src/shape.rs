//! Statement lists and arrays whose length only the generator knows.

use std::any::type_name;

use crate::code::Code;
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
pub(crate) fn role(item: &Ref, is_first: bool) -> Role {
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
