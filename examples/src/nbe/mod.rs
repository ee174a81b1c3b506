//! Typeful normalization by evaluation (Danvy, Keller and Puech).
//!
//! The paper's GADTs are traits here. Each type of the object language is a Rust type, with its own
//! `reify` and `reflect`, and each constructor of terms carries its own case of `eval`.

pub mod cps;
pub mod direct;
pub mod normal;

use std::marker::PhantomData;

/// The base type, which has no closed values.
pub enum Base {}

/// The type of truth values.
pub enum Bool {}

/// The type `A → B`.
pub struct Arrow<A, B>(PhantomData<fn(A) -> B>);
