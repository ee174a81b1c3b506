use stage_runtime::prelude::*;

stage! {
    macro_rules! bail {
        () => { return 0 };
    }

    macro_rules! zero {
        () => { 0 };
    }

    #[specialize]
    fn body(#[known] n: usize, xs: &[u32]) -> u32 {
        fn local() {}
        #[cfg(unix)]
        local();
        let _later = async { n };
        let _pointer = &raw const n;
        if let zero!() = n {
            bail!();
        }
        let _code = next<1>;
        unsafe { *xs.get_unchecked(n) }
    }

    #[specialize]
    fn carrier(#[known] stop: std::ops::ControlFlow<u32>) -> std::ops::ControlFlow<u32> {
        stop?;
        stop
    }
}

fn main() {}
