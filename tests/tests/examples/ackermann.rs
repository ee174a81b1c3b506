//! The `ackermann` example.

use stage_examples::ackermann::function;
use stage_runtime::prelude::*;
use stage_tests::example;

#[test]
fn rows_agree_with_their_closed_forms() {
    let mut module = Module::new();
    for m in 0..=4 {
        module.function(format!("row{m}"), function(m));
    }
    let main = "fn main() {
        for n in 0..8 {
            assert_eq!([row0(n), row1(n), row2(n), row3(n)], [n + 1, n + 2, 2 * n + 3, (8 << n) - 3]);
        }
        assert_eq!(row4(0), 13);
    }";
    stage_tests::run(&module.to_source().unwrap(), main);
}

#[test]
fn there_is_one_function_for_each_row() {
    assert_eq!(example::output("ackermann", &["9"]).matches("    fn ack").count(), 10);
    example::refuses("ackermann", &["-1"], "usage");
}
