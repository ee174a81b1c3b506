//! The macros of `stage-runtime`, which re-exports them. Depend on
//! that crate alone.

extern crate proc_macro;

mod angles;
mod block;
mod derive;
#[cfg(feature = "erase")]
mod erase;
mod expand;
mod export;
#[cfg(test)]
mod fuzz;
mod ir;
mod krate;
mod lifter;
mod lints;
mod lower;
mod marker;
mod names;
mod recover;
mod root;
mod rules;
mod source;
#[cfg(feature = "specialize")]
mod specialize;
mod template;

use proc_macro::TokenStream;

fn finish(expansion: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    expansion.map_or_else(syn::Error::into_compile_error, |tokens| root::rooted(recover::without_gaps(tokens))).into()
}

/// Staged Rust: `stage! { items }` or `stage!(expression)`.
///
/// | Form | Meaning |
/// | --- | --- |
/// | `next<e>` | `e` as code for the next stage: a `Code<T>` for `e: T` |
/// | `prev<c>` | splices the code `c` into a quote |
/// | `lift<e>` | evaluates `e` one stage earlier, and embeds its value |
/// | `box<e>` | `e` as code for every stage: a `Closed<T>` |
/// | `let box u = c;` | makes the `Closed` value `c` usable as `u` at this stage and every later one |
/// | `let box<i> u = c;` | the same, where `c` and the first use of `u` are `i` stages later |
///
/// `#![erase(name)]` at the top of a block adds a module that holds the same functions as a
/// one-stage program, with `T` for `Code<T>`.
///
/// The first free `>` closes a form, so a `>`, `>=` or `>>` operator goes inside parentheses, unless it is in the
/// condition of an `if`, a `while` or a `match`.
///
/// ```
/// use stage_runtime::prelude::*;
///
/// let floor = 18;
/// let adult = stage!(next<|age: i32| (age >= lift<floor>)>);
/// assert_eq!(adult.to_source()?, "|age: i32| age >= 18");
/// # Ok::<(), Error>(())
/// ```
#[proc_macro]
pub fn stage(input: TokenStream) -> TokenStream {
    finish(block::stage(input.into()))
}

/// The language of [`stage!`] on one item, in a spelling that rustfmt formats: `next!(…)`,
/// `prev!(…)`, `lift!(…)`, `boxed!(…)`, `let unbox!(u) = c;` and `let unbox!(u, i) = c;`.
///
/// ```
/// use stage_runtime::prelude::*;
///
/// #[staged]
/// fn at_least(floor: i32) -> Code<fn(i32) -> bool> {
///     next!(|age: i32| age >= lift!(floor))
/// }
///
/// assert_eq!(at_least(18).to_source().unwrap(), "|age: i32| age >= 18");
/// ```
#[proc_macro_attribute]
pub fn staged(arguments: TokenStream, input: TokenStream) -> TokenStream {
    finish(block::staged(arguments.into(), input.into()))
}

/// Exports a generator of a proc-macro crate as a function-like macro. It may stand in a `stage!` block, or alone, where
/// it also does what `#[staged]` does.
///
/// A `Code` parameter takes an expression, and any other a literal, or a list or a tuple of them. A last `Vec` or slice
/// of `Code` takes any number of expressions. The result is `Code`, a `Module`, or a `Result` of one.
///
/// ```ignore
/// use stage_runtime::prelude::*;
///
/// /// `power!(3, a + 1)`
/// #[staged_macro]
/// pub fn power(n: u32, x: Code<i64>) -> Code<i64> {
///     if n == 0 { next!(1) } else { next!(prev!(x) * prev!(power(n - 1, x.clone()))) }
/// }
/// ```
#[proc_macro_attribute]
pub fn staged_macro(arguments: TokenStream, input: TokenStream) -> TokenStream {
    finish(block::staged_macro(arguments.into(), input.into()))
}

/// Implements `Lift` for a struct or an enum whose fields all implement it.
///
/// A type that a `stage!` block defines is copied into the output. Any other is written by its
/// path, so its fields must be visible there.
///
/// ```
/// use stage_runtime::prelude::*;
///
/// stage! {
///     #[derive(Lift)]
///     struct Point { x: i32, y: i32 }
/// }
///
/// # fn main() {
/// assert!(lift(Point { x: 1, y: -2 }).to_source().unwrap().contains("Point { x: 1, y: -2 }"));
/// # }
/// ```
#[proc_macro_derive(Lift, attributes(stage_origin))]
pub fn derive_lift(input: TokenStream) -> TokenStream {
    finish(derive::lift(input.into()))
}

/// Makes a unit struct of a `stage!` block a *marker*: a stand-in for types that only the output has.
///
/// Quotes can do with it what its derives and impls allow. A struct or an enum that it stands for
/// gets the same derives. Its impls are never copied, so their methods need no real bodies.
///
/// ```
/// use stage_runtime::{items::*, prelude::*};
///
/// stage! {
///     #[derive(Marker, Clone, Debug)]
///     struct Record;
/// }
///
/// # fn main() {
/// let source = Module::new().structure(&Type::<Record>::new("Empty")).to_source().unwrap();
/// assert!(source.contains("#[derive(Clone, Debug)]\n    pub struct Empty {}"));
/// # }
/// ```
#[proc_macro_derive(Marker, attributes(stage_marker))]
pub fn derive_marker(input: TokenStream) -> TokenStream {
    finish(marker::derive(input.into()))
}

/// Lifts structs and enums that cannot derive `Lift`: those of another crate, and those that a build
/// script shares with its crate.
///
/// `lifter!(Name for a::One, b::Two)` defines `Name::lift(&value)`. It takes a value of a listed
/// type, or of std's containers of those. Each field must be visible, and its type must be listed
/// or implement `Lift`. The output names the types by their paths.
///
/// ```
/// use proc_macro2::Delimiter;
///
/// stage_runtime::items::lifter!(Brackets for proc_macro2::Delimiter);
///
/// # fn main() {
/// let code = Brackets::lift(&Some(Delimiter::Brace));
/// assert_eq!(code.to_source().unwrap(), "Some(proc_macro2::Delimiter::Brace)");
/// # }
/// ```
#[proc_macro]
pub fn lifter(input: TokenStream) -> TokenStream {
    finish(lifter::expand(input.into()))
}
