//! The tree that the passes share: one item of the output, with every binding in its place.
//!
//! The graph shares code; the tree has a *fragment* for each place that the code is written. A
//! fragment is a run of [`Part`]s, and its parts name its children.

mod binder;
mod fragment;
mod part;
mod walk;

use std::ops::{Index, IndexMut};

pub(super) use binder::{Binder, Source};
pub(super) use fragment::{Declares, Form, Fragment, Layout, Pin};
pub(super) use part::{Part, Reach};
pub(super) use walk::{Step, Walk};

use crate::error::At;
use crate::handle::Mention;
use crate::node::{self, Kind, Ref};
use crate::origin::Origin;
use crate::template::{Parameter, Site};
use crate::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FragmentId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct BinderId(pub u32);

/// Indexes [`Tree::hosts`].
#[derive(Clone, Copy)]
pub(super) struct HostId(pub u32);

/// Code in which each marker has one meaning: a quote, a shape or a variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Class(pub u32);

impl Class {
    /// That of code in an output with no markers.
    pub const NONE: Class = Class(0);
}

#[derive(Default)]
pub(super) struct Tree<'a> {
    /// Each comes after its children, and a binding before its uses. So a loop visits them bottom-up or top-down.
    pub fragments: Vec<Fragment<'a>>,
    pub parts: Vec<Part<'a>>,
    pub binders: Vec<Binder<'a>>,
    pub types: Vec<Written>,
    pub texts: Vec<String>,
    /// The statement lists at the tops of functions that can take a `let mut t;`.
    pub hosts: Vec<FragmentId>,
    /// Each site that a fragment comes from, once.
    pub sites: Vec<&'static Site>,
    /// The variables that `genletrec` functions take as extra parameters, and where those were asked for.
    pub captured: Vec<(BinderId, At)>,
    /// Whether it has a form of a later stage that no site shows.
    pub staged: bool,
    pub has_long_chain: bool,
    /// Whether some pin has a type to spell.
    pub has_pins: bool,
    /// The blocks that define the types of its lifted values.
    pub origins: Vec<&'static Origin>,
    /// All that its shapes mention.
    pub mentions: Vec<&'a Mention>,
    /// The ids of a caller's tokens that may hide a jump and stand in a loop or, if `true`, in a closure.
    pub enclosed: std::collections::HashMap<u64, bool>,
    /// The values that its shadows had for constants, where those stand in types.
    pub dummies: Vec<&'static str>,
    /// The quote of its function, and those of the generator's type parameters that the function takes over.
    pub generics: Option<(&'a Ref, Vec<&'static Parameter>)>,
    /// Whether a quote calls a function of the output that returns `impl Trait`.
    pub has_hidden: bool,
    /// The values of the host that it reads, each once.
    pub hosted: Vec<std::sync::Arc<crate::hosted::Hosted>>,
    pub root: Option<FragmentId>,
}

/// A type that must be written.
pub(super) struct Written {
    pub ty: Type<'static>,
    pub lifetimes: Lifetimes,
    /// Whether it is in an item's signature, which can have no `_`.
    pub is_item: bool,
    /// Whether to write a path that may be private rather than `_`.
    pub insist: bool,
    /// The variable that has it, if that is of another quote.
    pub of: Option<BinderId>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lifetimes {
    Elided,
    Static,
    /// All are the `'r` of a record or of its impl.
    Record,
    /// All are `'a`.
    Named,
    /// All are `'a`, but for that of an outermost `&mut`.
    Shared,
}

impl<'a> Tree<'a> {
    #[inline(always)]
    pub fn add(&mut self, mut fragment: Fragment<'a>, parts: &[Part<'a>]) -> FragmentId {
        fragment.start = self.parts.len() as u32;
        fragment.end = fragment.start + parts.len() as u32;
        self.parts.extend_from_slice(parts);
        self.fragments.push(fragment);
        FragmentId(self.fragments.len() as u32 - 1)
    }

