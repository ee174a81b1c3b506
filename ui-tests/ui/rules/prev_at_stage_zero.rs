// T-PREV: no stage comes before the first.
use stage_runtime::prelude::*;

stage! {
    pub fn splice(code: Code<u32>) -> u32 {
        prev<code>
    }

    pub fn embed(n: u32) -> u32 {
        lift<n>
    }

    pub fn twice(code: Code<Code<u32>>) -> Code<u32> {
        next<prev<prev<code>>>
    }

    pub fn in_a_box() -> Closed<u32> {
        box<prev<next<1>>>
    }
}

fn main() {}
