// A quote needs its own `unsafe`.
use stage_runtime::prelude::*;

stage! {
    pub fn f(pointer: Code<*const u8>) -> Code<u8> {
        next<prev<pointer>.read()>
    }
}

fn main() {}
