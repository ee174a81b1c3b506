//! Collecting what rustc must confirm, and deciding which items it matters for.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::{Ident, Span};

use super::{Checked, Lower};
use crate::ir::{Beliefs, Copy, CopyKind, Guess, Id, Item, Part, Parts};
use crate::krate::this_crate;
use crate::names::{Answer, Belief, Provenance, Segments, Space, Trait};

/// The guesses that no scope has taken yet.
#[derive(Default)]
pub(super) struct Guesses {
    pending: Vec<Guess>,
    /// The items around this point that output may copy, outermost first.
    pub owners: Vec<Id>,
    known: HashMap<(usize, Segments, Space), Option<Rc<Belief>>>,
}

impl Guesses {
    pub fn len(&self) -> usize {
        self.pending.len()
    }

    pub fn has_owner(&self) -> bool {
        !self.owners.is_empty()
    }
}

fn last_name(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}

impl Lower {
    fn guess(&mut self, belief: impl FnOnce(&mut Self) -> Option<Rc<Belief>>, span: Span) {
        // An editor gives neither files nor arguments, and builds no output.
        let matters = (self.quoted() || self.guesses.has_owner()) && self.cfgs.is_some() && this_crate().is_compiled();
        if let Some(belief) = matters.then(|| belief(self)).flatten() {
            let owners = (!self.quoted()).then(|| self.guesses.owners.clone());
            self.guesses.pending.push(Guess { belief, span, owners });
        }
    }

    /// Notes that the output depends on what `path` was found to mean.
    pub fn believe(&mut self, path: &[String], space: Space, span: Span) {
        let belief = |lower: &mut Self| {
            let known = lower.guesses.known.entry((lower.namespace, path.to_vec(), space));
            known.or_insert_with(|| lower.names.belief(lower.namespace, path, space).map(Rc::new)).clone()
        };
        self.guess(belief, span);
    }

    /// Notes that a name in a pattern was taken for a new variable.
    pub fn believe_binding(&mut self, name: &Ident) {
        self.guess(
            |_| {
                Some(Rc::new(Belief {
                    written: vec![name.to_string()],
                    space: Space::Value,
                    answer: Answer::Binding,
                    inner_globs: Vec::new(),
                }))
            },
            name.span(),
        );
    }

    /// The place where the guesses since there were `len` are confirmed.
    pub fn confirm_since(&mut self, len: usize) -> Part {
        self.program.beliefs.push(Beliefs { guesses: self.guesses.pending.split_off(len), modules: self.modules });
        Part::Beliefs(self.program.beliefs.len() - 1)
    }

    pub fn finish(mut self, parts: Parts) -> Checked {
        let beliefs = self.confirm_since(0);
        let (wanted, named) = self.wanted();
        self.program.wanted = wanted;
        self.program.absent = self.program.copies.iter().filter_map(|copy| self.absent(copy, &named)).collect();
        Checked { parts, beliefs, program: self.program }
    }

    /// The items that output may copy, and the names that lead to them.
    fn wanted(&self) -> (HashSet<Id>, HashSet<String>) {
        let (copies, surroundings) = (&self.program.copies, &self.names.surroundings);
        let (mut wanted, mut names) = (HashSet::new(), self.program.quoted.names.clone());
        // A type also reaches the output as a generic argument, or with a lifted value.
        let is_argument =
            |name: &str| copies.iter().any(|copy| copy.item.mentions.staged && copy.item.mentions.names.contains(name));
        loop {
            let is_named = |name: &str| names.contains(name) || surroundings.is_staged_elsewhere(name);
            let mut found: Vec<&Item> = Vec::new();
            for copy in copies {
                let name = last_name(&copy.path);
                match &copy.kind {
                    CopyKind::Data(data) if surroundings.is_known() || data.derives_lift || is_argument(name) => {
                        found.push(&copy.item)
                    }
                    CopyKind::Marker => found.push(&copy.item),
                    CopyKind::Impl { owner, of_trait, members, .. } => {
                        let is_copied = |path: &String| {
                            copies.iter().find(|other| other.path == *path).map(|other| wanted.contains(&other.item.id))
                        };
                        if surroundings.is_known()
                            || owner.iter().chain(of_trait.iter().flatten()).filter_map(is_copied).all(|copied| copied)
                        {
                            let is_kept = |member: &&Rc<Item>| {
                                of_trait.is_some()
                                    || !member.mentions.staged
                                    || member.member.as_deref().is_some_and(is_named)
                            };
                            found.extend(members.iter().filter(is_kept).chain([&copy.item]).map(|item| &**item));
                        }
                    }
                    _ if is_named(name) => found.push(&copy.item),
                    _ => {}
                }
            }
            found.retain(|item| wanted.insert(item.id));
            if found.is_empty() {
                return (wanted, names);
            }
            names.extend(found.iter().flat_map(|item| item.mentions.names.iter().cloned()));
        }
    }

    /// What the crate's text shows a type not to have, where a copy would silently go without it.
    fn absent(&self, copy: &Copy, named: &HashSet<String>) -> Option<(Id, (Vec<String>, bool))> {
        let CopyKind::Data(data) = &copy.kind else { return None };
        let name = Some(last_name(&copy.path)).filter(|name| named.contains(*name) && this_crate().is_compiled())?;
        let has = |member: &str| {
            self.names.has_member(data.place, name, member)
                || (self.program.methods.contains(member) && !self.names.surroundings.is_known())
        };
        let traits: Vec<Trait> = self.names.traits(data.place).iter().cloned().chain(Trait::of_prelude()).collect();
        let is_unexplained = |member: &&String| {
            !has(member) && !data.lacks.contains(member) && !traits.iter().any(|known| known.has(member))
        };
        let mut methods: Vec<String> =
            self.program.quoted.methods.iter().filter(|_| has("deref")).filter(is_unexplained).cloned().collect();
        // With no files, another block's impl is neither seen nor copied, and a trait's method would take its place.
        let is_unseen = |member: &&String| {
            let mut own = traits.iter().filter(|known| known.provenance != Provenance::Std);
            !self.names.surroundings.is_known()
                && data.generics.params.is_empty()
                && !self.program.inherent.contains(*member)
                && own.any(|known| known.has(member))
        };
        methods.extend(self.program.quoted.names.iter().filter(is_unseen).cloned());
        methods.sort();
        Some((data.id, (methods, !has("drop"))))
    }
}
