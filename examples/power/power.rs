//! Prints the power function specialised to two exponents.

use stage_power::function;
use stage_runtime::prelude::*;

fn main() -> Result<(), Error> {
    print!("{}", Module::new().function("power3", function(3)).function("power13", function(13)).to_source()?);
    Ok(())
}