    /// Makes `id` another fragment, which stands where the old one did.
    pub fn replace(&mut self, id: FragmentId, fragment: Fragment<'a>, parts: &[Part<'a>]) {
        let start = self.parts.len() as u32;
        self.parts.extend_from_slice(parts);
        self[id] = Fragment { start, end: self.parts.len() as u32, ..fragment };
    }

    /// A new id for what `id` is now, so that `id` can be replaced by something around it.
    pub fn moved(&mut self, id: FragmentId) -> FragmentId {
        self.fragments.push(self[id]);
        FragmentId(self.fragments.len() as u32 - 1)
    }

    /// Puts the fragments back in their order after [`Tree::replace`], and forgets those that nothing holds.
    pub fn reorder(&mut self) {
        let (mut ids, mut order, mut work) = (vec![None; self.fragments.len()], Vec::new(), Vec::from_iter(self.root));
        while let Some(id) = work.pop() {
            order.push(id);
            for part in self.parts_of(id) {
                match *part {
                    Part::Child(child) | Part::Either(_, child) => work.push(child),
                    _ => {}
                }
            }
        }
        order.reverse();
        (0..).zip(&order).for_each(|(new, old)| ids[old.0 as usize] = Some(FragmentId(new)));
        self.fragments = order.iter().map(|&id| self[id]).collect();
        let renumber = |id: &mut FragmentId| *id = ids[id.0 as usize].unwrap_or(*id);
        for index in self.fragments.iter().flat_map(Fragment::range) {
            match &mut self.parts[index] {
                Part::Child(child) | Part::Either(_, child) => renumber(child),
                _ => {}
            }
        }
        self.hosts.iter_mut().chain(&mut self.root).for_each(renumber);
    }

    pub fn binder(&mut self, binder: Binder<'a>) -> BinderId {
        self.binders.push(binder);
        BinderId(self.binders.len() as u32 - 1)
    }

    pub fn text(&mut self, text: String) -> u32 {
        self.texts.push(text);
        self.texts.len() as u32 - 1
    }

    /// Puts `let mut t;` at a host.
    pub fn declare(&mut self, host: HostId, binder: BinderId) {
        let host = self.hosts[host.0 as usize];
        let (earlier, fragment) = (self.moved(host), self[host]);
        self.replace(
            host,
            fragment,
            &[Part::Child(earlier), Part::Text(&"let mut "), Part::Name(binder), Part::Text(&"; ")],
        );
    }

    pub fn parts_of(&self, id: FragmentId) -> &[Part<'a>] {
        &self.parts[self[id].range()]
    }

    pub fn children(&self, id: FragmentId) -> impl DoubleEndedIterator<Item = FragmentId> {
        self.parts_of(id).iter().filter_map(|part| if let Part::Child(child) = part { Some(*child) } else { None })
    }

    /// The annotation of the `let` whose value starts at the part `index`.
    pub fn annotation(&self, index: usize) -> &str {
        for part in &self.parts.as_slice()[index..] {
            match *part {
                Part::Child(child) if matches!(self[child].pin, Pin::Annotation) => {
                    return &self.texts[self[child].pin_text as usize];
                }
                Part::Child(child) if self[child].is_expression() => break,
                Part::Use(..) | Part::Number { .. } => break,
                _ => {}
            }
        }
        ""
    }

    /// What a part of `owner` says, if it is plain text.
    pub fn text_of<'t>(&'t self, owner: &Fragment<'t>, part: &Part<'t>) -> Option<&'t str> {
        match (*part, owner.node.map(|node| &node.kind)) {
            (Part::Text(text), _) => Some(text),
            (Part::Spelled(text) | Part::Constant(text), _) => Some(&self.texts[text as usize]),
            (Part::Shape(node::Part::Owned(text)), _)
            | (Part::Literal, Some(Kind::Number(text) | Kind::Literal(text))) => Some(text),
            _ => None,
        }
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = FragmentId> + use<> {
        (0..self.fragments.len() as u32).map(FragmentId)
    }
}

impl<'a> Index<FragmentId> for Tree<'a> {
    type Output = Fragment<'a>;

    #[inline(always)]
    fn index(&self, id: FragmentId) -> &Fragment<'a> {
        &self.fragments.as_slice()[id.0 as usize]
    }
}

impl IndexMut<FragmentId> for Tree<'_> {
    #[inline(always)]
    fn index_mut(&mut self, id: FragmentId) -> &mut Self::Output {
        &mut self.fragments.as_mut_slice()[id.0 as usize]
    }
}

impl<'a> Index<BinderId> for Tree<'a> {
    type Output = Binder<'a>;

    #[inline(always)]
    fn index(&self, id: BinderId) -> &Binder<'a> {
        &self.binders.as_slice()[id.0 as usize]
    }
}

impl IndexMut<BinderId> for Tree<'_> {
    #[inline(always)]
    fn index_mut(&mut self, id: BinderId) -> &mut Self::Output {
        &mut self.binders.as_mut_slice()[id.0 as usize]
    }
}
