//! `genletrec`, canonicalised by a work list (Kiselyov and Yallop, section 3.2).

use std::any::type_name;
use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::hash::Hash;
use std::panic::Location;
use std::sync::Arc;

use super::keys::{Erased, Key};
use crate::code::Code;
use crate::error::{At, Error, ErrorKind};
use crate::node::{Definition, Kind, Ref, Stats, fresh_id};

const DEFAULT_LIMIT: usize = 20_000;

/// Marks the place where the functions of a [`LocusRec`] are defined: just before the code that
/// `body` returns.
///
/// ```
/// # use stage_runtime::prelude::*;
/// #[staged]
/// fn parity(l: &LocusRec, even: bool) -> Code<fn(u32) -> bool> {
///     l.genletrec(even, move |l| {
///         next!(|n: u32| if n == 0 { lift!(even) } else { prev!(parity(l, !even))(n - 1) })
///     })
/// }
/// # fn main() {
/// let source = with_locus_rec(|l| parity(l, true)).to_source().unwrap();
/// assert_eq!(source.matches("fn ").count(), 2);
/// # }
/// ```
pub fn with_locus_rec<'env, T>(body: impl FnOnce(&LocusRec<'env>) -> Code<T>) -> Code<T> {
    let locus = LocusRec {
        id: fresh_id(),
        classes: RefCell::default(),
        work: RefCell::default(),
        limit: Cell::new(DEFAULT_LIMIT),
    };
    let code = body(&locus);
    match locus.canonicalise() {
        Ok(definitions) => Code::new(Ref::locus(locus.id, code.node, definitions)),
        Err(error) => Code::fault(error),
    }
}

type Make<'env> = Box<dyn FnOnce(&LocusRec<'env>) -> (Ref, Option<Arc<str>>) + 'env>;

/// A place for mutually recursive functions, made by [`with_locus_rec`].
///
/// Definitions are made after the call that asks for them, so they may borrow only what lives for
/// `'env`: write `fn state<'a>(l: &LocusRec<'a>, table: &'a Table)`.
pub struct LocusRec<'env> {
    id: u64,
    classes: RefCell<HashMap<Key<dyn Erased>, u32>>,
    work: RefCell<VecDeque<(Make<'env>, At)>>,
    limit: Cell<usize>,
}

impl<'env> LocusRec<'env> {
    /// The function for `key`. `define` gives its code, and runs once for each key and function
    /// type; it may ask for any function of the locus, this one included.
    ///
    /// Variables of the enclosing function that the code uses become extra parameters. They must
    /// be references or `Copy`.
    #[track_caller]
    pub fn genletrec<K, F>(&self, key: K, define: impl FnOnce(&Self) -> Code<F> + 'env) -> Code<F>
    where
        K: Hash + Eq + 'static,
    {
        let mut classes = self.classes.borrow_mut();
        let next = classes.len() as u32;
        let index = *classes.entry(Key::new::<F>(Box::new(key))).or_insert(next);
        if index == next {
            let make = move |locus: &Self| {
                let code = define(locus);
                (code.node, code.name)
            };
            self.work.borrow_mut().push_back((Box::new(make), At::caller()));
        }
        let stats = Stats { flags: Stats::INSERTS, ..Stats::LEAF };
        Code::new(Ref::new(Kind::Function(self.id, index, Location::caller()), type_name::<F>(), stats))
    }

    /// Allows up to `definitions` functions here. The default is 20,000.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let code = with_locus_rec(|l| {
    ///     l.set_limit(0);
    ///     l.genletrec((), |_| stage!(next<|| 1>))
    /// });
    /// assert_eq!(code.to_source().unwrap_err().kind(), ErrorKind::Limit);
    /// ```
    pub fn set_limit(&self, definitions: usize) {
        self.limit.set(definitions);
    }

    fn canonicalise(&self) -> Result<Vec<Definition>, Error> {
        let mut definitions = Vec::new();
        loop {
            let Some((make, at)) = self.work.borrow_mut().pop_front() else {
                return Ok(definitions);
            };
            let limit = self.limit.get();
            if self.classes.borrow().len() > limit {
                let message = format!(
                    "the `genletrec` at {at} was given more than {limit} different keys; make the keys repeat by passing what keeps changing as an argument, or raise the limit with `LocusRec::set_limit`"
                );
                return Err(Error::new(ErrorKind::Limit, message));
            }
            let started = fresh_id();
            let (code, name) = make(self);
            definitions.push(Definition { code, name, started, at });
        }
    }
}

impl fmt::Debug for LocusRec<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LocusRec").finish_non_exhaustive()
    }
}
