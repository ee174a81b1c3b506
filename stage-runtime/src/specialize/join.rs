//! Code that is generated once for each state in which it is reached.
//!
//! This is `genletrec` with blocks for functions. A *join* has the states that one statement can end in, and a
//! block of what follows for each. A *machine* has the states at the head of a loop, and its blocks arrive at it again.
//!
//! A state is the values of the tracked variables and the depths of the stacks. Where only the depths differ,
//! the items can go to their vectors, which makes one state of two.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;
use std::rc::Rc;

use super::Specializer;
use super::holes::Hole;
use super::layout::{self, Block};
use super::stack::{Depth, Slots};
use crate::code::Code;
use crate::matching::match_on;
use crate::node::{Ref, fresh_id};
use crate::staged;

/// How many blocks a join can have.
const MOST_BLOCKS: usize = 20_000;
/// How many it can have for each value of its counters, and how many besides. Past that, some other state has no bound.
const COPIES: (usize, usize) = (16, 128);

type Key = Vec<Vec<u8>>;

struct State<S> {
    /// The number of its values, which states that differ only in depths share.
    values: usize,
    depths: Vec<Depth>,
    saved: Option<S>,
    /// The block that first arrived at it, unless that had to spill.
    parent: Option<usize>,
    code: Option<Ref>,
    holes: Range<usize>,
    /// How many addresses there were when its block began, if it recalls one.
    addresses: Option<usize>,
}

pub struct Join<'a, S> {
    cx: &'a Specializer,
    id: u64,
    is_machine: bool,
    stacks: Vec<Rc<Slots>>,
    /// The first is the code that arrives at the others.
    states: RefCell<Vec<State<S>>>,
    by_values: RefCell<HashMap<Key, (usize, Vec<usize>)>>,
    counters: RefCell<HashSet<Key>>,
    waiting: RefCell<VecDeque<usize>>,
    current: Cell<usize>,
}

/// The type of a counter.
pub trait Address: Copy + 'static {
    fn choose(address: Code<Self>, arms: Vec<(Self, Code<()>)>, default: Code<()>) -> Code<()>;
}

macro_rules! addresses {
    ($($integer:ty)*) => {$(
        impl Address for $integer {
            fn choose(address: Code<Self>, arms: Vec<(Self, Code<()>)>, default: Code<()>) -> Code<()> {
                match_on(address, arms, default)
            }
        }
    )*};
}
addresses!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

impl Specializer {
    pub fn join<S>(&self, stacks: &[&Rc<Slots>]) -> Join<'_, S> {
        let first = State {
            values: 0,
            depths: Vec::new(),
            saved: None,
            parent: None,
            code: None,
            holes: 0..0,
            addresses: None,
        };
        Join {
            cx: self,
            id: fresh_id(),
            is_machine: false,
            stacks: stacks.iter().map(|&slots| slots.clone()).collect(),
            states: RefCell::new(vec![first]),
            by_values: RefCell::default(),
            counters: RefCell::default(),
            waiting: RefCell::default(),
            current: Cell::new(0),
        }
    }

    pub fn machine<S>(&self, stacks: &[&Rc<Slots>]) -> Join<'_, S> {
        Join { is_machine: true, ..self.join(stacks) }
    }

    /// What tracking a variable takes, and its type may not give.
    pub fn needed<T>(&self, copy: Option<T>) -> Option<T> {
        if copy.is_none() {
            self.give_up(|| "a variable that its counter depends on has no `Clone`, `Hash` or `Eq`".to_owned());
        }
        copy
    }

    /// A key that is like no other if there is a value.
    pub fn unless_none<T>(&self, value: &Option<T>) -> Option<Vec<u8>> {
        Some(value.as_ref().map_or_else(Vec::new, |_| fresh_id().to_le_bytes().to_vec()))
    }

    /// Notes that `address` goes into a dynamic stack.
    pub fn remember<T: Copy + PartialEq + 'static>(&self, pool: usize, address: T) -> T {
        let addresses = &mut self.addresses.borrow_mut().0;
        if !addresses.iter().any(|(own, known)| *own == pool && known.downcast_ref() == Some(&address)) {
            addresses.push((pool, Box::new(address)));
        }
        address
    }
}

#[staged]
impl Specializer {
    /// Adds a `match` of `address`, with what `arrive` generates for each that the pool has.
    pub fn recall<T: Address>(&self, pool: usize, address: Code<T>, mut arrive: impl FnMut(T)) {
        let known: Vec<T> = {
            let (addresses, reads) = &mut *self.addresses.borrow_mut();
            *reads += 1;
            addresses
                .iter()
                .filter(|(own, _)| *own == pool)
                .filter_map(|(_, known)| known.downcast_ref().copied())
                .collect()
        };
        let arm = |known| {
            let code = self.region(|| {
                arrive(known);
                self.unit()
            });
            (known, code)
        };
        self.push(T::choose(address, known.into_iter().map(arm).collect(), next!(unreachable!())));
    }
}

