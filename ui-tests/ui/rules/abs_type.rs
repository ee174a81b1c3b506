// T-ABS: the body of a function has its result type.
use stage_runtime::prelude::*;

stage! {
    pub fn f() -> Code<fn(u32) -> bool> {
        next<|x: u32| x + 1>
    }
}

fn main() {}
