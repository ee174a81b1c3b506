//! The generators behind the examples. The tests compile their output and the benchmarks time it.

pub mod futamura;
pub mod power;
