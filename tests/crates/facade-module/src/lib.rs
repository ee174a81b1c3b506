//! Re-exports `stage-runtime` as a module.

pub use stage_runtime as staging;
