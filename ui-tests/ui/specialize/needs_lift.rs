use stage_runtime::prelude::*;

stage! {
    pub enum Op {
        Skip,
        Stop,
    }

    #[specialize]
    pub fn stops(#[known] code: &[Op], pc: usize) -> bool {
        matches!(code[pc], Op::Stop)
    }
}

fn main() {}
