//! Uses of generic types that the output cannot rewrite. Each is refused if the concrete type would change its meaning.

use super::bounds;
use super::catalogue::{Catalogue, ItemId, is_std};
use super::dispatch::{Rival, ambiguous, impls_for, pointers, rival};
use crate::error::{At, Error, ErrorKind};
use crate::origin::{Impl, Item, ItemKind};
use crate::template::{Doubt, Piece};
use crate::types::{Type, is_scalar};

/// Refuses a member that `ty` has of its own, if the generator may have meant another.
pub(crate) fn check_unsure(
    catalogue: &Catalogue,
    name: &str,
    ty: &'static str,
    doubt: Doubt,
    at: At,
) -> Result<(), Error> {
    let parsed = Type::parse(ty);
    let inner = parsed.referent();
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
    let inner = receiver.referent();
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
