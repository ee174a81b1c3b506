//! Typed multi-stage programming: write a generator in Rust, get specialised, readable Rust.
//!
//! Inside [`stage!`], `next<e>` quotes `e` as [`Code`], `prev<c>` splices code into a quote, and
//! `lift<v>` embeds a value. rustc checks the quotes when it compiles the generator. A [`Module`]
//! turns code into source.
//!
//! ```
//! use stage_runtime::prelude::*;
//!
//! stage! {
//!     fn power(n: u32, x: Code<i64>) -> Code<i64> {
//!         if n == 0 { next<1> } else { next<prev<x> * prev<power(n - 1, x)>> }
//!     }
//!
//!     fn main() -> Result<(), Error> {
//!         let power3 = next<|x: i64| prev<power(3, next<x>)>>;
//!         let source = Module::new().function("power3", power3).to_source()?;
//!         assert!(source.contains("x * (x * (x * 1))"));
//!         Ok(())
//!     }
//! }
//! ```

extern crate proc_macro;
extern crate self as stage_runtime;

mod bytes;
mod closed;
mod code;
#[allow(missing_docs)]
mod definition;
mod emit;
#[cfg(feature = "erase")]
#[allow(missing_docs)]
mod erased;
mod error;
#[allow(missing_docs)]
mod expansion;
#[allow(missing_docs)]
mod exported;
mod files;
mod handle;
mod hosted;
mod insert;
pub mod items;
#[cfg(feature = "jit")]
mod jit;
mod lift;
mod link;
mod matching;
mod module;
#[allow(missing_docs)]
mod node;
#[allow(missing_docs)]
mod origin;
#[allow(missing_docs)]
mod probe;
#[allow(missing_docs)]
mod shadow;
mod shape;
#[cfg(feature = "specialize")]
#[doc(hidden)]
mod specialize;
pub mod tdpe;
#[allow(missing_docs)]
mod template;
mod tokens;
mod types;

pub use expansion::Splice;
pub use prelude::*;

/// `next!` where no macro of ours sees it.
#[doc(hidden)]
#[macro_export]
macro_rules! __stage_next {
    ($($code:tt)*) => {
        ::core::compile_error!("`next!` is a quote only under `#[staged]`; put that attribute on this function, or the function in `stage! { … }`")
    };
}

/// Everything that a generator uses.
pub mod prelude {
    pub use stage_macros::{Lift, stage, staged, staged_macro};

    #[doc(hidden)]
    pub use crate::__stage_next as next;

    /// The way in for a crate that has only another's re-export of this one.
    #[doc(hidden)]
    pub mod __stage_runtime {
        pub use super::*;
        pub use crate::{__private, Splice, items, prelude, tdpe};
    }

    pub use crate::closed::Closed;
    pub use crate::code::Code;
    pub use crate::error::{Error, ErrorKind};
    pub use crate::insert::{Block, Locus, LocusRec, block, genlet, with_locus, with_locus_rec};
    pub use crate::lift::{Lift, lift};
    pub use crate::matching::match_on;
    pub use crate::module::Module;
    pub use crate::shape::{array, vec_of};
}

/// What the macros expand to. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::__stage_implements as implements;
    pub use crate::definition::{Definition, Measurable, Omitted, Ruler, Tag};
    pub use proc_macro::TokenStream;

    pub use crate::expansion::*;
    pub use crate::exported::expand;
    pub use crate::items::private::Holds;
    pub use crate::lift::with::*;
    pub use crate::module::literal_source;
    pub use crate::node::{Fill, Scope};
    pub use crate::origin::*;
    pub use crate::probe::*;
    pub use crate::shadow::*;
    pub use crate::template::*;

    #[cfg(feature = "specialize")]
    pub mod specialize {
        pub use crate::specialize::*;
    }

    /// What an erased generator calls.
    #[cfg(feature = "erase")]
    pub mod erased {
        pub use crate::erased::*;
    }
}
