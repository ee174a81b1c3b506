use stage_runtime::prelude::*;

stage! {
    #[specialize]
    fn map(#[known] f: fn(u32) -> u32, xs: Vec<u32>) -> Vec<u32> {
        xs.into_iter().map(f).collect()
    }
}

fn main() {}
