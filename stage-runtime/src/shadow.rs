//! What a quote's shadow calls. A shadow is the quote as plain Rust in a branch that never runs,
//! so that rustc checks it; nothing here is ever executed except [`ty`].
//!
//! Code that follows [`never()`] is type-checked but not borrow-checked. Types cross between a
//! shadow and live code only there, so no lifetime of one constrains the other.

use std::future::IntoFuture;
use std::marker::PhantomData;

use crate::{Closed, Code};

/// A witness that carries an inferred type from one place to another.
///
/// It is used by reference, so a closure that mentions one borrows nothing local.
pub struct Ty<T>(PhantomData<fn(T) -> T>);

#[inline(always)]
pub fn ty<'a, T>() -> &'a Ty<T> {
    &Ty(PhantomData)
}

pub fn never() -> ! {
    unreachable!("a shadow never runs")
}

pub fn any<T>() -> T {
    never()
}

impl<T> Ty<T> {
    pub fn of(&self, _: &T) {}

    pub fn get(&self) -> T {
        never()
    }

    pub fn place<'a>(&self) -> &'a mut T {
        never()
    }

    /// Checks `body` as a function that returns `T`.
    pub fn body(&self, _body: impl FnOnce() -> T) {}

    pub fn or<D>(&self, _default: &Ty<D>) -> Either<T, D> {
        never()
    }
}

/// `pick` makes the two types one if they can be, and does nothing if they cannot.
///
/// So `next<|s| s.len()>` is a `fn(_) -> _` unless its context asks for a `for<'a> fn(&'a str)`.
pub struct Either<T, D>(Ty<T>, Ty<D>);

impl<T> Either<T, T> {
    pub fn pick(self) {}
}

pub trait Unrelated {
    fn pick(&self) {}
}

impl<T, D> Unrelated for Either<T, D> {}

pub fn quote_type<T>(_: Option<&Ty<T>>, _shadow: ()) -> Code<T> {
    never()
}

pub fn box_type<T>(_: Option<&Ty<T>>, _shadow: ()) -> Closed<T> {
    never()
}

pub fn awaited<F: IntoFuture>(_: F) -> F::Output {
    never()
}
