//! A vector whose top items are variables, while the generator knows how many there are.
//!
//! The items below those are in the real vector, which the output only declares if some ever go there.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use super::Specializer;
use super::statements::Open;
use crate::code::Code;
use crate::error::At;
use crate::node::{Ref, Variable, fresh_id, type_info};
use crate::staged;

/// How many variables a stack can have. Deeper ones are not used as stacks of operands are.
const MOST_SLOTS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Depth {
    /// How many items are in variables.
    pub(super) cached: usize,
    /// Whether the vector may have any.
    pub(super) is_spilled: bool,
}

impl Depth {
    pub(super) const SPILLED: Depth = Depth { cached: 0, is_spilled: true };
}

/// The part of a stack that does not depend on the type of its items.
pub struct Slots {
    depth: Cell<Depth>,
    pub(super) vector: Arc<Variable>,
    pub(super) empty: Ref,
    pub(super) is_used: Cell<bool>,
    /// A variable may still be borrowed, and its item cannot be copied.
    pub(super) is_lent: Cell<bool>,
    variables: RefCell<Vec<Ref>>,
    /// The `let` of each variable, with a hole for what follows.
    pub(super) declarations: RefCell<Vec<Ref>>,
    /// The statements that move an item from a variable to the vector, and back.
    moves: fn(Ref, Ref) -> [Ref; 2],
}

impl Slots {
    pub fn depth(&self) -> Depth {
        self.depth.get()
    }

    pub fn set_depth(&self, depth: Depth) {
        self.depth.set(depth);
    }

    fn real(&self) -> Ref {
        self.is_used.set(true);
        Ref::variable(self.vector.clone())
    }

    fn moves(&self, depth: Depth) -> Vec<[Ref; 2]> {
        self.variables.borrow()[..depth.cached]
            .iter()
            .map(|variable| (self.moves)(self.real(), variable.clone()))
            .collect()
    }

    /// The statements that leave no item in a variable, from `depth`.
    pub(super) fn spilling(&self, depth: Depth) -> impl Iterator<Item = Ref> + use<> {
        self.is_used.set(true);
        self.moves(depth).into_iter().map(|[spill, _]| spill)
    }

    /// The statements that undo those.
    pub(super) fn reloading(&self, depth: Depth) -> impl Iterator<Item = Ref> + use<> {
        self.moves(depth).into_iter().rev().map(|[_, reload]| reload)
    }
}

pub struct Stack<'a, T>(&'a Specializer, Rc<Slots>, PhantomData<fn() -> T>);

#[staged]
fn moves<T>(vector: Ref, variable: Ref) -> [Ref; 2] {
    let (vector, variable): (Code<Vec<T>>, Code<T>) = (Code::new(vector), Code::new(variable));
    [next!(prev!(vector).push(prev!(variable))).node, next!(prev!(variable) = prev!(vector).pop().unwrap()).node]
}

impl Specializer {
    /// Declares a stack, which starts as `empty`.
    #[track_caller]
    pub fn stack<T>(&self, name: &str, empty: Code<Vec<T>>) -> Stack<'_, T> {
        let (ty, at) = (type_info::<Vec<T>>(), At::caller());
        let slots = Rc::new(Slots {
            depth: Cell::new(Depth { cached: 0, is_spilled: false }),
            vector: Arc::new(Variable { id: fresh_id(), name: Some(name.into()), mutable: true, ty, at }),
            empty: empty.node,
            is_used: Cell::new(false),
            is_lent: Cell::new(false),
            variables: RefCell::default(),
            declarations: RefCell::default(),
            moves: moves::<T>,
        });
        self.open.borrow_mut().push(Open::Stack(slots.clone()));
        Stack(self, slots, PhantomData)
    }
}

