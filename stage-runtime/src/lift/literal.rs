//! What can be read off the code of a lifted value.
//!
//! The library's own `Lift` impls and derived ones make leaves and shapes. Anything else, such as the quote of a
//! hand-written impl, is *opaque*: it may be any expression.

use std::fmt::Write as _;

use crate::node::{Kind, Part, Ref, Role, Shape, Stats};
use crate::template::{Prec, Typing};
use crate::types::is_scalar;

const OPEN_CONST: &str = "const { ";
/// It makes a byte string a slice. Unlike a call of `as_slice`, it leaves a borrow around it `'static`.
pub(super) const AS_BYTES: &str = " as &[u8]";

/// Whether a type is made only of primitives, tuples, arrays and shared references. Such a *plain* type is `Copy`,
/// its name is its source, and its values are written without a path.
pub(super) fn is_plain(ty: &str) -> bool {
    let is_known = |word: &str| is_scalar(word) || word == "str" || word.bytes().all(|byte| byte.is_ascii_digit());
    ty.split(['(', ')', '[', ']', '&', ',', ';', ' ']).all(is_known)
}

/// Text that has exactly the type `ty`.
pub(super) fn atom(text: impl Into<Box<str>>, ty: &'static str) -> Ref {
    Ref::new(Kind::Literal(text.into()), ty, Stats::LEAF)
}

/// `const { value }`, as one shape. A pin must go outside it: in `const { identity(&[…]) }` the borrow does not last.
pub(super) fn in_const(value: Ref) -> Ref {
    let Some(shape) = shape_of(&value) else { return value };
    let parts = [Part::Text(OPEN_CONST)].into_iter().chain(shape.parts.iter().cloned()).chain([Part::Text(" }")]);
    let shape = Shape { parts: parts.collect(), prec: Prec::Block, typing: shape.typing };
    Ref::new(Kind::Shape(Box::new(shape)), value.ty, value.stats)
}

fn is_const_block(shape: &Shape) -> bool {
    matches!(shape.parts[..], [Part::Text(OPEN_CONST), ..])
}

pub(super) fn shape_of(node: &Ref) -> Option<&Shape> {
    if let Kind::Shape(shape) = &node.kind { Some(shape) } else { None }
}

pub(super) fn child(part: &Part) -> Option<&Ref> {
    if let Part::Child(child, _) = part { Some(child) } else { None }
}

/// The children of a shape. Other nodes have none that can be seen.
pub(super) fn children(node: &Ref) -> impl Iterator<Item = &Ref> {
    shape_of(node).map_or(&[][..], |shape| &shape.parts).iter().filter_map(child)
}

/// Whether `test` holds of `node` and of all that its shapes hold.
pub(super) fn everywhere(node: &Ref, test: &impl Fn(&Ref) -> bool) -> bool {
    test(node) && children(node).all(|child| everywhere(child, test))
}

pub(super) fn is_opaque(node: &Ref) -> bool {
    !matches!(node.kind, Kind::Int(..) | Kind::Number(_) | Kind::Literal(_) | Kind::Unit | Kind::Shape(_))
}

/// Whether `node` is certainly a constant expression.
pub(crate) fn is_constant(node: &Ref) -> bool {
    let is_data = |node: &Ref| match &node.kind {
        Kind::Shape(shape) => shape.prec != Prec::Block || is_const_block(shape),
        _ => !is_opaque(node),
    };
    !node.stats.has(Stats::ALLOCATES) && everywhere(node, &is_data)
}

/// Whether `node` holds a NaN. That is written as a call, so a borrow of it is `'static` only in a `const` block.
pub(super) fn has_nan(node: &Ref) -> bool {
    !everywhere(node, &|node| !matches!(&node.kind, Kind::Literal(text) if node.number != 0 && text.ends_with(')')))
}

/// Writes a value of a plain type for a place in a constant whose type is known. For other values the text is not
/// source, but still tells them apart. `opaque` gives the text of an opaque part.
pub(super) fn write(node: &Ref, out: &mut String, opaque: fn(&Ref) -> Option<String>) -> Option<()> {
    match &node.kind {
        Kind::Int(negative, magnitude) => write!(out, "{}{magnitude}", if *negative { "-" } else { "" }).ok()?,
        Kind::Number(text) | Kind::Literal(text) => out.push_str(text),
        Kind::Unit => out.push_str("()"),
        Kind::Shape(shape) => {
            let parts = if is_const_block(shape) { &shape.parts[1..shape.parts.len() - 1] } else { &shape.parts[..] };
            for part in parts {
                match part {
                    Part::Text(AS_BYTES) | Part::OwnType(_) => {}
                    Part::Text(text) | Part::Std(_, text) => out.push_str(text),
                    Part::Owned(text) => out.push_str(text),
                    Part::Child(child, _) => write(child, out, opaque)?,
                    Part::Mention(_) | Part::Open | Part::Declare(_) | Part::Close => return None,
                }
            }
        }
        _ => out.push_str(&opaque(node)?),
    }
    Some(())
}

/// The pattern that matches a lifted value, if its text can be one.
pub(crate) fn as_pattern(node: &Ref) -> Option<Ref> {
    let shape = match &node.kind {
        Kind::Shape(shape) => shape,
        _ => return (!is_opaque(node) && !has_nan(node)).then(|| node.clone()),
    };
    let is_private = ["alloc::", "std::", "core::ops::"].iter().any(|start| node.ty.starts_with(start));
    let parts = if is_const_block(shape) { &shape.parts[1..shape.parts.len() - 1] } else { &shape.parts[..] };
    let part = |part: &Part| match part {
        Part::Child(child, _) => Some(Part::Child(as_pattern(child)?, Role::Pattern)),
        other => Some(other.clone()),
    };
    let parts = match parts {
        _ if is_private => return None,
        [text, Part::Text(AS_BYTES)] => vec![text.clone()],
        [Part::Text("*"), Part::Owned(text)] => {
            vec![Part::Owned(format!("{:?}", syn::parse_str::<syn::LitByteStr>(text).ok()?.value()).into())]
        }
        _ => parts.iter().map(part).collect::<Option<_>>()?,
    };
    Some(Ref::formed(Shape { parts, prec: Prec::Postfix, typing: Typing::Closed }, node.ty, false, 0))
}
