// T-OVAR: an ordinary variable is not usable at an earlier stage.
use stage_runtime::prelude::*;

stage! {
    pub fn spliced() -> Code<fn(u32) -> u32> {
        next<|x: u32| prev<if x == 0 { next<1> } else { next<2> }>>
    }

    pub fn lifted() -> Code<fn(u32) -> u32> {
        next<|x: u32| lift<x>>
    }
}

fn main() {}
