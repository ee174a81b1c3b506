//! The `printf` example.

use stage_examples::printf::{Int, Lit, Seq, Str, example, plain, printf};
use stage_runtime::prelude::*;

#[test]
fn specialised_directives_format_their_arguments() {
    let source = Module::new()
        .function("example", example())
        .function("literal", stage!(next<|| prev<printf(Lit("{\"}"))>>))
        .function("left", stage!(next<|n: i64, s: &str| prev<printf(Seq(Seq(Str, Lit(":")), Int))(next<s>)(next<n>)>>))
        .to_source()
        .unwrap();
    assert!(!source.contains("Box") && !source.contains("Seq"), "{source}");
    let main =
        r#"fn main() { print!("{}|{}|{}", example(6, "9", 42, "base 13"), literal(), left(-1, &String::from("a"))); }"#;
    assert_eq!(stage_tests::run(&source, main), "6 * 9 = 42 in base 13|{\"}|a:-1");
}

#[test]
fn the_erasure_is_the_standard_printf() {
    assert_eq!(plain::example()(6, "9", 42, "base 13"), "6 * 9 = 42 in base 13");
    assert_eq!(plain::printf(Seq(Int, Seq(Lit(" "), Str)))(3)("pigs"), "3 pigs");
}
