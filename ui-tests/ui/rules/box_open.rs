// T-BOX: a box sees no ordinary variable from outside, at any stage.
use stage_runtime::prelude::*;

stage! {
    pub fn direct(size: u32) -> Closed<u32> {
        box<size + 1>
    }

    pub fn in_a_splice(code: Code<u32>) -> Code<Closed<u32>> {
        next<box<prev<code>>>
    }

    pub fn in_a_quote() -> Code<fn(u32) -> Closed<u32>> {
        next<|x: u32| box<x>>
    }

    pub fn in_an_inner_box() -> Closed<Closed<u32>> {
        box<{ let x = 1; box<x> }>
    }
}

fn main() {}
