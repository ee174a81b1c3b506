//! Known values on their way into the output.

use std::any::type_name;
use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Specializer;
use super::job;
use crate::code::Code;
use crate::error::{Error, ErrorKind};
use crate::lift::Lift;

/// A value whose `lift(cx, value)` lifts like [`Specializer::lift`]. If it cannot, rustc's error has `$note`.
#[doc(hidden)]
#[macro_export]
macro_rules! __stage_lifted_whole {
    ($note:literal) => {{
        use $crate::__private::specialize::{Known, Specializer};

        #[diagnostic::on_unimplemented(
            message = "`{Self}` has no source form, and the output would need all of it",
            label = "this known value is used with a dynamic one",
            note = $note,
            note = "nothing is gained by specialising on it; keep what chooses among its parts known, or else add `#[derive(Lift)]`"
        )]
        trait Whole: Sized {
            fn lift(cx: &Specializer, value: Known<Self>) -> $crate::Code<Self>;
        }

        #[diagnostic::do_not_recommend]
        impl<T: $crate::Lift> Whole for T {
            fn lift(cx: &Specializer, value: Known<Self>) -> $crate::Code<T> {
                cx.lift(value)
            }
        }

        struct Lifter;

        impl Lifter {
            fn lift<T: Whole>(self, cx: &Specializer, value: Known<T>) -> $crate::Code<T> {
                Whole::lift(cx, value)
            }
        }

        Lifter
    }};
}

/// A known value that the output needs. If its type has no `Lift`, `code` resolves to that of `Unlifted`.
pub struct Known<'a, T: ?Sized>(Unlifted<'a, T>);

pub struct Unlifted<'a, T: ?Sized> {
    value: &'a T,
    /// Its type is sure to be `Sync`, as that of a `static` has to be.
    is_sync: bool,
}

impl<'a, T: ?Sized> Known<'a, T> {
    pub(super) fn new(value: &'a T, is_sync: bool) -> Self {
        Known(Unlifted { value, is_sync })
    }
}

impl<'a, T: ?Sized> Deref for Known<'a, T> {
    type Target = Unlifted<'a, T>;

    fn deref(&self) -> &Unlifted<'a, T> {
        &self.0
    }
}

impl<T: Lift> Known<'_, T> {
    /// The value, lifted, for a division that may never be run and so cannot demand `Lift`.
    pub fn code(self, cx: &Specializer, _: &str) -> Code<T> {
        cx.lift(self)
    }
}

impl<T> Unlifted<'_, T> {
    pub fn code(&self, cx: &Specializer, note: &str) -> Code<T> {
        cx.give_up(|| format!("`{}` has no `Lift`, and {note}", type_name::<T>()));
        cx.diverge(cx.unit())
    }
}

impl Specializer {
    /// Runs code that makes code. Its panic is a fault of the generator, and no part of the program.
    pub fn generator<T>(&self, what: &str, generate: impl FnOnce() -> Code<T>) -> Code<T> {
        catch_unwind(AssertUnwindSafe(generate)).unwrap_or_else(|payload| {
            let message = format!("{what} for `{}` panicked: {}", type_name::<T>(), job::message(payload));
            Code::fault(Error::new(ErrorKind::Type, message))
        })
    }

    pub fn lift<T: Lift>(&self, known: Known<'_, T>) -> Code<T> {
        let mut code = self.generator("`Lift`", || known.value.lift());
        self.statics.share_borrows(&mut code.node, known.is_sync);
        code
    }

    /// A value that has just been lifted, for code that only looks at it.
    pub fn place<T>(&self, lifted: Code<T>) -> Code<T> {
        Code::new(self.statics.place(lifted.node))
    }

    /// The same, if it is a collection of std.
    pub fn receiver<T>(&self, lifted: Code<T>) -> Code<T> {
        let roots = ["alloc::string::String", "alloc::vec::Vec<", "alloc::collections::", "std::collections::"];
        if roots.iter().any(|root| type_name::<T>().starts_with(root)) { self.place(lifted) } else { lifted }
    }

    /// A known argument of a format string, formatted.
    pub fn text(&self, text: std::fmt::Arguments<'_>) -> Code<&'static str> {
        Code::new(text.to_string().as_str().lift().node)
    }
}
