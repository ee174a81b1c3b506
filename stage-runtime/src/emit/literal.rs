//! The literal tree. This pass is required.
//!
//! Each fragment gets brackets of its own, and a pin that gives it exactly its `Code`'s type. The
//! result means what the quotes say whatever stands around each fragment:
//!
//! ```text
//! ‹1 << ‹31›› as f64    →    (identity::<u64>(1 << (31u32))) as f64
//! ```

use super::tree::{Binder, Declares, Form, Fragment, FragmentId, Layout, Part, Pin, Source, Tree};
use crate::node::{Kind, Stats};
use crate::template::{Context, Extending, Facts, Fit, Piece, Position, Typing, Usage};
use crate::types::{has_number, is_pointer, may_borrow};

pub(super) fn pins(tree: &mut Tree<'_>) {
    // A lifted value has one pin. A call inside it would keep `&[None]` from being a constant.
    let mut covered = vec![false; tree.fragments.len()];
    let (fragments, parts, covered) =
        (tree.fragments.as_mut_slice(), tree.parts.as_mut_slice(), covered.as_mut_slice());
    for index in (0..fragments.len()).rev() {
        let fragment = &mut fragments[index];
        if fragment.is_expression() && !covered[index] {
            fragment.pin = pin(fragment);
        }
        if fragment.hides {
            unname_hidden(&mut parts[fragment.range()], &tree.binders);
        }
        if fragment.number == 0
            && fragment.node.is_some_and(|node| matches!(node.kind, Kind::Shape(_)))
            && (covered[index] || fragment.pin != Pin::None || fragment.seat.context == Context::Exact)
        {
            for part in &parts[fragment.range()] {
                let Part::Child(FragmentId(child)) = *part else { continue };
                let inner = &fragments[child as usize];
                let context = inner.seat.context;
                let is_given = context == Context::Component || (context == Context::Result && !is_pointer(inner.ty));
                covered[child as usize] = is_given && inner.quote().is_none();
            }
        }
    }
}

/// The layout, for a tree that is not tidied.
pub(super) fn brackets(tree: &mut Tree<'_>) {
    for fragment in tree.fragments.iter_mut().filter(|fragment| fragment.is_expression()) {
        fragment.layout = layout(fragment);
    }
}

/// `type_name` sees through `impl Trait`, and the output must not. An adaptor holds the iterator that it is made from.
fn is_hidden(ty: &str, is_certain: bool) -> bool {
    is_certain || ty.starts_with("core::iter::adapters::")
}

fn unname_hidden(parts: &mut [Part<'_>], binders: &[Binder<'_>]) {
    for part in parts {
        if let Part::Typed(id, _) = *part
            && let variable = &binders[id.0 as usize]
            && let (Source::Quote(_, binder, _), Some((ty, _))) = (variable.source, variable.ty())
            && is_hidden(ty, binder.closed)
        {
            *part = Part::Nothing;
        }
    }
}

/// The type that a closure's [`Piece::Returns`] writes. A lifetime there would not be tied to the parameters'.
pub(super) fn returned(fragment: &Fragment<'_>, piece: &Piece) -> Option<&'static str> {
    let (Piece::Returns(slot, _) | Piece::Returned(slot), Some((quote, site))) = (piece, fragment.quote()) else {
        return None;
    };
    Some(quote.type_slot(site, *slot).0).filter(|ty| !may_borrow(ty) && *ty != "!")
}

/// The type that a [`Piece::Inferred`] writes.
pub(super) fn inferred(fragment: &Fragment<'_>, piece: &Piece) -> Option<&'static str> {
    let (Piece::Inferred(slot, _, among), Some((quote, site))) = (piece, fragment.quote()) else { return None };
    Some(quote.type_slot(site, *slot).0).filter(|ty| among.is_empty() || among.split(' ').any(|listed| listed == *ty))
}

/// The pin that changes nothing about a fragment but how its type is inferred.
pub(super) fn pin(fragment: &Fragment<'_>) -> Pin {
    let Fragment { form, ty, typing, .. } = *fragment;
    match form {
        _ if matches!(fragment.seat.context, Context::Exact) => return Pin::None,
        Form::Number if matches!(typing, Typing::Numeric) && fragment.number != 0 && fragment.pin != Pin::Result => {
            return Pin::Suffix;
        }
        Form::Function(is_pointer) => return if is_pointer { Pin::Wrap } else { Pin::None },
        Form::Other if fragment.is_whole && fragment.number != 0 && !fragment.hides && fragment.extended == 0 => {
            return if fragment.is_bound { Pin::Annotation } else { Pin::Wrap };
        }
        _ if fragment.hides && is_hidden(ty, fragment.is_certain()) => return Pin::None,
        _ if fragment.is_body() => return fragment.pin,
        // What emission made is its parts, and they have their pins.
        _ if fragment.quote().is_none() && matches!(typing, Typing::Closed) => return Pin::None,
        _ => {}
    }
    let is_coerced = fragment.is_coerced() == Some(true);
    let is_unfit = match ty {
        "()" => typing != Typing::Chosen,
        "!" | "_" => true,
        // A capturing closure is a `fn` only to the generator.
        _ => ty.starts_with("fn(") && !is_coerced && (typing == Typing::Closed || form == Form::Block),
    };
    // A coercion makes a value, even of a place.
    let is_place = form == Form::Place && !is_coerced;
    let borrows = fragment.flags & Stats::EXTENDS != 0;
    let is_kept = fragment.extended & Extending::IF_ITSELF != 0
        && fragment.has_fact(Facts::PROJECTS)
        && !is_coerced
        && (borrows || fragment.flags & Stats::TEMPORARIES != 0);
    match fragment.usage {
        _ if is_unfit => Pin::None,
        _ if fragment.is_bound => Pin::Annotation,
        Usage::Place if is_place => Pin::None,
        // In `let a = &here.0`, any pin would stand between the `let` and the temporary that it keeps.
        _ if is_kept && (typing == Typing::Closed || fragment.has_fact(Facts::HIDES) || !has_number(ty)) => Pin::None,
        _ if is_kept => Pin::Impossible,
        Usage::Borrowed if is_place => Pin::Borrow,
        _ if fragment.extended & Extending::IF_BORROWS != 0 && borrows => Pin::Cast,
        _ => Pin::Wrap,
    }
}

fn layout(fragment: &Fragment<'_>) -> Layout {
    let Fit { min, block, literal_struct } = fragment.seat.fit;
    let is_block = fragment.form == Form::Block || fragment.pin == Pin::Result;
    let mut layout = Layout { braces: is_block.then_some(Declares::AtOnce), ..Layout::BARE };
    match fragment.seat.position {
        // It stands for no code at all, after a jump.
        Position::Statement { .. } | Position::Whole if fragment.form == Form::Unit && fragment.ty != "()" => {
            layout.is_hidden = true
        }
        Position::Statement { semi, .. } => layout.has_semi = semi,
        Position::Else => layout.is_branch = true,
        Position::Whole => {}
        // A const argument can have no parentheses.
        Position::Expression if fragment.seat.line == 0 => layout.has_parens = !fragment.seat.fit.takes(fragment.prec),
        Position::Expression => layout.has_parens = min > Fit::ANY.min || !block || !literal_struct,
    }
    layout
}
