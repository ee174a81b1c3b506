//! `Code::compile`: what crosses the boundary, and what is refused. The host has its own allocator.

#![allow(clippy::type_complexity)]

mod callbacks;
mod editions;
mod host_values;
mod odd_types;
mod own_types;
mod query;
mod refused_types;
mod reports;
mod settings;
mod standard;
mod twins;
mod unwinding;

use std::alloc::{GlobalAlloc, Layout, System};
use std::any::Any;
use std::cell::Cell;
use std::panic::{UnwindSafe, catch_unwind};

use stage_runtime::prelude::*;

/// Hands out the middle of a system block, so that a block freed by any other allocator crashes.
struct Offset;

#[global_allocator]
static ALLOCATOR: Offset = Offset;

thread_local! {
    static LIVE_BYTES: Cell<isize> = const { Cell::new(0) };
}

fn padded(layout: Layout) -> (Layout, usize) {
    Layout::new::<[u8; 24]>().extend(layout).unwrap()
}

// SAFETY: a block lies inside a system block at an offset that its layout decides.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Offset {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.set(LIVE_BYTES.get() + layout.size() as isize);
        let (whole, offset) = padded(layout);
        let block = unsafe { System.alloc(whole) };
        if block.is_null() { block } else { block.wrapping_add(offset) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE_BYTES.set(LIVE_BYTES.get() - layout.size() as isize);
        let (whole, offset) = padded(layout);
        unsafe { System.dealloc(block.wrapping_sub(offset), whole) }
    }
}

fn payload<R>(call: impl FnOnce() -> R + UnwindSafe) -> Box<dyn Any + Send> {
    catch_unwind(call).err().expect("a panic")
}

fn message<R>(call: impl FnOnce() -> R + UnwindSafe) -> String {
    match payload(call).downcast::<String>() {
        Ok(text) => *text,
        Err(other) => other.downcast_ref::<&str>().unwrap().to_string(),
    }
}

#[track_caller]
fn assert_refused<F>(code: Code<F>, kind: ErrorKind, words: &str) {
    let error = code.compile().err().expect("an error");
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(error.kind(), kind, "{error}");
}
