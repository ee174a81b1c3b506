//! The macros of `stage-runtime`.
