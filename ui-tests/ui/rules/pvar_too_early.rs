// T-PVAR: a persistent variable is not usable before its stage.
use stage_runtime::prelude::*;

stage! {
    pub fn future(code: Code<Closed<u32>>) -> u32 {
        let box<1> later = prev<code>;
        later
    }

    pub fn quoted() -> Code<u32> {
        next<{ let box u = box<1>; lift<u> }>
    }
}

fn main() {}
