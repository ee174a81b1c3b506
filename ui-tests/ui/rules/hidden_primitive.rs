use stage_runtime::prelude::*;

stage! {
    pub fn widened(x: Code<u32>) -> Code<u32> {
        next<{
            type u8 = u64;
            prev<x>
        }>
    }
}

fn main() {}
