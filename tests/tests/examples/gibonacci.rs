//! The `gibonacci` example.

use stage_examples::gibonacci::{shared, unshared};
use stage_runtime::prelude::*;
use stage_tests::example;

#[test]
fn terms_agree_with_iteration() {
    let (mut module, mut checks) = (Module::new(), String::new());
    let (mut term, mut next) = (7u64, 3);
    for n in 0..=80 {
        module.function(format!("shared{n}"), shared(n));
        checks += &format!("assert_eq!(shared{n}(7, 3), {term});");
        if n <= 10 {
            module.function(format!("unshared{n}"), unshared(n));
            checks += &format!("assert_eq!(unshared{n}(7, 3), {term});");
        }
        (term, next) = (next, term + next);
    }
    stage_tests::run(&module.to_source().unwrap(), &format!("fn main() {{ {checks} }}"));
}

#[test]
fn sharing_leaves_one_sum_for_each_term() {
    assert_eq!(example::output("gibonacci", &["255"]).matches(" + ").count(), 254);
    example::refuses("gibonacci", &["256"], "from 0 to 255");
}
