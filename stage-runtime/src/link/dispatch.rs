//! Members of generic types. rustc found each through a bound, and the concrete type in the output
//! may have one of its own:
//!
//! ```text
//! item.cents()    →    <Stamp as Priced>::cents(&item)
//! ```

use super::bounds;
use super::catalogue::{Catalogue, ItemId, is_std};
use super::kinds::is_param;
use crate::error::{At, Error, ErrorKind};
use crate::node::Node;
use crate::origin::{Candidate, Dispatch, Impl, ItemKind, Takes};
use crate::template::Site;
use crate::types::Type;

/// Whether the concrete type has a member of its own.
#[derive(PartialEq)]
pub(super) enum Rival {
    None,
    Possible,
    Certain,
}

pub(super) fn rival(catalogue: &Catalogue, ty: &Type<'_>, name: &str, is_std_name: bool, of_std: bool) -> Rival {
    let possible = |possible| if possible { Rival::Possible } else { Rival::None };
    match ty {
        // A type parameter has only the members of its bounds.
        Type::Path(segments, _) if is_param(segments) => Rival::None,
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

/// Whether the type is an iterator, whose `eq` or `cmp` takes it by value and so comes before that of `Ord`.
fn is_iterators(catalogue: &Catalogue, ty: &Type<'_>, name: &str) -> bool {
    let Type::Path(segments, _) = ty else { return false };
    ["eq", "ne", "lt", "le", "gt", "ge", "cmp", "partial_cmp"].contains(&name)
        && ((is_std(segments[0]) && (segments.contains(&"range") || segments.contains(&"iter")))
            || catalogue.types_named(segments).into_iter().any(|id| catalogue.std_impl(id, "Iterator").is_some()))
}

/// The pointers that lead from `receiver` to `ty`, by their heads.
pub(super) fn pointers(mut receiver: &Type<'static>, ty: &Type<'_>) -> Vec<&'static str> {
    let mut heads = Vec::new();
    while receiver != ty {
        let (head, inner) = match receiver {
            Type::Ref { to, .. } => ("&", &**to),
            Type::Path(path, arguments)
                if let Some(inner) = arguments.iter().find(|argument| **argument != Type::Lifetime) =>
            {
                (path[path.len() - 1], inner)
            }
            _ => break,
        };
        heads.push(head);
        receiver = inner;
    }
    heads
}

/// The impls of traits that give the member `name` to a type with one of these heads.
pub(super) fn impls_for<'c>(
    catalogue: &'c Catalogue,
    heads: &'c [&str],
    name: &'c str,
) -> impl Iterator<Item = (ItemId, &'static Impl)> + Clone {
    catalogue.impls().filter(move |&(id, inner)| {
        inner.of_trait.is_some() && heads.contains(&inner.head) && bounds::members(catalogue, id, inner).contains(&name)
    })
}

