use stage_runtime::prelude::*;

stage! {
    struct Machine;

    impl Machine {
        #[specialize]
        fn step(self: Box<Self>, #[known] n: u32) -> u32 {
            n
        }
    }

    fn plain(#[known] n: u32) -> u32 {
        #[dynamic]
        drop(Box::new(Machine).step(n));
        n
    }

    #[specialize(deeply)]
    fn with_arguments(#[known] n: u32) -> u32 {
        plain(n)
    }
}

fn main() {}
