//! Impls that apply only through a bound. Where a copy has lost the bound's trait, they no longer apply, and a call
//! would go on to another method with no error:
//!
//! ```text
//! impl Loud for Dog {}                 // outside every block
//! impl<T: Loud> Speak for T { … }      // copied
//! dog.speak()                          // now finds `Animal::speak`, through `Deref`
//! ```

use std::collections::BTreeMap;

use super::catalogue::{Catalogue, ItemId};
use super::select::Selection;
use crate::error::{Error, ErrorKind};
use crate::origin::{Impl, ItemKind, On};
use crate::template::Piece;

fn last(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}

/// The name of each trait that some type of the output has lost, with the name of that type.
fn lost<'c>(catalogue: &'c Catalogue, selection: &Selection) -> BTreeMap<&'c str, (&'c str, &'c str)> {
    let mut lost = BTreeMap::new();
    for known in selection.items.keys().map(|&id| &catalogue.known[id]) {
        match known.item.kind {
            ItemKind::Data(data) => {
                lost.extend(data.lost_traits.split_whitespace().map(|name| (name, (name, known.name()))))
            }
            ItemKind::Trait(declared) => {
                lost.extend(declared.lacking.split_whitespace().map(|ty| (known.name(), (known.name(), ty))))
            }
            _ => {}
        }
    }
    lost
}

/// The names in the header of an impl, but for that of its trait.
pub(super) fn bounds(catalogue: &Catalogue, id: ItemId, inner: &Impl) -> Vec<&'static str> {
    let name = |piece: &'static Piece| match *piece {
        Piece::Path(path, _) | Piece::Prelude(path, _) => Some(last(path)),
        _ => None,
    };
    let mut names: Vec<&str> = catalogue.known[id].item.pieces.iter().filter_map(name).collect();
    let own = inner
        .of_trait
        .and_then(|paths| names.iter().position(|name| Some(*name) == paths.first().map(|own| last(own))));
    own.map(|at| names.remove(at));
    names
}

/// The names of the members that an impl gives.
pub(super) fn members(catalogue: &Catalogue, id: ItemId, inner: &'static Impl) -> Vec<&'static str> {
    let declared = inner.of_trait.and_then(|paths| catalogue.find_type(catalogue.known[id].origin, paths.first()?));
    let declared = match declared.map(|id| catalogue.known[id].item.kind) {
        Some(ItemKind::Trait(declared)) => declared.names,
        _ => "",
    };
    inner.members.iter().map(|member| member.path).chain(declared.split_whitespace()).collect()
}

/// Refuses a call of a member of such an impl, if anything else has a member of that name.
pub(super) fn check(catalogue: &Catalogue, selection: &Selection) -> Result<(), Error> {
    let mut lost = lost(catalogue, selection);
    let mut work: Vec<&str> = lost.keys().copied().collect();
    let impls = || catalogue.impls().filter(|(id, _)| selection.items.contains_key(id));
    let has_deref = || impls().any(|(_, inner)| inner.members.iter().any(|member| member.path == "deref"));
    while let Some(bound) = work.pop() {
        let cause = lost[bound];
        for (id, inner) in impls().filter(|&(id, inner)| bounds(catalogue, id, inner).contains(&bound)) {
            let given = members(catalogue, id, inner);
            let has_rival = |name: &str| {
                impls().any(|(other, inner)| other != id && members(catalogue, other, inner).contains(&name))
                    || (has_deref()
                        && selection.outside.iter().any(|path| !super::is_std(super::catalogue::crate_of(path))))
            };
            for user in &selection.users {
                let mut calls = user.uses.members.iter().filter(|used| !matches!(used.1, On::Access | On::Literal));
                if let Some(call) = calls.find(|used| given.contains(&used.0) && (used.2 || has_rival(used.0))) {
                    let (name, ty) = cause;
                    let message = format!(
                        "the output would lack the impl of `{name}` for `{ty}`, so `{}` at {} could find another method; write that impl in a block or under `#[staged]`, and not through a macro",
                        call.0, user.at
                    );
                    return Err(Error::new(ErrorKind::Name, message));
                }
            }
            // What this impl gives is lost in turn.
            if let Some(name) = inner.of_trait.and_then(<[_]>::first).map(|path| last(path))
                && !lost.contains_key(name)
            {
                lost.insert(name, cause);
                work.push(name);
            }
        }
    }
    Ok(())
}
