//! What the host and a compiled library hand each other.
//!
//! Both sides compile this file: the host as a module, the library as part of its text.

use std::alloc::Layout;
use std::any::{Any, TypeId};

/// The value that a panic carries.
pub type Payload = Box<dyn Any + Send>;

/// The services of the host's copy of `std`.
#[repr(C)]
pub struct Host {
    pub alloc: unsafe fn(Layout) -> *mut u8,
    pub alloc_zeroed: unsafe fn(Layout) -> *mut u8,
    pub realloc: unsafe fn(*mut u8, Layout, usize) -> *mut u8,
    pub dealloc: unsafe fn(*mut u8, Layout),
    /// Runs the host's panic hook on a payload.
    pub report: fn(&(dyn Any + Send)),
    /// Starts a panic that the host can catch.
    pub resume: fn(Payload) -> !,
    /// Calls a function and catches the host's panics.
    pub catch: fn(&mut dyn FnMut()) -> Result<(), Payload>,
    /// The host's `thread::panicking`.
    pub panicking: fn() -> bool,
    /// The host's `while_unwinding`.
    pub while_unwinding: fn(&mut dyn FnMut()),
    /// Flushes the host's standard output.
    pub flush: fn(),
}

/// Calls a function, which must not panic, while `thread::panicking` is true on this side.
///
/// Each copy of `std` counts its own panics, and only a panic changes the count. So this starts one, which runs no
/// hook, and makes the call from a destructor.
#[cold]
pub fn while_unwinding(call: &mut dyn FnMut()) {
    struct OnDrop<'c>(&'c mut dyn FnMut());
    impl Drop for OnDrop<'_> {
        fn drop(&mut self) {
            (self.0)();
        }
    }
    let call = OnDrop(call);
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(move || {
            let _call = call;
            std::panic::resume_unwind(Box::new(()))
        }));
    }
}

/// What a library offers.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Exports {
    /// The identities of its function's type, and of each host value's.
    pub identities: &'static [TypeId],
    pub entry: fn(),
    /// Takes a pointer to a reference to each host value. It must be called once, before `entry`.
    pub adopt: unsafe fn(&[*const ()]),
}
