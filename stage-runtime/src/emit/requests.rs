//! What a finished tree asks of the rest of the output: items, traits and types. This pass is required.
//!
//! It also settles how each member of a generic type is written, since that decides which traits it names.

use super::knowledge::{Knowledge, key_of};
use super::literal::{inferred, returned};
use super::map::Table;
use super::tree::{Fragment, FragmentId, Part, Pin, Tree};
use crate::error::{Error, ErrorKind};
use crate::handle::Mention;
use crate::link::{Member, Requests, check_unsure, is_std};
use crate::template::{BinderKind, Piece};
use crate::types::{Type, is_scalar};

struct Collector<'r> {
    requests: &'r mut Requests,
    /// The type names that have been looked at, by address.
    seen: Table,
    /// The types that quotes define.
    local: Vec<&'r str>,
}

pub(super) fn collect(tree: &mut Tree<'_>, knowledge: &Knowledge, requests: &mut Requests) -> Result<(), Error> {
    tree.sites.iter().for_each(|site| requests.site(site));
    let binders = tree.sites.iter().flat_map(|site| site.binders);
    let local = binders.filter(|binder| binder.kind == BinderKind::TypeItem).map(|binder| binder.name).collect();
    let asks = tree.sites.iter().any(|site| !site.uses.members.is_empty() || !site.uses.traits.is_empty());
    let mut collector = Collector { requests, seen: Table::default(), local };
    tree.mentions.iter().try_for_each(|mention| collector.mention(mention, knowledge))?;
    if let Some((quote, parameters)) = &tree.generics {
        let owner = Fragment { node: Some(quote), ..Fragment::SYNTAX };
        for (parameter, (_, site)) in parameters.iter().zip(std::iter::from_fn(|| owner.quote())) {
            collector.name(quote.type_slot(site, parameter.slot).0);
            collector.requests.pieces(site.origin, parameter.bounds);
            parameter.bounds.iter().try_for_each(|piece| collector.piece(&owner, piece, knowledge))?;
        }
    }
    // Parents come first, so what they leave out is gone before it is read.
    for id in tree.ids().rev() {
        let fragment = &tree[id];
        if fragment.is_quiet && !asks && matches!(fragment.pin, Pin::None | Pin::Suffix) {
            continue;
        }
        let fragment = *fragment;
        if let (true, Some(node), Some((_, site))) = (asks, fragment.node, fragment.quote()) {
            collector.requests.quote(site, node);
        }
        if let (Pin::Impossible, Some(at)) = (fragment.pin, fragment.at()) {
            let message = format!(
                "only its `Code` gives the quote at {at} the type `{}`, and writing that would drop a temporary that a `let` keeps; give the quote's literals suffixes, or bind its value with a `let` of its own",
                fragment.ty
            );
            return Err(Error::new(ErrorKind::Type, message));
        }
        if !matches!(fragment.pin, Pin::None | Pin::Suffix) {
            collector.name(fragment.ty);
            tree.has_pins = true;
        }
        for index in fragment.range().filter(|_| !fragment.is_quiet) {
            match tree.parts.as_slice()[index] {
                Part::Piece(piece) => collector.piece(&fragment, piece, knowledge)?,
                Part::Either(piece, both)
                    if let [Part::Child(qualified), Part::Child(plain)] = *tree.parts_of(both)
                        && !matches!(piece, Piece::Brought(..)) =>
                {
                    let qualifies = collector.qualifies(&fragment, piece, knowledge)?;
                    tree.parts[index] = Part::Child(if qualifies { qualified } else { plain });
                    blank(tree, if qualifies { plain } else { qualified });
                }
                Part::Type(ty) => collector.ty(&tree.types[ty as usize].ty),
                Part::Typed(binder, _) => collector.name(tree[binder].ty().map_or("_", |ty| ty.0)),
                Part::OwnType(origin) if let Type::Path(path, _) = Type::parse(fragment.ty) => {
                    collector.requests.origin(origin);
                    collector.requests.constructed.insert(path.join("::"));
                    collector.ty(&Type::Path(path, Vec::new()));
                }
                Part::Staged(_) => tree.staged = true,
                _ => {}
            }
        }
    }
    requests.staged |= tree.staged;
    Ok(())
}

fn blank(tree: &mut Tree<'_>, id: FragmentId) {
    let range = tree[id].range();
    tree.parts[range].fill(Part::Nothing);
}

impl Collector<'_> {
    fn mention(&mut self, mention: &Mention, knowledge: &Knowledge) -> Result<(), Error> {
        match mention {
            Mention::Type(meant, _) => self.name(meant.ty),
            Mention::HasField(record, _, field) => [record.ty, field.ty].into_iter().for_each(|ty| self.name(ty)),
            Mention::Derives(record) => {
                self.name(record.marker);
                let derives = knowledge.catalogue().derives(record.marker);
                derives.into_iter().for_each(|(origin, item)| self.requests.pieces(origin, item.pieces));
            }
            Mention::Trait(path, at) => {
                let found = knowledge.catalogue().trait_at(path, *at)?;
                self.requests.traits.extend(found.map(|(origin, item, _)| (origin, item.path)));
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether a member of a generic type is written with its trait.
    fn qualifies(&mut self, fragment: &Fragment<'_>, piece: &Piece, knowledge: &Knowledge) -> Result<bool, Error> {
        let (Piece::Dispatch(dispatch) | Piece::Method(dispatch), Some((quote, site))) = (piece, fragment.quote())
        else {
            return Ok(true);
        };
        let Some(member) = Member::of(site, quote, dispatch) else { return Ok(false) };
        let qualifies = member.needs_trait(knowledge.catalogue())?;
        if qualifies {
            self.requests.pieces(site.origin, member.candidate.bound);
        }
        Ok(qualifies)
    }

    fn piece(&mut self, fragment: &Fragment<'_>, piece: &Piece, knowledge: &Knowledge) -> Result<(), Error> {
        let Some((quote, site)) = fragment.quote() else { return Ok(()) };
        let slot = |slot: u16| quote.type_slot(site, slot).0;
        match *piece {
            Piece::Type(index, _) => self.name(slot(index)),
            Piece::Dispatch(dispatch) if dispatch.receiver.is_none() => self.name(slot(dispatch.candidates[0].slot)),
            Piece::Inferred(..) => self.name(inferred(fragment, piece).unwrap_or("_")),
            Piece::Returns(..) => self.name(returned(fragment, piece).unwrap_or("_")),
            Piece::Unsure(name, index, doubt) => {
                check_unsure(knowledge.catalogue(), name, slot(index), doubt, site.origin.at(site.line))?
            }
            Piece::Macro(_, environment) => environment
                .iter()
                .flat_map(|(_, pieces)| *pieces)
                .try_for_each(|piece| self.piece(fragment, piece, knowledge))?,
            _ => {}
        }
        Ok(())
    }

    fn name(&mut self, ty: &'static str) {
        if !is_scalar(ty) && self.seen.set(key_of(ty), Some(0)).is_none() {
            self.ty(&Type::parse(ty));
        }
    }

    fn ty(&mut self, ty: &Type<'_>) {
        ty.all_paths(true, &mut |path| {
            let is_local = path.contains(&"{{closure}}") && path.last().is_some_and(|name| self.local.contains(name));
            if !is_std(path[0]) && !is_local {
                self.requests.types.insert(path.join("::"));
            }
            true
        });
    }
}
