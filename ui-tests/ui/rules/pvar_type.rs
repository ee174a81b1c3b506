// T-PVAR: a persistent variable has the type inside its box.
use stage_runtime::prelude::*;

stage! {
    pub fn f(closed: Closed<u32>) -> Code<bool> {
        let box u = closed;
        next<true && u>
    }
}

fn main() {}
