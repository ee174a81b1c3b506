//! Questions that an expansion puts to rustc without the risk of an error.
//!
//! Each is a name that an inherent impl has under some condition, and that a trait has always. The
//! inherent one wins where it applies.

use std::any::type_name;
use std::marker::PhantomData;
use std::ops::Deref;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;

use crate::node::Fill;
use crate::shadow::{Ty, never};

/// What a crate registers a value under. The first number stands for the crate.
pub struct Key<const CRATE: u64, const FIRST: u64, const SECOND: usize>;

/// `Local` is a type of the registering crate, which the orphan rule asks for.
pub trait Registered<Local, V> {
    fn value() -> V;
}

pub struct Find<K, Local, V>(K, Local, V);

impl<K: Registered<Local, V>, Local, V> Find<K, Local, V> {
    pub fn get() -> Option<V> {
        Some(K::value())
    }
}

pub trait Unregistered<V> {
    fn get() -> Option<V> {
        None
    }
}

impl<K, V> Unregistered<V> for Find<K, (), V> {}

pub struct Destructor<T: ?Sized>(PhantomData<T>);

#[expect(drop_bounds, reason = "the question is about an impl of `Drop`, and not about fields")]
impl<T: Drop + ?Sized> Destructor<T> {
    pub const EXISTS: bool = true;
}

pub trait NoDestructor {
    const EXISTS: bool = false;
}

impl<T: ?Sized> NoDestructor for Destructor<T> {}

/// The type of a receiver, or of a step on the way from it through `Deref`.
pub struct Step<R: ?Sized>(PhantomData<fn(&R)>);

pub fn passed<R>(_: &Ty<Step<R>>, _: R) -> R {
    never()
}

pub fn seen<'r, R: ?Sized>(_: &Ty<Step<R>>, _: &'r R) -> &'r R {
    never()
}

impl<R: ?Sized> Ty<Step<R>> {
    pub fn receiver(&self) -> Fill {
        Fill::Type(type_name::<R>(), true)
    }

    pub fn step(&self) -> Step<R> {
        Step(PhantomData)
    }

    pub fn towards<G: ?Sized>(&self) -> Towards<R, G> {
        Towards(PhantomData, PhantomData)
    }
}

impl<R: Deref + ?Sized> Step<R> {
    pub fn further(&self) -> Step<R::Target> {
        Step(PhantomData)
    }
}

pub trait Last<R: ?Sized> {
    fn further(&self) -> Step<R> {
        Step(PhantomData)
    }
}

impl<R: ?Sized> Last<R> for Step<R> {}

impl<R: ?Sized> Step<R> {
    pub fn shared<'r>(&self) -> Step<&'r R> {
        Step(PhantomData)
    }

    pub fn mutable<'r>(&self) -> Step<&'r mut R> {
        Step(PhantomData)
    }
}

/// Whether a method call on a receiver could use a trait: some step, or a reference to one, has it.
#[doc(hidden)]
#[macro_export]
macro_rules! __stage_implements {
    ($witness:expr, $bound:path) => {{
        use $crate::__private::{Last as _, Step};
        struct Ask<R: ?::core::marker::Sized>(Step<R>);
        impl<R: $bound + ?::core::marker::Sized> Ask<R> {
            fn __has(&self) -> bool {
                true
            }
        }
        trait Lacks {
            fn __has(&self) -> bool {
                false
            }
        }
        impl<R: ?::core::marker::Sized> Lacks for Ask<R> {}
        let first = $witness.step();
        let second = first.further();
        let third = second.further();
        let fourth = third.further();
        let has = $crate::__stage_implements!(@any first second third fourth);
        $crate::__private::Fill::Type(if has { "yes" } else { "" }, false)
    }};
    (@any $($step:ident)*) => {
        $(Ask($step.shared()).__has() || Ask($step.mutable()).__has() || Ask($step).__has())||*
    };
}

/// A receiver `R` as the generator sees it, and one of the generator's generic types.
pub struct Towards<R: ?Sized, G: ?Sized>(PhantomData<fn(&R)>, PhantomData<fn(&G)>);

/// A type that is `G`, or points to it.
pub trait Leads<G: ?Sized> {}

macro_rules! leads {
    ($($pointer:ty),*) => {$(
        impl<G: ?Sized> Leads<G> for $pointer {}
        impl<G: ?Sized> Leads<G> for &$pointer {}
        impl<G: ?Sized> Leads<G> for &mut $pointer {}
    )*};
}
impl<G: ?Sized> Leads<G> for G {}
leads!(
    &G,
    &mut G,
    Box<G>,
    Rc<G>,
    Arc<G>,
    std::cell::Ref<'_, G>,
    std::cell::RefMut<'_, G>,
    std::sync::MutexGuard<'_, G>,
    std::sync::RwLockReadGuard<'_, G>,
    std::sync::RwLockWriteGuard<'_, G>,
    std::mem::ManuallyDrop<G>
);

macro_rules! leads_twice {
    ($($outer:ident)*) => {$(
        leads!($outer<&G>, $outer<&mut G>, $outer<Box<G>>, $outer<Rc<G>>, $outer<Arc<G>>);
    )*};
}
leads_twice!(Box Rc Arc Pin);

impl<R: Leads<G> + ?Sized, G: ?Sized> Towards<R, G> {
    pub fn reached(&self) -> Fill {
        Fill::Type(type_name::<G>(), true)
    }
}

pub trait Unreached {
    fn reached(&self) -> Fill {
        Fill::Type("", false)
    }
}

impl<R: ?Sized, G: ?Sized> Unreached for Towards<R, G> {}
