//! Prints `λf. λx. f (f x)` in continuation-passing style, by Plotkin's transformation and in one pass.

use stage_examples::cps::{one_pass, plotkin, twice};
use stage_examples::lambda::to_rust;
use stage_runtime::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut module = Module::new();
    for (name, term) in [("plotkin", plotkin(&twice())?), ("one_pass", one_pass(&twice())?)] {
        module.function(name, to_rust(&term)?).doc(format!("`{term}`, with {} redexes.", term.redexes()));
    }
    print!("{}", module.to_source()?);
    Ok(())
}
