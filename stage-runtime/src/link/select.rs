//! Which items the output copies: what its code names, the impls of those, and what they use in turn.
//!
//! A type often has methods that only the generator can run. Those that use this library or another
//! crate are left out, unless the output calls them.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::catalogue::{Catalogue, ItemId, Known, absolute, crate_of, each_piece, is_std, paths_in};
use super::kinds::is_param;
use super::{Requests, manifest};
use crate::error::{At, Error, ErrorKind};
use crate::origin::{Impl, Item, ItemKind, Need, On, Origin, Trait, Uses};
use crate::template::Piece;

/// A quote, a copied item or a copied member.
pub(super) struct User {
    pub origin: &'static Origin,
    pub uses: &'static Uses,
    pub pieces: &'static [Piece],
    pub at: At,
    /// The item or impl that it is part of, unless it is a quote.
    pub item: Option<ItemId>,
}

#[derive(Default)]
pub(super) struct Selection {
    /// With the members that are kept, for an impl.
    pub items: BTreeMap<ItemId, Vec<&'static Item>>,
    pub users: Vec<User>,
    /// The traits that must be in scope somewhere, by key.
    pub imported: BTreeMap<String, (&'static Origin, &'static Trait)>,
    /// The paths that no copy stands behind, from their crates' names.
    pub outside: BTreeSet<String>,
    pub staged: bool,
    called: HashSet<&'static str>,
}

/// What makes an item unfit to be copied unasked.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Taint {
    None,
    Foreign,
    Staged,
}

pub(super) struct Selector<'c> {
    catalogue: &'c Catalogue,
    selection: Selection,
    /// How many of the users have been followed.
    followed: usize,
    /// Whether the output can link to nothing but std.
    standalone: bool,
    /// The taint of each item, and the worst of the inherent members of each name.
    taints: OnceCell<(Vec<Taint>, BTreeMap<&'static str, Taint>)>,
}

