//! Known values on their way into the output.

use std::any::type_name;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Specializer;
use super::job;
use crate::code::Code;
use crate::error::{Error, ErrorKind};
use crate::insert::genlet;
use crate::lift::Lift;
use crate::node::Stats;

/// A value whose `lift(cx, &value)` lifts like [`Specializer::lift`]. If it cannot, rustc's error has `$note`.
#[doc(hidden)]
#[macro_export]
macro_rules! __stage_lifted_whole {
    ($note:literal) => {{
        #[diagnostic::on_unimplemented(
            message = "`{Self}` has no source form, and the output would need all of it",
            label = "this known value is used with a dynamic one",
            note = $note,
            note = "nothing is gained by specialising on it; keep what chooses among its parts known, or else add `#[derive(Lift)]`"
        )]
        trait Whole: Sized {
            fn lift(&self, cx: &$crate::__private::specialize::Specializer) -> $crate::Code<Self>;
        }

        #[diagnostic::do_not_recommend]
        impl<T: $crate::Lift> Whole for T {
            fn lift(&self, cx: &$crate::__private::specialize::Specializer) -> $crate::Code<T> {
                cx.lift(self)
            }
        }

        struct Lifter;

        impl Lifter {
            fn lift<T: Whole>(self, cx: &$crate::__private::specialize::Specializer, value: &T) -> $crate::Code<T> {
                Whole::lift(value, cx)
            }
        }

        Lifter
    }};
}

impl Specializer {
    /// Runs code that makes code. Its panic is a fault of the generator, and no part of the program.
    pub fn generator<T>(&self, what: &str, generate: impl FnOnce() -> Code<T>) -> Code<T> {
        catch_unwind(AssertUnwindSafe(generate)).unwrap_or_else(|payload| {
            let message = format!("{what} for `{}` panicked: {}", type_name::<T>(), job::message(payload));
            Code::fault(Error::new(ErrorKind::Type, message))
        })
    }

    pub fn lift<T: Lift>(&self, value: &T) -> Code<T> {
        self.generator("`Lift`", || value.lift())
    }

    /// A known argument of a format string, formatted.
    pub fn text(&self, text: std::fmt::Arguments<'_>) -> Code<&'static str> {
        Code::new(text.to_string().as_str().lift().node)
    }

    /// A lifted table. One that has to be built is built once, at the top of its function.
    pub fn table<T>(&self, table: Code<T>) -> Code<T> {
        if table.node.stats.has(Stats::ALLOCATES) { genlet(table.named("table")) } else { table }
    }
}
