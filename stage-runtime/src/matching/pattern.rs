//! Values and ranges as patterns.

use std::any::type_name;
use std::ops::RangeInclusive;

use super::case::{AnyCase, Case};
use crate::bytes;
use crate::error::{At, Error, ErrorKind};
use crate::lift::{Lift, Private, as_pattern};
use crate::node::{Kind, Ref, Stats};

/// Where a pattern was given.
pub struct Place(pub(super) At);

/// What can stand before `=>` in a match on `S`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a pattern for a value of type `{S}`",
    note = "a pattern is a value or an inclusive range of the scrutinee's type, or a `Case`"
)]
pub trait Pattern<S> {
    fn case(self, at: Place) -> Case<S>;

    /// What it matches, if the scrutinee is a byte.
    fn bytes(&self) -> Option<RangeInclusive<u8>> {
        None
    }
}

fn text(text: String, ty: &'static str) -> AnyCase {
    AnyCase::of(Ref::new(Kind::Literal(text.into()), ty, Stats::LEAF))
}

pub(super) fn range<T: Copy + PartialOrd>(range: &RangeInclusive<T>, bound: impl Fn(T) -> String, at: At) -> AnyCase {
    let (start, end) = (*range.start(), *range.end());
    let written = if start == end { bound(start) } else { format!("{}..={}", bound(start), bound(end)) };
    if range.is_empty() {
        let message = format!(
            "the match at {at} has the empty range `{written}`; put its lower bound first, or leave the arm out"
        );
        return AnyCase::of(Ref::fault(Error::new(ErrorKind::Syntax, message), type_name::<T>()));
    }
    text(written, type_name::<T>())
}

impl<S> Pattern<S> for Case<S> {
    fn case(self, _: Place) -> Case<S> {
        self
    }
}

impl<T: Lift> Pattern<T> for T {
    fn case(self, Place(at): Place) -> Case<T> {
        let ty = type_name::<T>();
        Case::new(AnyCase::of(as_pattern(&self.lift().node).unwrap_or_else(|| {
            let message = format!(
                "the value of type `{ty}` that is given at {at} is no pattern, since it allocates, is NaN or has a `Lift` of its own; match on a slice or a `&str`, or compare in a guard"
            );
            Ref::fault(Error::new(ErrorKind::Type, message), ty)
        })))
    }

    fn bytes(&self) -> Option<RangeInclusive<u8>> {
        T::as_bytes(std::slice::from_ref(self), Private).map(|byte| byte[0]..=byte[0])
    }
}

impl<'a> Pattern<&'a str> for String {
    fn case(self, at: Place) -> Case<&'a str> {
        Case::new(Pattern::<&str>::case(self.as_str(), at).any)
    }
}

impl<'a> Pattern<&'a str> for &String {
    fn case(self, at: Place) -> Case<&'a str> {
        Case::new(Pattern::<&str>::case(self.as_str(), at).any)
    }
}

impl<'a, const N: usize> Pattern<&'a [u8]> for &[u8; N] {
    fn case(self, _: Place) -> Case<&'a [u8]> {
        Case::new(text(bytes::string(self), type_name::<&[u8]>()))
    }
}

macro_rules! ranges {
    ($($ty:ty $({ $bytes:item })?,)*) => {$(
        impl Pattern<$ty> for RangeInclusive<$ty> {
            fn case(self, Place(at): Place) -> Case<$ty> {
                Case::new(range(&self, |bound| format!("{bound:?}"), at))
            }

            $($bytes)?
        }
    )*};
}
ranges! {
    i8, i16, i32, i64, i128, isize, u16, u32, u64, u128, usize, char,
    u8 {
        fn bytes(&self) -> Option<RangeInclusive<u8>> {
            Some(self.clone())
        }
    },
}
