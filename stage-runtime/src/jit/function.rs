//! From a function's text to a pointer of the caller's type, once in each process.

use super::bridge::Exports;
use super::cache::Cache;
use super::lifetimes::{Reading, readings};
use super::mirror::Mirror;
use super::source::Job;
use super::{edition, library};
use crate::error::{Error, ErrorKind};
use std::any::TypeId;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::mem;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// Threads that ask for the same function wait at its slot for one build. Others do not wait.
type Slot = Arc<Mutex<Option<fn()>>>;

/// What makes two functions one: their types, their text with its editions and settings, and the host values that they read.
type Key = (Vec<TypeId>, String, String, Vec<usize>);

static LOADED: LazyLock<Mutex<HashMap<Key, Slot>>> = LazyLock::new(Mutex::default);

/// Compiles the function of `job`, whose type is `F`.
pub(super) fn pointer<F>(job: &Job) -> Result<F, Error> {
    if size_of::<F>() != size_of::<fn()>() {
        return Err(unconfirmed(job, 0));
    }
    let entry = shared(job, identity::<F>())?;
    // SAFETY: rustc gave `F`'s identity to the type that the entry was built for, so `F` is that
    // function pointer type up to free lifetimes and copies of types. rustc proved the function for
    // all of those lifetimes, and built it only because each copy is laid out as the host's type is.
    Ok(unsafe { mem::transmute_copy(&entry) })
}

fn shared(job: &Job, id: TypeId) -> Result<fn(), Error> {
    let hosted = &job.unit.hosted;
    let ids: Vec<TypeId> = [id].into_iter().chain(hosted.iter().map(|value| value.identity)).collect();
    let addresses = hosted.iter().map(|value| value.address).collect();
    let editions = edition::Editions::of(&job.unit, &[]).key();
    let build = format!("{editions} {:?} {:?}", job.settings.options, job.settings.variables);
    let key = (ids.clone(), job.unit.text.clone(), build, addresses);
    let slot = Arc::clone(LOADED.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());

    let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(entry) = *slot {
        return Ok(entry);
    }
    let exports = confirmed(job, &ids)?;
    // The values now keep their addresses for good, so no others can come to have this key.
    let values: Vec<*const ()> = hosted.iter().map(|value| value.leak()).collect();
    // SAFETY: each points to a `&'static` of the type that was confirmed for its place. This copy of
    // the library was just opened, so nothing else has called it.
    unsafe { (exports.adopt)(&values) };
    Ok(*slot.insert(exports.entry))
}

/// A library for `job` whose function and host values have the types `ids`.
fn confirmed(job: &Job, ids: &[TypeId]) -> Result<Exports, Error> {
    let cache = Cache::open()?;
    let readings: Vec<Vec<Reading>> = job.subjects().map(readings).collect();
    if let Some(subject) = readings.iter().position(Vec::is_empty) {
        return Err(unconfirmed(job, subject));
    }
    let build = |choices: &[usize]| {
        let chosen: Vec<&Reading> = readings.iter().zip(choices).map(|(all, &choice)| &all[choice]).collect();
        let exports = library::obtain(&cache, job, &chosen)?;
        // A copy has an identity of its own, so there the mirror's word is all there is.
        match ids.iter().enumerate().position(|(at, id)| exports.identities.get(at) != Some(id)) {
            Some(subject) if job.own.is_empty() => Err(unconfirmed(job, subject)),
            _ => Ok(exports),
        }
    };
    let first = vec![0; ids.len()];
    if job.own.is_empty() && readings.iter().all(|all| all.len() == 1) {
        return build(&first);
    }

    // The first readings are nearly always right, so a mirror that is not needed is built only once they have failed.
    let mirror = Mirror::new(&job.own, &readings);
    let mut guess = None;
    if job.own.is_empty() && !mirror.is_cached(&cache) {
        match build(&first) {
            Ok(exports) => return Ok(exports),
            Err(error) => guess = Some(error),
        }
    }
    let answers = mirror.answers(&cache).map_err(|error| guess.clone().unwrap_or(error))?;
    let choice = |(subject, id)| answers.reading(subject, id).ok_or_else(|| unconfirmed(job, subject));
    let choices: Vec<usize> = ids.iter().copied().enumerate().map(choice).collect::<Result<_, _>>()?;
    guess.filter(|_| choices == first).map_or_else(|| build(&choices), Err)
}

fn unconfirmed(job: &Job, subject: usize) -> Error {
    let what = match subject.checked_sub(1).map(|index| &job.unit.hosted[index]) {
        None => format!("a function of type `{}`", job.name),
        Some(value) => format!("code that uses the `{}` from {}", value.name, value.at),
    };
    let namesake = match job.own.is_empty() {
        true => "",
        false => "or one of its types only has the name of a type of a `stage!` block, so rename that; ",
    };
    let message = format!(
        "cannot compile {what}: the compiler does not confirm that type; either it ties too many lifetimes \
         together, so pass fewer references; or it lets a callback keep a closure that it is lent; {namesake}or \
         this program was built with another standard library"
    );
    Error::new(ErrorKind::Type, message)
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
