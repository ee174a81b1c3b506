//! The members that a module adds to types. rustc did not see them when it checked a quote, so a call by name may now
//! find one of them in place of what it found:
//!
//! ```text
//! record.clone()                          // the marker's derive
//! impl Record { fn clone(&self) … }       // added by the module, and found first
//! ```

use std::collections::HashMap;

use super::directory::Directory;
use super::entry::{Body, Entry, Impl};
use super::knowledge::Knowledge;
use crate::error::{Error, ErrorKind};
use crate::link::{Catalogue, Requests};
use crate::origin::{Member, On};
use crate::template::{Piece, Site};
use crate::types::Type;

/// The types of std through which a call goes on to their argument.
const POINTERS: [&str; 11] = [
    "Box",
    "Rc",
    "Arc",
    "Pin",
    "Cow",
    "Ref",
    "RefMut",
    "MutexGuard",
    "RwLockReadGuard",
    "RwLockWriteGuard",
    "LazyLock",
];

/// The next type in which a method of a `ty` is looked for.
fn behind<'t>(ty: &'t Type<'static>) -> Option<&'t Type<'static>> {
    match ty {
        Type::Ref { to, .. } => Some(to),
        Type::Path(path, arguments) if path.last().is_some_and(|last| POINTERS.contains(last)) => {
            arguments.iter().find(|argument| **argument != Type::Lifetime)
        }
        _ => None,
    }
}

/// Whether the generator's own type has a stand-in for the added method, which a call by name then means.
fn is_declared(catalogue: &Catalogue, ty: &Type<'_>, header: &Impl, name: &str) -> bool {
    let Type::Path(path, _) = ty else { return false };
    let added = header.of_trait.as_deref().and_then(|path| path.split('<').next()?.trim().rsplit("::").next());
    let mut impls = catalogue.types_named(path).into_iter().flat_map(|id| catalogue.impls_of(id));
    impls.any(|(_, own)| match own.of_trait {
        Some(paths) => paths.first().and_then(|path| path.rsplit("::").next()) == added,
        None => own.members.iter().any(|member| member.path == name),
    })
}

fn refusal(name: &str, site: &Site, added: &Entry) -> Error {
    let message = format!(
        "`{name}` in the quote at {} could find the one that is added at {}, which the generator did not see; use that one through its `Item`, and any other by its full path, as in `<Type as Trait>::{name}`",
        site.origin.at(site.line),
        added.at
    );
    Error::new(ErrorKind::Name, message)
}

/// A marker has no fields, so one that a quote reads by name may be behind the marker's `Deref`.
fn check_fields(directory: &Directory<'_>, requests: &Requests, knowledge: &Knowledge) -> Result<(), Error> {
    for unit in &directory.units {
        let Body::Struct(record) = &unit.entry.body else { continue };
        let (catalogue, Type::Path(path, _)) = (knowledge.catalogue(), Type::parse(record.marker)) else { continue };
        if catalogue.types_named(&path).into_iter().all(|id| catalogue.std_impl(id, "Deref").is_none()) {
            continue;
        }
        for (field, site) in
            unit.entry.inner.iter().flat_map(|field| requests.sites.iter().map(move |site| (field, site)))
        {
            if site.uses.members.iter().any(|used| used.1 == On::Access && used.0 == field.name) {
                let message = format!(
                    "the quote at {} may read `{}` through the `Deref` of a marker, and the field that is added at {} would take its place; rename one, or read it in a function of the block",
                    site.origin.at(site.line),
                    field.name,
                    field.at
                );
                return Err(Error::new(ErrorKind::Name, message));
            }
        }
    }
    Ok(())
}

pub(super) fn check(directory: &Directory<'_>, requests: &Requests, knowledge: &Knowledge) -> Result<(), Error> {
    check_fields(directory, requests, knowledge)?;
    let mut added = HashMap::<&str, Vec<(&Entry, &Impl)>>::new();
    for (unit, header) in directory.units.iter().filter_map(|unit| Some((unit, directory.impl_around(unit)?))) {
        added.entry(&unit.entry.name).or_default().push((unit.entry, header));
    }
    if added.is_empty() {
        return Ok(());
    }
    let catalogue = knowledge.catalogue();
    // The first added `name` for a type that passes `is_owner`, unless the generator has a stand-in for it.
    let rival = |name: &str, is_owner: &dyn Fn(&Entry, &Impl, &Type<'static>) -> bool| {
        let is_rival = |(entry, header): &&(&Entry, &Impl)| {
            let owner = Type::parse(header.ty.ty);
            is_owner(entry, header, &owner) && !is_declared(catalogue, &owner, header, name)
        };
        added.get(name)?.iter().find(is_rival).map(|&(entry, _)| entry)
    };
    for (site, quote) in &requests.quotes {
        for &Member(name, on, _) in site.uses.members.iter().filter(|member| added.contains_key(member.0)) {
            let On::Typed(slot) = on else { continue };
            let receiver = Type::parse(quote.type_slot(site, slot).0);
            let is_reached = |entry: &Entry, _: &Impl, owner: &Type<'static>| {
                let is_slice =
                    |ty: &Type<'_>| matches!((ty, owner), (Type::Slice(a, _), Type::Slice(b, None)) if a == b);
                let mut types = std::iter::successors(Some(&receiver), |ty| behind(ty));
                entry.style.is_method && types.any(|ty| ty == owner || is_slice(ty))
            };
            rival(name, &is_reached).map_or(Ok(()), |entry| Err(refusal(name, site, entry)))?;
        }
    }
    // In `Record::default()`, only an inherent member comes first.
    for (site, piece) in requests.sites.iter().flat_map(|site| site.pieces.iter().map(move |piece| (site, piece))) {
        let Piece::Path(path, _) = piece else { continue };
        let Some((id, rest)) = catalogue.find(site.origin, path) else { continue };
        let name = rest.trim_start_matches(':');
        let is_named = |_: &Entry, header: &Impl, owner: &Type<'static>| {
            header.of_trait.is_none() && matches!(owner, Type::Path(own, _) if catalogue.types_named(own).contains(&id))
        };
        rival(name, &is_named).map_or(Ok(()), |entry| Err(refusal(name, site, entry)))?;
    }
    Ok(())
}
