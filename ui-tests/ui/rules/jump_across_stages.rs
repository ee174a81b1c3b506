// A jump stays at its own stage.
use stage_runtime::prelude::*;

stage! {
    pub fn out_of_a_loop() {
        for _ in 0..3 {
            let _: Code<()> = next<break>;
            let _: Code<()> = next<continue>;
        }
    }

    pub fn out_of_the_generator() -> Code<u32> {
        next<return 1>
    }

    pub fn by_a_question_mark(x: Code<Option<u32>>) -> Code<u32> {
        next<prev<x>?>
    }
}

fn main() {}
