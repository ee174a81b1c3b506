//! Prints three programs of a small imperative language, compiled by specialising its interpreter.

use stage_runtime::prelude::*;

fn main() -> Result<(), Error> {
    print!("{}", stage_examples::futamura::module().to_source()?);
    Ok(())
}
