// T-LETBOX: what `let box<i>` opens is `i` stages later.
use stage_runtime::prelude::*;

stage! {
    pub fn f(closed: Closed<u32>) -> Code<u32> {
        let box<1> u = closed;
        next<u>
    }
}

fn main() {}
