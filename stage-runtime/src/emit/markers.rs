//! What each marker stands for at each place. This pass is required where an output has markers.
//!
//! A marker means one type in each *class*: a quote, a shape or a variable. Two classes agree on the markers of any type
//! that passes between them, through a splice, a variable or an item's handle. Handles say what some markers mean:
//!
//! ```text
//! |m: &M| ‹city.of(‹home.of(‹m›)›)›    home: a Person's field of type M = Address, city: an Address's
//! |m: &Person| m.home.city
//! ```
//!
//! A marker that this leaves open means what the nearest `bind`, impl or type parameter around it does.

use std::collections::HashMap;
use std::sync::Arc;

use super::knowledge::Knowledge;
use super::tree::{BinderId, Class, Form, FragmentId, Part, Source, Step, Tree, Walk};
use crate::error::{At, Error, ErrorKind};
use crate::handle::{Meaning, Mention, Name};
use crate::link::Marker;
use crate::node::{self, Node};
use crate::types::{Type, is_scalar};

#[derive(Clone)]
pub(super) enum Stands {
    Type(Arc<Name>),
    Parameter(&'static str),
}

#[derive(Clone)]
struct Fact {
    stands: Stands,
    at: At,
}

/// Sets of pairs of a class and a marker that mean the same.
#[derive(Default)]
pub(super) struct Meanings {
    members: HashMap<(Class, Marker), usize>,
    sets: Vec<Set>,
    /// For each class from 1 on: the nearest one around it that binds markers.
    outer: Vec<Class>,
    bound: HashMap<Class, Vec<(Marker, Fact)>>,
}

struct Set {
    parent: usize,
    size: usize,
    fact: Option<Fact>,
}

/// What is said of the root of a tree.
#[derive(Default)]
pub(super) struct Given<'a> {
    pub handle: Option<u64>,
    pub facts: Vec<&'a Meaning>,
    /// What markers mean if nothing else says.
    pub defaults: Vec<&'a Meaning>,
}

impl Stands {
    fn is(&self, other: &Stands) -> bool {
        match (self, other) {
            (Stands::Type(a), Stands::Type(b)) => {
                a.id == b.id || (a.is_outside() && b.is_outside() && a.text == b.text)
            }
            (Stands::Parameter(a), Stands::Parameter(b)) => a == b,
            _ => false,
        }
    }

    fn describe(&self) -> String {
        match self {
            Stands::Type(name) => name.describe(),
            Stands::Parameter(name) => format!("the type parameter `{name}`"),
        }
    }
}

impl Meanings {
    pub fn is_empty(&self) -> bool {
        self.outer.is_empty()
    }

    fn root(&self, mut set: usize) -> usize {
        while self.sets[set].parent != set {
            set = self.sets[set].parent;
        }
        set
    }

    fn set(&mut self, class: Class, marker: Marker) -> usize {
        let next = self.sets.len();
        let set = *self.members.entry((class, marker)).or_insert(next);
        if set == next {
            self.sets.push(Set { parent: next, size: 1, fact: None });
        }
        self.root(set)
    }

    fn class(&mut self, around: Class) -> Class {
        let is_binder = around == Class::NONE || self.bound.contains_key(&around);
        self.outer.push(if is_binder { around } else { self.outer[around.0 as usize - 1] });
        Class(self.outer.len() as u32)
    }

    fn fact(&self, class: Class, marker: Marker) -> Option<&Fact> {
        let own = self.members.get(&(class, marker)).and_then(|&set| self.sets[self.root(set)].fact.as_ref());
        let mut around =
            std::iter::successors(Some(class), |class| self.outer.get((class.0 as usize).checked_sub(1)?).copied());
        own.or_else(|| {
            around.find_map(|class| Some(&self.bound.get(&class)?.iter().find(|(own, _)| *own == marker)?.1))
        })
    }

    pub fn of(&self, class: Class, marker: Marker) -> Option<&Stands> {
        self.fact(class, marker).map(|fact| &fact.stands)
    }

    fn learn(&mut self, set: usize, new: Option<Fact>) -> Result<(), Error> {
        match (&self.sets[set].fact, new) {
            (Some(old), Some(new)) if !old.stands.is(&new.stands) => {
                let message = format!(
                    "a value is {} for the code at {}, but {} for the code at {}; use that type's own handles, and give a quote that holds both types a second marker",
                    old.stands.describe(),
                    old.at,
                    new.stands.describe(),
                    new.at
                );
                return Err(Error::new(ErrorKind::Type, message));
            }
            (None, new) => self.sets[set].fact = new,
            _ => {}
        }
        Ok(())
    }

    fn join(&mut self, [a, b]: [Class; 2], marker: Marker) -> Result<(), Error> {
        let (a, b) = (self.set(a, marker), self.set(b, marker));
        let (large, small) = if self.sets[a].size >= self.sets[b].size { (a, b) } else { (b, a) };
        if large == small {
            return Ok(());
        }
        self.sets[large].size += self.sets[small].size;
        self.sets[small].parent = large;
        let fact = self.sets[small].fact.take();
        self.learn(large, fact)
    }
}

