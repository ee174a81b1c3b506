// `let box` has a value, and a number for its stage.
use stage_runtime::prelude::*;

stage! {
    pub fn too_far(closed: Closed<u32>) {
        let box<256> u = closed;
    }

    pub fn no_value() {
        let unbox!(u);
    }
}

fn main() {}
