// Only some local items can hold a splice.
use stage_runtime::prelude::*;

stage! {
    pub fn f(n: u32) -> Code<u32> {
        next<{
            fn generic<T>(_: T) -> u32 { lift<n> }
            generic(())
        }>
    }
}

fn main() {}
