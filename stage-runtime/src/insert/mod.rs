//! Let-insertion: sharing, recursion and ordered effects in generated code.

mod block;
mod genlet;
mod keys;
mod letrec;

pub use block::{Block, block};
pub use genlet::{Locus, genlet, with_locus};
pub use letrec::{LocusRec, with_locus_rec};
