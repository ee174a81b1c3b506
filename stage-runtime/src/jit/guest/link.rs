// Part of the text of every compiled library, and no module of this crate. It makes the library's
// copy of `std` allocate, panic and print as the host's does. `source` adds `EXPORTS`, `PRINTS` and
// `ASKS_PANICKING`. It is built in the generator's edition, so it must mean the same in all from 2018 on.

use bridge::{Exports, Host};
use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};

static mut HOST: *const Host = std::ptr::null();

#[inline(always)]
fn host() -> &'static Host {
    // SAFETY: `stage_link` stores a `&'static Host` once, before any other code here can run.
    unsafe { &*HOST }
}

// SAFETY: the name is exported from this library alone, which is opened with local symbols.
#[unsafe(no_mangle)]
pub unsafe fn stage_link(table: &'static Host) -> Exports {
    // SAFETY: the host calls this once, on a copy of the library that no one else has opened.
    unsafe { HOST = table };
    panic::set_hook(Box::new(|info| {
        flush();
        (host().report)(info.payload())
    }));
    EXPORTS
}

struct HostAllocator;

#[global_allocator]
static ALLOCATOR: HostAllocator = HostAllocator;

// SAFETY: each method passes its arguments, and so its contract, to the host's global allocator.
unsafe impl GlobalAlloc for HostAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { (host().alloc)(layout) }
    }
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { (host().alloc_zeroed)(layout) }
    }
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { (host().realloc)(block, layout, size) }
    }
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { (host().dealloc)(block, layout) }
    }
}

/// Each copy of `std` buffers standard output, so the side that gives up control flushes.
#[inline(always)]
fn flush() {
    if PRINTS {
        let _ = std::io::stdout().flush();
    }
}

/// The result of `call`, which `around` makes.
#[cold]
fn within<R>(around: fn(&mut dyn FnMut()), call: impl FnOnce() -> R) -> R {
    let (mut call, mut value) = (Some(call), None);
    around(&mut || value = call.take().map(|call| call()));
    value.unwrap()
}

/// Runs library code for the host. A copy of `std` aborts when it catches another copy's panic,
/// so the panic is caught here and started again there.
#[inline(always)]
fn from_host<R>(call: impl FnOnce() -> R) -> R {
    if PRINTS {
        (host().flush)();
    }
    let attempt = move || panic::catch_unwind(AssertUnwindSafe(call));
    let is_unwinding = ASKS_PANICKING && (host().panicking)();
    let result = if is_unwinding { within(bridge::while_unwinding, attempt) } else { attempt() };
    flush();
    match result {
        Ok(value) => value,
        Err(payload) => (host().resume)(payload),
    }
}

/// Runs host code for the library: the mirror image of `from_host`.
fn into_host<R>(call: impl FnOnce() -> R) -> R {
    let (mut call, mut value) = (Some(call), None);
    flush();
    let mut attempt = || (host().catch)(&mut || value = call.take().map(|call| call()));
    let result = if std::thread::panicking() { within(host().while_unwinding, attempt) } else { attempt() };
    if PRINTS {
        (host().flush)();
    }
    match result {
        Ok(()) => value.unwrap(),
        Err(payload) => panic::resume_unwind(payload),
    }
}
