// A type error in a quote is rustc's own, at the user's tokens.
use stage_runtime::prelude::*;

stage! {
    pub fn f(flag: Code<bool>, n: Code<u32>) -> Code<u32> {
        next<if prev<n> { 1 } else { prev<flag> }>
    }
}

fn main() {}
