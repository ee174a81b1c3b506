//! Values that can be written as source.

mod literal;
mod rows;
mod sequence;
#[allow(missing_docs)]
pub(crate) mod with;

use std::any::type_name;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;
use std::ops::{Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

pub(crate) use literal::{as_pattern, is_constant};
use sequence::Items;

use crate::code::Code;
use crate::emit;
use crate::node::{Kind, Part, Ref, Role, Shape, Stats};
use crate::template::{Prec, Typing};

/// A value that can be embedded in code as a constant, exactly.
///
/// Derive it, or write it with a quote:
///
/// ```
/// # use stage_runtime::prelude::*;
/// stage! {
///     struct Celsius(f32);
///
///     impl Lift for Celsius {
///         fn lift(&self) -> Code<Self> {
///             next<Celsius(lift<self.0>)>
///         }
///     }
/// }
/// # fn main() {
/// assert!(lift(Celsius(-4.5)).to_source().unwrap().contains("Celsius(-4.5"));
/// # }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no source form, so it cannot be lifted",
    label = "this type does not implement `Lift`",
    note = "add `#[derive(Lift)]` to the type, or lift the parts that the code needs; `Code` is spliced with `prev`"
)]
pub trait Lift: Sized {
    /// Code that evaluates to this value.
    fn lift(&self) -> Code<Self>;

    // The impls for `[T]`, `&T` and `Box<T>` cannot be specialised for bytes and arrays, so they ask `T`.

    #[doc(hidden)]
    fn as_bytes(_values: &[Self], _: Private) -> Option<&[u8]> {
        None
    }

    #[doc(hidden)]
    fn lift_borrowed(&self, _: Private) -> Ref {
        borrow(self.lift().node, type_name::<&Self>())
    }

    #[doc(hidden)]
    fn lift_boxed(&self, _: Private) -> Ref {
        boxed(self.lift().node, type_name::<Box<Self>>())
    }
}

/// Keeps other crates from calling or overriding a method.
pub struct Private;

/// Code that evaluates to `value`. Inside a quote, write `lift<value>`.
///
/// ```
/// # use stage_runtime::prelude::*;
/// assert_eq!(lift((1u8, "two")).to_source()?, r#"(1u8, "two")"#);
/// assert_eq!(lift(b"text".to_vec()).to_source()?, r#"b"text".to_vec()"#);
/// # Ok::<(), Error>(())
/// ```
pub fn lift<T: Lift>(value: T) -> Code<T> {
    value.lift()
}

fn leaf<T>(kind: Kind) -> Code<T> {
    Code::new(Ref::new(kind, type_name::<T>(), Stats::LEAF))
}

fn shape<T>(parts: Vec<Part>, prec: Prec, typing: Typing, flags: u8) -> Code<T> {
    Code::new(Ref::shape(Shape { parts, prec, typing }, type_name::<T>(), flags))
}

fn call<T>(function: Part, argument: Ref, typing: Typing, flags: u8) -> Code<T> {
    let argument = Part::Child(argument, Role::Component);
    shape(vec![function, Part::Text("("), argument, Part::Text(")")], Prec::Postfix, typing, flags)
}

macro_rules! integers {
    ($($signed:ty, $unsigned:ty $({ $bytes:item })?;)*) => {$(
        impl Lift for $signed {
            fn lift(&self) -> Code<Self> {
                leaf(match *self {
                    // rustc takes the digits in `-(-128i8)` for a literal that is out of range.
                    <$signed>::MIN => Kind::Literal(concat!(stringify!($signed), "::MIN").into()),
                    value => integer(value < 0, value.unsigned_abs() as u128),
                })
            }
        }

        impl Lift for $unsigned {
            fn lift(&self) -> Code<Self> {
                leaf(integer(false, *self as u128))
            }

            $($bytes)?
        }
    )*};
}
integers! {
    i8, u8 {
        fn as_bytes(values: &[u8], _: Private) -> Option<&[u8]> {
            Some(values)
        }
    };
    i16, u16; i32, u32; i64, u64; i128, u128; isize, usize;
}

