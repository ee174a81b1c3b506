use stage_runtime::prelude::*;

stage! {
    #[specialize]
    async fn waits(#[known] n: u32) -> u32 {
        n
    }

    #[specialize]
    unsafe fn unchecked(#[known] n: u32) -> u32 {
        n
    }

    #[specialize]
    fn unnamed_result(#[known] n: u32) -> impl Copy {
        n
    }

    #[specialize]
    fn unnamed_parameter(#[known] n: u32, f: impl Fn(u32) -> u32) -> u32 {
        f(n)
    }

    #[specialize]
    fn writable(#[known] n: &mut u32, x: u32) {
        *n += x;
    }
}

fn main() {
    let _ = writable::specialize(&mut 0);
}
