// T-LETBOX: only a box is opened.
use stage_runtime::prelude::*;

stage! {
    pub fn now(code: Code<u32>) -> u32 {
        let box u = code;
        u
    }

    pub fn later(code: Code<u32>) -> Code<u32> {
        let box<1> u = prev<code>;
        next<u>
    }
}

fn main() {}
