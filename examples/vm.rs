//! Prints five bytecode programs, compiled by specialising the machine that runs them.

use stage_runtime::prelude::*;

fn main() -> Result<(), Error> {
    print!("{}", stage_examples::vm::module().to_source()?);
    Ok(())
}
