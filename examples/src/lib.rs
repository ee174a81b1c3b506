//! The generators behind the examples. The tests compile their output and the benchmarks time it.

pub mod ackermann;
pub mod brainfuck;
pub mod cli;
pub mod cps;
pub mod fft;
pub mod futamura;
pub mod gibonacci;
pub mod json;
pub mod lambda;
pub mod lambdamix;
pub mod lexer;
pub mod nbe;
pub mod persistent_power;
pub mod printf;
pub mod regex;
pub mod report;
pub mod shonan;
pub mod streams;
pub mod three_stages;

pub use stage_power as power;
pub mod vm;
