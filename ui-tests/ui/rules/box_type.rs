// T-BOX: a box is closed code, of the type of its body.
use stage_runtime::prelude::*;

stage! {
    pub fn not_code() -> Code<u32> {
        box<1>
    }

    pub fn wrong_body() -> Closed<u32> {
        box<"one">
    }
}

fn main() {}
