// An item of a function body has no path.
use stage_runtime::prelude::*;

pub fn f() -> Code<u32> {
    fn local() -> u32 {
        1
    }
    stage!(next<local()>)
}

fn main() {}
