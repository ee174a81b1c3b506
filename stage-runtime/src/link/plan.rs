//! The names of the copies and the imports of one output.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::Requests;
use super::catalogue::{Catalogue, ItemId, absolute, crate_of, each_piece, is_std, is_within};
use super::kinds::TypePath;
use super::members::{Members, Twinned, Walls};
use super::select::{Selection, Selector, copy_key, key};
use super::traits::Traits;
use crate::error::{At, Error, ErrorKind};
use crate::origin::{Item, ItemKind, Need, Origin, Trait, Uses};
use crate::template::Piece;
use crate::types::is_scalar;

/// What the output is.
#[derive(Clone, Default)]
pub(crate) struct Target {
    /// The names of its own items, each with whether a pattern would mean it.
    pub items: Vec<(String, bool)>,
    /// The names in the tokens of a macro's caller, which nothing of the output may hide.
    pub reserved: BTreeSet<String>,
    /// Whether those tokens call a macro, which may use any other name.
    pub hides_names: bool,
    /// Whether it is an expression, whose copies are local items.
    pub expression: bool,
    /// Whether it can link to nothing but std.
    pub standalone: bool,
    /// Types to copy though its code may not name them, by the paths that `type_name` gives them.
    pub types: Vec<String>,
}

/// An item that is copied.
pub(crate) struct Copied {
    pub origin: &'static Origin,
    pub item: &'static Item,
    pub members: Vec<&'static Item>,
    pub name: String,
    /// The module that keeps it apart from a namesake, or keeps a trait out of scope.
    pub apart: Option<String>,
    /// The walls that it is behind, outermost first.
    pub walls: Vec<String>,
    /// Its fields or members that stay private, each with how many walls are around the one that sees it.
    pub private: Vec<(&'static str, usize)>,
}

/// A path as the output writes it.
#[derive(Clone)]
pub(crate) struct Spelling {
    pub text: String,
    /// The copied item that the path starts with.
    pub copy: Option<ItemId>,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub catalogue: Catalogue,
    pub copies: BTreeMap<ItemId, Copied>,
    /// The path and the name of each import at the top of the output.
    pub imports: BTreeSet<(String, String)>,
    /// The names at the top of the output.
    pub taken: HashSet<String>,
    /// Those that a pattern would mean.
    pub constants: HashSet<String>,
    /// The constants of the output that a variable of some copy has the name of, and their inner names.
    pub hidden: HashMap<String, String>,
    /// The copies that the including module can name, though they are apart.
    pub exported: Vec<String>,
    /// Every path that no copy stands behind, from its crate's name.
    pub outside: BTreeSet<String>,
    pub staged: bool,
    /// The keys of the traits that are in scope somewhere, each with whether it is scoped.
    traits: HashMap<String, (bool, bool)>,
    /// What each name that a macro has as it stands means at the top of the output.
    bare: HashMap<&'static str, String>,
    twinned: Vec<Twinned>,
    /// The last number that each name was given.
    numbers: HashMap<String, u32>,
}

/// Whether `name` is a keyword of edition 2021 or 2024 that a raw identifier can spell.
#[rustfmt::skip]
pub(crate) fn is_keyword(name: &str) -> bool {
    name.len() > 1 && matches!(
        name,
        "abstract" | "as" | "async" | "await" | "become" | "box" | "break" | "const" | "continue" | "do"
        | "dyn" | "else" | "enum" | "extern" | "false" | "final" | "fn" | "for" | "gen" | "if"
        | "impl" | "in" | "let" | "loop" | "macro" | "match" | "mod" | "move" | "mut" | "override"
        | "priv" | "pub" | "ref" | "return" | "static" | "struct" | "trait" | "true" | "try" | "type"
        | "typeof" | "unsafe" | "unsized" | "use" | "virtual" | "where" | "while" | "yield"
    )
}

/// `path` with its keywords raw.
fn raw(path: &str) -> String {
    let raw = |segment: &str| if is_keyword(segment) { format!("r#{segment}") } else { segment.to_owned() };
    path.split("::").map(raw).collect::<Vec<_>>().join("::")
}

impl Plan {
    /// The plan of an output that names nothing but std.
    pub fn empty(target: &Target) -> Plan {
        let constants = target.items.iter().filter(|(_, constant)| *constant).map(|(name, _)| name.clone()).collect();
        let taken = target.items.iter().map(|(name, _)| name).chain(&target.reserved).cloned().collect();
        Plan { taken, constants, ..Plan::default() }
    }

