//! What the catalogue says of a type: whether it has a path, is `Copy`, or is all of std's making.

use std::collections::HashSet;

use super::catalogue::{Catalogue, ItemId, Known, absolute, crate_of, is_std, paths_in};
use crate::error::{At, Error, ErrorKind};
use crate::origin::{Item, ItemKind, Origin};
use crate::template::{Piece, Site};
use crate::types::{Type, public_path};

/// How the output can name a type from outside std.
pub(super) enum TypePath {
    Copy(ItemId),
    Public(&'static str),
    /// Its defining path, whose modules may be private.
    Guess(String),
}

/// A type that stands for one of the output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Marker {
    Declared(ItemId),
    /// `Param<N>`.
    Param(usize),
}

pub(super) fn is_param(path: &[&str]) -> bool {
    matches!(path, ["stage_runtime", "items", .., "Param"])
}

fn of_std(path: &str) -> bool {
    is_std(crate_of(path.trim_start_matches(':')))
}

impl Catalogue {
    /// The marker that is all of `ty`.
    pub fn marker(&self, ty: &Type<'_>) -> Option<Marker> {
        match ty {
            Type::Path(path, arguments) if is_param(path) => Some(Marker::Param(match arguments.first() {
                Some(Type::Verbatim(number)) => number.parse().ok()?,
                _ => 0,
            })),
            Type::Path(path, _) if self.has_markers && path.len() > 1 && !is_std(path[0]) => {
                self.types_named(path).into_iter().find_map(|id| self.as_marker(id))
            }
            _ => None,
        }
    }

    pub(super) fn as_marker(&self, id: ItemId) -> Option<Marker> {
        matches!(self.known[id].item.kind, ItemKind::Marker).then_some(Marker::Declared(id))
    }

    /// The marker that a path of `origin` starts with, and the rest of the path.
    pub fn marker_at(&self, origin: &Origin, path: &str) -> Option<(Marker, String)> {
        let (id, rest) = self.has_markers.then(|| self.find(origin, path)).flatten()?;
        Some((self.as_marker(id)?, rest))
    }

    /// The pieces of the derives of a marker, and their origin.
    pub fn derives(&self, marker: &str) -> Option<(&'static Origin, &'static Item)> {
        let Marker::Declared(id) = self.marker(&Type::parse(marker))? else { return None };
        Some((self.known[id].origin, self.known[id].item))
    }

