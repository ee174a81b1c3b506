//! Members of generic types. rustc found each through a bound, and the concrete type in the output
//! may have one of its own:
//!
//! ```text
//! item.cents()    →    <Stamp as Priced>::cents(&item)
//! ```

use super::catalogue::{Catalogue, is_std};
use crate::error::{At, Error, ErrorKind};
use crate::node::Node;
use crate::origin::{Candidate, Dispatch, ItemKind, Takes};
use crate::template::{Piece, Site};
use crate::types::Type;

/// A member that is written with its trait.
pub(crate) struct Qualified {
    pub ty: &'static str,
    pub bound: &'static [Piece],
    /// What makes the receiver the first argument, such as `&*`.
    pub adjustment: String,
}

/// Whether the concrete type has a member of its own.
#[derive(PartialEq)]
enum Rival {
    None,
    Possible,
    Certain,
}

fn rival(catalogue: &Catalogue, ty: &Type<'_>, name: &str, is_std_name: bool, of_std: bool) -> Rival {
    let possible = |possible| if possible { Rival::Possible } else { Rival::None };
    match ty {
        Type::Path(segments, _) if segments.len() == 1 || is_std(segments[0]) => {
            // The types of std that have the methods of `Iterator` or `Ord` as their own do not implement those traits.
            possible(is_std_name && !of_std)
        }
        Type::Path(segments, _) => match catalogue.types_named(segments)[..] {
            [id] if let ItemKind::Data(data) = catalogue.known[id].item.kind => {
                let is_own = catalogue.has_inherent(id, name) || data.lacks.split(' ').any(|lacking| lacking == name);
                if is_own { Rival::Certain } else { possible(is_std_name && !of_std) }
            }
            _ => Rival::Possible,
        },
        Type::Ref { to, .. } if rival(catalogue, to, name, is_std_name, of_std) == Rival::Certain => Rival::Certain,
        Type::Ref { .. } | Type::Dyn(_) => Rival::Possible,
        _ => possible(is_std_name && !of_std),
    }
}

/// How many pointers lead from `receiver` to `ty`, and whether the first is a shared reference.
fn steps(mut receiver: &Type<'_>, ty: &Type<'_>) -> usize {
    let mut steps = 0;
    while receiver != ty {
        receiver = match receiver {
            Type::Ref { to, .. } => to,
            Type::Path(_, arguments)
                if let Some(inner) = arguments.iter().find(|argument| **argument != Type::Lifetime) =>
            {
                inner
            }
            _ => break,
        };
        steps += 1;
    }
    steps
}

fn ambiguous(name: &str, ty: &str, at: At) -> Error {
    let message = format!(
        "the quote at {at} uses `{name}` of a generic type, and the output has `{ty}` there, whose own `{name}` could take its place; name the trait, as in `<T as Trait>::{name}`"
    );
    Error::new(ErrorKind::Name, message)
}

/// How to write the member, if not as it was written.
pub(crate) fn qualify(
    catalogue: &Catalogue,
    site: &Site,
    quote: &Node,
    dispatch: &Dispatch,
) -> Result<Option<Qualified>, Error> {
    let named = |candidate: &'static Candidate| {
        Some((candidate, quote.type_slot(site, candidate.slot).0)).filter(|(_, ty)| !ty.is_empty())
    };
    let Some((candidate, name)) = dispatch.candidates.iter().find_map(named) else { return Ok(None) };
    let (ty, receiver) = (Type::parse(name), dispatch.receiver.map(|slot| Type::parse(quote.type_slot(site, slot).0)));
    let rival = rival(catalogue, &ty, dispatch.name, dispatch.is_std_name, candidate.is_std);
    let steps = receiver.as_ref().map_or(0, |receiver| steps(receiver, &ty));
    // std implements its traits for references and boxes too, and then the call never got to the type.
    let is_exact = steps == 0
        || !candidate.is_std
        || (steps == 1 && matches!(receiver, Some(Type::Ref { .. })) && candidate.takes != Takes::Value);
    let is_std_type = matches!(&ty, Type::Path(segments, _) if segments.len() == 1 || is_std(segments[0]));
    let wanted = match rival {
        Rival::Certain => true,
        Rival::Possible => candidate.is_bound || receiver.is_none() || !is_std_type,
        Rival::None => candidate.must_name,
    };
    if candidate.bound.is_empty() || !is_exact {
        let is_unsafe = rival == Rival::Certain || (rival == Rival::Possible && is_std_type && receiver.is_none());
        return if is_unsafe { Err(ambiguous(dispatch.name, name, site.origin.at(dispatch.line))) } else { Ok(None) };
    }
    let stars = "*".repeat(steps);
    let adjustment = match (candidate.takes, &receiver) {
        (Takes::Shared, Some(Type::Ref { .. })) | (Takes::Mutable, Some(Type::Ref { mutable: true, .. }))
            if steps == 1 =>
        {
            String::new()
        }
        (Takes::Shared, _) => format!("&{stars}"),
        (Takes::Mutable, _) => format!("&mut {stars}"),
        (Takes::Value, _) => stars,
        (Takes::Other, _) => String::new(),
    };
    Ok((wanted || candidate.must_name).then_some(Qualified { ty: name, bound: candidate.bound, adjustment }))
}

/// Refuses a call that may be on the generic type `ty`, if that has a method of its own.
pub(crate) fn check_unsure(catalogue: &Catalogue, name: &str, ty: &str, at: At) -> Result<(), Error> {
    match rival(catalogue, &Type::parse(ty), name, false, false) {
        Rival::Certain => Err(ambiguous(name, ty, at)),
        _ => Ok(()),
    }
}
