//! Code for the next stage.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::visit_mut::VisitMut;

use crate::closed::Closed;
use crate::emit::{self, Layout};
use crate::error::{At, Error};
use crate::handle::Mention;
use crate::node::{Ref, Shape, Stats};
use crate::template::Typing;
use crate::tokens::{self, Jumps, Tokens};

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

    /// An expression that a macro's caller wrote.
    ///
    /// It keeps its precedence, no variable or label of the generator captures its names, and rustc checks that it has
    /// the type `T` when it builds the output. Through [`to_tokens`](Code::to_tokens) it keeps its spans. Tokens that
    /// are no expression are an [`Error`] at emission.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let argument = Code::<u32>::from_tokens(quote::quote!(x + 1));
    /// let source = stage!(next<{ let x = 2; x * prev<argument> }>).to_source()?;
    /// assert!(source.contains("x_1 * core::convert::identity::<u32>(x + 1)"));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn from_tokens(tokens: impl ToTokens) -> Self {
        Code::given(tokens.into_token_stream(), At::caller())
    }

    pub(crate) fn given(tokens: TokenStream, at: At) -> Self {
        let read = |mut expr: syn::Expr| {
            let mut jumps = Jumps::default();
            jumps.visit_expr_mut(&mut expr);
            (tokens::precedence(&expr), tokens::is_place(&expr), jumps)
        };
        let given = tokens::parsed(tokens, ("an expression", at), read);
        given.map_or_else(Code::fault, |(stream, (prec, is_place, jumps))| {
            let given = Tokens::new(stream, jumps, at);
            let flags = Stats::TEMPORARIES
                | if given.text.contains('&') { Stats::EXTENDS } else { 0 }
                | if given.words.contains("unsafe") { Stats::UNSAFE } else { 0 };
            let shape = Shape { parts: vec![Mention::Tokens(given).into()], prec, typing: Typing::Chosen };
            Code::new(Ref::formed(shape, std::any::type_name::<T>(), is_place, flags))
        })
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
        emit::check(&sealed)?;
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
