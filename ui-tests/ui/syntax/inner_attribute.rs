// A block is not a module.
use stage_runtime::prelude::*;

stage! {
    #![allow(unused)]
}

fn main() {}
