// A match in a quote covers every value.
use stage_runtime::prelude::*;

stage! {
    pub fn f(x: Code<Option<u8>>) -> Code<u8> {
        next<match prev<x> { Some(n) => n }>
    }
}

fn main() {}
