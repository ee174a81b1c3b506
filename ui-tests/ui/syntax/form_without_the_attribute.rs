use stage_runtime::prelude::*;

fn main() {
    let _: Code<u8> = next!(1);
}
