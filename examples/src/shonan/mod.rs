//! Two problems of the Shonan challenge for generative programming.

pub mod sparse;
pub mod stencil;
