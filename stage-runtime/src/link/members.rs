//! Checking that each call on a copied type finds the member that it found in the generator.
//!
//! A copy that lacks a method, or shows one that was private, would send the call through `Deref` or
//! to a trait with no error. A missing member is refused. A private one stays private: the items of
//! its module go behind a *wall*, a module of the output. A quote from that module cannot follow
//! them, so it calls a *twin*, a public copy of the member under another name.

use std::collections::{BTreeMap, BTreeSet};

use super::Requests;
use super::catalogue::{Catalogue, ItemId, Known, absolute, crate_of, is_std, is_within, paths_in};
use super::select::{Selection, User};
use crate::error::{Error, ErrorKind};
use crate::origin::{Data, Declaration, Impl, ItemKind, Member, On, Origin, Uses};
use crate::template::Piece;
use crate::types::Type;

/// The types of std, besides guards, that pass a method call on to their argument.
const POINTERS: [&str; 11] =
    ["Box", "Rc", "Arc", "Ref", "RefMut", "Pin", "Cow", "ManuallyDrop", "LazyCell", "LazyLock", "AssertUnwindSafe"];

/// The methods that a type can have from std with no impl that names them.
const IMPLIED: [&str; 12] = [
    "borrow",
    "borrow_mut",
    "clone",
    "cmp",
    "default",
    "eq",
    "from",
    "into",
    "into_iter",
    "to_owned",
    "to_string",
    "try_into",
];

/// For each module that needs a wall: the types and the names of the members that stay private in it.
pub(super) type Walls = BTreeMap<String, BTreeSet<(ItemId, &'static str)>>;

/// A use of a private member that goes to its twin.
pub(super) struct Twinned {
    pub ty: ItemId,
    pub name: &'static str,
    pub origin: &'static Origin,
    pub uses: &'static Uses,
    /// The type of the receiver, or the path of the member.
    pub through: &'static str,
}

pub(super) struct Members<'c> {
    pub catalogue: &'c Catalogue,
    pub requests: &'c Requests,
    pub selection: &'c Selection,
}

#[derive(PartialEq, PartialOrd)]
enum Reach {
    No,
    Maybe,
    Yes,
}