    /// The trait of a block that a path in a string names, and the arguments that follow its name.
    pub fn trait_at<'p>(
        &self,
        path: &'p str,
        at: At,
    ) -> Result<Option<(&'static Origin, &'static Item, &'p str)>, Error> {
        let (name, rest) = path.split_at(path.find('<').unwrap_or(path.len()));
        let is_it = |known: &&Known| {
            let own = name.trim().trim_start_matches("crate::");
            matches!(known.item.kind, ItemKind::Trait(_))
                && (known.name() == name.trim() || known.path.split_once("::").is_some_and(|(_, inner)| inner == own))
        };
        match self.known.iter().filter(is_it).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [known] => Ok(Some((known.origin, known.item, rest))),
            [first, second, ..] => {
                let (first, second) = (first.origin.at(first.item.line), second.origin.at(second.item.line));
                let message = format!(
                    "`{name}`, given at {at}, may be the trait at {first} or the one at {second}; give its path from `crate`"
                );
                Err(Error::new(ErrorKind::Name, message))
            }
        }
    }

    /// A path for a type from outside std, if one is sure or `insist` is set.
    pub(super) fn type_path(&self, segments: &[&str], insist: bool) -> Option<TypePath> {
        let (name, path) = (segments.last()?, segments.join("::"));
        if let [id] = self.types_named(segments)[..] {
            return Some(TypePath::Copy(id));
        }
        match self.public_path(&path) {
            _ if path.contains('{') => None,
            // The type of a function item has the function's path.
            None if name.starts_with(char::is_lowercase) => None,
            _ if segments[0] == "stage_runtime" => Some(TypePath::Guess(format!("stage_runtime::{name}"))),
            Some(public) => Some(TypePath::Public(public)),
            None => (insist || segments.len() == 2 || self.is_program(segments[0])).then_some(TypePath::Guess(path)),
        }
    }

    /// Whether the output can surely write all of a type.
    pub fn can_name(&self, ty: &Type<'_>) -> bool {
        ty.all_paths(false, &mut |path| match is_std(path[0]) {
            true => public_path(&path.join("::")).is_some(),
            false => self.type_path(path, false).is_some(),
        })
    }

    /// False if the type is known not to be `Copy`, though it has nothing to drop.
    pub fn may_be_copy(&self, ty: &Type<'_>) -> bool {
        match ty {
            Type::Ref { mutable, .. } => !mutable,
            Type::Slice(element, _) => self.may_be_copy(element),
            Type::Tuple(fields) => fields.iter().all(|field| self.may_be_copy(field)),
            Type::Path(path, arguments) => {
                let moves = |id: ItemId| matches!(self.known[id].item.kind, ItemKind::Data(data) if !data.copy);
                let stateful = ["iter", "range", "cell", "atomic"].iter().any(|module| path.contains(module));
                !(self.types_named(path).into_iter().any(moves) || (is_std(path[0]) && stateful))
                    && arguments.iter().all(|argument| self.may_be_copy(argument))
            }
            Type::Unnameable => false,
            _ => true,
        }
    }

    /// Whether each method, index and operator of a quote is that of std, if the quote is given a value of this type.
    pub fn trusts(&self, site: &Site, ty: &Type<'_>) -> bool {
        let Some(mut items) = self.items_in(site.origin, site.pieces) else { return false };
        // What a closure returns is not in its type.
        let has_no_crates = self.origins.iter().all(|origin| origin.public.is_empty());
        let is_seen = ty.all_paths(has_no_crates, &mut |path| {
            let own = self.types_named(path);
            items.extend(&own);
            is_std(path[0]) || own.len() == 1
        });
        is_seen
            && site.uses.traits.iter().all(|known| of_std(known.path))
            && self.reach(items).is_some_and(|reached| !self.has_rival(site, &reached))
    }

    /// Whether some of these impls has a method, an index or an operator that a quote takes for that of std.
    fn has_rival(&self, site: &Site, items: &HashSet<ItemId>) -> bool {
        let impls = || self.impls().filter(|(id, _)| items.contains(id)).map(|(_, inner)| inner);
        let members = || impls().flat_map(|inner| inner.members.iter().map(move |member| (inner, member.path)));
        let has = |names: &str| members().any(|(_, member)| names.split(' ').any(|name| name == member));
        // An impl of a trait of std has the trait's signatures.
        let mut own =
            members().filter(|(inner, _)| !inner.of_trait.and_then(<[_]>::first).is_some_and(|path| of_std(path)));
        own.any(|(_, member)| site.uses.members.iter().any(|used| used.2 && used.0 == member))
            || has("index")
            // The result of an operator is taken to have no destructor that shows.
            || (has("drop") && has("add sub mul div rem neg not bitand bitor bitxor shl shr"))
    }

    /// The items that some pieces name, unless they name something of neither std nor a block.
    fn items_in(&self, origin: &Origin, pieces: &'static [Piece]) -> Option<Vec<ItemId>> {
        let paths = paths_in(pieces).into_iter().filter(|path| !is_std(crate_of(&absolute(origin, path))));
        paths.map(|path| Some(self.find(origin, path)?.0)).collect()
    }

    /// These items, their impls and all that those name; unless that leaves std and the blocks.
    fn reach(&self, mut work: Vec<ItemId>) -> Option<HashSet<ItemId>> {
        let mut seen = HashSet::new();
        while let Some(id) = work.pop() {
            if !seen.insert(id) {
                continue;
            }
            let known = &self.known[id];
            let members = match known.item.kind {
                ItemKind::Data(data) if !data.lacks.is_empty() => return None,
                ItemKind::Impl(inner) => inner.members,
                _ => &[],
            };
            for item in members.iter().chain([known.item]) {
                // What makes code is the generator's, and no quote calls it.
                if !item.pieces.iter().any(|piece| matches!(piece, Piece::Staged(_)))
                    && !paths_in(item.pieces).iter().any(|path| path.starts_with("::stage_runtime"))
                {
                    work.extend(self.items_in(known.origin, item.pieces)?);
                }
            }
            work.extend(self.impls_of(id).map(|(id, _)| id));
        }
        Some(seen)
    }
}
