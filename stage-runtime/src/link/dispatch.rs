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
use crate::template::Site;
use crate::types::Type;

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

/// How many pointers lead from `receiver` to `ty`.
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

/// A member of a generic type in one run of a quote.
pub(crate) struct Member {
    dispatch: &'static Dispatch,
    pub candidate: &'static Candidate,
    /// The concrete type.
    pub ty: &'static str,
    receiver: Option<Type<'static>>,
    /// How many pointers lead from the receiver to the type.
    steps: usize,
    at: At,
}

impl Member {
    /// `None` if the receiver leads to no generic type.
    pub fn of(site: &Site, quote: &Node, dispatch: &'static Dispatch) -> Option<Member> {
        let slot = |slot| quote.type_slot(site, slot).0;
        let candidate = dispatch.candidates.iter().find(|candidate| !slot(candidate.slot).is_empty())?;
        let (ty, receiver) = (slot(candidate.slot), dispatch.receiver.map(|index| Type::parse(slot(index))));
        let steps = receiver.as_ref().map_or(0, |receiver| steps(receiver, &Type::parse(ty)));
        Some(Member { dispatch, candidate, ty, receiver, steps, at: site.origin.at(dispatch.line) })
    }

    /// What makes the receiver the first argument, such as `&*`: a borrow, and how many `*`s.
    pub fn adjustment(&self) -> (&'static str, usize) {
        match (self.candidate.takes, &self.receiver) {
            (Takes::Shared, Some(Type::Ref { .. })) | (Takes::Mutable, Some(Type::Ref { mutable: true, .. }))
                if self.steps == 1 =>
            {
                ("", 0)
            }
            (Takes::Shared, _) => ("&", self.steps),
            (Takes::Mutable, _) => ("&mut ", self.steps),
            (Takes::Value, _) => ("", self.steps),
            (Takes::Other, _) => ("", 0),
        }
    }

    /// Whether it must be written with its trait.
    pub fn needs_trait(&self, catalogue: &Catalogue) -> Result<bool, Error> {
        let Member { dispatch, candidate, steps, ref receiver, .. } = *self;
        let ty = Type::parse(self.ty);
        let rival = rival(catalogue, &ty, dispatch.name, dispatch.is_std_name, candidate.is_std);
        // std implements its traits for references and boxes too, and then the call never got to the type.
        let is_exact = steps == 0
            || !candidate.is_std
            || (steps == 1 && matches!(receiver, Some(Type::Ref { .. })) && candidate.takes != Takes::Value);
        let is_std_type = matches!(&ty, Type::Path(segments, _) if segments.len() == 1 || is_std(segments[0]));
        if candidate.bound.is_empty() || !is_exact {
            let is_unsafe = rival == Rival::Certain || (rival == Rival::Possible && is_std_type && receiver.is_none());
            return if is_unsafe { Err(ambiguous(dispatch.name, self.ty, self.at)) } else { Ok(false) };
        }
        Ok(candidate.must_name
            || match rival {
                Rival::Certain => true,
                Rival::Possible => candidate.is_bound || receiver.is_none() || !is_std_type,
                Rival::None => false,
            })
    }
}

/// Refuses a call that may be on the generic type `ty`, if that has a method of its own.
pub(crate) fn check_unsure(catalogue: &Catalogue, name: &str, ty: &str, at: At) -> Result<(), Error> {
    match rival(catalogue, &Type::parse(ty), name, false, false) {
        Rival::Certain => Err(ambiguous(name, ty, at)),
        _ => Ok(()),
    }
}
