// rustc needs an array length to check the quote.
use stage_runtime::prelude::*;

stage! {
    pub fn f(n: usize) -> Code<usize> {
        next<[0u8; lift<n>].len()>
    }
}

fn main() {}