/// A fragment that the walk is in.
struct Open<'a> {
    class: Class,
    /// The nearest node, and its class.
    node: Option<(&'a Node, Class)>,
    /// What was said of the next child.
    next: Option<&'a Mention>,
    /// The class of its scrutinee and its patterns.
    subject: Option<Class>,
}

struct Solver<'k> {
    meanings: Meanings,
    knowledge: &'k mut Knowledge,
    /// Each use of an item's handle.
    uses: Vec<(Class, u64, &'static str)>,
    /// The class of each item with a handle, and the markers that are its own parameters.
    items: HashMap<u64, (Class, Vec<Marker>)>,
}

pub(super) fn run<'g>(
    trees: &mut [Tree<'_>],
    given: impl Iterator<Item = &'g Given<'g>> + Clone,
    knowledge: &mut Knowledge,
) -> Result<Meanings, Error> {
    let mut is_needed = given.clone().any(|given| !given.facts.is_empty() || !given.defaults.is_empty());
    for tree in trees.iter_mut() {
        if let Some((quote, parameters)) = &mut tree.generics {
            parameters.retain(|parameter| argument(quote, parameter.slot, knowledge).is_some());
            is_needed |= !parameters.is_empty();
        }
        is_needed |= tree.mentions.iter().any(|mention| mention.meanings().next().is_some());
    }
    let mut solver = Solver { meanings: Meanings::default(), knowledge, uses: Vec::new(), items: HashMap::new() };
    if is_needed {
        trees.iter_mut().zip(given).try_for_each(|(tree, given)| solver.tree(tree, given))?;
    }
    for (class, handle, ty) in std::mem::take(&mut solver.uses) {
        let Some((item, own)) = solver.items.get(&handle) else { continue };
        for &marker in solver.knowledge.markers(ty).iter().filter(|marker| !own.contains(marker)) {
            solver.meanings.join([*item, class], marker)?;
        }
    }
    Ok(solver.meanings)
}

/// The marker that a generator's type parameter is run at, if it is one.
fn argument(quote: &Node, slot: u16, knowledge: &Knowledge) -> Option<Marker> {
    let ty = quote.type_slot(quote.scope()?.site, slot).0;
    (!is_scalar(ty)).then(|| knowledge.catalogue().marker(&Type::parse(ty))).flatten()
}

