// T-PREV: only code is spliced.
use stage_runtime::prelude::*;

stage! {
    pub fn value(n: u32) -> Code<u32> {
        next<prev<n>>
    }

    pub fn closed(closed: Closed<u32>) -> Code<u32> {
        next<prev<closed>>
    }
}

fn main() {}
