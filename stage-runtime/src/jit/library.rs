//! Opens a compiled library and lends it the host's allocator and panics.

use super::bridge::{Exports, Host};
use super::cache::Cache;
use super::directory::Scratch;
use super::rustc;
use crate::error::{Error, ErrorKind};
use std::error::Error as _;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe};
use std::{alloc, env};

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

/// The library made from `text`, if the disk cache has it.
pub(super) fn cached(cache: &Cache, text: &str) -> Result<Option<Exports>, Error> {
    let image = cache.get(&rustc::request(text));
    image.map(|image| open(&cache.scratch()?, &image)).transpose()
}

/// The library made from `text`, which is built unless the disk cache has it.
pub(super) fn obtain(cache: &Cache, text: &str) -> Result<Exports, Error> {
    if let Some(exports) = cached(cache, text)? {
        return Ok(exports);
    }
    let scratch = cache.scratch()?;
    let image = rustc::build(&scratch, text)?;
    let exports = open(&scratch, &image)?;
    cache.put(&scratch, &rustc::request(text), &image)?;
    Ok(exports)
}

/// Loads a copy of `image` under a name of its own. What is mapped is then what was verified,
/// whatever happens to the cache, and no other user of this crate in the process shares it.
fn open(scratch: &Scratch, image: &[u8]) -> Result<Exports, Error> {
    let path = scratch.write(&format!("loaded{}", env::consts::DLL_SUFFIX), image)?;
    let failed = |error: libloading::Error| {
        let reason = error.source().map_or(error.to_string(), ToString::to_string);
        let message = format!(
            "cannot load the compiled library: {reason}; if its file system forbids execution, \
             set STAGE_CACHE_DIR to a directory on another"
        );
        Error::new(ErrorKind::Io, message)
    };
    // SAFETY: the image is rustc's output for a text from `source`, fresh or from a directory that
    // only this user can write. Its initialisers are those of `std`.
    let library = unsafe { libloading::Library::new(&path) }.map_err(failed)?;
    // Never unloaded: function pointers, `&'static` data and thread-local destructors point into it.
    let library = ManuallyDrop::new(library);
    // SAFETY: `guest/link.rs` defines the symbol with this type, and the same compiler built both
    // sides, so they agree on the Rust ABI.
    let link = unsafe { library.get::<unsafe fn(&'static Host) -> Exports>("stage_link") };
    let link = link.map_err(failed)?;
    // SAFETY: this is the first and only call, since the copy is ours alone.
    Ok(unsafe { link(&HOST) })
}
