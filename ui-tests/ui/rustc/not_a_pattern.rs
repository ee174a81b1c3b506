// An arm of `match_on` has the type of the scrutinee.
use stage_runtime::prelude::*;

pub fn f(byte: Code<u8>) -> Code<bool> {
    match_on(byte, [("a", lift(true))], lift(false))
}

fn main() {}
