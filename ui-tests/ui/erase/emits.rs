use stage_runtime::prelude::*;

stage! {
    #![erase(plain)]

    fn show(x: Code<i32>) -> String { next<prev<x> + 1>.to_source().unwrap() }
}

fn main() {
    plain::show(1);
}
