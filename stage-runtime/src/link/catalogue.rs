//! Every item that output could copy: those of all the blocks of each crate that it draws on.

use std::collections::HashMap;

use crate::origin::{Impl, Item, ItemKind, Origin};
use crate::template::Piece;
use crate::types::Type;

/// The index of an item in the catalogue.
pub(crate) type ItemId = usize;

pub(crate) struct Known {
    /// From its crate's name.
    pub path: String,
    pub origin: &'static Origin,
    pub item: &'static Item,
    /// The path of the function around its invocation, or else of the module.
    place: String,
}

#[derive(Default)]
pub(crate) struct Catalogue {
    pub(super) origins: Vec<&'static Origin>,
    pub known: Vec<Known>,
    by_path: HashMap<String, Vec<ItemId>>,
    pub(super) has_markers: bool,
}

pub(crate) fn is_std(krate: &str) -> bool {
    matches!(krate, "core" | "alloc" | "std")
}

pub(super) fn crate_of(path: &str) -> &str {
    path.split("::").next().unwrap_or(path)
}

/// `path` from its crate's name.
pub(super) fn absolute(origin: &Origin, path: &str) -> String {
    if let Some(path) = path.strip_prefix("::") {
        return path.replace("r#", "");
    }
    let mut segments: Vec<&str> = origin.module.split("::").collect();
    for segment in path.split("::") {
        match segment {
            "crate" => segments.truncate(1),
            "super" => {
                while segments.pop_if(|last| last.starts_with('{')).is_some() {}
                segments.truncate(1.max(segments.len() - 1));
            }
            "self" => {}
            _ => segments.push(segment),
        }
    }
    // In `r#7`, the `#7` tells one macro called `r` from another.
    let is_name = |rest: &&str| !rest.starts_with(|c: char| c.is_ascii_digit());
    let bare = |segment: &&str| segment.strip_prefix("r#").filter(is_name).unwrap_or(segment).to_owned();
    segments.iter().map(bare).collect::<Vec<_>>().join("::")
}

/// Whether the module or block `inner` is `outer`, or is inside it.
pub(super) fn is_within(inner: &str, outer: &str) -> bool {
    inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

/// Calls `visit` with each piece, and with those that a piece holds and always writes.
pub(super) fn each_piece(pieces: &'static [Piece], visit: &mut dyn FnMut(&'static Piece)) {
    for piece in pieces {
        visit(piece);
        match piece {
            Piece::Macro(_, environment) => environment.iter().for_each(|(_, inner)| each_piece(inner, visit)),
            Piece::Brought(_, inner) => each_piece(inner, visit),
            Piece::Method(dispatch) => each_piece(dispatch.turbofish, visit),
            _ => {}
        }
    }
}

/// The paths that some pieces name.
pub(super) fn paths_in(pieces: &'static [Piece]) -> Vec<&'static str> {
    let mut paths = Vec::new();
    each_piece(pieces, &mut |piece| {
        if let Piece::Path(path, _) | Piece::Bare(path, ..) | Piece::Macro(path, _) = piece {
            paths.push(*path);
        }
    });
    paths
}

impl Known {
    pub fn name(&self) -> &str {
        let last = self.path.rsplit("::").next().unwrap_or_default();
        last.split('#').next().unwrap_or(last)
    }

    fn is_type(&self) -> bool {
        matches!(self.item.kind, ItemKind::Data(_) | ItemKind::Marker | ItemKind::Trait(..))
    }

    /// The module or block that it stands in.
    pub fn module(&self) -> String {
        absolute(self.origin, self.item.uses.module)
    }

    /// Whether only its own invocation can name it.
    fn is_local(&self) -> bool {
        self.path.contains('{') || self.place != self.origin.module.replace("r#", "")
    }

    /// The functions and modules between its invocation and itself.
    pub fn steps(&self) -> Vec<&'static str> {
        let mut steps: Vec<&str> = self
            .item
            .path
            .split("::")
            .map(|step| step.trim_start_matches('{').split('#').next().unwrap_or_default())
            .collect();
        steps.retain(|step| !matches!(*step, "" | "self"));
        steps.dedup();
        steps
    }
}

