//! A ready marker for type parameters with bounds from std.

use std::convert::Infallible;
use std::marker::PhantomData;
use std::{cmp, fmt, hash, io, iter, ops};

/// A stand-in for a type parameter. Run a generic generator at it, and the function that it makes is generic too, with
/// the generator's own parameters and bounds.
///
/// It has no values. It implements std's traits for formatting, reading and writing, comparing, hashing, copying,
/// arithmetic and iterating over `Item`s, and `AsRef`, `Default`, and `From` for small numbers. Implement your own
/// traits for it, and use a [`Marker`](super::Marker) for another crate's. Each parameter of one function needs its
/// own `N`.
///
/// ```
/// use std::io::{self, Write};
/// use stage_runtime::{items::*, prelude::*};
///
/// stage! {
///     fn greeter<W: Write>(name: &str) -> Code<fn(&mut W) -> io::Result<()>> {
///         next<|out: &mut W| out.write_all(lift<name>.as_bytes())>
///     }
///
///     fn main() {
///         let source = Module::new().function("greet", greeter::<Param>("hi")).to_source().unwrap();
///         assert!(source.contains("pub fn greet<W: std::io::Write>(out: &mut W)"));
///     }
/// }
/// ```
pub struct Param<const N: usize = 0, Item = ()>(Infallible, PhantomData<fn() -> Item>);

fn no_value() -> ! {
    panic!("`Param` only stands for a type of the output, so the generator can have no value of it")
}

/// Implements traits whose methods no one can call.
macro_rules! stubs {
    ($($name:path { $($(type $associated:ident = $ty:ty;)* $(fn $method:ident $params:tt $(-> $result:ty)?;)+)? })*) => {$(
        impl<const N: usize, Item> $name for Param<N, Item> {$(
            $(type $associated = $ty;)*
            $(fn $method $params $(-> $result)? { no_value() })+
        )?}
    )*};
}

stubs! {
    Copy {}
    Eq {}
    std::error::Error {}
    ExactSizeIterator {}
    Default { fn default() -> Self; }
    PartialEq { fn eq(&self, _: &Self) -> bool; }
    Ord { fn cmp(&self, _: &Self) -> cmp::Ordering; }
    Iterator { type Item = Item; fn next(&mut self) -> Option<Item>; }
    DoubleEndedIterator { fn next_back(&mut self) -> Option<Item>; }
    hash::Hasher { fn finish(&self) -> u64; fn write(&mut self, _: &[u8]); }
    fmt::Write { fn write_str(&mut self, _: &str) -> fmt::Result; }
    io::Write { fn write(&mut self, _: &[u8]) -> io::Result<usize>; fn flush(&mut self) -> io::Result<()>; }
    io::Read { fn read(&mut self, _: &mut [u8]) -> io::Result<usize>; }
    io::BufRead { fn fill_buf(&mut self) -> io::Result<&[u8]>; fn consume(&mut self, _: usize); }
    io::Seek { fn seek(&mut self, _: io::SeekFrom) -> io::Result<u64>; }
    ops::Neg { type Output = Self; fn neg(self) -> Self; }
    ops::Not { type Output = Self; fn not(self) -> Self; }
}

macro_rules! formats {
    ($($name:ident)*) => { stubs! { $(fmt::$name { fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result; })* } };
}
formats!(Binary Debug Display LowerExp LowerHex Octal UpperExp UpperHex);

macro_rules! operators {
    ($($name:ident $method:ident $assign:ident $assign_method:ident,)*) => { stubs! {$(
        ops::$name { type Output = Self; fn $method(self, _: Self) -> Self; }
        ops::$assign { fn $assign_method(&mut self, _: Self); }
    )*} };
}
operators! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
    Rem rem RemAssign rem_assign,
    BitAnd bitand BitAndAssign bitand_assign,
    BitOr bitor BitOrAssign bitor_assign,
    BitXor bitxor BitXorAssign bitxor_assign,
}

macro_rules! conversions {
    ($($ty:ty)*) => { stubs! { $(From<$ty> { fn from(_: $ty) -> Self; })* } };
}
conversions!(bool u8 i8 u16 i16 u32 i32 f32 f64);

impl<const N: usize, Item> Clone for Param<N, Item> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<const N: usize, Item> PartialOrd for Param<N, Item> {
    fn partial_cmp(&self, other: &Self) -> Option<cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<const N: usize, Item> hash::Hash for Param<N, Item> {
    fn hash<H: hash::Hasher>(&self, _: &mut H) {
        match self.0 {}
    }
}

impl<const N: usize, Item, T: ?Sized> AsRef<T> for Param<N, Item> {
    fn as_ref(&self) -> &T {
        match self.0 {}
    }
}

impl<const N: usize, Item, T> Extend<T> for Param<N, Item> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, _: I) {
        match self.0 {}
    }
}

impl<const N: usize, Item> iter::Sum for Param<N, Item> {
    fn sum<I: Iterator<Item = Self>>(_: I) -> Self {
        no_value()
    }
}
