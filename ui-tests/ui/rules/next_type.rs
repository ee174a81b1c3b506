// T-NEXT: a quote is code, of the type of its body.
use stage_runtime::prelude::*;

stage! {
    pub fn no_value() -> u32 {
        next<1>
    }

    pub fn wrong_body() -> Code<u32> {
        next<"one">
    }
}

fn main() {}
