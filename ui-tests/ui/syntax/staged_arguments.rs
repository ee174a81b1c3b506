// `#[staged]` has no options.
use stage_runtime::prelude::*;

#[staged(fast)]
pub fn f() -> Code<u32> {
    next!(1)
}

fn main() {}
