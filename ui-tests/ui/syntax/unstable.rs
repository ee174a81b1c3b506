// A quote holds stable Rust.
use stage_runtime::prelude::*;

stage! {
    pub fn f() -> Code<Option<u32>> {
        next<try { 1 }>
    }
}

fn main() {}
