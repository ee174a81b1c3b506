//! Prints normal forms: 2³ in Church numerals, and a term with call/cc under both evaluation orders.

use stage_examples::lambda::to_rust;
use stage_examples::nbe::normal::{ByName, ByValue};
use stage_examples::nbe::{Base, cps, direct};
use stage_runtime::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let eight = direct::normalize(&direct::app(&direct::numeral(3), &direct::numeral::<Base>(2)));
    let by_value = cps::normalize(&cps::jump_or_negate::<ByValue>());
    let by_name = cps::normalize(&cps::jump_or_negate::<ByName>());
    let mut module = Module::new();
    for (name, term) in [("eight", eight.term()), ("by_value", by_value.term()), ("by_name", by_name.term())] {
        module.function(name, to_rust(term)?).doc(format!("`{term}`"));
    }
    print!("{}", module.to_source()?);
    Ok(())
}
