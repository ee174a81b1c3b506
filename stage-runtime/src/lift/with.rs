//! What `lifter!` expands to.
//!
//! A crate may not implement [`Lift`] for another crate's type. It may implement [`LiftWith`], whose parameter is a
//! type of its own.

use std::any::type_name;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;

use super::sequence::Items;
use super::{Lift, borrow, boxed, collection, in_fixed_order, of_option, of_result, tuple};
use crate::code::Code;
use crate::error::{At, Error, ErrorKind};
use crate::node::Ref;
use crate::template::Typing;

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be lifted by `{L}`",
    note = "add the type, or the struct or enum inside it, to the list of this `lifter!`"
)]
pub trait LiftWith<L>: Sized {
    fn lift_with(&self) -> Code<Self>;
}

/// A field, which is lifted by [`Lift`] if it can be, since that method needs one reference less.
pub struct Lifting<'v, L, T>(&'v T, PhantomData<L>);

impl<'v, L, T> Lifting<'v, L, T> {
    pub fn new(value: &'v T) -> Self {
        Lifting(value, PhantomData)
    }
}

pub trait ByLift<T> {
    fn code(&self) -> Code<T>;
}

impl<L, T: Lift> ByLift<T> for Lifting<'_, L, T> {
    fn code(&self) -> Code<T> {
        self.0.lift()
    }
}

pub trait ByLifter<L, T> {
    fn code(&self) -> Code<T>
    where
        T: LiftWith<L>;
}

impl<L, T> ByLifter<L, T> for &Lifting<'_, L, T> {
    fn code(&self) -> Code<T>
    where
        T: LiftWith<L>,
    {
        self.0.lift_with()
    }
}

/// A variant that the source of its enum does not show.
#[track_caller]
pub fn unlisted_variant<T>() -> Code<T> {
    let (ty, at) = (type_name::<T>(), At::caller());
    let message = format!("the `lifter!` at {at} cannot see this variant of `{ty}`; make its code with a quote");
    Code::fault(Error::new(ErrorKind::Type, message))
}

fn item<L, T: LiftWith<L>>(value: &T) -> Ref {
    value.lift_with().node
}

fn pair<L, K: LiftWith<L>, V: LiftWith<L>>((key, value): (&K, &V)) -> Ref {
    tuple::<(K, V)>(vec![item(key), item(value)]).node
}

fn items<L, T: LiftWith<L>>(values: &[T]) -> Items {
    Items::of(&mut values.iter().map(item))
}

macro_rules! impls {
    ($([$($params:tt)*] $ty:ty => |$value:ident| $code:expr;)*) => {$(
        impl<L, $($params)*> LiftWith<L> for $ty {
            fn lift_with(&self) -> Code<Self> {
                let $value = self;
                $code
            }
        }
    )*};
}

macro_rules! leaves {
    ($($ty:ty),*) => { impls! { $([] $ty => |value| value.lift();)* } };
}
leaves!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, f32, f64, bool, char, (), &str, String);

impls! {
    [T: LiftWith<L>] &T => |value| Code::new(borrow(item(*value), type_name::<Self>()));
    [T: LiftWith<L>] &[T] => |values| Code::new(items(values).slice::<T>());
    [T: LiftWith<L>, const N: usize] [T; N] => |values| Code::new(items(values).array::<T, N>());
    [T: LiftWith<L>] Vec<T> => |values| Code::new(items(values).vector::<T>());
    [T: LiftWith<L>] Box<T> => |value| Code::new(boxed(item(&**value), type_name::<Self>()));
    [T: LiftWith<L>] Box<[T]> => |values| Code::new(items(values).boxed_slice::<T>());
    [T: LiftWith<L>] Option<T> => |value| of_option(value.as_ref().map(item));
    [T: LiftWith<L>, E: LiftWith<L>] Result<T, E> => |value| of_result(value.as_ref().map(item).map_err(item));
    [A: LiftWith<L>, B: LiftWith<L>] (A, B) => |value| tuple(vec![item(&value.0), item(&value.1)]);
    [A: LiftWith<L>, B: LiftWith<L>, C: LiftWith<L>] (A, B, C) =>
        |value| tuple(vec![item(&value.0), item(&value.1), item(&value.2)]);
    [T: LiftWith<L>] VecDeque<T> =>
        |values| collection::<T, _>("std::collections::VecDeque", values.iter().map(item), Typing::Closed);
    [T: LiftWith<L>] BTreeSet<T> =>
        |values| collection::<T, _>("std::collections::BTreeSet", values.iter().map(item), Typing::Closed);
    [K: LiftWith<L>, V: LiftWith<L>] BTreeMap<K, V> =>
        |map| collection::<(K, V), _>("std::collections::BTreeMap", map.iter().map(pair), Typing::Closed);
    [T: LiftWith<L>, S: Default] HashSet<T, S> =>
        |set| collection::<T, _>("std::collections::HashSet", in_fixed_order(set.iter().map(item)), Typing::Open);
    [K: LiftWith<L>, V: LiftWith<L>, S: Default] HashMap<K, V, S> =>
        |map| collection::<(K, V), _>("std::collections::HashMap", in_fixed_order(map.iter().map(pair)), Typing::Open);
}
