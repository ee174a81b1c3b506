//! The examples: the output of each is compiled and run.

mod ackermann;
mod brainfuck;
mod cps;
mod fft;
mod gibonacci;
mod json;
mod lambdamix;
mod lexer;
mod nbe;
mod persistent_power;
mod power;
mod printf;
mod regex;
mod report;
mod shonan;
mod streams;
mod three_stages;
