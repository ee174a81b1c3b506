// `let box` binds one name.
use stage_runtime::prelude::*;

stage! {
    pub fn f(pair: Closed<(u32, u32)>) {
        let box (a, b) = pair;
    }
}

fn main() {}
