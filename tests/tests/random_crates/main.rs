//! In a random crate, each quoted name gives the value that plain Rust gives at the same place.
//!
//! `declare` chooses the modules, items and imports, and `expression` the code that names them.
//! Both ask `resolve` and `methods`, but only so that the crate is valid: the expected values are
//! rustc's. `items` and `layout` write the crate twice, with quotes and without, and `case` runs both.
//!
//! `STAGE_PROBE=7` adds only `probe_7` to the output. A crate that fails is left in `target/tmp`.

mod case;
mod cfg;
mod declare;
mod expression;
mod items;
mod layout;
mod methods;
mod model;
mod resolve;
mod unseen;

use case::{Case, Fault};
use fastrand::Rng;
use stage_tests::seeds;

fn random_case(seed: u64) -> Case {
    let mut rng = Rng::with_seed(seed);
    let krate = declare::random_crate(&mut rng);
    let contents = items::write(&krate, &mut rng);
    layout::case(&krate, &contents, &rng)
}

/// Tries every seed before it fails, and shows the files of the first that did.
fn for_each_seed(test: &str, count: u64, case: fn(u64) -> Case, check: fn(&Case) -> Result<(), Fault>) {
    let mut failed = Vec::new();
    for seed in seeds(count) {
        let case = case(seed);
        if let Err(fault) = check(&case) {
            let folder = case.save(&format!("{test}-{seed}"));
            println!("seed {seed}, in {}: {fault}\n", folder.display());
            if failed.is_empty() {
                println!("{}", case.listing(&fault));
            }
            failed.push(seed);
        }
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}

#[test]
fn a_quoted_name_means_what_it_means_in_plain_rust() {
    for_each_seed("names", 3, random_case, Case::check);
}

#[test]
fn an_item_that_a_macro_makes_is_found_or_refused() {
    for_each_seed("unseen", 7, unseen::case, |case| match case.check() {
        Err(Fault::Refused(_)) => Ok(()),
        other => other,
    });
}

/// Checks this test's own model of Rust. It is quick over a long range of `STAGE_SEEDS`.
#[test]
fn the_crates_are_valid_rust() {
    for_each_seed("valid", 1, random_case, |case| case.expected().map(drop));
    for_each_seed("valid-unseen", 1, unseen::case, |case| case.expected().map(drop));
}