impl Members<'_> {
    pub fn check(&self) -> Result<(Walls, Vec<Twinned>), Error> {
        let (mut walls, mut twinned) = (Walls::new(), Vec::new());
        for &id in self.selection.items.keys() {
            if let ItemKind::Data(data) = self.catalogue.known[id].item.kind {
                self.check_lacking(id, data)?;
                self.keep_private(id, &mut walls, &mut twinned)?;
            }
            if let ItemKind::Trait(Declaration { names, lacking, .. }) = self.catalogue.known[id].item.kind {
                self.check_impls(id, names, lacking)?;
            }
        }
        Ok((walls, twinned))
    }

    /// The paths in the `Target` of a type's `Deref`, and whether that has a tuple.
    fn target(&self, ty: ItemId) -> Option<(Vec<String>, Vec<ItemId>, bool)> {
        let (id, inner) = self.catalogue.std_impl(ty, "Deref")?;
        let (origin, pieces) =
            (self.catalogue.known[id].origin, inner.members.iter().find(|member| member.path == "Target")?.pieces);
        let has_tuple = pieces.iter().any(|piece| matches!(piece, Piece::Text(text) if text.contains('(')));
        let items = paths_in(pieces).into_iter().flat_map(|path| self.catalogue.in_header(origin, path)).collect();
        Some((paths_in(pieces).into_iter().map(|path| absolute(origin, path)).collect(), items, has_tuple))
    }

    /// The types of blocks that a method call on `receiver` passes through, in order.
    fn steps(&self, receiver: &Type<'_>) -> Vec<ItemId> {
        let (segments, arguments) = match receiver {
            Type::Ref { to, .. } => return self.steps(to),
            Type::Path(segments, arguments) => (segments, arguments),
            _ => return Vec::new(),
        };
        let (last, own) = (segments[segments.len() - 1], self.catalogue.types_named(segments));
        let passes_on = match own[..] {
            _ if is_std(segments[0]) => POINTERS.contains(&last) || last.ends_with("Guard"),
            [own] => self.target(own).is_some(),
            _ => true,
        };
        let inside = arguments.iter().filter(|_| passes_on).flat_map(|argument| self.steps(argument));
        self.through_derefs(own).into_iter().chain(inside).collect()
    }

    /// These types, and then those that their `Deref`s lead to.
    fn through_derefs(&self, mut types: Vec<ItemId>) -> Vec<ItemId> {
        let mut index = 0;
        while let Some(&ty) = types.get(index) {
            let further = self.target(ty).map(|(_, items, _)| items).unwrap_or_default();
            types.extend(Vec::from_iter(further.into_iter().filter(|ty| !types.contains(ty))));
            index += 1;
        }
        types
    }

    /// The impls of the traits that some code has in scope with a member `name`, each with its type if
    /// a block defines that. `None` if no block defines one of those traits.
    fn rivals(&self, user: &User, name: &str) -> Option<Vec<(ItemId, Option<ItemId>)>> {
        let rivals = user.uses.traits.iter().filter(|known| known.members.split(' ').any(|member| member == name));
        let traits: Vec<ItemId> =
            rivals.map(|known| self.catalogue.find_type(user.origin, known.key)).collect::<Option<_>>()?;
        let of_trait = |id: ItemId, paths: Option<&[&str]>| {
            self.catalogue.find_type(self.catalogue.known[id].origin, paths?.first()?)
        };
        let impls = self
            .catalogue
            .impls()
            .filter(|(id, inner)| of_trait(*id, inner.of_trait).is_some_and(|known| traits.contains(&known)));
        Some(impls.map(|(id, _)| (id, self.catalogue.owner(id))).collect())
    }

    /// Whether a call of `name` that passes through `steps` gets as far as the type `ty`.
    fn leads_to(&self, user: &User, steps: &[ItemId], name: &str, ty: ItemId) -> bool {
        let (module, rivals) = (absolute(user.origin, user.uses.module), self.rivals(user, name).unwrap_or_default());
        let is_hidden = |earlier: ItemId| {
            self.private(earlier).iter().any(|(private, scope)| *private == name && !is_within(&module, scope))
        };
        let answers = |&earlier: &ItemId| {
            (self.catalogue.has_inherent(earlier, name) && !is_hidden(earlier))
                || rivals.iter().any(|(_, owner)| *owner == Some(earlier))
        };
        steps.iter().position(|&step| step == ty).is_some_and(|at| !steps[..at].iter().any(answers))
    }

    /// Whether a use of a member is on the type `ty`.
    fn reach(&self, user: &User, &Member(name, on, _): &Member, ty: ItemId) -> Reach {
        let sure = |yes| if yes { Reach::Yes } else { Reach::No };
        let own = user.item.and_then(|id| self.catalogue.owner(id));
        let names =
            |path: &str| self.catalogue.find(user.origin, path).filter(|(id, _)| *id == ty).map(|(_, rest)| rest);
        match on {
            On::Typed(slot) => sure(
                self.receivers(user, slot)
                    .into_iter()
                    .any(|receiver| self.leads_to(user, &self.steps(&Type::parse(receiver)), name, ty)),
            ),
            On::This if let Some(own) = own => sure(self.leads_to(user, &self.through_derefs(vec![own]), name, ty)),
            On::OwnField if let Some(own) = own => {
                if paths_in(self.catalogue.known[own].item.pieces).into_iter().any(|path| names(path).is_some()) {
                    Reach::Maybe
                } else {
                    Reach::No
                }
            }
            On::Path
                if paths_in(user.pieces)
                    .into_iter()
                    .any(|path| names(path).is_some_and(|rest| rest.strip_prefix("::") == Some(name))) =>
            {
                Reach::Yes
            }
            On::Path | On::Literal
                if !paths_in(user.pieces).into_iter().any(|path| names(path).is_some()) && own != Some(ty) =>
            {
                Reach::No
            }
            _ => Reach::Maybe,
        }
    }

    /// Whether a call of `name` on the type would find something else without an inherent method.
    fn has_alternative(&self, ty: ItemId, name: &str, user: &User) -> bool {
        let in_trait = |members: &str| members.split(' ').any(|member| member == name);
        self.target(ty).is_some()
            || IMPLIED.contains(&name)
            || user.uses.traits.iter().any(|known| in_trait(known.members))
            || self.catalogue.std_impl(ty, "Iterator").is_some()
            || self
                .catalogue
                .impls_of(ty)
                .any(|(_, inner)| inner.of_trait.is_some() && inner.members.iter().any(|member| member.path == name))
    }

    fn uses_of(&self, name: &str, field: bool) -> impl Iterator<Item = (&User, &'static Member)> {
        let all =
            self.selection.users.iter().flat_map(|user| user.uses.members.iter().map(move |member| (user, member)));
        all.filter(move |(_, member)| member.0 == name && matches!(member.1, On::Access | On::Literal) == field)
    }

    /// Refuses a trait that has lost its impl for a type of std, if a call on that type could find another
    /// of its impls through a reference or a `Deref`, or a method of std.
    fn check_impls(&self, id: ItemId, members: &str, lacking: &str) -> Result<(), Error> {
        let Some(first) = lacking.split_whitespace().next() else { return Ok(()) };
        let passes_on = lacking.split_whitespace().any(|ty| ty == "&" || POINTERS.contains(&ty));
        let catches = |&(other, inner): &(ItemId, &Impl)| {
            let Known { origin, item, .. } = self.catalogue.known[other];
            let is_target = |piece: &Piece| match piece {
                Piece::Text(text) => ["for &", "for str", "for ["].iter().any(|start| text.contains(start)),
                Piece::Path(path, _) => ["::Path", "::OsStr", "::CStr"].iter().any(|end| path.ends_with(end)),
                _ => false,
            };
            inner.of_trait.and_then(|paths| self.catalogue.find_type(origin, paths.first()?)) == Some(id)
                && (passes_on || item.pieces.iter().any(is_target))
        };
        let called = members
            .split(' ')
            .find_map(|name| self.uses_of(name, false).next().map(|(user, member)| (name, user.at, member.2)));
        let Some((member, used, _)) =
            called.filter(|(.., is_std_name)| *is_std_name || self.catalogue.impls().any(|known| catches(&known)))
        else {
            return Ok(());
        };
        let known = &self.catalogue.known[id];
        let (name, at) = (known.name(), known.origin.at(known.item.line));
        let message = format!(
            "the copy of `{name}` from {at} would lack its impl for `{first}`, so `{member}` at {used} could find another; write the impl in a block or under `#[staged]`, and not through a macro"
        );
        Err(Error::new(ErrorKind::Name, message))
    }

    fn check_lacking(&self, ty: ItemId, data: &Data) -> Result<(), Error> {
        let known = &self.catalogue.known[ty];
        let lacking = |what: String, used: String| {
            let (name, at) = (known.name(), known.origin.at(known.item.line));
            let message = format!(
                "the copy of `{name}` from {at} would lack {what}{used}, since no `stage!` block that the macro can see holds that impl; write the impl in the type's block or under `#[staged]`, and not through a macro"
            );
            Err(Error::new(ErrorKind::Name, message))
        };
        let lacks = || data.lacks.split_whitespace();
        let has_destructor = (data.destructor)().unwrap_or_else(|| lacks().any(|name| name == "drop"));
        if has_destructor
            && !self.catalogue.std_impl(ty, "Drop").is_some_and(|(id, _)| self.selection.items.contains_key(&id))
        {
            return lacking("its destructor".into(), String::new());
        }
        if lacks().any(|name| name == "[]") && self.target(ty).is_some() {
            return lacking("its `Index`".into(), String::new());
        }
        for name in lacks().filter(|name| !self.catalogue.has_inherent(ty, name)) {
            let is_defined =
                || self.catalogue.impls().any(|(_, inner)| inner.members.iter().any(|member| member.path == name));
            for (user, member) in self.uses_of(name, false) {
                let reach = self.reach(user, member, ty);
                if reach == Reach::Yes
                    || (reach == Reach::Maybe && (self.has_alternative(ty, name, user) || !(member.2 || is_defined())))
                {
                    return lacking(format!("`{name}`"), format!(", which the code at {} uses", user.at));
                }
            }
        }
        Ok(())
    }

    /// The private fields and copied private methods of a type, each with the module that sees it.
    fn private(&self, ty: ItemId) -> Vec<(&'static str, String)> {
        let methods = self.catalogue.impls_of(ty).filter_map(|(id, _)| Some((id, self.selection.items.get(&id)?)));
        let items = methods
            .flat_map(|(id, members)| members.iter().map(move |member| (id, *member)))
            .chain([(ty, self.catalogue.known[ty].item)]);
        let pieces =
            items.flat_map(|(id, item)| item.pieces.iter().map(move |piece| (self.catalogue.known[id].origin, piece)));
        pieces
            .filter_map(|(origin, piece)| {
                if let Piece::Visibility(name, Some(scope), _) = *piece {
                    Some((name, absolute(origin, scope)))
                } else {
                    None
                }
            })
            .collect()
    }

    /// The receivers or paths by which a quote surely means a private member. `None` if it may mean
    /// it in some other way.
    fn twin_uses(&self, user: &User, member: &'static Member, ty: ItemId) -> Option<Vec<&'static str>> {
        let name = member.0;
        let own = self
            .catalogue
            .impls_of(ty)
            .filter(|(_, inner)| inner.of_trait.is_none())
            .flat_map(|(_, inner)| inner.members);
        let says = |word: &str| {
            own.clone()
                .filter(|item| item.path == name)
                .flat_map(|item| item.pieces)
                .any(|piece| matches!(piece, Piece::Text(text) if text.contains(word)))
        };
        let has_rival = user.uses.traits.iter().any(|known| known.members.split(' ').any(|member| member == name));
        match (self.reach(user, member, ty), member.1) {
            (Reach::No, _) => Some(Vec::new()),
            // A twin would have statics of its own.
            _ if says("static ") || says("thread_local") => None,
            (Reach::Yes, On::Path) => {
                let is_it = |path: &&str| self.catalogue.find(user.origin, path) == Some((ty, format!("::{name}")));
                Some(paths_in(user.pieces).into_iter().filter(is_it).collect())
            }
            (Reach::Yes, On::Typed(slot))
                if user.pieces.iter().any(|piece| matches!(piece, Piece::Called(called, _) if *called == name)) =>
            {
                let mut receivers = self.receivers(user, slot);
                receivers.retain(|receiver| self.leads_to(user, &self.steps(&Type::parse(receiver)), name, ty));
                let is_direct = |receiver: &&str| matches!(Type::parse(receiver.strip_prefix('&').unwrap_or(receiver)), Type::Path(segments, _) if self.catalogue.types_named(&segments) == [ty]);
                // A trait that is implemented for pointers, or for every type, could be found on the way.
                let is_generic =
                    |id: ItemId| {
                        self.catalogue.known[id].item.pieces.iter().any(
                            |piece| matches!(piece, Piece::Text(text) if text.contains("impl<") || text.contains('&')),
                        )
                    };
                let is_passed =
                    self.rivals(user, name).is_some_and(|impls| impls.iter().all(|(id, _)| !is_generic(*id)));
                (!has_rival || (!says("&mut self") && (is_passed || receivers.iter().all(is_direct))))
                    .then_some(receivers)
            }
            _ => None,
        }
    }

    /// The types that a quote's slot has, in each run of it that the output holds.
    fn receivers(&self, user: &User, slot: u16) -> Vec<&'static str> {
        let quotes = self
            .requests
            .quotes
            .iter()
            .filter(|(site, _)| std::ptr::eq(site.pieces, user.pieces) && std::ptr::eq(site.uses, user.uses));
        Vec::from_iter(quotes.map(|(site, quote)| quote.type_slot(site, slot).0).collect::<BTreeSet<_>>())
    }

    fn keep_private(&self, ty: ItemId, walls: &mut Walls, twinned: &mut Vec<Twinned>) -> Result<(), Error> {
        let known = &self.catalogue.known[ty];
        for (key, scope) in self.private(ty) {
            let (name, field) = (key.trim_start_matches('.'), key.starts_with('.'));
            let sees = |user: &User| is_within(&absolute(user.origin, user.uses.module), &scope);
            let differs = |(user, member): &(&User, &Member)| match self.reach(user, member, ty) {
                _ if sees(user) || member.1 == On::Literal => false,
                Reach::Maybe if field => self.target(ty).is_some_and(|(paths, _, tuple)| {
                    tuple || paths.iter().any(|path| !is_std(crate_of(path))) || !name.starts_with(char::is_numeric)
                }),
                Reach::Maybe => self.has_alternative(ty, name, user),
                reach => reach == Reach::Yes,
            };
            let Some((outsider, _)) = self.uses_of(name, field).find(differs) else { continue };
            let builds = |user: &&User| {
                field
                    && paths_in(user.pieces)
                        .into_iter()
                        .any(|path| self.catalogue.find(user.origin, path) == Some((ty, String::new())))
            };
            let mut insider = self
                .selection
                .users
                .iter()
                .filter(builds)
                .find(|user| user.item.is_none() && sees(user))
                .map(|user| user.at);
            for (user, member) in self.uses_of(name, field).filter(|(user, _)| user.item.is_none() && sees(user)) {
                match self.twin_uses(user, member, ty) {
                    Some(found) => twinned.extend(found.into_iter().map(|through| Twinned {
                        ty,
                        name,
                        origin: user.origin,
                        uses: user.uses,
                        through,
                    })),
                    None => insider = Some(user.at),
                }
            }
            let is_lifted = field
                && self
                    .requests
                    .constructed
                    .iter()
                    .any(|path| self.catalogue.types_named(&path.split("::").collect::<Vec<_>>()) == [ty]);
            if let Some(insider) = insider.or(is_lifted.then(|| known.origin.at(known.item.line))) {
                let message = format!(
                    "`{}` has a private `{name}`, which the code at {insider} can see and the code at {} cannot, and the output has both in one scope; rename it",
                    known.name(),
                    outsider.at
                );
                return Err(Error::new(ErrorKind::Name, message));
            }
            walls.entry(scope).or_default().insert((ty, key));
        }
        Ok(())
    }
}
