// A union cannot derive `Lift`.
use stage_runtime::prelude::*;

#[derive(Lift)]
pub union Bits {
    int: u32,
    float: f32,
}

fn main() {}