impl<'c> Selector<'c> {
    pub fn select(catalogue: &'c Catalogue, requests: &Requests, standalone: bool) -> Result<Selection, Error> {
        let selection = Selection { staged: requests.staged, ..Selection::default() };
        let mut selector = Selector { catalogue, selection, followed: 0, standalone, taints: OnceCell::new() };
        let user = |origin: &'static Origin, uses, pieces, line| User {
            origin,
            uses,
            pieces,
            at: origin.at(line),
            item: None,
        };
        selector
            .selection
            .users
            .extend(requests.sites.iter().map(|site| user(site.origin, site.uses, site.pieces, site.line)));
        selector
            .selection
            .users
            .extend(requests.pieces.iter().map(|&(origin, pieces)| user(origin, &Uses::NONE, pieces, 0)));
        for (site, quote) in &requests.quotes {
            let is_needed =
                |known: &&Trait| matches!(known.need, Need::Probed(slot) if !quote.type_slot(site, slot).0.is_empty());
            site.uses.traits.iter().filter(is_needed).for_each(|known| selector.import(site.origin, known));
        }
        requests.traits.iter().for_each(|&(origin, path)| selector.name(origin, path));
        for path in &requests.types {
            match catalogue.types_named(&path.split("::").collect::<Vec<_>>())[..] {
                [] => _ = selector.selection.outside.insert(path.clone()),
                [id] => selector.copy(id),
                [first, ..] => return Err(namesakes(&catalogue.known[first])),
            }
        }
        while selector.follow() {
            catalogue.impls().for_each(|(id, inner)| selector.consider(id, inner));
            selector.keep_called();
            selector.settle_doubts();
        }
        selector.finish()
    }

    fn copy(&mut self, id: ItemId) {
        if self.catalogue.as_marker(id).is_none() && self.selection.items.insert(id, Vec::new()).is_none() {
            self.add_user(id, self.catalogue.known[id].item);
        }
    }

    fn add_user(&mut self, id: ItemId, item: &'static Item) {
        let origin = self.catalogue.known[id].origin;
        self.selection.users.push(User {
            origin,
            uses: item.uses,
            pieces: item.pieces,
            at: origin.at(item.line),
            item: Some(id),
        });
    }

    fn name(&mut self, origin: &Origin, path: &str) {
        match self.catalogue.find(origin, path) {
            Some((id, _)) => self.copy(id),
            None => _ = self.selection.outside.insert(absolute(origin, path)),
        }
    }

    fn import(&mut self, origin: &'static Origin, known: &'static Trait) {
        self.selection.imported.entry(key(self.catalogue, origin, known)).or_insert((origin, known));
        match self.catalogue.find_type(origin, known.path) {
            Some(id) => self.copy(id),
            None => _ = self.selection.outside.insert(absolute(origin, known.path)),
        }
    }

    /// Copies what the users name. Returns whether there were any new ones.
    fn follow(&mut self) -> bool {
        let start = self.followed;
        while let Some(&User { origin, uses, pieces, .. }) = self.selection.users.get(self.followed) {
            self.followed += 1;
            each_piece(pieces, &mut |piece| match *piece {
                Piece::Path(path, _) | Piece::Bare(path, ..) | Piece::Macro(path, _) => self.name(origin, path),
                Piece::Keep(_, Some((path, sure)))
                    if !path.is_empty() && (sure || self.taint_of(origin, path) == Taint::None) =>
                {
                    self.name(origin, path)
                }
                Piece::Staged(_) => self.selection.staged = true,
                _ => {}
            });
            self.selection.called.extend(
                uses.members
                    .iter()
                    .filter(|member| !matches!(member.1, On::Access | On::Literal))
                    .map(|member| member.0),
            );
            uses.traits.iter().filter(|known| known.need == Need::Sure).for_each(|known| self.import(origin, known));
        }
        self.followed > start
    }

    fn uses_crate(&self, krate: &str) -> bool {
        self.selection.outside.iter().any(|path| crate_of(path) == krate)
    }

    /// Imports each trait that a call may need, unless the including crate cannot have it.
    fn settle_doubts(&mut self) {
        let users = self.selection.users.iter();
        let doubts: Vec<_> = users
            .flat_map(|user| user.uses.traits.iter().map(|known| (user.origin, known)))
            .filter(|(_, known)| known.need == Need::Doubtful)
            .collect();
        for (origin, known) in doubts {
            let path = absolute(origin, known.path);
            let is_at_hand = || {
                known.path.starts_with("::")
                    && !self.standalone
                    && manifest::depends_on(crate_of(&path)).unwrap_or(true)
            };
            if self.uses_crate(crate_of(&path)) || is_at_hand() {
                self.import(origin, known);
            }
        }
    }

    /// Gives each copied trait those of its members that make code and that the output calls.
    fn keep_called(&mut self) {
        for id in Vec::from_iter(self.selection.items.keys().copied()) {
            let ItemKind::Trait(declaration) = self.catalogue.known[id].item.kind else { continue };
            let called = declaration.staged.iter().filter(|member| self.selection.called.contains(member.path));
            self.keep(id, called.collect());
        }
    }

    fn consider(&mut self, id: ItemId, inner: &'static Impl) {
        let (catalogue, origin) = (self.catalogue, self.catalogue.known[id].origin);
        let header = || inner.owner.iter().chain(inner.of_trait.into_iter().flatten());
        let items: Vec<ItemId> = header().flat_map(|path| catalogue.in_header(origin, path)).collect();
        let is_stub = header().any(|path| is_param(&Vec::from_iter(absolute(origin, path).split("::"))));
        if is_stub || items.is_empty() || !items.iter().all(|item| self.selection.items.contains_key(item)) {
            return;
        }
        let is_called = |member: &Item| self.selection.called.contains(member.path);
        let kept: Vec<&'static Item> = if inner.of_trait.is_none() {
            inner
                .members
                .iter()
                .filter(|member| is_called(member) || (member.confirmed && self.taint(origin, member) == Taint::None))
                .collect()
        } else {
            let is_beside = items.iter().any(|&item| std::ptr::eq(catalogue.known[item].origin, origin));
            let is_at_hand = |path: &&&str| {
                let full = absolute(origin, path);
                catalogue.find_type(origin, path).is_some()
                    || is_std(crate_of(&full))
                    || crate_of(&full) == "stage_runtime"
                    || if path.starts_with("::") {
                        self.uses_crate(crate_of(&full))
                    } else {
                        is_beside || self.selection.outside.contains(&full)
                    }
            };
            let optional = |id: &ItemId| {
                if let ItemKind::Trait(declared) = catalogue.known[*id].item.kind { declared.staged } else { &[] }
            };
            let declared = inner.of_trait.and_then(|paths| catalogue.find_type(origin, paths.first()?));
            let is_kept = |member: &&Item| {
                is_called(member) || declared.iter().flat_map(optional).all(|staged| staged.path != member.path)
            };
            let is_staged = inner
                .members
                .iter()
                .filter(is_kept)
                .chain([catalogue.known[id].item])
                .any(|item| self.taint(origin, item) == Taint::Staged);
            let is_owner_at_hand = inner.owner.iter().all(|path| is_at_hand(&path)) || is_beside;
            let fits = header().all(|path| is_at_hand(&path)) && (!is_staged || self.selection.staged);
            if !(fits || (is_owner_at_hand && inner.members.iter().any(is_called))) {
                return;
            }
            inner.members.iter().filter(is_kept).collect()
        };
        if inner.of_trait.is_none() && kept.is_empty() {
            return;
        }
        self.keep(id, kept);
    }

    /// Copies an impl or a trait with these members.
    fn keep(&mut self, id: ItemId, kept: Vec<&'static Item>) {
        let before = self.selection.items.insert(id, kept.clone());
        if before.is_none() {
            self.add_user(id, self.catalogue.known[id].item);
        }
        let is_new = |member: &&'static Item| !before.iter().flatten().any(|old| std::ptr::eq(*old, *member));
        kept.into_iter().filter(is_new).for_each(|member| self.add_user(id, member));
    }

    fn taint_of(&self, origin: &Origin, path: &str) -> Taint {
        self.path_taint(origin, path, &self.taints().0)
    }

    fn path_taint(&self, origin: &Origin, path: &str, items: &[Taint]) -> Taint {
        match (self.catalogue.find(origin, path), crate_of(&absolute(origin, path))) {
            (Some((id, _)), _) if self.catalogue.as_marker(id).is_some() => Taint::Staged,
            (Some((id, _)), _) => items[id],
            (None, "stage_runtime") => Taint::Staged,
            (None, krate) if is_std(krate) => Taint::None,
            (None, _) => Taint::Foreign,
        }
    }

    fn taint(&self, origin: &Origin, item: &'static Item) -> Taint {
        let (items, members) = self.taints();
        self.taint_given(origin, item, items, members)
    }

    fn taint_given(
        &self,
        origin: &Origin,
        item: &'static Item,
        items: &[Taint],
        members: &BTreeMap<&str, Taint>,
    ) -> Taint {
        let own = item.pieces.iter().map(|piece| match piece {
            Piece::Staged(_) => Taint::Staged,
            Piece::Unknown(..) => Taint::Foreign,
            _ => Taint::None,
        });
        let traits = item.uses.traits.iter().filter(|known| known.need == Need::Sure).map(|known| known.path);
        let named = paths_in(item.pieces).into_iter().chain(traits).map(|path| self.path_taint(origin, path, items));
        let called = item.uses.members.iter().filter(|member| {
            matches!((member.1, member.2), (On::This, _) | (On::Any | On::OwnField | On::Path, false))
        });
        own.chain(named).chain(called.filter_map(|member| members.get(member.0).copied())).fold(Taint::None, worse)
    }

    fn taints(&self) -> &(Vec<Taint>, BTreeMap<&'static str, Taint>) {
        self.taints.get_or_init(|| {
            let mut taints = (vec![Taint::None; self.catalogue.known.len()], BTreeMap::new());
            loop {
                let before = taints.clone();
                for (id, &Known { origin, item, .. }) in self.catalogue.known.iter().enumerate() {
                    taints.0[id] = self.taint_given(origin, item, &taints.0, &taints.1);
                    let ItemKind::Impl(Impl { of_trait: None, members, .. }) = item.kind else { continue };
                    for member in *members {
                        let taint = self.taint_given(origin, member, &taints.0, &taints.1);
                        taints.1.entry(member.path).and_modify(|known| *known = worse(*known, taint)).or_insert(taint);
                    }
                }
                if taints == before {
                    return taints;
                }
            }
        })
    }

    fn finish(mut self) -> Result<Selection, Error> {
        let known = &self.catalogue.known;
        // An impl inside a copied function is part of that function's text.
        let functions: Vec<&Known> = self
            .selection
            .items
            .keys()
            .map(|&id| &known[id])
            .filter(|known| matches!(known.item.kind, ItemKind::Function))
            .collect();
        let is_inside = |inner: &Known| {
            let holds = |function: &&Known| {
                std::ptr::eq(function.origin, inner.origin)
                    && inner.path.starts_with(&format!("{}::{{{}#", function.module(), function.name()))
            };
            matches!(inner.item.kind, ItemKind::Impl(_))
                && !inner.item.pieces.iter().any(|piece| matches!(piece, Piece::Path(path, _) if path.contains('{')))
                && functions.iter().any(holds)
        };
        self.selection.items.retain(|&id, _| !is_inside(&known[id]));
        for (&id, members) in &self.selection.items {
            if let Some(item) = members.iter().copied().chain([known[id].item]).find(|item| !item.confirmed) {
                let (name, at) = (item.path.rsplit("::").next().unwrap_or_default(), known[id].origin.at(item.line));
                let message = format!(
                    "the output needs `{name}` from {at}, but no quote that the macro could see leads to it, so rustc has not confirmed its names; name it in a quote of its own block, or move it to the block that uses it"
                );
                return Err(Error::new(ErrorKind::Name, message));
            }
        }
        Ok(self.selection)
    }
}

fn worse(left: Taint, right: Taint) -> Taint {
    if right > left { right } else { left }
}

/// What tells a trait from every other, whichever invocation names it.
pub(super) fn key(catalogue: &Catalogue, origin: &Origin, known: &Trait) -> String {
    match catalogue.find_type(origin, known.key) {
        Some(id) => copy_key(id),
        None if known.key.contains('{') => format!("{:p} {}", origin, known.key),
        None => absolute(origin, known.key),
    }
}

pub(super) fn copy_key(id: ItemId) -> String {
    format!("#{id}")
}

fn namesakes(known: &Known) -> Error {
    let (name, at) = (known.name(), known.origin.at(known.item.line));
    let message = format!(
        "the output needs a type `{name}`, and the function at {at} defines several that cannot be told apart; give each its own name"
    );
    Error::new(ErrorKind::Name, message)
}
