// A generic quote uses only the bounds that it has.
use stage_runtime::prelude::*;

stage! {
    pub fn f<T>(x: Code<T>) -> Code<T> {
        next<prev<x> + prev<x>>
    }
}

fn main() {}
