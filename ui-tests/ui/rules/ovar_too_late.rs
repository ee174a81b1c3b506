// T-OVAR: an ordinary variable is not usable at a later stage.
use stage_runtime::prelude::*;

stage! {
    pub fn one_stage(count: u32) -> Code<u32> {
        next<count + 1>
    }

    pub fn two_stages(count: u32) -> Code<Code<u32>> {
        next<next<count>>
    }

    pub fn from_a_quote() -> Code<fn(u32) -> Code<u32>> {
        next<|size: u32| next<size>>
    }

    pub fn in_macros(name: u32) -> Code<(String, Vec<u32>)> {
        next<(format!("{name}"), vec![name])>
    }

    pub struct Scale(u32);

    impl Scale {
        pub fn factor(&self) -> Code<u32> {
            next<self.0>
        }
    }
}

fn main() {}
