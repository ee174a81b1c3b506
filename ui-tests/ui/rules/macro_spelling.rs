// The rules are the same under `#[staged]`, and one build reports every violation.
use stage_runtime::prelude::*;

#[staged]
pub fn f(count: u32, code: Code<u32>) -> (Code<u32>, Closed<u32>, u32) {
    (next!(count + count), boxed!(count), prev!(code))
}

fn main() {}