fn integer(negative: bool, magnitude: u128) -> Kind {
    if magnitude >> 64 == 0 {
        Kind::Int(negative, magnitude as u64)
    } else {
        Kind::Number(format!("{}{magnitude}", if negative { "-" } else { "" }).into())
    }
}

macro_rules! floats {
    ($($float:ident)*) => {$(
        impl Lift for $float {
            fn lift(&self) -> Code<Self> {
                let name = stringify!($float);
                // `Debug` prints the shortest digits that read back as the same bits.
                leaf(match *self {
                    $float::INFINITY => Kind::Literal(format!("{name}::INFINITY").into()),
                    $float::NEG_INFINITY => Kind::Literal(format!("{name}::NEG_INFINITY").into()),
                    nan if nan.is_nan() => {
                        Kind::Literal(format!("{name}::from_bits({:#x})", nan.to_bits()).into())
                    }
                    finite => Kind::Number(format!("{finite:?}").into()),
                })
            }
        }
    )*};
}
floats!(f32 f64);

macro_rules! by_debug {
    ($($ty:ty),*) => {$(
        impl Lift for $ty {
            fn lift(&self) -> Code<Self> {
                leaf(Kind::Literal(format!("{self:?}").into()))
            }
        }
    )*};
}
by_debug!(bool, char, &str);

impl Lift for () {
    fn lift(&self) -> Code<Self> {
        leaf(Kind::Unit)
    }
}

/// `path(argument)`, where `path` is an associated function of a prelude type.
fn convert<T>(owner: Part, function: &'static str, argument: Ref, typing: Typing) -> Code<T> {
    let argument = Part::Child(argument, Role::Component);
    let parts = vec![owner, Part::Text(function), argument, Part::Text(")")];
    shape(parts, Prec::Postfix, typing, Stats::ALLOCATES)
}

impl Lift for String {
    fn lift(&self) -> Code<Self> {
        let string = Part::Std("String", "std::string::String");
        if self.is_empty() {
            return shape(vec![string, Part::Text("::new()")], Prec::Postfix, Typing::Closed, 0);
        }
        convert(string, "::from(", self.as_str().lift().node, Typing::Closed)
    }
}

impl Lift for Cow<'_, str> {
    fn lift(&self) -> Code<Self> {
        let text = (&**self).lift().node;
        call(Part::Std("", "std::borrow::Cow::Borrowed"), text, Typing::Open, 0)
    }
}

const BOX: Part = Part::Std("Box", "std::boxed::Box");

fn boxed(value: Ref, ty: &'static str) -> Ref {
    let parts = vec![BOX, Part::Text("::new("), Part::Child(value, Role::Component), Part::Text(")")];
    Ref::shape(Shape { parts, prec: Prec::Postfix, typing: Typing::Closed }, ty, Stats::ALLOCATES)
}

impl<T: Lift> Lift for Box<T> {
    fn lift(&self) -> Code<Self> {
        Code::new(T::lift_boxed(self, Private))
    }
}

impl Lift for Box<str> {
    fn lift(&self) -> Code<Self> {
        convert(BOX, "::<str>::from(", (&**self).lift().node, Typing::Closed)
    }
}

impl<T: Lift> Lift for Box<[T]> {
    fn lift(&self) -> Code<Self> {
        Code::new(Items::of_slice(self).boxed_slice::<T>())
    }
}

fn borrow(value: Ref, ty: &'static str) -> Ref {
    let parts = vec![Part::Text("&"), Part::Child(value, Role::Operand)];
    sequence::lasting(Ref::shape(Shape { parts, prec: Prec::Prefix, typing: Typing::Closed }, ty, 0), false)
}

impl<T: Lift> Lift for &T {
    fn lift(&self) -> Code<Self> {
        Code::new(T::lift_borrowed(self, Private))
    }
}

