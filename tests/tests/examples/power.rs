//! The `power` example.

use stage_runtime::prelude::*;

#[test]
fn every_exponent_agrees_with_pow() {
    let (mut module, mut checks) = (Module::new(), String::new());
    for n in 0..20 {
        module.function(format!("power{n}"), stage_examples::power::function(n));
        checks += &format!("for x in -5..=5 {{ assert_eq!(power{n}(x), i64::pow(x, {n})); }}");
    }
    stage_tests::run(&module.to_source().unwrap(), &format!("fn main() {{ {checks} }}"));
}
