//! Re-exports only the prelude of `stage-runtime`.

pub use stage_runtime::prelude::*;