impl<T: Lift> Lift for &[T] {
    fn lift(&self) -> Code<Self> {
        Code::new(Items::of_slice(self).slice::<T>())
    }
}

impl<T: Lift, const N: usize> Lift for [T; N] {
    fn lift(&self) -> Code<Self> {
        Code::new(Items::of_slice(self).array::<T, N>())
    }

    fn lift_borrowed(&self, _: Private) -> Ref {
        Items::of_slice(self).borrowed_array::<T, N>()
    }

    fn lift_boxed(&self, _: Private) -> Ref {
        Items::of_slice(self).boxed_array::<T, N>()
    }
}

pub(crate) fn lift_vector<T: Lift>(values: &[T]) -> Ref {
    Items::of_slice(values).vector::<T>()
}

impl<T: Lift> Lift for Vec<T> {
    fn lift(&self) -> Code<Self> {
        Code::new(lift_vector(self))
    }
}

fn of_option<T>(value: Option<Ref>) -> Code<Option<T>> {
    match value {
        Some(value) => call(Part::Std("Some", "core::option::Option::Some"), value, Typing::Closed, 0),
        None => shape(vec![Part::Std("None", "core::option::Option::None")], Prec::Postfix, Typing::Open, 0),
    }
}

impl<T: Lift> Lift for Option<T> {
    fn lift(&self) -> Code<Self> {
        of_option(self.as_ref().map(item))
    }
}

fn of_result<T, E>(value: Result<Ref, Ref>) -> Code<Result<T, E>> {
    match value {
        Ok(value) => call(Part::Std("Ok", "core::result::Result::Ok"), value, Typing::Open, 0),
        Err(error) => call(Part::Std("Err", "core::result::Result::Err"), error, Typing::Open, 0),
    }
}

impl<T: Lift, E: Lift> Lift for Result<T, E> {
    fn lift(&self) -> Code<Self> {
        of_result(self.as_ref().map(item).map_err(item))
    }
}

impl<T: ?Sized> Lift for PhantomData<T> {
    fn lift(&self) -> Code<Self> {
        shape(vec![Part::Std("", "core::marker::PhantomData")], Prec::Postfix, Typing::Open, 0)
    }
}

pub(crate) fn tuple<T>(fields: Vec<Ref>) -> Code<T> {
    let close = if fields.len() == 1 { ",)" } else { ")" };
    let mut parts = Vec::new();
    for field in fields {
        parts.push(Part::Text(if parts.is_empty() { "(" } else { ", " }));
        parts.push(Part::Child(field, Role::Component));
    }
    parts.push(Part::Text(close));
    shape(parts, Prec::Postfix, Typing::Closed, 0)
}

macro_rules! tuples {
    ([$($done:tt)*]) => {};
    ([$($name:ident $index:tt)*] $next:ident $position:tt $($rest:tt)*) => {
        impl<$($name: Lift,)* $next: Lift> Lift for ($($name,)* $next,) {
            fn lift(&self) -> Code<Self> {
                tuple(vec![$(self.$index.lift().node,)* self.$position.lift().node])
            }
        }
        tuples!([$($name $index)* $next $position] $($rest)*);
    };
}
tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);

fn range<T: Lift, R>(start: Option<&T>, dots: &'static str, end: Option<&T>) -> Code<R> {
    let bound = |value: &T| Part::Child(value.lift().node, Role::Operand);
    let parts = start.map(bound).into_iter().chain([Part::Text(dots)]).chain(end.map(bound));
    shape(parts.collect(), Prec::Range, Typing::Closed, 0)
}

impl<T: Lift> Lift for Range<T> {
    fn lift(&self) -> Code<Self> {
        range(Some(&self.start), "..", Some(&self.end))
    }
}

