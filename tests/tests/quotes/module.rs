//! What a `Module` takes beside code, and how it treats files.

use std::fs;

use proc_macro2::{Delimiter, Group};
use quote::quote;
use stage_runtime::prelude::*;
use stage_tests::{Program, expect};

fn one() -> Module {
    Module::new().constant("ONE", lift(1u8)).clone()
}

#[test]
fn items_given_as_tokens_keep_their_meaning() {
    let sum = Group::new(Delimiter::None, quote!(1 + 2));
    let ones = std::iter::repeat_n(quote!(1), 1500);
    let mut module = Module::new();
    module.item(quote!(pub fn six() -> u8 { #sum * 2 })).item(quote!(pub const MANY: u32 = #(#ones)+*;));
    expect(&module, &[("six()", "6"), ("MANY", "1500")]);

    let deep = (0..1000).fold(quote!(1), |inner, _| quote!((#inner)));
    assert_eq!(Module::new().item(quote!(const A: u8 = #deep;)).to_source().unwrap_err().kind(), ErrorKind::Syntax);
}

#[test]
fn docs_and_strings_cannot_change_the_program() {
    let hostile = "*/ \" \r\u{202e} \u{1c2} \u{1c3}( { a; (b + c) }\n/ fn broken(";
    let mut module = Module::new();
    module.function("text", stage!(next<|| lift<hostile>>)).doc(hostile).attribute("#[inline]");
    let plain = "{ a; (b + c) } \"";
    module.function("plain", stage!(next<|| { let raw = r#"" { x = 1; }"#; (lift<plain>, raw, '"', '{') }>));
    let expected = format!("{:?}", (plain, "\" { x = 1; }", '"', '{'));
    expect(&module, &[("text()", &format!("{hostile:?}")), ("plain()", &expected)]);
}

#[test]
fn visibility_reaches_as_far_as_it_says() {
    let mut module = Module::new();
    for (name, visibility) in [("private", ""), ("parent", "pub(super)"), ("everywhere", "pub(crate)")] {
        module.function(name, stage!(next<|| Some(1)>)).visibility(visibility);
    }
    let source = module.to_source().unwrap();
    let compiles = |inner: &str, outer: &str, root: &str| {
        let main = format!(
            "#![allow(unused)] mod a {{ pub mod b {{ include!(\"generated.rs\"); fn f() {{ {inner}(); }} }} fn f() {{ b::{outer}(); }} }} fn main() {{ a::b::{root}(); }}"
        );
        Program::with_files(&[("generated.rs", &source), ("main.rs", &main)])
            .flags(&["--emit=metadata"])
            .compile()
            .is_ok()
    };
    assert!(compiles("private", "parent", "everywhere"));
    assert!(!compiles("private", "private", "everywhere"));
    assert!(!compiles("private", "parent", "parent"));
}

#[test]
fn a_current_file_is_left_alone_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let (path, source) = (folder.path().join("new/one.rs"), one().to_source().unwrap());
    one().write(&path).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), source);
    for saved in [source.replace('\n', "\r\n"), format!("\u{feff}{source}"), source.trim_end().to_owned()] {
        fs::write(&path, &saved).unwrap();
        one().check(&path).unwrap();
        one().write(&path).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), saved);
    }
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn a_failed_write_keeps_the_old_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    one().write(&file).unwrap();
    assert!(one().constant("ONE", lift(2u8)).write(&file).is_err());
    one().check(&file).unwrap();
}

#[test]
fn a_generator_of_edition_2021_writes_for_2024() {
    let generator = r#"use stage_runtime::prelude::*;
        fn main() { print!("{}", Module::new().function("f", stage!(next<|gen: u8| format!("{gen}").len() as u8 + gen>)).to_source().unwrap()); }"#;
    let source = Program::with_files(&[("main.rs", generator)]).flags(&["--edition=2021"]).staged().run();
    stage_tests::run(&source, "fn main() { assert_eq!(f(10), 12); }");
}
