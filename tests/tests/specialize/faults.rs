//! Panics that are the generator's fault, and panics that cannot be caught.

use std::process::Command;

use stage_runtime::prelude::*;
use stage_tests::Program;

stage! {
    struct Key;

    impl Lift for Key {
        fn lift(&self) -> Code<Self> {
            panic!("keys stay secret")
        }
    }

    #[specialize]
    fn pick(#[known] keys: &[Key], at: usize) -> bool {
        at > 0 && keys.get(at).is_some()
    }

    #[specialize]
    fn apply(#[known] f: impl Fn(i64) -> i64, x: i64) -> i64 {
        f(x) + 1
    }
}

#[test]
fn a_panic_in_lift_is_an_error() {
    let error = pick::specialize(&[Key]).to_source().unwrap_err().to_string();
    assert!(error.contains("`Lift`") && error.contains("keys stay secret"), "{error}");
}

#[test]
fn a_panic_in_a_given_generator_is_an_error() {
    let error = apply::specialize(|_| panic!("no code today")).to_source().unwrap_err().to_string();
    assert!(error.contains("`f`") && error.contains("no code today"), "{error}");
}

#[test]
fn a_panic_that_aborts_prints_its_message() {
    let main = r#"
        use stage_runtime::prelude::*;
        stage! {
            #[specialize]
            fn power(#[known] n: i64, x: i64) -> i64 {
                assert!(n != 7, "seven is too many");
                if n == 0 { 1 } else { x * power(n - 1, x) }
            }
        }
        fn main() {
            let _ = power::specialize(if std::env::args().len() > 1 { -1 } else { 7 });
        }"#;
    let program = Program::with_files(&[("main.rs", main)]).staged().flags(&["-Cpanic=abort"]);
    let binary = program.compile().unwrap();
    for (arguments, message) in [(&[][..], "seven is too many"), (&["endless"], "limit on unfolding")] {
        let output = Command::new(&binary).args(arguments).env("RUST_BACKTRACE", "0").output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && printed.contains(message), "{printed}");
    }
}
