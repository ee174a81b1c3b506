// A form is an expression.
use stage_runtime::prelude::*;

#[staged]
pub fn as_a_pattern(n: u32) -> Code<fn(u32) -> bool> {
    next!(|x: u32| match x {
        lift!(n) => true,
        _ => false,
    })
}

#[staged]
pub fn as_a_type(_: next!(u32)) {
}

#[staged]
pub fn as_a_parameter(unbox!(u): Closed<u32>) {
}

fn main() {}
