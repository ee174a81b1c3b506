//! Matches whose arms only the generator knows.

mod case;
mod pattern;

use std::any::type_name;

pub use case::Case;
use pattern::Pattern;

use crate::bytes;
use crate::code::Code;
use crate::error::At;
use crate::handle::Mention;
use crate::node::{Part, Ref, Role, Shape, Stats, fresh_id};
use crate::shape::role;
use crate::template::{Prec, Typing};
use crate::types::is_scalar;

/// A `match` with one arm for each pattern, in order, and `default` for every other value.
///
/// A pattern is an inclusive range, a value that is lifted as literals, tuples and variants, or a
/// [`Case`](crate::items::Case). Bytes are written as characters if the arms read as text.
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
    Code::new(matched(scrutinee.node, cases(arms), Some(default.node), type_name::<T>(), At::caller()))
}

/// A `match` whose arms cover every value, so that it needs no default.
///
/// A variant of a generated enum that no arm names is an error at emission.
///
/// ```
/// # use stage_runtime::{items::*, prelude::*};
/// let arms = [(true, lift("on")), (false, lift("off"))];
/// let name = stage!(next<|flag: bool| prev<match_all(next<flag>, arms)>>);
/// assert!(!name.to_source()?.contains("_ =>"));
/// # Ok::<(), Error>(())
/// ```
#[track_caller]
pub fn match_all<S, P: Pattern<S>, T>(scrutinee: Code<S>, arms: impl IntoIterator<Item = (P, Code<T>)>) -> Code<T> {
    Code::new(matched(scrutinee.node, cases(arms), None, type_name::<T>(), At::caller()))
}

#[track_caller]
fn cases<S, P: Pattern<S>, T>(arms: impl IntoIterator<Item = (P, Code<T>)>) -> Vec<(case::AnyCase, Ref)> {
    let (arms, at): (Vec<(P, Code<T>)>, _) = (arms.into_iter().collect(), At::caller());
    let classes: Option<Vec<_>> = arms.iter().map(|(pattern, _)| pattern.bytes()).collect();
    let classes = classes.filter(|classes| bytes::are_classes(classes));
    let case = |(index, (pattern, body)): (usize, (P, Code<T>))| match &classes {
        Some(classes) => (pattern::range(&classes[index], bytes::character, at), body.node),
        None => (pattern.case(pattern::Place(at)).any, body.node),
    };
    arms.into_iter().enumerate().map(case).collect()
}

fn matched(scrutinee: Ref, arms: Vec<(case::AnyCase, Ref)>, default: Option<Ref>, ty: &'static str, at: At) -> Ref {
    // Any other may be a place that the arms only look at, or borrow from.
    let is_value = is_scalar(scrutinee.ty) || matches!(scrutinee.ty, "&str" | "&[u8]");
    let subject = || (!is_value).then(|| Part::from(Mention::Subject));
    let mut parts = Vec::from_iter([Part::Text("match ")].into_iter().chain(subject()));
    parts.extend([Part::Child(scrutinee, if is_value { Role::Scrutinee } else { Role::Matched }), Part::Text(" { ")]);
    if default.is_none() && !arms.iter().any(|(case, _)| case.is_open) {
        let named = arms.iter().flat_map(|(case, _)| &case.variants);
        let ids = named.clone().map(|variant| variant.name().id).collect();
        parts.extend(named.take(1).last().map(|first| Mention::Complete(first.record.name.clone(), ids, at).into()));
    }
    let is_empty = arms.is_empty();
    for (index, (case, body)) in arms.into_iter().enumerate() {
        let binds = !case.variables.is_empty();
        // A binding that uses a variable of the pattern needs a place under it.
        let under = |code: Ref| match binds && code.stats.has(Stats::INSERTS) {
            true => Ref::locus(fresh_id(), code, Vec::new()),
            false => code,
        };
        parts.extend(binds.then_some(Part::Open).into_iter().chain(case.variables.iter().cloned().map(Part::Declare)));
        parts.extend(subject().into_iter().chain([Part::Child(case.pattern(), Role::Pattern)]));
        parts.extend(
            case.guard.into_iter().flat_map(|guard| [Part::Text(" if "), Part::Child(under(guard), Role::Repeat)]),
        );
        let role = role(&body, index == 0);
        parts.extend([Part::Text(" => "), Part::Child(under(body), role)]);
        parts.extend(binds.then_some(Part::Close).into_iter().chain([Part::Text(", ")]));
    }
    let typing = if is_empty && default.is_none() { Typing::Open } else { Typing::Closed };
    if let Some(default) = default {
        let role = role(&default, is_empty);
        parts.extend([Part::Text("_ => "), Part::Child(default, role), Part::Text(" ")]);
    }
    parts.push(Part::Text("}"));
    Ref::formed(Shape { parts, prec: Prec::Block, typing }, ty, false, 0)
}
