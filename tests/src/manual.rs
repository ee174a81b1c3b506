//! Each page of the manual is a doc comment, so that its samples are compiled and run.

#[doc = include_str!("../../README.md")]
mod readme {}

#[doc = include_str!("../../docs/language.md")]
mod language {}

#[doc = include_str!("../../docs/names.md")]
mod names {}

#[doc = include_str!("../../docs/items.md")]
mod items {}

#[doc = include_str!("../../docs/vectors.md")]
mod vectors {}

#[doc = include_str!("../../docs/let-insertion.md")]
mod let_insertion {}

#[doc = include_str!("../../docs/stages.md")]
mod stages {}

#[doc = include_str!("../../docs/output.md")]
mod output {}

#[doc = include_str!("../../docs/macros.md")]
mod macros {}

#[doc = include_str!("../../docs/tutorial.md")]
mod tutorial {}

#[doc = include_str!("../../docs/compile.md")]
mod compile {}

#[doc = include_str!("../../docs/specialize.md")]
mod specialize {}

#[doc = include_str!("../../docs/erasure.md")]
mod erasure {}

#[doc = include_str!("../../docs/tdpe.md")]
mod tdpe {}