impl<S> Join<'_, S> {
    /// Adds a hole for the jump to the block of this state. The keys are those of the counters, and of the rest.
    pub fn arrive(&self, counters: &[Option<Vec<u8>>], others: &[Option<Vec<u8>>], saved: S, falls: bool) {
        let key: Key = counters.iter().chain(others).filter_map(|part| self.cx.needed(part.clone())).collect();
        self.counters.borrow_mut().insert(key.iter().take(counters.len()).cloned().collect());
        let depths: Vec<Depth> = self.stacks.iter().map(|stack| stack.depth()).collect();
        let (mut states, mut by_values) = (self.states.borrow_mut(), self.by_values.borrow_mut());
        let next = by_values.len() + 1;
        let (values, versions) = by_values.entry(key).or_insert((next, Vec::new()));
        let (mut wanted, mut parent) = (depths.clone(), Some(self.current.get()));
        let fits = |version: &usize, wanted: &[Depth]| {
            let mut pairs = wanted.iter().zip(&states[*version].depths);
            !self.is_machine
                || pairs.all(|(given, own)| given.cached == own.cached && given.is_spilled <= own.is_spilled)
        };
        // A turn of a loop that leaves another depth would do so for ever.
        let mut path = std::iter::successors(parent, |&state| states[state].parent);
        if !versions.is_empty()
            && !versions.iter().any(|it| fits(it, &wanted))
            && path.any(|state| states[state].values == *values)
        {
            (wanted, parent) = (vec![Depth::SPILLED; depths.len()], None);
        }
        let index = versions.iter().copied().find(|version| fits(version, &wanted)).unwrap_or(states.len());
        if index == states.len() {
            states.push(State {
                values: *values,
                depths: wanted,
                saved: Some(saved),
                parent,
                code: None,
                holes: 0..0,
                addresses: None,
            });
            versions.push(index);
            self.waiting.borrow_mut().push_back(index);
        } else if !self.is_machine {
            for (own, given) in states[index].depths.iter_mut().zip(&depths) {
                *own = if own.cached == given.cached {
                    Depth { is_spilled: own.is_spilled || given.is_spilled, ..*own }
                } else {
                    Depth::SPILLED
                };
            }
        }
        if states.len() > MOST_BLOCKS.min(COPIES.0 * self.counters.borrow().len() + COPIES.1) {
            self.cx.give_up(|| format!("its counter was reached in more than {} states", states.len() - 1));
        }
        let hole = Hole::new((self.id, index), falls, depths);
        self.cx.push(Code::<()>::new(hole.code()));
        self.cx.holes.borrow_mut().push(hole);
    }

    /// Generates the code that first arrives.
    pub fn gather(&self, generate: impl FnOnce() -> Code<()>) {
        self.block(generate);
    }

    /// The variables of a state that needs a block. The stacks are set to its depths.
    pub fn next(&self) -> Option<S> {
        let (mut states, mut waiting) = (self.states.borrow_mut(), self.waiting.borrow_mut());
        if waiting.is_empty() && self.is_machine {
            // A return that was generated before some call has to be generated again.
            let addresses = self.cx.addresses.borrow().0.len();
            waiting.extend(
                (1..states.len()).filter(|&index| states[index].addresses.is_some_and(|seen| seen < addresses)),
            );
        }
        self.current.set(waiting.pop_front().filter(|_| !self.cx.has_given_up())?);
        let state = &mut states[self.current.get()];
        // No borrow of an item lasts into a turn that may change its stack.
        self.stacks.iter().filter(|_| self.is_machine).for_each(|stack| stack.is_lent.set(false));
        self.stacks.iter().zip(&state.depths).for_each(|(stack, depth)| stack.set_depth(*depth));
        self.cx.holes.borrow_mut()[state.holes.clone()].iter_mut().for_each(|hole| hole.target = None);
        state.saved.take()
    }

    /// Keeps the variables of the current state, in case its block is needed again.
    pub fn keep(&self, saved: S) {
        self.states.borrow_mut()[self.current.get()].saved = Some(saved);
    }

    /// Generates the block of the current state.
    pub fn block<T>(&self, generate: impl FnOnce() -> Code<T>) {
        let counts = || {
            let (addresses, reads) = &*self.cx.addresses.borrow();
            (addresses.len(), *reads)
        };
        let (first, (addresses, reads)) = (self.cx.holes(), counts());
        let code = self.cx.region(generate).node;
        // A `continue` at the very end needs no jump either.
        if let Some(last) = self.cx.holes.borrow_mut()[first..]
            .last_mut()
            .filter(|hole| hole.target.is_some_and(|(join, _)| join == self.id))
        {
            last.falls |= last.ends(&code);
        }
        let state = &mut self.states.borrow_mut()[self.current.get()];
        (state.code, state.holes, state.addresses) =
            (Some(code), first..self.cx.holes(), (counts().1 > reads).then_some(addresses));
    }

    /// All the blocks, with jumps between them. If not `is_open`, the blocks after the first end in a value.
    pub fn finish<T>(&self, is_open: bool) -> Code<T> {
        let (states, mut holes) = (self.states.take(), self.cx.holes.borrow_mut());
        if self.cx.has_given_up() {
            return self.cx.diverge(self.cx.unit());
        }
        let mut blocks = Vec::new();
        for state in &states {
            for hole in &mut holes[state.holes.clone()] {
                let Some((_, index)) = hole.target.filter(|(join, _)| *join == self.id) else { continue };
                let depths = self.stacks.iter().zip(&hole.depths).zip(&states[index].depths);
                let spilled = depths.filter(|((_, given), wanted)| given.cached != wanted.cached);
                let statements: Vec<Ref> = spilled.flat_map(|((stack, given), _)| stack.spilling(*given)).collect();
                hole.statements.extend(statements);
            }
            let stacks = self.stacks.iter().cloned().zip(state.depths.iter().copied()).collect();
            let code = state.code.clone().unwrap_or_else(|| self.cx.unit().node);
            blocks.push(Block {
                code,
                holes: state.holes.clone().collect(),
                stacks,
                ends: !is_open && !blocks.is_empty(),
            });
        }
        drop(states);
        layout::arrange(self.cx, self.id, blocks, &mut holes).unwrap_or_else(|| {
            self.cx.give_up(|| "its jumps nest too deeply for rustc".to_owned());
            self.cx.diverge(self.cx.unit())
        })
    }
}
