//! Prints `printf` specialised to the directive `"%d * %s = %d in %s"`.

use stage_examples::printf::{example, plain};
use stage_runtime::prelude::*;

fn main() -> Result<(), Error> {
    let doc = format!("`example(6, \"9\", 42, \"base 13\")` is {:?}.", plain::example()(6, "9", 42, "base 13"));
    print!("{}", Module::new().function("example", example()).doc(doc).to_source()?);
    Ok(())
}
