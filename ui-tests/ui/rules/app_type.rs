// T-APP: only a function is applied, and only to its argument type.
use stage_runtime::prelude::*;

stage! {
    pub fn wrong_argument(f: Code<fn(u32) -> u32>) -> Code<u32> {
        next<prev<f>("one")>
    }

    pub fn no_function(n: Code<u32>) -> Code<u32> {
        next<prev<n>(1)>
    }
}

fn main() {}
