// A form holds one expression.
use stage_runtime::prelude::*;

#[staged]
pub fn f() -> Code<u32> {
    next!(1 +)
}

#[staged]
pub fn g() -> Code<u32> {
    next!(1, 2)
}

#[staged]
pub fn h() -> Code<u32> {
    stage!(let)
}

fn main() {}
