//! Type-directed partial evaluation: from a Rust function to the source of its normal form.
//!
//! Write a function over [`Value`]s, in which only the base types are [`Code`]. [`by_value`] or
//! [`by_name`] runs it on an unknown argument, and what it does to that argument is the output.
//! Calls of its own closures, tuples and tests are gone.
//!
//! ```
//! use stage_runtime::prelude::*;
//! use stage_runtime::tdpe::{self, Function};
//!
//! type Step = Function<Code<i64>, Code<i64>>;
//!
//! let thrice = tdpe::by_name(|scope, (f, x): (Step, Code<i64>)| (0..3).fold(x, |x, _| f.call(scope, x)));
//! assert!(thrice.to_source()?.contains("(x.0)((x.0)((x.0)(x.1)))"));
//! # Ok::<(), Error>(())
//! ```

mod captures;
mod scope;
mod value;

use stage_macros::stage;

use crate::Code;
pub use scope::Scope;
use scope::{Context, Order};
pub use value::{Function, Value};

/// The normal form of `function` under call by value. Each call of an unknown function is bound by
/// a `let`, so its effects happen once and in order.
///
/// `function` runs once for each path through its tests of unknown values, and must do the same
/// each time that they come out the same.
///
/// ```
/// # use stage_runtime::prelude::*;
/// # use stage_runtime::tdpe::{self, Function};
/// let code = tdpe::by_value(|scope, read: Function<(), Code<u8>>| {
///     let byte = read.call(scope, ());
///     (byte.clone(), byte)
/// });
/// assert_eq!(code.to_source()?.matches("x(())").count(), 1);
/// # Ok::<(), Error>(())
/// ```
pub fn by_value<A: Value, B: Value>(function: impl Fn(&Scope<'_>, A) -> B) -> Code<fn(A::Type) -> B::Type> {
    lambda(|argument| Context::new(Order::ByValue).body(argument, &function))
}

/// The long βη-normal form of `function` under call by name. A call of an unknown function lands
/// wherever its result is used, as often as it is used, so this is for functions with no effects.
///
/// ```
/// # use stage_runtime::prelude::*;
/// # use stage_runtime::tdpe::{self, Function};
/// let code = tdpe::by_name(|scope, read: Function<(), Code<u8>>| {
///     let byte = read.call(scope, ());
///     (byte.clone(), byte)
/// });
/// assert_eq!(code.to_source()?.matches("x(())").count(), 2);
/// # Ok::<(), Error>(())
/// ```
pub fn by_name<A: Value, B: Value>(function: impl Fn(&Scope<'_>, A) -> B) -> Code<fn(A::Type) -> B::Type> {
    lambda(|argument| Context::new(Order::ByName).body(argument, &function))
}

fn lambda<A, B>(body: impl FnOnce(Code<A>) -> Code<B>) -> Code<fn(A) -> B> {
    stage!(next<|x: A| prev<body(next<x>)>>)
}
