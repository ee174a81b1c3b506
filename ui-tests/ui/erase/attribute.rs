use stage_runtime::prelude::*;

stage! {
    #![erase]

    fn one() -> Code<i32> { next<1> }
}

stage! {
    #![erase(plain)]
    #![erase(other)]

    fn two() -> Code<i32> { next<2> }
}

struct Three;

impl Three {
    stage! {
        #![erase(inner)]

        fn code(&self) -> Code<i32> { next<3> }
    }
}

fn main() {}
