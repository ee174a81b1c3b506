//! Re-exports everything in `stage-runtime`.

pub use stage_runtime::*;