impl<T: Lift + PartialOrd> Lift for RangeInclusive<T> {
    fn lift(&self) -> Code<Self> {
        let fresh = range(Some(self.start()), "..=", Some(self.end()));
        if !(self.is_empty() && self.start() <= self.end()) {
            return fresh;
        }
        // Iteration has used it up, which its bounds do not show.
        let parts = vec![
            Part::Text("{ let mut range = "),
            Part::Child(fresh.node, Role::Scrutinee),
            Part::Text("; range.next(); range }"),
        ];
        shape(parts, Prec::Block, Typing::Closed, 0)
    }
}

impl<T: Lift> Lift for RangeFrom<T> {
    fn lift(&self) -> Code<Self> {
        range(Some(&self.start), "..", None)
    }
}

impl<T: Lift> Lift for RangeTo<T> {
    fn lift(&self) -> Code<Self> {
        range(None, "..", Some(&self.end))
    }
}

impl<T: Lift> Lift for RangeToInclusive<T> {
    fn lift(&self) -> Code<Self> {
        range(None, "..=", Some(&self.end))
    }
}

impl Lift for RangeFull {
    fn lift(&self) -> Code<Self> {
        range::<(), _>(None, "..", None)
    }
}

/// `Collection::from_iter(vec![…])`, for items of type `T`. They go through the heap, since an array
/// of a large table would overflow the stack.
fn collection<T, C>(path: &'static str, mut items: impl ExactSizeIterator<Item = Ref>, typing: Typing) -> Code<C> {
    let owner = Part::Std("", path);
    if items.len() == 0 {
        let parts = vec![owner, Part::Text("::default()")];
        return shape(parts, Prec::Postfix, Typing::Open, Stats::ALLOCATES);
    }
    let items = sequence::argument(Items::of(&mut items).vector::<T>());
    shape(vec![owner, Part::Text("::from_iter("), items, Part::Text(")")], Prec::Postfix, typing, Stats::ALLOCATES)
}

fn item<T: Lift>(value: &T) -> Ref {
    value.lift().node
}

fn pair<K: Lift, V: Lift>((key, value): (&K, &V)) -> Ref {
    tuple::<(K, V)>(vec![item(key), item(value)]).node
}

/// Hash order differs from run to run; the order of the text does not.
fn in_fixed_order(items: impl Iterator<Item = Ref>) -> impl ExactSizeIterator<Item = Ref> {
    /// Up to this many items are sorted as they are printed. That takes a run of the emitter for each.
    const FEW: usize = 128;
    let mut items: Vec<Ref> = items.collect();
    if items.len() <= FEW {
        items.sort_by_cached_key(emit::sketch);
    } else {
        items.sort_by_cached_key(|item| {
            let mut text = String::new();
            literal::write(item, &mut text, |opaque| Some(emit::sketch(opaque)));
            text
        });
    }
    items.into_iter()
}

impl<K: Lift, V: Lift> Lift for BTreeMap<K, V> {
    fn lift(&self) -> Code<Self> {
        collection::<(K, V), _>("std::collections::BTreeMap", self.iter().map(pair), Typing::Closed)
    }
}

impl<T: Lift> Lift for BTreeSet<T> {
    fn lift(&self) -> Code<Self> {
        collection::<T, _>("std::collections::BTreeSet", self.iter().map(item), Typing::Closed)
    }
}

impl<T: Lift> Lift for VecDeque<T> {
    fn lift(&self) -> Code<Self> {
        collection::<T, _>("std::collections::VecDeque", self.iter().map(item), Typing::Closed)
    }
}

impl<K: Lift, V: Lift, S: Default> Lift for HashMap<K, V, S> {
    fn lift(&self) -> Code<Self> {
        collection::<(K, V), _>("std::collections::HashMap", in_fixed_order(self.iter().map(pair)), Typing::Open)
    }
}

impl<T: Lift, S: Default> Lift for HashSet<T, S> {
    fn lift(&self) -> Code<Self> {
        collection::<T, _>("std::collections::HashSet", in_fixed_order(self.iter().map(item)), Typing::Open)
    }
}
