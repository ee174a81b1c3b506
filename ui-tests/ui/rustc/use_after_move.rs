// A quote is borrow-checked.
use stage_runtime::prelude::*;

stage! {
    pub fn f() -> Code<fn(String) -> usize> {
        next<|text: String| { drop(text); text.len() }>
    }
}

fn main() {}
