//! Keeping the traits of one quote from another.
//!
//! A trait is imported at the top of the output, unless some code there asks for a member of it
//! without having it in scope. Then it is *scoped*: imported around each call that needs it.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::Requests;
use super::catalogue::{Catalogue, absolute};
use super::select::{Selection, copy_key, key};
use crate::error::{Error, ErrorKind};
use crate::node::{Node, Ref};
use crate::origin::{Declaration, ItemKind, Need, On, Origin, Uses, Wrap};
use crate::template::{Piece, Site};

pub(super) struct Traits<'c> {
    pub catalogue: &'c Catalogue,
    pub requests: &'c Requests,
    pub selection: &'c Selection,
}

/// The holes of a site that stand where the trait with this index is in scope, if it is scoped.
fn holes_under(site: &Site, index: u16) -> Vec<u32> {
    let mut open = usize::from(site.uses.traits[index as usize].need == Need::Fixed);
    let hole = |piece: &Piece| {
        match *piece {
            Piece::Hole(hole) if open > 0 => return Some(hole),
            Piece::Importing(traits, Wrap::Braces | Wrap::Brackets)
            | Piece::Received(traits, _)
            | Piece::Imports(traits)
                if traits.contains(&index) =>
            {
                open += 1
            }
            Piece::Imported(traits, _) if traits.contains(&index) => open -= 1,
            _ => {}
        }
        None
    };
    site.pieces.iter().filter_map(hole).collect()
}

impl Traits<'_> {
    /// The keys of the traits that are scoped.
    pub fn check(&self) -> Result<BTreeSet<String>, Error> {
        let mut members = self.members();
        members.retain(|key, names| {
            !self.is_harmless(key)
                && self.selection.users.iter().any(|user| {
                    self.stranger(user.origin, user.uses, key, names).is_some()
                        || self.brings(user.origin, user.uses, key)
                })
        });
        for (key, names) in &members {
            let mut seen = HashSet::new();
            for (site, quote) in &self.requests.quotes {
                let entries = (0..).zip(site.uses.traits).filter(|(_, known)| self.key(site.origin, known) == *key);
                let is_imported = self.selection.imported.contains_key(key);
                for (index, known) in
                    entries.filter(|(_, known)| known.need == Need::Fixed || is_imported || known.need == Need::Written)
                {
                    for hole in holes_under(site, index) {
                        if let Some((inner, name)) = self.stranger_below(quote.hole(hole), key, names, &mut seen) {
                            return Err(leak(site, known.key, inner, name));
                        }
                    }
                }
            }
        }
        Ok(members.into_keys().collect())
    }

    fn key(&self, origin: &Origin, known: &crate::origin::Trait) -> String {
        key(self.catalogue, origin, known)
    }

    /// The members of each trait that is in scope somewhere in the output.
    fn members(&self) -> BTreeMap<String, BTreeSet<&'static str>> {
        let mut members = BTreeMap::<String, BTreeSet<&str>>::new();
        for &id in self.selection.items.keys() {
            if let ItemKind::Trait(Declaration { names, .. }) = self.catalogue.known[id].item.kind {
                members.entry(copy_key(id)).or_default().extend(names.split(' '));
            }
        }
        for user in &self.selection.users {
            for known in user.uses.traits {
                let key = self.key(user.origin, known);
                if self.selection.imported.contains_key(&key)
                    || (user.item.is_none() && matches!(known.need, Need::Written | Need::Fixed))
                {
                    // A trait that could not be read may have any member that it is imported for.
                    let guessed = user
                        .uses
                        .members
                        .iter()
                        .filter(|member| known.members.is_empty() && !member.2)
                        .map(|member| member.0);
                    members.entry(key).or_default().extend(known.members.split(' ').chain(guessed));
                }
            }
        }
        members
    }

    /// The types of std that read or write have no method of those names further along their
    /// `Deref`s. So those traits can change a call only on a type of the generator's.
    fn is_harmless(&self, key: &str) -> bool {
        let is_it = |id: &usize| {
            let known = &self.catalogue.known[*id];
            let name = |path: &str| path.rsplit("::").next().map(str::to_owned);
            matches!(known.item.kind, ItemKind::Impl(inner) if inner.of_trait.and_then(<[_]>::first).is_some_and(|path| name(&absolute(known.origin, path)) == name(key)))
        };
        (key.starts_with("std::io::") || key == "std::fmt::Write") && !self.selection.items.keys().any(is_it)
    }

    /// Whether some code imports a trait itself, and so may lack it outside that block.
    fn brings(&self, origin: &Origin, uses: &Uses, key: &str) -> bool {
        uses.traits
            .iter()
            .any(|known| matches!(known.need, Need::Written | Need::Fixed) && self.key(origin, known) == key)
    }

    /// A member of a trait that some code asks for without having the trait.
    fn stranger(&self, origin: &Origin, uses: &Uses, key: &str, names: &BTreeSet<&str>) -> Option<&'static str> {
        let member = uses
            .members
            .iter()
            .find(|member| !matches!(member.1, On::Access | On::Literal) && names.contains(member.0))?;
        uses.traits.iter().all(|known| self.key(origin, known) != key).then_some(member.0)
    }

    /// The same, in `top` or any code below it that is not in `seen`.
    fn stranger_below(
        &self,
        top: &Ref,
        key: &str,
        names: &BTreeSet<&str>,
        seen: &mut HashSet<*const Node>,
    ) -> Option<(&'static Site, &'static str)> {
        let mut work = vec![top];
        while let Some(node) = work.pop() {
            if seen.insert(std::ptr::from_ref(&**node)) {
                let found = node.scope().and_then(|scope| {
                    Some((scope.site, self.stranger(scope.site.origin, scope.site.uses, key, names)?))
                });
                if found.is_some() {
                    return found;
                }
                work.extend(node.children());
            }
        }
        None
    }
}

fn leak(outer: &Site, key: &str, inner: &Site, member: &str) -> Error {
    let (name, outer, inner) =
        (key.rsplit("::").next().unwrap_or(key), outer.origin.at(outer.line), inner.origin.at(inner.line));
    let name = if name.starts_with('{') { "a local trait".into() } else { format!("`{name}`") };
    let message = format!(
        "the quote at {outer} has {name} in scope around a splice, which could change what `{member}` means in the quote at {inner}; bind the spliced code with a `let` first, or write the trait's path in the call that needs it"
    );
    Error::new(ErrorKind::Name, message)
}
