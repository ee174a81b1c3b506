//! The library as an erased generator sees it: code is the value that it computes.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::fmt::Debug;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

pub use std::convert::{identity as genlet, identity as lift};

pub fn array<T, const N: usize>(elements: [T; N]) -> [T; N] {
    elements
}

pub fn vec_of<T>(elements: impl IntoIterator<Item = T>) -> Vec<T> {
    Vec::from_iter(elements)
}

/// A quoted closure. Like the function pointer that it stands for, it is `Copy` and never freed.
pub fn function<'a, F: 'a>(closure: F) -> &'a F {
    Box::leak(Box::new(closure))
}

/// A place that the generator only named.
pub struct Shared<'a, T>(pub &'a T);

#[diagnostic::on_unimplemented(
    message = "the erased program uses this `{Self}` again, so it must be `Clone`",
    label = "code is shared here",
    note = "derive `Clone` for the type, or pass code for a reference to it"
)]
pub trait Reusable {
    fn copy(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Clone> Reusable for T {
    fn copy(&self) -> T {
        self.clone()
    }
}

impl<T> Shared<'_, T> {
    pub fn copy(self) -> T
    where
        T: Reusable,
    {
        T::copy(self.0)
    }
}

/// Implemented for nothing: the bound of a function that is left out.
#[diagnostic::on_unimplemented(
    message = "this function has no erased form",
    label = "it is `main`, or it emits source, or it calls a function that does",
    note = "call the generator that makes the code instead"
)]
pub trait Erasable {}

/// The operand of a generator's `?` that now runs inside a quoted closure.
pub trait Fallible<T> {
    fn succeed(self) -> T;
}

const FAILED: &str = "the generator fails here, so there is no function to call";

impl<T> Fallible<T> for Option<T> {
    #[track_caller]
    fn succeed(self) -> T {
        self.expect(FAILED)
    }
}

impl<T, E: Debug> Fallible<T> for Result<T, E> {
    #[track_caller]
    fn succeed(self) -> T {
        self.expect(FAILED)
    }
}

/// Runs `body`, whose statements run as it adds them.
pub fn block<T>(body: impl FnOnce(&'static Block) -> T) -> T {
    body(&Block)
}

#[derive(Debug)]
pub struct Block;

impl Block {
    pub fn bind<T>(&self, value: T) -> T {
        value
    }

    pub fn bind_mut<T>(&self, value: T) -> T {
        value
    }

    pub fn push(&self, (): ()) {}
}

/// A table for each type of key and value.
type Tables = HashMap<TypeId, Box<dyn Any>>;

thread_local!(static MEMO: RefCell<Option<Tables>> = const { RefCell::new(None) });

/// One run of a splice under a quoted loop or closure. It has memo tables of its own, since the
/// same key may stand for another value in the next round.
pub struct Round(Option<Tables>);

impl Round {
    pub fn start() -> Round {
        Round(MEMO.replace(Some(Tables::new())))
    }

    fn unless_started() -> Option<Round> {
        MEMO.with_borrow(Option::is_none).then(Round::start)
    }

    pub fn end<T>(self, value: T) -> T {
        value
    }
}

impl Drop for Round {
    fn drop(&mut self) {
        MEMO.replace(self.0.take());
    }
}

/// Runs `body` with a locus, which a quoted closure may keep.
pub fn with_locus<T>(body: impl FnOnce(&'static Locus) -> T) -> T {
    let (_round, locus) = enter_locus();
    body(locus)
}

pub fn enter_locus() -> (Option<Round>, &'static Locus) {
    (Round::unless_started(), function(Locus(crate::node::fresh_id())))
}

pub fn enter_block() -> ((), &'static Block) {
    ((), &Block)
}

#[derive(Debug)]
pub struct Locus(u64);

impl Locus {
    pub fn genlet<T>(&self, value: T) -> T {
        value
    }

    pub fn memo<K: Hash + Eq + 'static, T: Clone + 'static>(&self, key: K, make: impl FnOnce() -> T) -> T {
        let (_round, key) = (Round::unless_started(), (self.0, key));
        if let Some(known) = with_table(|table: &mut HashMap<(u64, K), T>| table.get(&key).cloned()) {
            return known;
        }
        let value = make();
        with_table(|table| table.insert(key, value.clone()));
        value
    }
}

fn with_table<K: 'static, T: 'static, R>(visit: impl FnOnce(&mut HashMap<K, T>) -> R) -> R {
    MEMO.with_borrow_mut(|tables| {
        let table = tables.get_or_insert_default().entry(TypeId::of::<(K, T)>());
        let table = table.or_insert_with(|| Box::new(HashMap::<K, T>::new()));
        visit(table.downcast_mut().expect("a table is filed under its type"))
    })
}

/// Runs `body` with a locus whose functions are defined each time that they are called.
pub fn with_locus_rec<'env, T>(body: impl FnOnce(&'env LocusRec<'env>) -> T) -> T {
    body(&LocusRec(PhantomData))
}

#[derive(Debug)]
pub struct LocusRec<'env>(PhantomData<&'env ()>);

impl LocusRec<'_> {
    pub fn genletrec<'a, K, F>(&'a self, _key: K, define: impl FnOnce(&'a Self) -> F) -> F {
        define(self)
    }

    /// `genletrec`, where the macro has already put it off until a call.
    pub fn define<'a, K, F>(&'a self, key: K, define: impl FnOnce(&'a Self) -> F) -> F {
        self.genletrec(key, define)
    }

    pub fn set_limit(&self, _: usize) {}
}

/// The scrutinee of a `match_on`, and whether an arm has matched.
pub struct Matcher<S>(S, Cell<bool>);

impl<S> Matcher<S> {
    pub fn new(scrutinee: S) -> Self {
        Matcher(scrutinee, Cell::new(false))
    }

    pub fn hits(&self, pattern: impl Matches<S>) -> bool {
        pattern.matches(&self.0) && !self.1.replace(true)
    }

    /// The value of arms that each ask [`Matcher::hits`] before they run.
    pub fn guarded<T>(&self, arms: impl IntoIterator<Item = Option<T>>) -> Option<T> {
        arms.into_iter().flatten().next()
    }

    /// The value of arms that were made before the match.
    pub fn computed<P: Matches<S>, T>(&self, arms: impl IntoIterator<Item = (P, T)>) -> Option<T> {
        arms.into_iter().find_map(|(pattern, value)| self.hits(pattern).then_some(value))
    }
}

pub trait Matches<S> {
    fn matches(&self, scrutinee: &S) -> bool;
}

impl<S: PartialOrd> Matches<S> for RangeInclusive<S> {
    fn matches(&self, scrutinee: &S) -> bool {
        self.contains(scrutinee)
    }
}

macro_rules! literals {
    ($($ty:ty),*) => {$(
        impl Matches<$ty> for $ty {
            fn matches(&self, scrutinee: &$ty) -> bool {
                self == scrutinee
            }
        }
    )*};
}
literals!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, char, bool, &[u8]);

macro_rules! strings {
    ($($ty:ty),*) => {$(
        impl Matches<&str> for $ty {
            fn matches(&self, scrutinee: &&str) -> bool {
                self[..] == **scrutinee
            }
        }
    )*};
}
strings!(&str, String, &String);
