//! Compiled code sees the `cfg`s and the environment with which the host was built.

use std::cell::Cell;

use stage_runtime::prelude::*;
use stage_tests::Program;

use crate::assert_refused;

stage! {
    struct Counted<'c> { #[cfg(test)] step: u32, #[cfg(not(test))] absent: u8, count: &'c Cell<u32> }

    impl Drop for Counted<'_> {
        fn drop(&mut self) {
            #[cfg(test)]
            self.count.set(self.count.get() + self.step);
        }
    }

    #[test]
    fn fields_and_destructors_have_the_hosts_options() {
        let (count, consume): (_, Code<fn(Counted<'_>)>) = (Cell::new(1), next<|_counted| ()>);
        consume.compile().unwrap()(Counted { step: 2, count: &count });
        assert_eq!(count.get(), 3);
    }

    macro_rules! variable { ($name:literal) => { option_env!($name) }; }

    #[test]
    fn a_name_may_be_passed_to_a_macro_or_be_joined() {
        let read = next<|| (variable!("CARGO_CRATE_NAME"), env!(concat!("CARGO_PKG", "_NAME")))>.compile().unwrap();
        assert_eq!(read(), (Some("compile"), "stage-tests"));
    }

    #[test]
    fn a_variable_with_no_record_is_refused() {
        assert_refused(next<|| option_env!(stringify!(HOME))>, ErrorKind::Compile, "the variable `HOME`");
    }
}

#[test]
fn one_text_is_built_for_each_set_of_options() {
    let main = r#"stage_runtime::stage! {
        macro_rules! is_on { ($option:meta) => { cfg!($option) }; }
        fn main() {
            let options = next<|| [cfg!(metric), cfg!(feature = "a b"), cfg!(debug_assertions)]>;
            print!("{:?} {}", options.compile().unwrap()(), next<|| is_on!(metric)>.compile().unwrap()());
        }
    }"#;
    let run = |flags| Program::with_files(&[("main.rs", main)]).staged().flags(flags).run();
    assert_eq!(run(&["--cfg=metric", "-Cdebug-assertions=off"]), "[true, false, false] true");
    assert_eq!(run(&["--cfg", r#"feature="a b""#]), "[false, true, true] false");
}

#[test]
fn crates_that_differ_in_an_option_are_refused_only_if_both_test_it() {
    let library = "stage_runtime::stage! { pub fn metric() -> stage_runtime::Code<bool> { next<cfg!(metric)> } }";
    let library = Program::with_files(&[("main.rs", library)]).staged();
    let library = library.flags(&["--crate-type=lib", "--crate-name=units", "--cfg=metric"]);
    let built = library.compile().unwrap();
    let file = built.with_file_name("libunits.rlib");
    std::fs::rename(built, &file).unwrap();
    let main = r#"stage_runtime::stage! {
        fn main() {
            println!("{}", next<|| prev<units::metric()>>.compile().unwrap()());
            println!("{}", next<|| (prev<units::metric()>, cfg!(metric))>.compile().unwrap_err());
        }
    }"#;
    let program = Program::with_files(&[("main.rs", main)]).staged();
    let printed = program.flags(&[&format!("--extern=units={}", file.display())]).run();
    assert!(printed.starts_with("true\n") && printed.contains("main.rs:4 both depend on `metric`"), "{printed}");
}
