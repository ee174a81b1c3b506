//! Questions about a known value whose answer depends on the traits of its type.
//!
//! The macro sees no types. A method of [`Probe`] exists only if its bound holds; if it does not,
//! the call resolves through `Deref` to the method of the same name on [`Plain`].

use std::hash::{Hash, Hasher};
use std::ops::Deref;

use super::lifts::Known;
use crate::lift::Lift;

pub struct Probe<'a, T: ?Sized>(Plain<'a, T>);

pub struct Plain<'a, T: ?Sized>(&'a T);

impl<'a, T: ?Sized> Probe<'a, T> {
    pub fn new(value: &'a T) -> Self {
        Probe(Plain(value))
    }
}

impl<'a, T: ?Sized> Deref for Probe<'a, T> {
    type Target = Plain<'a, T>;

    fn deref(&self) -> &Plain<'a, T> {
        &self.0
    }
}

impl<'a, T: ?Sized> Plain<'a, T> {
    pub fn hashed(&self) -> Option<Vec<u8>> {
        None
    }

    pub fn lifted(&self) -> Option<Vec<u8>> {
        None
    }

    pub fn copied(&self) -> Option<T>
    where
        T: Sized,
    {
        None
    }

    pub fn known(&self) -> Known<'a, T> {
        Known::new(self.0, false)
    }

    pub fn view(&self) -> &'a T {
        self.0
    }

    pub fn number(&self) -> &'a T {
        self.0
    }
}

impl<T: ?Sized + Hash + Eq> Probe<'_, T> {
    /// Everything that the value feeds to a hasher. Unlike the value, it borrows nothing.
    pub fn hashed(&self) -> Option<Vec<u8>> {
        let mut transcript = Transcript(Vec::new());
        self.0.0.hash(&mut transcript);
        Some(transcript.0)
    }
}

impl<'a, T: ?Sized + Sync> Probe<'a, T> {
    pub fn known(&self) -> Known<'a, T> {
        Known::new(self.0.0, true)
    }
}

impl<T: Clone> Probe<'_, T> {
    pub fn copied(&self) -> Option<T> {
        Some(self.0.0.clone())
    }
}

impl<T: Lift> Probe<'_, T> {
    /// The value's source text, which tells floats apart bit for bit.
    pub fn lifted(&self) -> Option<Vec<u8>> {
        // A `Lift` that panics is reported where the value is needed, if it is.
        let code = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.0.0.lift())).ok()?;
        crate::emit::expression(&code.node, crate::emit::Layout::Compact).ok().map(String::into_bytes)
    }
}

impl<'a, T: ?Sized + Table> Probe<'a, T> {
    /// The value as something whose source form is a constant.
    pub fn view(&self) -> &'a T::View {
        self.0.0.view()
    }
}

impl<'a, T: Number> Probe<'_, &'a T> {
    /// The number behind a reference, so that the output says `x * 3` and not `x * &3`.
    pub fn number(&self) -> &'a T {
        self.0.0
    }
}

pub trait Number {}

macro_rules! numbers {
    ($($number:ty)*) => {$(impl Number for $number {})*};
}
numbers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize f32 f64);

struct Transcript(Vec<u8>);

impl Hasher for Transcript {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        0
    }
}

pub trait Table {
    type View: ?Sized;

    fn view(&self) -> &Self::View;
}

macro_rules! tables {
    ($([$($generics:tt)*] $table:ty => $view:ty;)*) => {$(
        impl<$($generics)*> Table for $table {
            type View = $view;

            fn view(&self) -> &$view {
                self
            }
        }
    )*};
}
tables! {
    [T] Vec<T> => [T];
    [T] [T] => [T];
    [T, const N: usize] [T; N] => [T; N];
    [] String => str;
    [] str => str;
}

impl<T: ?Sized + Table> Table for &T {
    type View = T::View;

    fn view(&self) -> &T::View {
        T::view(self)
    }
}
