use stage_runtime::prelude::*;

stage! {
    fn main() {
        let _ = next<let x = 1;>;
    }
}