impl Solver<'_> {
    fn join(&mut self, classes: [Class; 2], ty: &'static str) -> Result<(), Error> {
        if is_scalar(ty) || classes[0] == classes[1] {
            return Ok(());
        }
        self.knowledge.markers(ty).iter().try_for_each(|&marker| self.meanings.join(classes, marker))
    }

    fn facts<'m>(&mut self, meanings: impl IntoIterator<Item = &'m Meaning>) -> Vec<(Marker, Fact)> {
        let fact = |meaning: &Meaning| {
            let fact = Fact { stands: Stands::Type(meaning.name.clone()), at: meaning.at };
            Some((*self.knowledge.markers(meaning.marker).first()?, fact))
        };
        meanings.into_iter().filter_map(fact).collect()
    }

    fn state(&mut self, class: Class, facts: Vec<(Marker, Fact)>) -> Result<(), Error> {
        facts.into_iter().try_for_each(|(marker, fact)| {
            let set = self.meanings.set(class, marker);
            self.meanings.learn(set, Some(fact))
        })
    }

    fn tree(&mut self, tree: &mut Tree<'_>, given: &Given<'_>) -> Result<(), Error> {
        let root = self.meanings.class(Class::NONE);
        let (facts, defaults) = (self.facts(given.facts.iter().copied()), self.facts(given.defaults.iter().copied()));
        self.meanings.bound.insert(root, facts.iter().cloned().chain(defaults).collect());
        self.state(root, facts)?;
        let function = self.walk(tree, root)?;
        let mut own = Vec::new();
        if let (Some((quote, parameters)), Some(class)) = (&mut tree.generics, function) {
            let at = quote.scope().map_or(At::caller(), |scope| scope.site.origin.at(scope.site.line));
            for parameter in std::mem::take(parameters) {
                let Some(marker) = argument(quote, parameter.slot, self.knowledge) else { continue };
                if own.contains(&marker) {
                    let message = format!(
                        "the generator of the function at {at} is run at one marker for two type parameters; give `{}` its own, such as `Param<1>`",
                        parameter.name
                    );
                    return Err(Error::new(ErrorKind::Type, message));
                }
                if self.meanings.fact(class, marker).is_none() {
                    let fact = Fact { stands: Stands::Parameter(parameter.name), at };
                    self.meanings.bound.entry(root).or_default().push((marker, fact.clone()));
                    self.state(class, vec![(marker, fact)])?;
                    own.push(marker);
                    parameters.push(parameter);
                }
            }
        }
        // Those who use the item learn what its defaults make of its type.
        for (marker, fact) in self.meanings.bound[&root].clone() {
            let set = self.meanings.set(root, marker);
            self.meanings.sets[set].fact.get_or_insert(fact);
        }
        self.items.extend(given.handle.map(|handle| (handle, (root, own))));
        Ok(())
    }

    /// Gives each fragment and variable its class. Returns that of the root's function.
    fn walk<'a>(&mut self, tree: &mut Tree<'a>, root: Class) -> Result<Option<Class>, Error> {
        let mut open = vec![Open { class: root, node: None, next: None, subject: None }];
        let (mut walk, mut function) = (Walk::new(tree.root), None);
        while let (Some(step), Some(top)) = (walk.next(tree), open.last_mut()) {
            match step {
                Step::Enter(id) => {
                    let inner = self.enter(tree, id, top)?;
                    let is_function =
                        |(quote, _): &(&node::Ref, _)| inner.node.is_some_and(|own| std::ptr::eq(own.0, &***quote));
                    function = function.or(tree.generics.as_ref().is_some_and(is_function).then_some(inner.class));
                    open.push(inner);
                }
                Step::Leave(_) => drop(open.pop()),
                Step::Part(id, index) => self.part(tree, id, tree.parts[index], top)?,
            }
        }
        Ok(function)
    }

    fn enter<'a>(&mut self, tree: &mut Tree<'a>, id: FragmentId, parent: &mut Open<'a>) -> Result<Open<'a>, Error> {
        let (fragment, said) = (tree[id], parent.next.take());
        let node: Option<&'a Node> = fragment.node.map(|node| &**node);
        let class = match (node, parent.node) {
            (Some(node), Some((same, class))) if std::ptr::eq(node, same) => class,
            (None, _) if fragment.form == Form::Syntax => parent.class,
            _ => {
                let class = self.meanings.class(parent.class);
                let ty = node.filter(|_| fragment.form == Form::Syntax).map_or(fragment.ty, |node| node.ty);
                match said {
                    Some(Mention::Takes(meanings)) => {
                        let facts = self.facts(meanings);
                        self.state(class, facts)?
                    }
                    Some(_) => self.join([*parent.subject.get_or_insert(class), class], ty)?,
                    None => self.join([parent.class, class], ty)?,
                }
                class
            }
        };
        tree[id].class = class;
        if let Form::Let(binder) = fragment.form {
            self.variable(tree, binder, class)?;
        }
        let outer = parent.node.filter(|_| !matches!(fragment.form, Form::Let(_) | Form::Definition));
        Ok(Open { class, node: node.map(|node| (node, class)).or(outer), next: None, subject: None })
    }

    fn part<'a>(
        &mut self,
        tree: &mut Tree<'a>,
        id: FragmentId,
        part: Part<'a>,
        top: &mut Open<'a>,
    ) -> Result<(), Error> {
        let (class, fragment) = (top.class, tree[id]);
        match part {
            Part::Shape(node::Part::Mention(mention)) => match &**mention {
                Mention::Takes(_) | Mention::Subject => top.next = Some(mention),
                Mention::Means(meanings) | Mention::Binds(meanings) => {
                    let facts = self.facts(meanings);
                    if let Mention::Binds(_) = **mention {
                        self.meanings.bound.entry(class).or_default().splice(0..0, facts.clone());
                    }
                    self.state(class, facts)?
                }
                Mention::Path(name, _) => self.uses.push((class, name.id, fragment.ty)),
                _ => {}
            },
            // A number is a child with no fragment.
            Part::Number { .. } => top.next = None,
            // The extra parameters and arguments of a `genletrec` function are not uses by the quote around them.
            Part::Use(binder, _) => {
                top.next = None;
                if fragment.form != Form::Syntax || fragment.node.is_some() {
                    self.variable(tree, binder, class)?
                }
            }
            Part::Name(binder) | Part::Bind(binder) => {
                let is_own = match tree[binder].source {
                    Source::Quote(quote, ..) => fragment.node.is_some_and(|node| std::ptr::eq(&**node, &**quote)),
                    Source::Function(_) => true,
                    _ => fragment.form != Form::Syntax,
                };
                if is_own {
                    self.variable(tree, binder, class)?
                }
            }
            Part::Either(_, both) => {
                let mut work = vec![both];
                while let Some(aside) = work.pop() {
                    tree[aside].class = class;
                    work.extend(tree.children(aside));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Notes that a binder is declared or used in `class`.
    fn variable(&mut self, tree: &mut Tree<'_>, id: BinderId, class: Class) -> Result<(), Error> {
        let ty = match tree[id].source {
            Source::Function(ty) => ty,
            _ => tree[id].ty().map_or("", |ty| ty.0),
        };
        if tree[id].class == Class::NONE {
            tree[id].class = self.meanings.class(class);
        }
        self.join([tree[id].class, class], ty)
    }
}
