use stage_runtime::prelude::*;

stage! {
    fn broken(x: Code<u8>) -> Code<u8> {
        let y = ;
        next<prev<x> + 1>
    }

    fn whole() -> Code<u8> { broken(next<1>) }
}

fn main() {
    let _: Code<u8> = whole();
}
