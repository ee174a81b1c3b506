//! Run with `TRYBUILD=overwrite` to accept changed messages.

#[test]
fn each_mistake_gives_its_message() {
    trybuild::TestCases::new().compile_fail("ui/**/*.rs");
}
