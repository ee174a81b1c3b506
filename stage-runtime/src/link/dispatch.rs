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
use crate::origin::{Candidate, Dispatch, Impl, Item, ItemKind, Takes};
use crate::template::{Doubt, Piece, Site};
use crate::types::{Type, is_scalar};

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
fn pointers(mut receiver: &Type<'static>, ty: &Type<'_>) -> Vec<&'static str> {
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
fn impls_for<'c>(
    catalogue: &'c Catalogue,
    heads: &'c [&str],
    name: &'c str,
) -> impl Iterator<Item = (ItemId, &'static Impl)> + Clone {
    catalogue.impls().filter(move |&(id, inner)| {
        inner.of_trait.is_some() && heads.contains(&inner.head) && bounds::members(catalogue, id, inner).contains(&name)
    })
}

fn ambiguous(name: &str, ty: &str, at: At) -> Error {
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

/// Refuses a member that `ty` has of its own, if the generator may have meant another.
pub(crate) fn check_unsure(
    catalogue: &Catalogue,
    name: &str,
    ty: &'static str,
    doubt: Doubt,
    at: At,
) -> Result<(), Error> {
    let parsed = Type::parse(ty);
    let mut inner = &parsed;
    while let Type::Ref { to, .. } = inner {
        inner = to;
    }
    let (own, has_arguments) = match inner {
        Type::Path(segments, arguments) => (catalogue.types_named(segments).first().copied(), !arguments.is_empty()),
        _ => (None, false),
    };
    let is_wrong = match (doubt, own) {
        (Doubt::Bound(is_std_name), None) => {
            is_std_name && matches!(inner, Type::Path(path, _) if path.len() == 1 || is_std(path[0]))
        }
        (Doubt::Bound(_), Some(_)) => rival(catalogue, inner, name, false, false) == Rival::Certain,
        (Doubt::Field, Some(own)) => {
            let is_it =
                |piece: &Piece| matches!(piece, Piece::Visibility(field, ..) if field.strip_prefix('.') == Some(name));
            if catalogue.known[own].item.pieces.iter().any(is_it) {
                let message = format!(
                    "the quote at {at} may read the field `{name}` through the `Deref` of a generic type, and the output has `{ty}` there, whose own `{name}` would take its place; write `(*value).{name}`"
                );
                return Err(Error::new(ErrorKind::Name, message));
            }
            false
        }
        (Doubt::Index, Some(own)) if catalogue.std_impl(own, "Index").is_some() => {
            let message = format!(
                "the quote at {at} may index through the `Deref` of a generic type, and the output has `{ty}` there, whose own `Index` would take its place; write `(*value)[…]`"
            );
            return Err(Error::new(ErrorKind::Name, message));
        }
        (Doubt::Matched(words), _) => {
            let mut given = ty.split(|c: char| !c.is_alphanumeric() && c != '_').chain([name]);
            let Some(word) = given.find(|word| words.split(' ').any(|matched| matched == *word)) else { return Ok(()) };
            let message = format!(
                "the quote at {at} gives `{name}` to a macro, and the output has `{ty}` there, so a rule that matches `{word}` could choose otherwise; call the macro in a generic function of the block"
            );
            return Err(Error::new(ErrorKind::Name, message));
        }
        (Doubt::Narrow(types), None) => {
            // A method is looked for behind each pointer, and on the slice of a `Vec` or an array.
            let heads = [pointers(&parsed, &Type::Lifetime), vec!["["]].concat();
            let is_narrow = types.split(' ').any(|ty| heads.contains(&ty));
            let is_rival =
                |(id, inner): (ItemId, &Impl)| inner.is_generic && inner.head != "&" && catalogue.owner(id).is_none();
            is_narrow && impls_for(catalogue, &heads, name).any(is_rival) && !forwards(catalogue, None, name)
        }
        (Doubt::Arguments(bounds), _) if is_specialised(catalogue, &parsed, name, bounds) => true,
        (Doubt::Arguments(bounds), Some(own)) => has_arguments && may_not_apply(catalogue, own, name, bounds),
        _ => false,
    };
    if is_wrong && !(matches!(doubt, Doubt::Bound(_)) && forwards(catalogue, own, name)) {
        Err(ambiguous(name, ty, at))
    } else {
        Ok(())
    }
}

/// Whether each trait's `name` for this type, or for the types that no block defines, only passes its arguments on to
/// the type's own: `fn abs(self) -> f64 { f64::abs(self) }`. Then either will do.
fn forwards(catalogue: &Catalogue, ty: Option<ItemId>, name: &str) -> bool {
    let impls = catalogue.impls().filter(|(id, inner)| inner.of_trait.is_some() && catalogue.owner(*id) == ty);
    let mut members = impls.flat_map(|(_, inner)| inner.members).filter(|member| member.path == name).peekable();
    let is_own = |owner: &str| {
        let last = owner.strip_suffix("::").and_then(|path| path.rsplit("::").next()).unwrap_or_default();
        last == "Self"
            || is_scalar(last)
            || ty.map_or(last.starts_with(char::is_uppercase) && !owner.starts_with("self::"), |ty| {
                catalogue.known[ty].name() == last
            })
    };
    let is_forwarder = |member: &Item| {
        let spell = |piece: &Piece| match *piece {
            Piece::Text(text) | Piece::Path(text, _) | Piece::Prelude(text, _) => text,
            _ => "",
        };
        let text = member.pieces.iter().map(spell).collect::<String>().replace(' ', "");
        let (signature, body) = text.split_once('{')?;
        let (callee, arguments) = body.strip_suffix(")}")?.split_once('(')?;
        let params =
            signature.split_once('(')?.1.split(',').map(|param| param.split([':', ')']).next().unwrap_or_default());
        let params: Vec<&str> = params.map(|param| param.trim_start_matches("&mut").trim_start_matches('&')).collect();
        let receiver = callee.strip_suffix(name).filter(|owner| *owner == "self." || is_own(owner))?;
        let given = arguments
            .split(',')
            .filter(|argument| !argument.is_empty())
            .map(|argument| argument.trim_start_matches('*'));
        Some(
            (receiver == "self.")
                .then_some("self")
                .into_iter()
                .chain(given)
                .eq(params.into_iter().filter(|param| !param.is_empty())),
        )
    };
    members.peek().is_some() && members.all(|member| is_forwarder(member) == Some(true))
}

/// Whether two traits give `name` to a receiver, one of them only by asking more than `bounds`, and the other
/// whatever its arguments are. The generator may have had to go on to that other.
fn is_specialised(catalogue: &Catalogue, receiver: &Type<'static>, name: &str, bounds: &str) -> bool {
    let mut heads = [pointers(receiver, &Type::Lifetime), vec!["&", "_"]].concat();
    let mut inner = receiver;
    while let Type::Ref { to, .. } = inner {
        inner = to;
    }
    heads.extend(if let Type::Path(path, _) = inner { path.last() } else { None });
    let impls = impls_for(catalogue, &heads, name);
    let asks_more = |&(id, inner): &(ItemId, &Impl)| {
        let is_given =
            |asked: &&str| heads.contains(asked) || *asked == "Sized" || bounds.split(' ').any(|bound| bound == *asked);
        !bounds::bounds(catalogue, id, inner).iter().all(is_given) || !inner.is_generic
    };
    let is_fallback = |other: &(ItemId, &Impl)| other.1.is_generic && !asks_more(other);
    let of_trait = |inner: &Impl| inner.of_trait.and_then(|paths| paths.first().copied());
    impls
        .clone()
        .filter(asks_more)
        .any(|(_, first)| impls.clone().filter(is_fallback).any(|(_, other)| of_trait(other) != of_trait(first)))
}

/// Whether a type has `name` from a trait, and also from an impl of its own that asks more of its arguments than `bounds`.
fn may_not_apply(catalogue: &Catalogue, ty: ItemId, name: &str, bounds: &str) -> bool {
    let with_member =
        || catalogue.impls_of(ty).filter(|(_, inner)| inner.members.iter().any(|member| member.path == name));
    let asks_more = |id: ItemId| {
        let pieces = catalogue.known[id].item.pieces;
        let is_generic = matches!(pieces.iter().find(|piece| matches!(piece, Piece::Text(_))), Some(Piece::Text(text)) if text.contains("impl<"));
        let mut names = pieces.iter().filter_map(|piece| match piece {
            Piece::Path(path, _) | Piece::Prelude(path, _) => path.rsplit("::").next(),
            _ => None,
        });
        !is_generic
            || names.any(|asked| asked != catalogue.known[ty].name() && !bounds.split(' ').any(|bound| bound == asked))
    };
    let declares = |(id, inner): (ItemId, &Impl)| {
        let declared = inner.of_trait.and_then(|paths| catalogue.find_type(catalogue.known[id].origin, paths.first()?));
        let has = |id: ItemId| matches!(catalogue.known[id].item.kind, ItemKind::Trait(known) if known.names.split(' ').any(|own| own == name));
        declared.is_some_and(has)
            || (inner.of_trait.is_some() && inner.members.iter().any(|member| member.path == name))
    };
    catalogue.impls_of(ty).any(declares) && with_member().any(|(id, inner)| inner.of_trait.is_none() && asks_more(id))
}
