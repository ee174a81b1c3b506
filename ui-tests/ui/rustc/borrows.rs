// A quote is borrow-checked.
use stage_runtime::prelude::*;

stage! {
    pub fn two_borrows() -> Code<fn(Vec<u8>) -> u8> {
        next<|mut bytes: Vec<u8>| { let first = &bytes[0]; bytes.push(1); *first }>
    }

    pub fn not_mutable() -> Code<u8> {
        next<{ let x = 1; x += 1; x }>
    }
}

fn main() {}