    pub fn new(catalogue: Catalogue, requests: &Requests, target: &Target) -> Result<Plan, Error> {
        let selection = Selector::select(&catalogue, requests, target.standalone)?;
        let (walls, twinned) = Members { catalogue: &catalogue, requests, selection: &selection }.check()?;
        super::bounds::check(&catalogue, &selection)?;
        let scoped = Traits { catalogue: &catalogue, requests, selection: &selection }.check()?;
        let mut plan = Plan { catalogue, twinned, staged: selection.staged, ..Plan::empty(target) };
        plan.traits = selection
            .imported
            .keys()
            .chain(&scoped)
            .map(|key| (key.clone(), (selection.imported.contains_key(key), scoped.contains(key))))
            .collect();
        let binders = plan.hide_constants(&selection);
        let (claims, aliases) = plan.claim_bare_names(&selection)?;
        for (&id, members) in &selection.items {
            plan.name_copy(id, members, claims.get(&id).copied(), &binders, &walls, target);
        }
        plan.name_walls();
        for (origin, path, name) in aliases {
            plan.imports.insert((plan.spell(origin, path).text, name.to_owned()));
        }
        for (key, (origin, known)) in &selection.imported {
            let path = plan.spell_trait(origin, known);
            if !scoped.contains(key) && (path.copy.is_none() || path.text.contains("::")) {
                plan.imports.insert((path.text, "_".into()));
            }
        }
        plan.outside = selection.outside;
        plan.check_reach(target)?;
        Ok(plan)
    }

    /// A name like `base` for a static that no handle names.
    pub fn static_name(&mut self, base: &str) -> String {
        let name = if self.taken.insert(base.to_owned()) { base.to_owned() } else { self.fresh(base) };
        self.constants.insert(name.clone());
        name
    }

    /// A name like `base` that nothing has yet.
    fn fresh(&mut self, base: &str) -> String {
        let base = base.trim_start_matches("r#");
        let last = self.numbers.entry(base.to_owned()).or_default();
        let mut numbered = std::iter::repeat_with(|| {
            *last += 1;
            format!("{base}_{last}")
        });
        let name = numbered.find(|name| !self.taken.contains(name)).unwrap_or_default();
        self.taken.insert(name.clone());
        name
    }

    /// The variables of copies and macros cannot be renamed, so no constant may have their names.
    fn hide_constants(&mut self, selection: &Selection) -> HashSet<&'static str> {
        let mut binders: HashSet<&str> = selection.users.iter().flat_map(|user| user.uses.binders.split(' ')).collect();
        for user in &selection.users {
            each_piece(user.pieces, &mut |piece| {
                binders.extend(if let Piece::Keep(name, None) = *piece { Some(name) } else { None })
            });
        }
        for name in BTreeSet::from_iter(self.constants.iter().filter(|name| binders.contains(name.as_str())).cloned()) {
            let inner = self.fresh(&name);
            self.constants.insert(inner.clone());
            self.hidden.insert(name, inner);
        }
        binders
    }

