// A form ends with `>`.
use stage_runtime::prelude::*;

stage! {
    pub fn f() -> Code<u32> {
        let code = next<1 + 2;
        code
    }
}

fn main() {}
