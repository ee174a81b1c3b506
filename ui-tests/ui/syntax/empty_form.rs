// A form holds an expression.
use stage_runtime::prelude::*;

#[staged]
pub fn f() -> (Code<()>, Closed<()>) {
    (next!(), boxed!())
}

fn main() {}
