//! Run-time code generation: build a function with rustc, load it, and return its pointer.
//!
//! `signature`, `crossing` and `lifetimes` decide what type the function has; `source` writes the
//! library around it, with `bridge` and `guest/`; `rustc`, `cache` and `directory` turn that text
//! into bytes; `library` loads them; and `function` checks the type that comes back. The safety
//! argument is in `docs/compile.md`.

#![allow(unsafe_code)]

mod bridge;
mod cache;
mod crossing;
mod directory;
mod function;
mod library;
mod lifetimes;
mod rustc;
mod signature;
mod source;

use std::any::type_name;

use crate::code::Code;
use crate::emit::{self, Body, Entry, Layout, Limits};
use crate::error::{At, Error, ErrorKind};
use crate::node::Ref;
use signature::Signature;

impl<F> Code<F> {
    /// Builds this function with rustc, optimised for this machine, and returns a pointer to it.
    ///
    /// `F` is a `fn(..) -> R` over primitives, the standard library's data types and other such
    /// functions. Owned values and panics pass in both directions. The result is cached in the
    /// process and on disk, and stays loaded until the process ends. Integer overflow panics if
    /// this crate is built with debug assertions, and wraps otherwise.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let factor = 3i64;
    /// let scale = stage!(next<|x: i64| x * lift<factor>>).compile()?;
    /// assert_eq!(scale(14), 42);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - Any fault that emitting the code would report, such as a free variable.
    /// - [`ErrorKind::Type`]: `F` is not a function, or has a type that cannot cross.
    /// - [`ErrorKind::Name`]: the code uses an item from outside `stage!` and the standard library.
    /// - [`ErrorKind::Compile`]: the rustc that built this program is not at hand, or it rejects
    ///   the code. The variable `RUSTC` says where it is.
    /// - [`ErrorKind::Io`]: there is no private directory to build in. The variable
    ///   `STAGE_CACHE_DIR` says where to make one.
    #[track_caller]
    pub fn compile(&self) -> Result<F, Error> {
        load(&self.node)
    }
}

/// Compiles `node`, which is code of the type `F`.
#[track_caller]
pub(crate) fn load<F>(node: &Ref) -> Result<F, Error> {
    let signature = Signature::parse(type_name::<F>())?;
    function::pointer(&signature, &generate(node, &signature, At::caller())?)
}

/// The text of the function and its helpers, which may use nothing but the standard library.
fn generate(node: &Ref, signature: &Signature, at: At) -> Result<String, Error> {
    let entry = Entry::new(source::FUNCTION.to_owned(), Body::Pointer(node.clone(), source::header(signature)), at);
    let emitted = emit::module(&[entry], Limits::default(), Layout::Compact, true)?;
    let is_std = |path: &str| matches!(path.split("::").next(), Some("core" | "alloc" | "std"));
    let message = match emitted.outside.iter().find(|path| !is_std(path)) {
        _ if emitted.staged => format!(
            "the code compiled at {at} has further stages, and compiled code cannot link to \
             `stage_runtime`; emit it through `Module` instead"
        ),
        Some(path) => format!(
            "the code compiled at {at} uses `{path}`, and compiled code links to the standard \
             library alone; define it in a `stage!` block, or pass it in as an argument"
        ),
        None => return Ok(emitted.text),
    };
    Err(Error::new(ErrorKind::Name, message))
}
