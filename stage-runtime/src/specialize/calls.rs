//! Recursive calls: which are unfolded, and which become functions keyed on their known arguments.
//!
//! The functions are those of `genletrec`. They are made depth first instead of from a work list,
//! because a known argument may borrow from the call that passes it.

use std::any::type_name;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::panic::Location;

use super::Specializer;
use super::job::{self, PIECE};
use crate::code::Code;
use crate::error::At;
use crate::node::{Definition, Kind, Ref, Stats, fresh_id};

const DEEPEST: usize = 20_000;

/// What the analysis knows about a call.
#[derive(Clone, Copy)]
pub struct CallSite {
    /// A dynamic test stands between this call and the start of the recursion.
    pub guarded: bool,
    /// One for each known argument.
    pub origins: &'static [Origin],
}

/// Where a known reference points, relative to the caller's own known arguments.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Same,
    Part,
    /// Possibly at a local, whose address means nothing after the call.
    Fresh,
}

/// A function's name and type, and a number for each known argument.
type Key = (&'static str, &'static str, Vec<u64>);

#[derive(Default)]
pub(super) struct Table {
    locus: u64,
    by_contents: HashMap<(&'static str, Vec<u8>), u64>,
    /// Only references that are still alive, so equal addresses mean equal values.
    by_address: HashMap<(&'static str, String), u64>,
    addresses: Vec<(&'static str, String)>,
    /// The calls unfolded into the function that is being made, and whether each is still open.
    unfolded: HashMap<Key, bool>,
    functions: HashMap<Key, u32>,
    definitions: Vec<Option<Definition>>,
    depth: usize,
}

impl Table {
    fn number(&mut self, ty: &'static str, contents: Option<Vec<u8>>) -> u64 {
        contents.map_or_else(fresh_id, |contents| *self.by_contents.entry((ty, contents)).or_insert_with(fresh_id))
    }

    pub(super) fn define_around<T>(self, code: Code<T>) -> Code<T> {
        if self.definitions.is_empty() {
            return code;
        }
        Code::new(Ref::locus(self.locus, code.node, self.definitions.into_iter().flatten().collect()))
    }
}

/// A call of a recursive function of type `F`, for as long as it lasts.
pub struct Call<'a, F> {
    cx: &'a Specializer,
    site: CallSite,
    /// What its functions are called in the output.
    short: &'static str,
    key: Key,
    /// How many addresses were known before, if some known since will not outlive the call.
    forget_from: Option<usize>,
    is_open: bool,
    marker: PhantomData<F>,
}

impl Specializer {
    pub fn call<F>(&self, name: &'static str, short: &'static str, site: CallSite) -> Call<'_, F> {
        self.spend(PIECE);
        let depth = self.calls.borrow().depth;
        if depth >= DEEPEST || self.is_stack_spent() {
            job::stop(format!(
                "`{name}` is {depth} calls deep and its known arguments have not repeated, so no `genletrec` function can end it; remove `#[known]` from one that keeps changing, and derive `Hash` and `Eq` for one that does repeat"
            ));
        }
        self.calls.borrow_mut().depth += 1;
        let key = (name, type_name::<F>(), Vec::new());
        Call { cx: self, site, short, key, forget_from: None, is_open: false, marker: PhantomData }
    }
}

impl<F> Call<'_, F> {
    /// Adds an argument to the key. One without `contents` is unlike every other.
    pub fn value<T>(mut self, _: &T, contents: Option<Vec<u8>>) -> Self {
        self.key.2.push(self.cx.calls.borrow_mut().number(type_name::<T>(), contents));
        self
    }

    /// Adds a reference to the key: by its address if that is known, or is that of a part.
    pub fn reference<T: ?Sized>(mut self, reference: &T, contents: impl FnOnce() -> Option<Vec<u8>>) -> Self {
        let origin = self.site.origins[self.key.2.len()];
        // The text of a wide pointer has its length or vtable as well.
        let address = (type_name::<T>(), format!("{reference:p}"));
        let known = self.cx.calls.borrow().by_address.get(&address).copied();
        self.key.2.push(known.unwrap_or_else(|| {
            let contents = if origin == Origin::Part { None } else { contents() };
            let mut table = self.cx.calls.borrow_mut();
            if origin == Origin::Fresh {
                self.forget_from.get_or_insert(table.addresses.len());
            }
            let number = table.number(address.0, contents);
            table.addresses.push(address.clone());
            table.by_address.insert(address, number);
            number
        }));
        self
    }

    /// Whether to unfold this call. Under a dynamic test, only the first descent into each part
    /// of the known data is unfolded: more might never end, or double the output at each step.
    pub fn unfolds(&mut self) -> bool {
        let mut table = self.cx.calls.borrow_mut();
        self.is_open = match table.unfolded.get(&self.key) {
            Some(&is_open) => !is_open && !self.site.guarded,
            None => {
                !self.site.guarded
                    || self.site.origins.contains(&Origin::Part) && !table.functions.contains_key(&self.key)
            }
        };
        if self.is_open {
            table.unfolded.insert(self.key.clone(), true);
        }
        self.is_open
    }

    /// As [`Self::definition`], except that the first call gives a plain closure if nothing calls it.
    #[track_caller]
    pub fn function(self, make: impl FnOnce() -> Code<F>) -> Code<F> {
        if self.site.guarded {
            return self.definition(make);
        }
        let closure = self.body(make);
        let index = self.cx.calls.borrow().functions.get(&self.key).copied();
        index.map_or(closure, |index| self.name(index))
    }

    /// The function for this call's known arguments. `make` gives it, if it is new.
    #[track_caller]
    pub fn definition(self, make: impl FnOnce() -> Code<F>) -> Code<F> {
        let mut table = self.cx.calls.borrow_mut();
        let next = table.definitions.len() as u32;
        let index = *table.functions.entry(self.key.clone()).or_insert(next);
        if index == 0 && next == 0 {
            table.locus = fresh_id();
        }
        if index == next {
            table.definitions.push(None);
            drop(table);
            let (started, name, at) = (fresh_id(), Some(self.short.into()), At::caller());
            let code = self.body(make).node;
            self.cx.calls.borrow_mut().definitions[index as usize] = Some(Definition { code, name, started, at });
        } else {
            drop(table);
        }
        self.name(index)
    }

    /// Makes a function's body, in which nothing has been unfolded yet.
    fn body(&self, make: impl FnOnce() -> Code<F>) -> Code<F> {
        let own = HashMap::from([(self.key.clone(), true)]);
        let outer = std::mem::replace(&mut self.cx.calls.borrow_mut().unfolded, own);
        let code = make();
        self.cx.calls.borrow_mut().unfolded = outer;
        code
    }

    #[track_caller]
    fn name(&self, index: u32) -> Code<F> {
        let kind = Kind::Function(self.cx.calls.borrow().locus, index, Location::caller());
        Code::new(Ref::new(kind, type_name::<F>(), Stats { flags: Stats::INSERTS, ..Stats::LEAF }))
    }
}

impl<F> Drop for Call<'_, F> {
    fn drop(&mut self) {
        let table = &mut *self.cx.calls.borrow_mut();
        table.depth -= 1;
        if let Some(is_open) = table.unfolded.get_mut(&self.key).filter(|_| self.is_open) {
            *is_open = false;
        }
        for address in table.addresses.drain(self.forget_from.unwrap_or(table.addresses.len())..) {
            table.by_address.remove(&address);
        }
    }
}