pub(super) fn ambiguous(name: &str, ty: &str, at: At) -> Error {
    let message = format!(
        "the quote at {at} uses `{name}` of a generic type, and the output has `{ty}` there, whose own `{name}` could take its place; name the trait or the type that has it, as in `<T as Trait>::{name}`"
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
    /// The pointers that lead from the receiver to the type.
    pointers: Vec<&'static str>,
    at: At,
}

impl Member {
    /// `None` if the receiver leads to no generic type.
    pub fn of(site: &Site, quote: &Node, dispatch: &'static Dispatch) -> Option<Member> {
        let slot = |slot| quote.type_slot(site, slot).0;
        let is_reached = |candidate: &&Candidate| !candidate.is_reference && !slot(candidate.slot).is_empty();
        let is_copied = |candidate: &&Candidate| {
            candidate.is_reference
                && dispatch.receiver.map(slot) == Some(slot(candidate.slot))
                && matches!(Type::parse(slot(candidate.slot)), Type::Ref { mutable: false, .. })
        };
        let (reached, copied) =
            (dispatch.candidates.iter().find(is_reached), dispatch.candidates.iter().find(is_copied));
        let candidate = reached.filter(|reached| reached.is_bound).or(copied).or(reached)?;
        let (ty, receiver) = (slot(candidate.slot), dispatch.receiver.map(|index| Type::parse(slot(index))));
        let pointers = receiver.as_ref().map(|receiver| pointers(receiver, &Type::parse(ty))).unwrap_or_default();
        Some(Member { dispatch, candidate, ty, receiver, pointers, at: site.origin.at(dispatch.line) })
    }

    /// What makes the receiver the first argument, such as `&*`: a borrow, and how many `*`s.
    pub fn adjustment(&self) -> (&'static str, usize) {
        match (self.candidate.takes, &self.receiver) {
            (Takes::Shared, Some(Type::Ref { .. })) | (Takes::Mutable, Some(Type::Ref { mutable: true, .. }))
                if self.pointers.len() == 1 =>
            {
                ("", 0)
            }
            (Takes::Shared, _) => ("&", self.pointers.len()),
            (Takes::Mutable, _) => ("&mut ", self.pointers.len()),
            (Takes::Value, _) => ("", self.pointers.len()),
            (Takes::Other, _) => ("", 0),
        }
    }

    /// The answer of `needs_trait`, where a pointer on the way to the type has the trait too. The generator saw an impl
    /// for `Box<T>`, and none for `Box<Dog>`.
    fn past_pointers(&self, catalogue: &Catalogue) -> Result<Option<bool>, Error> {
        let (candidate, name) = (self.candidate, self.dispatch.name);
        let heads = match &self.pointers[..] {
            // That reference is the method's own `&self`.
            [outer @ .., "&"] if candidate.takes != Takes::Value => outer,
            all => all,
        };
        let on_the_way = impls_for(catalogue, heads, name).filter(|_| candidate.is_bound && !candidate.is_std);
        let (generic, concrete): (Vec<_>, Vec<_>) = on_the_way.partition(|(_, inner)| inner.is_generic);
        let always_applies = |&(id, inner): &(ItemId, &Impl)| {
            let own = inner.of_trait.and_then(|paths| paths.first()?.rsplit("::").next());
            let asks_no_more = |asked: &&str| [own, Some(inner.head), Some("Sized")].contains(&Some(*asked));
            heads.last() == Some(&inner.head) && bounds::bounds(catalogue, id, inner).iter().all(asks_no_more)
        };
        match (generic.is_empty(), concrete.is_empty()) {
            (true, false) if !candidate.bound.is_empty() => Ok(Some(true)),
            (_, false) => Err(ambiguous(name, self.ty, self.at)),
            _ => Ok((!candidate.must_name && generic.iter().any(always_applies)).then_some(false)),
        }
    }

    /// Whether it must be written with its trait.
    pub fn needs_trait(&self, catalogue: &Catalogue) -> Result<bool, Error> {
        let Member { dispatch, candidate, ref receiver, .. } = *self;
        let (ty, steps) = (Type::parse(self.ty), self.pointers.len());
        if let Some(needs) = self.past_pointers(catalogue)? {
            return Ok(needs);
        }
        let rival = match is_iterators(catalogue, &ty, dispatch.name) && candidate.takes == Takes::Shared {
            true => Rival::Certain,
            false => rival(catalogue, &ty, dispatch.name, dispatch.is_std_name, candidate.is_std),
        };
        // std implements its traits for references and boxes too, and then the call never got to the type.
        let is_exact = steps == 0
            || !candidate.is_std
            || (steps == 1 && matches!(receiver, Some(Type::Ref { .. })) && candidate.takes != Takes::Value);
        let is_std_type = matches!(&ty, Type::Path(segments, _) if segments.len() == 1 || is_std(segments[0]));
        // The type's own method may be the one that returned the reference.
        let is_contested = candidate.is_reference && rival == Rival::Certain;
        if candidate.bound.is_empty() || !is_exact || is_contested {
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
