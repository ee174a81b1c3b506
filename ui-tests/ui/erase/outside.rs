use stage_runtime::prelude::*;

#[staged]
fn one() -> Code<i32> {
    next!(1)
}

struct Scale(i32);

stage! {
    #![erase(plain)]

    fn two() -> Code<i32> { next<prev<one()> + 1> }

    impl Scale {
        fn apply(&self, x: Code<i32>) -> Code<i32> { next<lift<self.0> * prev<x>> }
    }
}

fn main() {}
