//! A value of the host that code refers to, and that has no source form.

#![cfg_attr(not(feature = "jit"), allow(dead_code))]

use std::any::{TypeId, type_name};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::error::{At, Error, ErrorKind};
use crate::node::fresh_id;

pub(crate) struct Hosted {
    pub id: u64,
    pub at: At,
    /// Of `&'static T`.
    pub name: &'static str,
    pub identity: TypeId,
    /// Tells this value from every other that is alive.
    pub address: usize,
    /// Nothing here looks at the value, so a panic cannot show it half changed.
    leak: AssertUnwindSafe<Box<dyn Fn() -> *const () + Send + Sync>>,
}

impl Hosted {
    pub fn new<T: ?Sized + Send + Sync + 'static>(value: Arc<T>, at: At) -> Hosted {
        let address = Arc::as_ptr(&value).addr();
        let leak = move || {
            let kept: &'static Arc<T> = Box::leak(Box::new(Arc::clone(&value)));
            std::ptr::from_ref::<&'static T>(Box::leak(Box::new(&**kept))).cast()
        };
        let (name, identity) = (type_name::<&'static T>(), TypeId::of::<&'static T>());
        Hosted { id: fresh_id(), at, name, identity, address, leak: AssertUnwindSafe(Box::new(leak)) }
    }

    /// Keeps the value for good, and returns a pointer to a `&'static T`.
    pub fn leak(&self) -> *const () {
        (self.leak.0)()
    }

    /// How compiled code reads the `index`th of its values. It is a place, so it can be borrowed as a literal can.
    pub fn text(index: u32) -> String {
        format!("(*crate::host_value_{index}())")
    }

    /// Refuses to write source for code that uses these values.
    pub fn refuse(values: &[Arc<Hosted>]) -> Result<(), Error> {
        let [first, ..] = values else { return Ok(()) };
        let message = format!(
            "the code uses the `{}` that `Code::by_reference` was given at {}, which exists only in this process and has no source form; `compile` the code, or embed the value with `lift`, or make it a parameter",
            first.name, first.at
        );
        Err(Error::new(ErrorKind::Type, message))
    }
}