    /// Gives each name that a macro has as it stands to the first item that needs it. Returns the
    /// copies that get their own names so, and the imports for the others.
    #[expect(clippy::type_complexity)]
    fn claim_bare_names(
        &mut self,
        selection: &Selection,
    ) -> Result<(HashMap<ItemId, &'static str>, Vec<(&'static Origin, &'static str, &'static str)>), Error> {
        let mut wanted = Vec::new();
        for user in &selection.users {
            each_piece(user.pieces, &mut |piece| match *piece {
                Piece::Bare(path, ..) if self.catalogue.marker_at(user.origin, path).is_some() => {}
                Piece::Keep(name, Some((path, must))) | Piece::Bare(path, name, must) => {
                    wanted.push((!must, user, name, path, matches!(piece, Piece::Keep(..))))
                }
                _ => {}
            });
        }
        wanted.sort_by_key(|&(optional, ..)| optional);
        let (mut claims, mut aliases) = (HashMap::new(), Vec::new());
        for (optional, user, name, path, is_kept) in wanted {
            let found = self.catalogue.find(user.origin, path);
            let meaning = self.meaning(user.origin, path);
            let is_present = found.as_ref().map_or(!(optional && is_kept), |(id, _)| selection.items.contains_key(id));
            match self.bare.get(name) {
                Some(known) if *known == meaning => {}
                None if self.taken.insert(name.to_owned()) => {
                    self.bare.insert(name, meaning);
                    match found {
                        _ if path.is_empty() || !is_present => {}
                        Some((id, rest))
                            if rest.is_empty()
                                && raw(self.catalogue.known[id].name()) == name
                                && !self.is_scoped(&copy_key(id)) =>
                        {
                            claims.insert(id, name);
                        }
                        _ => aliases.push((user.origin, path, name)),
                    }
                }
                _ if optional => {}
                _ => return Err(taken(name, user.at)),
            }
        }
        Ok((claims, aliases))
    }

    /// What tells the item at a path from any other.
    fn meaning(&self, origin: &Origin, path: &str) -> String {
        let in_std = |path: String| {
            path.split_once("::")
                .filter(|(krate, _)| is_std(krate))
                .map_or(path.clone(), |(_, rest)| format!("std::{rest}"))
        };
        match self.catalogue.find(origin, path) {
            _ if path.is_empty() => String::new(),
            Some((id, rest)) => copy_key(id) + &rest,
            None => in_std(absolute(origin, path)),
        }
    }

    /// Whether `name` means `path` at the top of the output.
    pub fn is_bare(&self, origin: &Origin, path: &str, name: &str) -> bool {
        self.bare.get(name).is_some_and(|known| *known == self.meaning(origin, path))
    }

    /// Whether the name is kept for the prelude's item.
    pub fn is_prelude(&self, name: &str) -> bool {
        !self.taken.contains(name) || self.bare.get(name).is_some_and(String::is_empty)
    }

    /// The name of the twin that a member of a type has, if it has one. No other type's has that
    /// name, since a call could pass through both.
    fn twin(&self, ty: ItemId, member: &str) -> Option<String> {
        let types: BTreeSet<ItemId> =
            self.twinned.iter().filter(|known| known.name == member).map(|known| known.ty).collect();
        Some(format!("__{}_{}", member.trim_start_matches("r#"), types.iter().position(|&known| known == ty)? + 1))
    }

    /// The twin of a member of a copied impl.
    pub fn twin_of(&self, id: ItemId, member: &str) -> Option<String> {
        let is_inherent = matches!(self.copies[&id].item.kind, ItemKind::Impl(inner) if inner.of_trait.is_none());
        self.twin(self.catalogue.owner(id).filter(|_| is_inherent && !self.twinned.is_empty())?, member)
    }

    /// The twin that some code reaches `through` a receiver's type or a path.
    pub fn twin_for(&self, origin: &Origin, uses: &Uses, member: &str, through: &str) -> Option<String> {
        let is_it = |known: &&Twinned| {
            std::ptr::eq(known.origin, origin)
                && std::ptr::eq(known.uses, uses)
                && (known.name, known.through) == (member, through)
        };
        self.twin(self.twinned.iter().find(is_it)?.ty, member)
    }

    fn is_scoped(&self, key: &str) -> bool {
        self.traits.get(key).is_some_and(|(_, scoped)| *scoped)
    }

    fn name_copy(
        &mut self,
        id: ItemId,
        members: &[&'static Item],
        claimed: Option<&str>,
        binders: &HashSet<&str>,
        walls: &Walls,
        target: &Target,
    ) {
        let known = &self.catalogue.known[id];
        let (origin, item, own, module) = (known.origin, known.item, raw(known.name()), known.module());
        // A module exports its types by their names.
        let is_value = matches!(item.kind, ItemKind::Function | ItemKind::Constant | ItemKind::Macro);
        let is_free = claimed.is_some()
            || !(self.taken.contains(&own)
                || (target.hides_names && (is_value || target.expression))
                || (!matches!(item.kind, ItemKind::Function | ItemKind::Macro) && (is_scalar(&own) || own == "str"))
                || (matches!(item.kind, ItemKind::Constant) && binders.contains(own.as_str())));
        // What a macro declares has no piece for its name, so it cannot be renamed.
        let is_named = item.pieces.iter().any(|piece| matches!(piece, Piece::ItemName));
        let (name, apart) = match item.kind {
            ItemKind::Impl(_) => (String::new(), None),
            _ if is_free && !self.is_scoped(&copy_key(id)) => (own, None),
            ItemKind::Function | ItemKind::Constant | ItemKind::Macro if is_named => (self.fresh(&own), None),
            // `derive(Debug)` prints a type's name, so a type keeps it.
            _ => {
                let module = self.fresh(&own.to_lowercase());
                self.exported.extend(is_free.then(|| format!("{module}::{own}")));
                (own, Some(module))
            }
        };
        if apart.is_none() && matches!(item.kind, ItemKind::Constant | ItemKind::Data(_)) {
            self.constants.insert(name.clone());
        }
        self.taken.insert(name.clone());
        let around: Vec<_> = walls
            .iter()
            .filter(|(scope, _)| {
                is_within(&module, scope) && !matches!(item.kind, ItemKind::Macro | ItemKind::Trait(..))
            })
            .collect();
        let owner = self.catalogue.owner(id).unwrap_or(id);
        let private = around.iter().enumerate().flat_map(|(depth, (_, members))| {
            members.iter().filter(|(ty, _)| *ty == owner).map(move |&(_, name)| (name, depth + 1))
        });
        let (private, walls) = (private.collect(), around.iter().map(|(scope, _)| (*scope).clone()).collect());
        self.copies.insert(id, Copied { origin, item, members: members.to_vec(), name, apart, walls, private });
    }

    fn name_walls(&mut self) {
        let scopes: BTreeSet<String> = self.copies.values().flat_map(|copy| copy.walls.clone()).collect();
        let last =
            |scope: &str| scope.rsplit("::").find(|segment| !segment.starts_with('{')).unwrap_or_default().to_owned();
        let names: HashMap<&String, String> = scopes.iter().map(|scope| (scope, self.fresh(&last(scope)))).collect();
        self.copies.values_mut().flat_map(|copy| &mut copy.walls).for_each(|wall| *wall = names[wall].clone());
    }

    /// A module inside an expression cannot name the other local items.
    fn check_reach(&self, target: &Target) -> Result<(), Error> {
        let names_copies = |copy: &Copied| {
            let paths =
                copy.members.iter().chain([&copy.item]).flat_map(|item| super::catalogue::paths_in(item.pieces));
            paths.into_iter().any(|path| {
                self.spell(copy.origin, path).copy.is_some_and(|id| !std::ptr::eq(self.copies[&id].item, copy.item))
            })
        };
        match self
            .copies
            .values()
            .find(|copy| target.expression && (!copy.walls.is_empty() || (copy.apart.is_some() && names_copies(copy))))
        {
            None => Ok(()),
            Some(copy) => {
                let message = format!(
                    "the item at {} needs a module of its own, to keep its names from others of the same spelling; rename them, or emit the code as a `Module`",
                    copy.origin.at(copy.item.line)
                );
                Err(Error::new(ErrorKind::Name, message))
            }
        }
    }

    fn copy_path(&self, id: ItemId, rest: &str) -> Option<Spelling> {
        let Copied { name, apart, .. } = self.copies.get(&id)?;
        Some(Spelling {
            text: apart.iter().map(|module| format!("{module}::")).collect::<String>() + name + &raw(rest),
            copy: Some(id),
        })
    }

    /// A path to something that the output does not define, from its crate's name.
    fn uncopied(&self, path: &str) -> Spelling {
        let krate = crate_of(path);
        let text =
            if self.catalogue.is_program(krate) { raw(&format!("crate{}", &path[krate.len()..])) } else { raw(path) };
        Spelling { text, copy: None }
    }

    pub fn spell(&self, origin: &Origin, path: &str) -> Spelling {
        match self.catalogue.find(origin, path).and_then(|(id, rest)| self.copy_path(id, &rest)) {
            Some(copy) => copy,
            None if path.starts_with("::") => Spelling { text: raw(&absolute(origin, path)), copy: None },
            None => self.uncopied(&absolute(origin, path)),
        }
    }

    fn spell_trait(&self, origin: &Origin, known: &Trait) -> Spelling {
        self.catalogue
            .find_type(origin, known.path)
            .and_then(|id| self.copy_path(id, ""))
            .unwrap_or_else(|| self.spell(origin, known.path))
    }

    /// The path to import around a call that needs this trait, unless it is in scope there already.
    pub fn scoped_import(&self, origin: &Origin, known: &Trait) -> Option<Spelling> {
        let (imported, scoped) = *self.traits.get(&key(&self.catalogue, origin, known))?;
        (scoped && !known.path.is_empty() && (imported || known.need == Need::Written))
            .then(|| self.spell_trait(origin, known))
    }

    /// A path for a type from outside std, if one is sure or `insist` is set.
    pub fn spell_type(&self, segments: &[&str], insist: bool) -> Option<Spelling> {
        match self.catalogue.type_path(segments, insist)? {
            TypePath::Copy(id) => self.copy_path(id, ""),
            TypePath::Public(path) => Some(Spelling { text: raw(path), copy: None }),
            TypePath::Guess(path) => Some(self.uncopied(&path)),
        }
    }
}

fn taken(name: &str, at: At) -> Error {
    let message = format!(
        "a macro that is called at {at} needs the name `{name}` as it stands, and the output has another item of that name; rename one of them"
    );
    Error::new(ErrorKind::Name, message)
}
