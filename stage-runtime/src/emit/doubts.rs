//! Checking what the macro said of types, now that the types are known. This pass is required.
//!
//! The macro takes `prev<v>.len()` to fix its own type, since every `len` of std does. That is
//! withdrawn if `v` could lead to another crate's `len`, or if part of its own type is still open:
//!
//! ```text
//! let bit = |k: u32| 1 << k;    ‹bit(31)›: closed    →    ‹bit(31)›: open
//! ```

use super::knowledge::Knowledge;
use super::tree::{BinderId, Form, Fragment, FragmentId, Part, Source, Tree};
use crate::template::{self, Facts, Typing};
use crate::types::{is_pointer, is_scalar, may_coerce};

struct Doubts<'k> {
    knowledge: &'k mut Knowledge,
    /// The variables of `let`s whose values are loose.
    loose: Vec<bool>,
    /// Whether anything in the tree has the hidden type of an `impl Trait`.
    any_hidden: bool,
}

pub(super) fn run(tree: &mut Tree<'_>, knowledge: &mut Knowledge) {
    let has = |fact| tree.sites.iter().any(|site| site.facts.has(fact));
    let any_hidden = tree.has_hidden || has(Facts::HIDES);
    if !any_hidden && !has(Facts::TRUSTS | Facts::CALLS) {
        return;
    }
    let mut doubts = Doubts { knowledge, loose: vec![false; tree.binders.len()], any_hidden };
    for id in tree.ids() {
        doubts.fragment(tree, id);
    }
}

/// Whether the type of a fragment is made from `ty`.
fn holds(fragment: &Fragment<'_>, ty: &str) -> bool {
    fragment.ty == ty || (!is_scalar(ty) && fragment.ty.contains(ty))
}

/// A call of such a function has any type.
fn never_returns(ty: &str) -> bool {
    ty.contains('!')
}

impl Doubts<'_> {
    fn fragment(&mut self, tree: &mut Tree<'_>, id: FragmentId) {
        let fragment = tree[id];
        let trusting = fragment.quote().filter(|(_, site)| site.facts.has(Facts::TRUSTS));
        let infers = fragment.has_fact(Facts::TRUSTS | Facts::CALLS);
        let (mut is_doubted, mut below, mut hides) = (false, false, fragment.hides || fragment.has_fact(Facts::HIDES));
        if let Some((quote, site)) = trusting {
            let mut types = quote.fills.iter().filter_map(|fill| fill.type_name()).chain(fragment.parameters());
            is_doubted = !self.knowledge.trusts(site) || !types.all(|ty| self.knowledge.trusts_with(site, ty));
        }
        is_doubted |= infers && fragment.parameters().is_some_and(never_returns);
        for index in fragment.range() {
            match tree.parts[index] {
                Part::Child(child) => {
                    (below, hides) = (
                        below || tree[child].has_doubts,
                        hides || (tree[child].hides && holds(&fragment, tree[child].ty)),
                    );
                    is_doubted |= infers && (self.is_loose(tree, child) || never_returns(tree[child].ty));
                    if let Form::Let(binder) = fragment.form {
                        self.loose[binder.0 as usize] |= self.is_loose(tree, child);
                    }
                }
                Part::Use(binder, _) if let Some((ty, _)) = tree[binder].ty() => {
                    is_doubted |= trusting.is_some_and(|(_, site)| !self.knowledge.trusts_with(site, ty))
                        || (infers && (self.is_loose_variable(tree, binder) || never_returns(ty)));
                    hides |= self.any_hidden && holds(&fragment, ty);
                }
                _ => {}
            }
        }
        let fragment = &mut tree[id];
        (fragment.is_doubted, fragment.has_doubts, fragment.hides) = (is_doubted, is_doubted || below, hides);
        if is_doubted && fragment.typing != Typing::Chosen {
            fragment.typing = Typing::Open;
        }
    }

    /// Whether a fragment may have a type in the output that is not its `Code`'s, since no pin can say all of that.
    fn is_loose(&mut self, tree: &Tree<'_>, id: FragmentId) -> bool {
        let fragment = &tree[id];
        if fragment.number != 0 || !fragment.is_expression() || self.knowledge.can_name(fragment.ty) {
            return false;
        }
        match tree.parts_of(id) {
            [Part::Use(binder, _)] => self.is_loose_variable(tree, *binder),
            // What a block is given as its value is not followed.
            _ => fragment.typing != Typing::Closed || fragment.quote().is_none(),
        }
    }

    fn is_loose_variable(&mut self, tree: &Tree<'_>, id: BinderId) -> bool {
        match (tree[id].source, tree[id].ty()) {
            (Source::Quote(_, binder, _), Some((ty, _))) => !binder.closed && !self.knowledge.can_name(ty),
            _ => self.loose[id.0 as usize],
        }
    }
}

impl Fragment<'_> {
    /// The type of its quote, if that is a closure, whose parameters get their types from there.
    fn parameters(&self) -> Option<&'static str> {
        self.node.filter(|node| matches!(node.form(), template::Form::Arrow(_))).map(|node| node.ty)
    }

    /// Whether its quote was coerced as a whole, if that was recorded.
    pub fn is_coerced(&self) -> Option<bool> {
        let (quote, site) = self.quote().filter(|(quote, _)| quote.ty == self.ty)?;
        Some(quote.type_slot(site, site.uncoerced?).0 != self.ty)
    }

    /// Whether its own text gives it exactly its type, if each of its children has theirs.
    pub fn is_certain(&self) -> bool {
        if !matches!(self.typing, Typing::Closed) {
            return false;
        }
        let Some((quote, site)) = self.quote().filter(|_| self.number == 0) else { return true };
        let is_rigid = || {
            site.facts.has(Facts::RIGID) && site.assemblies.iter().all(|&slot| quote.type_slot(site, slot).0 == self.ty)
        };
        match self.is_coerced() {
            Some(is_coerced) => !is_coerced,
            // The body of a later quote stands for it only if it is not coerced.
            None if !self.is_whole && matches!(quote.form(), template::Form::Next(_)) => true,
            None => !may_coerce(self.ty) || (is_rigid() && !is_pointer(self.ty)),
        }
    }
}
