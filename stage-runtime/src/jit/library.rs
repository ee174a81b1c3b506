//! Opens a compiled library and lends it the host's allocator and panics.

use super::bridge::{Exports, Host};
use super::cache::Cache;
use super::directory::Scratch;
use super::lifetimes::Reading;
use super::rustc::{self, Rejection};
use super::source::{Job, Source};
use super::{edition, report};
use crate::error::Error;
use std::alloc;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};

/// The file that rustc writes.
const BUILT: &str = "built";

#[cfg_attr(not(any(unix, windows)), allow(dead_code))]
static HOST: Host = Host {
    alloc: alloc::alloc,
    alloc_zeroed: alloc::alloc_zeroed,
    realloc: alloc::realloc,
    dealloc: alloc::dealloc,
    report,
    resume: panic::resume_unwind,
    catch: |call| panic::catch_unwind(AssertUnwindSafe(call)),
    flush: || drop(io::stdout().flush()),
};

/// A panic is the only way to reach the hook without replacing it.
fn report(message: Option<&str>) {
    let _ = panic::catch_unwind(|| match message {
        Some(message) => panic!("{message}"),
        None => panic::panic_any(()),
    });
}

/// The library for these readings of `job`, which is built unless the disk cache has one that loads.
pub(super) fn obtain(cache: &Cache, job: &Job, readings: &[&Reading<'_>]) -> Result<Exports, Error> {
    let mut source = job.source(readings, &[]);
    let request = request(&source);
    // A sound entry may not load: another machine that shares the cache may have a newer C library.
    if let Some(image) = cache.get(&request)
        && let Ok(exports) = open(&cache.scratch()?, &image)
    {
        return Ok(exports);
    }
    let scratch = cache.scratch()?;
    let mut outcome = build(&scratch, &source)?;
    let tails = outcome.as_ref().err().map(|rejection| edition::tails(&job.unit, rejection)).unwrap_or_default();
    if !tails.is_empty() {
        source = job.source(readings, &tails);
        outcome = build(&scratch, &source)?;
    }
    outcome.map_err(|rejection| report::explain(job, &source, &rejection))?;
    let image = scratch.read(BUILT)?;
    let exports = open(&scratch, &image)?;
    cache.put(&scratch, &request, &image)?;
    Ok(exports)
}

fn request(source: &Source) -> String {
    rustc::request(&rustc::library_flags(&source.text, source.edition), &source.text)
}

fn build(scratch: &Scratch, source: &Source) -> Result<Result<(), Rejection>, Error> {
    let externs: Vec<_> = source.older.iter().map(|&year| edition::helper(scratch, year)).collect::<Result<_, _>>()?;
    rustc::run(scratch, &rustc::library_flags(&source.text, source.edition), &externs, &source.text, BUILT)
}

/// Loads a copy of `image` under a name of its own. What is mapped is then what was verified,
/// whatever happens to the cache, and no other user of this crate in the process shares it.
#[cfg(any(unix, windows))]
fn open(scratch: &Scratch, image: &[u8]) -> Result<Exports, Error> {
    use std::error::Error as _;

    let path = scratch.write(&format!("loaded{}", std::env::consts::DLL_SUFFIX), image)?;
    let failed = |error: libloading::Error| {
        let reason = error.source().map_or(error.to_string(), ToString::to_string);
        let message = format!(
            "cannot load the compiled library: {reason}; if its file system forbids execution, \
             set STAGE_CACHE_DIR to a directory on another"
        );
        Error::new(crate::ErrorKind::Io, message)
    };
    // SAFETY: the image is rustc's output for a text from `source`, fresh or from a directory that
    // only this user can write. Its initialisers are those of `std`.
    let library = unsafe { libloading::Library::new(&path) }.map_err(failed)?;
    // Never unloaded: function pointers, `&'static` data and thread-local destructors point into it.
    let library = std::mem::ManuallyDrop::new(library);
    // SAFETY: `guest/link.rs` defines the symbol with this type, and the same compiler built both
    // sides, so they agree on the Rust ABI.
    let link = unsafe { library.get::<unsafe fn(&'static Host) -> Exports>("stage_link") };
    let link = link.map_err(failed)?;
    // SAFETY: this is the first and only call, since the copy is ours alone.
    Ok(unsafe { link(&HOST) })
}

#[cfg(not(any(unix, windows)))]
fn open(_: &Scratch, _: &[u8]) -> Result<Exports, Error> {
    Err(super::directory::unsupported())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::At;
    use crate::jit::lifetimes::readings;

    #[test]
    fn an_entry_that_does_not_load_is_replaced() {
        let code = crate::stage!(next<|| 7u8>);
        let job = crate::jit::prepare(&code.node, "fn() -> u8", At::caller()).unwrap();
        let readings = [&readings(&job.function)[0]];
        let request = request(&job.source(&readings, &[]));
        let scratch = Scratch::new(&std::env::temp_dir()).unwrap();
        let cache = Cache::at(scratch.path().to_owned());
        cache.put(&scratch, &request, b"not a library").unwrap();

        let exports = obtain(&cache, &job, &readings).unwrap();
        assert_eq!(exports.identities, [std::any::TypeId::of::<fn() -> u8>()]);
        assert!(open(&cache.scratch().unwrap(), &cache.get(&request).unwrap()).is_ok());
    }
}
