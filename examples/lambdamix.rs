//! Prints two residual programs of Lambdamix: `power` at 3, and the self-interpreter at the whole
//! of `power`, which is that program again.

use stage_examples::lambda::to_rust;
use stage_examples::lambdamix::{Annotated, Time, interpreter, power, specialise};
use stage_runtime::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let interpreted = Time::Static.app(interpreter(), Annotated::syntax(&power(3).forget()));
    let mut module = Module::new();
    for (name, program) in [("cube", power(3)), ("interpreted_cube", interpreted)] {
        let residual = specialise(&program)?;
        module.function(name, to_rust(&residual)?).doc(format!("`{residual}`"));
    }
    print!("{}", module.to_source()?);
    Ok(())
}
