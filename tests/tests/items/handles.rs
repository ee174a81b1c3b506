//! Items that use each other.

use std::collections::BTreeMap;

use stage_runtime::items::*;
use stage_runtime::prelude::*;
use stage_tests::{agrees, expect};

use crate::{names_lines, refusal};

stage! {
    #[test]
    fn functions_call_each_other_in_any_order() {
        let (even, odd) = (Item::<fn(u32) -> bool>::new("even"), Item::<fn(u32) -> bool>::new("odd"));
        let mut module = Module::new();
        module.function("f", next<|| ([7, 10].map(prev<even>), [prev<even>, prev<odd>].map(|test| test(3)))>);
        module.function(&even, next<|n| n == 0 || prev<odd>(n - 1)>).function(&odd, next<|n| n != 0 && prev<even>(n - 1)>);
        agrees(&module, ([false, true], [false, true]));
    }

    #[test]
    fn no_variable_or_copy_captures_a_handle() {
        fn limit() -> u8 { 1 }
        let (function, constant) = (Item::new("limit"), Item::new("most"));
        let mut module = Module::new();
        module.function(&function, next<|| 20u8>).constant(&constant, lift(100u8));
        module.function("f", next<|| { let (copied, limit, most) = (limit(), 2, 3); copied + limit + most + prev<function>() + prev<constant> }>);
        agrees(&module, 126);
    }

    #[test]
    fn handles_reach_across_modules() {
        let (top, deep, side) = (Item::new("value"), Item::new("value"), Item::new("value"));
        fn double(x: u32) -> u32 { 2 * x }
        let mut inner = Module::new();
        inner.module("deep", Module::new().function(&deep, next<|| double(prev<top> + prev<side>)>));
        inner.function("hidden", next<|| 0u8>).visibility("pub(super)");
        let mut module = Module::new();
        module.constant(&top, lift(1u32)).module("inner", &inner).module("type", Module::new().constant(&side, lift(20u32)));
        module.function("f", next<|| prev<deep>()>);
        let main = "fn main() { print!(\"{:?}\", (f(), inner::deep::value(), r#type::value, inner::hidden())); }";
        assert_eq!(stage_tests::run(&module.to_source().unwrap(), main), "(42, 42, 20, 0)");
    }

    #[test]
    fn a_lifted_static_is_one_value_that_is_built_once() {
        let names = lift_static(&BTreeMap::from([(1u8, "one".to_owned())]));
        let (text, words, pair) = (lift_static("text"), lift_static(&["a".to_owned()][..]), lift_static(&(1u8, 2.5f32)));
        let mut module = Module::new();
        module.function("first", next<|| prev<names>[&1].as_str()>);
        module.module("inner", Module::new().function("again", next<|| prev<names>[&1].as_str()>));
        module.function("f", next<|| { #[allow(non_snake_case)] let DATA = 1; (prev<text>.len() + DATA, prev<words>, prev<pair>.1) }>);
        let calls = [("(first(), std::ptr::eq(first(), inner::again()))", "(\"one\", true)"), ("f()", "(5, [\"a\"], 2.5)")];
        assert_eq!(expect(&module, &calls).matches("static DATA").count(), 4);
    }

    #[test]
    fn an_expression_carries_its_statics() {
        let table = lift_static(&vec![3u8, 4]);
        let source = next<prev<table>[1] + prev<table>[0]>.to_source().unwrap();
        assert_eq!(stage_tests::run("", &format!("fn main() {{ print!(\"{{}}\", {source}); }}")), "7");
        assert_eq!(next<|i: usize| prev<table>[i]>.compile().unwrap()(1), 4);
    }

    #[test]
    fn a_static_is_a_place() {
        use std::sync::atomic::{AtomicU32, Ordering};
        let (count, words) = (Item::new("COUNT"), Item::new("WORDS"));
        let mut module = Module::new();
        module.static_item(&count, next<AtomicU32::new(5)>).static_item(&words, lift(vec!["a".to_owned()]));
        module.function("f", next<|| {
            prev<count>.fetch_add(2, Ordering::Relaxed);
            let all: &'static Vec<String> = &prev<words>;
            (prev<count>.load(Ordering::Relaxed), all.len(), prev<words>.clone())
        }>);
        agrees(&module, (7, 1, ["a"]));
    }

    #[test]
    fn a_handle_must_be_defined_once() {
        let (limit, line) = (Item::<u8>::new("LIMIT"), line!());
        let mut module = Module::new();
        module.function("f", next<|| prev<limit>>);
        names_lines(&refusal(&module, ErrorKind::Name), file!(), &[line]);
        let inner = Module::new().constant(&limit, lift(1)).clone();
        assert!(refusal(module.module("a", &inner).module("b", &inner), ErrorKind::Name).contains("more than once"));
        assert!(refusal(Module::new().constant(&Item::new("no name"), lift(1u8)), ErrorKind::Name).contains("no name"));
        assert_eq!(format!("{:?}", next<1 + prev<limit>>), "next<1 + LIMIT>");
    }
}
