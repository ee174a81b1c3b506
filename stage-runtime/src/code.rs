//! Code for the next stage.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use proc_macro2::TokenStream;

use crate::closed::Closed;
use crate::emit::{self, Layout};
use crate::error::{At, Error};
use crate::node::Ref;

/// An expression of type `T` that runs one stage later: what `next<…>` makes and `prev<…>` takes.
///
/// It is immutable, and a clone shares it. A fault found while it is built travels with it and
/// comes out when it is emitted.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let sum: Code<i32> = stage!(next<2 + 3>);
/// let double = stage!(next<|x: i32| x * prev<sum>>);
/// assert_eq!(double.to_source()?, "|x: i32| x * (2 + 3)");
/// # Ok::<(), Error>(())
/// ```
pub struct Code<T> {
    pub(crate) node: Ref,
    pub(crate) name: Option<Arc<str>>,
    marker: PhantomData<fn() -> T>,
}

impl<T> Code<T> {
    #[inline(always)]
    pub(crate) fn new(node: Ref) -> Self {
        Code { node, name: None, marker: PhantomData }
    }

    pub(crate) fn fault(error: Error) -> Self {
        Code::new(Ref::fault(error, std::any::type_name::<T>()))
    }

    /// This code as one formatted expression. Helpers that it uses go in a block around it.
    pub fn to_source(&self) -> Result<String, Error> {
        emit::expression(&self.node, Layout::Formatted)
    }

    /// This code as the tokens of one expression, for a proc macro. Standard names are spelled
    /// with their full paths, so the macro's caller cannot shadow them.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let tokens = lift(Some(true)).to_tokens()?.to_string().replace(' ', "");
    /// assert_eq!(tokens, "::core::option::Option::Some(true)");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_tokens(&self) -> Result<TokenStream, Error> {
        emit::tokens(&emit::expression(&self.node, Layout::Tokens)?)
    }

    /// Checks that this code has no free variable, which makes it usable at every stage.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let closed = stage!(next<1u8 + 2>).close()?;
    /// assert_eq!(closed.code().to_source()?, "1u8 + 2");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn close(&self) -> Result<Closed<T>, Error> {
        let sealed = Ref::locus(0, self.node.clone(), Vec::new());
        emit::expression(&sealed, Layout::Compact)?;
        Ok(Closed::new(sealed, None, &[]))
    }

    /// Suggests a name for the variable or function that let-insertion makes from this code.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let area = genlet(stage!(next<3u32 * 4>).named("area"));
    /// assert!(area.to_source()?.contains("let area = 3u32 * 4;"));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    #[track_caller]
    pub fn named(self, name: &str) -> Self {
        match emit::identifier(name, At::caller()) {
            Ok(name) => Code { name: Some(name.into()), ..self },
            Err(error) => Code::fault(error),
        }
    }
}

impl<T> Clone for Code<T> {
    fn clone(&self) -> Self {
        Code { node: self.node.clone(), name: self.name.clone(), marker: PhantomData }
    }
}

/// Shows the code unformatted. Free variables are shown by name.
impl<T> fmt::Debug for Code<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "next<{}>", emit::sketch(&self.node))
    }
}
