// A free `>` closes a form.
use stage_runtime::prelude::*;

stage! {
    pub fn greater(a: Code<u32>) -> Code<bool> {
        next<prev<a> > 1>
    }

    pub fn at_least(a: Code<u32>, b: Code<u32>) -> Code<bool> {
        next<prev<a> >= prev<b>>
    }

    pub fn shift() -> Code<fn(u32) -> u32> {
        next<|x: u32| x >> 1>
    }

    pub fn between_splices(a: Code<u32>, b: Code<u32>) -> Code<bool> {
        next<prev<a> > prev<b>>
    }
}

fn main() {}
