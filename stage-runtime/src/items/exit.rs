//! Leaving early from a helper.

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;

use crate::code::Code;
use crate::node::{Jump, Ref, fresh_id};

/// The code that `body` returns, which may be left early through an [`Exit`].
///
/// Where it is all that a function of a module returns, the exit is written `return` and `?`. Anywhere else it is a
/// labelled block.
///
/// ```
/// use std::num::ParseIntError;
/// use stage_runtime::{items::*, prelude::*};
///
/// stage! {
///     fn digit(text: Code<&str>, exit: &Exit<Result<u8, ParseIntError>>) -> Code<u8> {
///         exit.check(next<prev<text>.parse::<u8>()>)
///     }
///
///     fn main() {
///         let sum = next<|a: &str, b: &str| prev<with_exit(|exit| {
///             next<Ok(prev<digit(next<a>, exit)> + prev<digit(next<b>, exit)>)>
///         })>>;
///         let source = Module::new().function("sum", sum).to_source().unwrap();
///         assert!(source.contains("Ok(a.parse::<u8>()? + b.parse::<u8>()?)"));
///     }
/// }
/// ```
#[track_caller]
pub fn with_exit<R>(body: impl FnOnce(&Exit<R>) -> Code<R>) -> Code<R> {
    let exit = Exit { id: fresh_id(), marker: PhantomData };
    let code = body(&exit);
    exit.node(Jump::Target, code)
}

/// The way out of the code of a [`with_exit`], whose type is `R`. Like a label, it cannot be used under a closure.
pub struct Exit<R> {
    id: u64,
    marker: PhantomData<fn(R) -> R>,
}

impl<R> Exit<R> {
    /// Leaves with `value`, as `return` does. The code has any type, since it gives no value.
    ///
    /// ```
    /// # use stage_runtime::{items::*, prelude::*};
    /// let half = stage!(next<|n: u8| prev<with_exit(|exit| next<{
    ///     if n % 2 == 1 { prev<exit.leave(next<None>)> }
    ///     Some(n / 2)
    /// }>)>>);
    /// assert!(Module::new().function("half", half).to_source()?.contains("return None"));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn leave<T>(&self, value: Code<R>) -> Code<T> {
        self.node(Jump::Leave, value)
    }

    /// The value of an `Ok` or a `Some`. On an `Err` or a `None` it leaves, as `?` does.
    #[track_caller]
    pub fn check<C: Checked<R>>(&self, code: Code<C>) -> Code<C::Value> {
        self.node(if C::IS_RESULT { Jump::OnErr } else { Jump::OnNone }, code)
    }

    #[track_caller]
    fn node<T, U>(&self, jump: Jump, code: Code<T>) -> Code<U> {
        Code::new(Ref::exit(jump, self.id, Location::caller(), code.node, type_name::<U>()))
    }
}

/// What `?` takes in a function that returns `R`.
#[diagnostic::on_unimplemented(
    message = "`?` cannot take a `{Self}` where the exit has the type `{R}`",
    note = "both must be an `Option`, or both a `Result` whose errors `From` converts"
)]
pub trait Checked<R> {
    type Value;
    const IS_RESULT: bool;
}

impl<T, U> Checked<Option<U>> for Option<T> {
    type Value = T;
    const IS_RESULT: bool = false;
}

impl<T, U, E, F: From<E>> Checked<Result<U, F>> for Result<T, E> {
    type Value = T;
    const IS_RESULT: bool = true;
}

impl<R> Clone for Exit<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Exit<R> {}

impl<R> fmt::Debug for Exit<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exit").finish_non_exhaustive()
    }
}