#[staged]
impl<T> Stack<'_, T> {
    pub fn slots(&self) -> &Rc<Slots> {
        &self.1
    }

    /// The vector, for use after [`Self::spill`].
    pub fn vector(&self) -> Code<Vec<T>> {
        Code::new(Ref::variable(self.1.vector.clone()))
    }

    fn real(&self) -> Code<Vec<T>> {
        Code::new(self.1.real())
    }

    pub fn spill(&self) {
        // `let top = stack.last(); stack.iter()…; top`
        if self.1.is_lent.take() && self.has_top() {
            self.0.give_up(|| "it uses a stack as a whole while an item may be borrowed".to_owned());
        }
        self.1
            .spilling(self.1.depth.replace(Depth::SPILLED))
            .for_each(|statement| self.0.push(Code::<()>::new(statement)));
    }

    /// The variable that is `distance` from the top, counting from 1.
    fn slot(&self, distance: usize) -> Option<Code<T>> {
        let index = self.1.depth().cached.checked_sub(distance).filter(|_| distance > 0)?;
        Some(Code::new(self.1.variables.borrow()[index].clone()))
    }

    fn lend(&self, distance: usize) -> Option<Code<T>> {
        self.slot(distance).inspect(|_| self.1.is_lent.set(std::mem::needs_drop::<T>()))
    }

    fn resize(&self, cached: usize) {
        self.1.is_lent.set(false);
        self.1.set_depth(Depth { cached, ..self.1.depth() });
    }

    pub fn push(&self, item: Code<T>) -> Code<()> {
        let cached = self.1.depth().cached;
        if cached == MOST_SLOTS {
            // The item may read the variables that are about to be emptied.
            let (mark, vector, bound) = (self.0.mark(), self.real(), self.0.binders::<Code<T>>());
            self.1.is_lent.set(false);
            let item = bound.declare(next!({
                let item = prev!(item);
                prev!(bound.rest(next!(item)))
            }));
            self.spill();
            return self.0.close(mark, next!(prev!(vector).push(prev!(item))));
        }
        if cached == self.1.variables.borrow().len() {
            let bound = self.0.binders::<Code<T>>();
            let declaration = next!({
                let mut slot: T;
                prev!(bound.rest(next!(slot)))
            });
            self.1.declarations.borrow_mut().push(declaration.node);
            self.1.variables.borrow_mut().push(bound.variables().node);
        }
        self.resize(cached + 1);
        let slot: Code<T> = Code::new(self.1.variables.borrow()[cached].clone());
        next!(prev!(slot) = prev!(item))
    }

    pub fn has_top(&self) -> bool {
        self.1.depth().cached > 0
    }

    fn taken(&self) -> Option<Code<T>> {
        let top = self.slot(1)?;
        self.resize(self.1.depth().cached - 1);
        Some(top)
    }

    /// The vector, unless it is sure to be empty.
    fn spilled(&self) -> Option<Code<Vec<T>>> {
        self.1.depth().is_spilled.then(|| self.real())
    }

    pub fn pop(&self) -> Code<Option<T>> {
        match self.taken() {
            Some(top) => next!(Some(prev!(top))),
            None => self.spilled().map_or_else(|| next!(None), |vector| next!(prev!(vector).pop())),
        }
    }

    /// `pop().unwrap()`.
    pub fn take(&self) -> Code<T> {
        self.taken().map_or_else(|| next!(prev!(self.pop()).unwrap()), |top| self.moved(top))
    }

    /// `pop().expect(message)`.
    pub fn take_or(&self, message: &str) -> Code<T> {
        self.taken().map_or_else(|| next!(prev!(self.pop()).expect(lift!(message))), |top| self.moved(top))
    }

    fn moved(&self, variable: Code<T>) -> Code<T> {
        if variable.node.number != 0 { variable } else { self.0.value(variable) }
    }

    pub fn last<'r>(&self) -> Code<Option<&'r T>> {
        match self.lend(1) {
            Some(top) => next!(Some(&prev!(top))),
            None => self.spilled().map_or_else(|| next!(None), |vector| next!(prev!(vector).last())),
        }
    }

    pub fn last_mut<'r>(&self) -> Code<Option<&'r mut T>> {
        match self.slot(1) {
            Some(top) => next!(Some(&mut prev!(top))),
            None => self.spilled().map_or_else(|| next!(None), |vector| next!(prev!(vector).last_mut())),
        }
    }

    pub fn len(&self) -> Code<usize> {
        let cached = self.1.depth().cached;
        match self.spilled() {
            Some(vector) if cached == 0 => next!(prev!(vector).len()),
            Some(vector) => next!(prev!(vector).len() + lift!(cached)),
            None => next!(lift!(cached)),
        }
    }

    pub fn is_empty(&self) -> Code<bool> {
        let is_empty = self.1.depth().cached == 0;
        is_empty
            .then(|| self.spilled())
            .flatten()
            .map_or_else(|| next!(lift!(is_empty)), |vector| next!(prev!(vector).is_empty()))
    }

    /// The place `stack[stack.len() - distance]`.
    pub fn below(&self, distance: usize) -> Code<T> {
        self.lend(distance).unwrap_or_else(|| {
            let (vector, rest) = (self.real(), distance.saturating_sub(self.1.depth().cached));
            next!(prev!(vector)[prev!(vector).len() - lift!(rest)])
        })
    }
}
