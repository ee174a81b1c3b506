//! Opens a compiled library and lends it the host's allocator and panics.

use super::bridge::{self, Exports, Host};
use super::cache::Cache;
use super::directory::Scratch;
use super::lifetimes::Reading;
use super::rustc::{self, Rejection};
use super::settings::Settings;
use super::source::{Job, Source};
use super::{edition, report};
use crate::error::Error;
use std::alloc;
use std::any::Any;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};

/// The file that rustc writes.
const BUILT: &str = "built";
/// The file in which it lists what a text reads.
const READ: &str = "read";

#[cfg_attr(not(any(unix, windows)), allow(dead_code))]
static HOST: Host = Host {
    alloc: alloc::alloc,
    alloc_zeroed: alloc::alloc_zeroed,
    realloc: alloc::realloc,
    dealloc: alloc::dealloc,
    report,
    resume: panic::resume_unwind,
    catch: |call| panic::catch_unwind(AssertUnwindSafe(call)),
    panicking: std::thread::panicking,
    while_unwinding: bridge::while_unwinding,
    flush: || drop(io::stdout().flush()),
};

/// A panic is the only way to reach the hook without replacing it, and that takes a payload of its own. So the hook
/// gets a clone, if the type is one that can be named here.
fn report(payload: &(dyn Any + Send)) {
    macro_rules! raise_any_of {
        ($($ty:ty)*) => {$(
            if let Some(value) = payload.downcast_ref::<$ty>() {
                panic::panic_any(<$ty>::clone(value));
            }
        )*};
    }
    let _ = panic::catch_unwind(AssertUnwindSafe(|| {
        raise_any_of!(&'static str String bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
        panic::panic_any(())
    }));
}

/// The library for these readings of `job`, which is built unless the disk cache has one that loads.
pub(super) fn obtain(cache: &Cache, job: &Job, readings: &[&Reading<'_>]) -> Result<Exports, Error> {
    let mut source = job.source(readings, &[]);
    let request = request(&source, &job.settings);
    // A sound entry may not load: another machine that shares the cache may have a newer C library.
    if let Some(image) = cache.get(&request)
        && let Ok(exports) = open(&cache.scratch()?, &image)
    {
        return Ok(exports);
    }
    let scratch = cache.scratch()?;
    let mut outcome = build(&scratch, &source, &job.settings)?;
    let tails = outcome.as_ref().err().map(|rejection| edition::tails(&job.unit, rejection)).unwrap_or_default();
    if !tails.is_empty() {
        source = job.source(readings, &tails);
        outcome = build(&scratch, &source, &job.settings)?;
    }
    outcome.map_err(|rejection| report::explain(job, &source, &rejection))?;
    let image = scratch.read(BUILT)?;
    let exports = open(&scratch, &image)?;
    // The key does not cover what a file holds.
    if !job.settings.includes {
        cache.put(&scratch, &request, &image)?;
    }
    Ok(exports)
}

fn request(source: &Source, settings: &Settings) -> String {
    let flags = rustc::library_flags(&source.text, source.edition, settings);
    format!("{:?}\n{}", settings.variables, rustc::request(&flags, &source.text))
}

fn build(scratch: &Scratch, source: &Source, settings: &Settings) -> Result<Result<(), Rejection>, Error> {
    let externs: Vec<_> = source.older.iter().map(|&year| edition::helper(scratch, year)).collect::<Result<_, _>>()?;
    let flags = rustc::library_flags(&source.text, source.edition, settings);
    let run =
        |flags: &[String], output| rustc::run(scratch, flags, &settings.variables, &externs, &source.text, output);
    if settings.computed.is_some() && run(&[&flags[..], &["--emit=dep-info".into()]].concat(), READ)?.is_ok() {
        settings.confirm(&String::from_utf8_lossy(&scratch.read(READ)?))?;
    }
    run(&flags, BUILT)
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
        let request = request(&job.source(&readings, &[]), &job.settings);
        let scratch = Scratch::new(&std::env::temp_dir()).unwrap();
        let cache = Cache::at(scratch.path().to_owned());
        cache.put(&scratch, &request, b"not a library").unwrap();

        let exports = obtain(&cache, &job, &readings).unwrap();
        assert_eq!(exports.identities, [std::any::TypeId::of::<fn() -> u8>()]);
        assert!(open(&cache.scratch().unwrap(), &cache.get(&request).unwrap()).is_ok());
    }
}
