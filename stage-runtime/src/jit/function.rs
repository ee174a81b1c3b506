//! From the text of a function to a pointer of the caller's type, once in each process.

use super::bridge::Exports;
use super::cache::Cache;
use super::lifetimes::{Reading, readings};
use super::signature::Signature;
use super::{library, source};
use crate::error::{Error, ErrorKind};
use std::any::{TypeId, type_name};
use std::collections::HashMap;
use std::marker::PhantomData;
use std::mem;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// Threads that ask for the same function wait at its slot for one build. Others do not wait.
type Slot = Arc<Mutex<Option<fn()>>>;

static LOADED: LazyLock<Mutex<HashMap<(TypeId, String), Slot>>> = LazyLock::new(Mutex::default);

/// Compiles the function that `generated` defines. `signature` is that of `F`.
pub(super) fn pointer<F>(signature: &Signature, generated: &str) -> Result<F, Error> {
    let id = identity::<F>();
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    let slot = Arc::clone(loaded.entry((id, generated.to_owned())).or_default());
    drop(loaded);

    let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
    if slot.is_none() {
        *slot = entry(id, signature, generated)?;
    }
    match *slot {
        // SAFETY: the library reported `F`'s identity for its entry, so `F` is that function
        // pointer type up to free lifetimes, and rustc proved the function for all of those.
        Some(entry) if size_of::<F>() == size_of::<fn()>() => Ok(unsafe { mem::transmute_copy(&entry) }),
        _ => {
            let message = format!(
                "cannot compile a function of type `{}`: the compiler does not confirm that type; \
                 either it ties too many lifetimes together, so pass fewer references, or this \
                 program was built with another standard library",
                type_name::<F>()
            );
            Err(Error::new(ErrorKind::Type, message))
        }
    }
}

/// The entry of a library for `generated` whose type is `id`, if some reading has that identity.
fn entry(id: TypeId, signature: &Signature, generated: &str) -> Result<Option<fn()>, Error> {
    let cache = Cache::open()?;
    let readings = readings(signature);
    let build = |reading: &Reading| {
        let exports = library::obtain(&cache, &source::library(generated, signature, reading))?;
        Ok(exports.entry.filter(|_| exports.signatures == [id]))
    };
    let position = |probe: Exports| probe.signatures.iter().position(|other| *other == id);
    let build_at = |at: Option<usize>| at.map_or(Ok(None), |at| build(&readings[at]));
    if readings.len() <= 1 {
        return readings.first().map_or(Ok(None), build);
    }

    // The first reading is nearly always right, so a probe is built only once that has failed.
    let probe = source::probe(&readings);
    if let Some(probe) = library::cached(&cache, &probe)? {
        return build_at(position(probe));
    }
    let guess = build(&readings[0]);
    if let Ok(Some(_)) = guess {
        return guess;
    }
    match position(library::obtain(&cache, &probe)?) {
        Some(0) => guess,
        other => build_at(other),
    }
}

/// The `TypeId` of `T` with `'static` for its free lifetimes.
fn identity<T>() -> TypeId {
    trait Identified {
        fn identity(&self) -> TypeId
        where
            Self: 'static;
    }
    impl<T> Identified for PhantomData<T> {
        fn identity(&self) -> TypeId
        where
            Self: 'static,
        {
            TypeId::of::<T>()
        }
    }
    let marker: &dyn Identified = &PhantomData::<T>;
    // SAFETY: only the lifetime bound changes. The marker holds no data that could dangle, and
    // free lifetimes are erased before the method is generated.
    let marker: &(dyn Identified + 'static) = unsafe { mem::transmute(marker) };
    marker.identity()
}
