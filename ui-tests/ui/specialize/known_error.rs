use stage_runtime::prelude::*;

stage! {
    pub struct Odd;

    fn half(n: u32) -> Result<u32, Odd> {
        if n % 2 == 0 { Ok(n / 2) } else { Err(Odd) }
    }

    #[specialize]
    pub fn scale(#[known] n: u32, x: u32) -> Result<u32, Odd> {
        Ok(x * half(n)?)
    }
}

fn main() {}