impl Catalogue {
    pub fn of(origins: &[&'static Origin]) -> Catalogue {
        let mut catalogue = Catalogue::default();
        for &origin in origins {
            std::iter::successors((origin.others[0])(), |known| (known.others[1])())
                .take_while(|&known| catalogue.add(known))
                .count();
            catalogue.add(origin);
        }
        catalogue
    }

    /// Returns whether the origin is new.
    fn add(&mut self, origin: &'static Origin) -> bool {
        if self.origins.iter().any(|known| std::ptr::eq(*known, origin)) {
            return false;
        }
        self.origins.push(origin);
        let place = match Type::parse((origin.place)()) {
            Type::Path(segments, _) => segments[..segments.len().saturating_sub(2)].join("::").replace("r#", ""),
            _ => String::new(),
        };
        for item in origin.items {
            let path = absolute(origin, item.path);
            self.has_markers |= matches!(item.kind, ItemKind::Marker);
            if !matches!(item.kind, ItemKind::Impl(_)) {
                self.by_path.entry(path.clone()).or_default().push(self.known.len());
            }
            self.known.push(Known { path, origin, item, place: place.clone() });
        }
        true
    }

    /// Whether a crate is a program or a build script, whose items the including crate must have.
    pub fn is_program(&self, krate: &str) -> bool {
        let mut own = self.origins.iter().filter(|origin| crate_of(origin.module) == krate).peekable();
        own.peek().is_some() && own.all(|origin| !origin.library)
    }

    /// The item that a path of `origin` starts with, and the rest of the path.
    pub fn find(&self, origin: &Origin, path: &str) -> Option<(ItemId, String)> {
        let path = absolute(origin, path);
        let ends = path.match_indices("::").map(|(at, _)| at).chain([path.len()]);
        ends.into_iter().find_map(|end| {
            let candidates = self.by_path.get(&path[..end])?.iter().copied();
            let is_own = |id: &ItemId| std::ptr::eq(self.known[*id].origin, origin);
            let mut visible =
                candidates.clone().filter(is_own).chain(candidates.filter(|id| !self.known[*id].is_local()));
            let is_value = |id: &ItemId| matches!(self.known[*id].item.kind, ItemKind::Function | ItemKind::Constant);
            let found = if end == path.len() {
                visible.clone().find(is_value).or(visible.next())
            } else {
                visible.find(|id| !is_value(id))
            };
            Some((found?, path[end..].to_owned()))
        })
    }

    /// The types or traits that may be the one to which `type_name` gives this path.
    pub fn types_named(&self, segments: &[&str]) -> Vec<ItemId> {
        let path = segments.join("::").replace("r#", "");
        let is_type = |id: &ItemId| self.known[*id].is_type();
        let mut exact = self.by_path.get(&path).into_iter().flatten().copied();
        if let Some(id) = exact.find(|id| is_type(id) && !self.known[*id].is_local()) {
            return vec![id];
        }
        let rest = |id: &ItemId| {
            let known = &self.known[*id];
            let rest = path
                .strip_prefix(&known.place)
                .filter(|_| known.is_local() && is_type(id) && Some(&known.name()) == segments.last())?;
            Some(rest.strip_prefix("::")?.split("::").filter(|segment| !segment.starts_with('{')).collect::<Vec<_>>())
        };
        let equal: Vec<ItemId> = (0..self.known.len()).filter(|id| rest(id) == Some(self.known[*id].steps())).collect();
        // The path of a method's local type has the impl's type in it too.
        let contains = |id: &ItemId| {
            rest(id).is_some_and(|rest| {
                self.known[*id].steps().len() > 1 && self.known[*id].steps().iter().all(|step| rest.contains(step))
            })
        };
        if equal.is_empty() { (0..self.known.len()).filter(contains).collect() } else { equal }
    }

    /// The items that a path of an impl's header stands for, through any aliases.
    pub fn in_header(&self, origin: &Origin, path: &str) -> Vec<ItemId> {
        let (mut items, mut index) = (Vec::from_iter(self.find_type(origin, path)), 0);
        while let Some(&id) = items.get(index) {
            let Known { origin, item, .. } = self.known[id];
            let inner = paths_in(item.pieces).into_iter().filter(|_| matches!(item.kind, ItemKind::Alias));
            let inner: Vec<ItemId> =
                inner.filter_map(|path| self.find_type(origin, path)).filter(|id| !items.contains(id)).collect();
            items.extend(inner);
            index += 1;
        }
        items.retain(|&id| self.known[id].is_type());
        items
    }

    pub fn find_type(&self, origin: &Origin, path: &str) -> Option<ItemId> {
        self.find(origin, &format!("{path}::_")).map(|(id, _)| id)
    }

    pub fn impls(&self) -> impl Iterator<Item = (ItemId, &'static Impl)> + Clone {
        self.known.iter().enumerate().filter_map(|(id, known)| {
            if let ItemKind::Impl(inner) = known.item.kind { Some((id, inner)) } else { None }
        })
    }

    /// The type that an impl is for, if a block defines it.
    pub fn owner(&self, id: ItemId) -> Option<ItemId> {
        let Known { origin, item: Item { kind: ItemKind::Impl(inner), .. }, .. } = self.known[id] else { return None };
        self.in_header(origin, inner.owner.first()?).first().copied()
    }

    pub fn impls_of(&self, ty: ItemId) -> impl Iterator<Item = (ItemId, &'static Impl)> + Clone {
        self.impls().filter(move |(id, _)| self.owner(*id) == Some(ty))
    }

    /// The impl of a trait of std for a type.
    pub fn std_impl(&self, ty: ItemId, name: &str) -> Option<(ItemId, &'static Impl)> {
        let is_it = |path: &&str| {
            path.rsplit("::").next() == Some(name)
                && (path.contains("{globs#") || is_std(crate_of(path.trim_start_matches(':'))))
        };
        self.impls_of(ty).find(|(_, inner)| inner.of_trait.and_then(<[_]>::first).is_some_and(is_it))
    }

    /// Whether a block gives a type an inherent member of this name.
    pub fn has_inherent(&self, ty: ItemId, name: &str) -> bool {
        self.impls_of(ty)
            .any(|(_, inner)| inner.of_trait.is_none() && inner.members.iter().any(|member| member.path == name))
    }

    /// A public path for a type of another crate, if some invocation knows one.
    pub fn public_path(&self, defining: &str) -> Option<&'static str> {
        let lines =
            || self.origins.iter().flat_map(|origin| origin.public.lines()).filter_map(|line| line.split_once(' '));
        // A path that the generator wrote into a crate whose source it could not read.
        let is_alike = |path: &&str| {
            crate_of(path) == crate_of(defining) && path.rsplit("::").next() == defining.rsplit("::").next()
        };
        let mut written = lines().filter(|(known, _)| *known == "?").map(|(_, path)| path).filter(is_alike);
        let listed = lines().find(|(known, _)| *known == defining).map(|(_, path)| path);
        listed.or(written.clone().find(|path| *path == defining)).or(written.next())
    }
}
