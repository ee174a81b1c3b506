// A misspelt name in a quote gets rustc's own error.
use stage_runtime::prelude::*;

stage! {
    pub fn variable() -> Code<fn(u32) -> u32> {
        next<|count: u32| cuont + 1>
    }

    pub fn method(text: Code<String>) -> Code<usize> {
        next<prev<text>.length()>
    }
}

fn main() {}
