//! Functions with a body for each set of target features.

use stage_runtime::{items::*, prelude::*};
use stage_tests::{Program, expect};

fn message(module: &Module) -> String {
    module.to_source().unwrap_err().to_string()
}

/// Bodies that tell which of them ran.
fn numbered(targets: &[&str]) -> Module {
    let bodies = targets.iter().zip(1u8..).map(|(&target, number)| (target, stage!(next<|| lift<number>>)));
    let mut module = Module::new();
    module.multiversion("which", bodies, stage!(next<|| 0u8>));
    module
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_first_body_that_has_all_its_features_runs() {
    let targets = ["aarch64+neon", "x86+sse2", "x86_64+sse2+avx512f", "x86_64+avx2+fma", "x86_64+sse2"];
    let source = numbered(&targets).to_source().unwrap();
    // Each copy of the output sees a processor with other features, and counts what it asks.
    let copy = |name: &str, features: &[&str]| {
        let source = source.replace("::std::arch::is_x86_feature_detected!", &format!("crate::{name}::has"));
        format!("mod {name} {{ {source} fn has(name: &str) -> bool {{ crate::ask(&{features:?}, name) }} }}")
    };
    let copies = [
        copy("all", &["sse2", "avx512f", "avx2", "fma"]),
        copy("both", &["sse2", "avx2", "fma"]),
        copy("half", &["sse2", "avx2"]),
        copy("none", &["avx512f", "fma"]),
    ];
    let main = "
        use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
        static ASKED: AtomicU32 = AtomicU32::new(0);
        fn ask(features: &[&str], name: &str) -> bool { ASKED.fetch_add(1, Relaxed); features.contains(&name) }
        fn main() {
            let run = || [all::which(), both::which(), half::which(), none::which()];
            let (first, asked) = (run(), ASKED.load(Relaxed));
            print!(\"{first:?} {:?} {}\", run(), ASKED.load(Relaxed) - asked);
        }";
    // The features are pretended, so no body may really use them.
    let lines =
        copies.concat().lines().filter(|line| !line.contains("#[target_feature")).collect::<Vec<_>>().join("\n");
    assert_eq!(Program::new(&lines, main).run(), "[3, 4, 5, 0] [3, 4, 5, 0] 0");

    let best = if is_x86_feature_detected!("avx512f") {
        3
    } else if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        4
    } else {
        5
    };
    let main = "#![deny(unsafe_code)] include!(\"generated.rs\"); fn main() { print!(\"{}\", which()); }";
    for edition in ["--edition=2021", "--edition=2024"] {
        let program = Program::with_files(&[("generated.rs", &source), ("main.rs", main)]).flags(&[edition]).clippy();
        assert_eq!(program.run(), best.to_string());
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn safe_code_cannot_call_a_body_without_its_features() {
    let source = numbered(&["x86_64+avx2"]).to_source().unwrap();
    let errors = Program::new(&source, "fn main() { which_x86_64_avx2(); }").compile().unwrap_err();
    assert!(errors.contains("E0133"), "{errors}");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn every_listed_feature_can_be_enabled_and_detected() {
    let error = message(&numbered(&["x86_64+none"]));
    let targets: Vec<_> =
        error.split_once("which are: ").unwrap().1.split(' ').map(|name| format!("x86_64+{name}")).collect();
    let module = numbered(&targets.iter().map(String::as_str).collect::<Vec<_>>());
    expect(&module, &[("which() > 0", "true")]);
}

#[test]
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
fn another_architecture_sees_nothing_of_a_body() {
    let counted = stage!(next<|x: i32| unsafe { std::arch::x86_64::_popcnt32(x) + 100 }>);
    let source = Module::new().multiversion("f", [("x86_64+popcnt", counted)], stage!(next<|x: i32| x>)).to_source();
    // To this compiler, the output now has a body whose module of `std::arch` does not exist.
    let source = source.unwrap().replace("x86_64", "aarch64");
    assert_eq!(stage_tests::run(&source, "fn main() { print!(\"{}\", f(7)); }"), "7");
}

/// Adds `code` as every body of a function.
fn versioned<'m, F>(module: &'m mut Module, name: &Item<F>, code: Code<F>) -> &'m mut Module {
    module.multiversion(name, [("x86_64+sse2", code.clone()), ("aarch64+neon", code.clone())], code)
}

stage! {
    #[derive(Marker)]
    struct Record;

    struct Pair { a: u8, b: u8 }

    fn size<T: Copy>() -> Code<fn() -> usize> {
        next<|| size_of::<T>()>
    }

    #[test]
    #[allow(non_snake_case)]
    fn the_dispatcher_has_the_signature_of_its_bodies() {
        let mut module = Module::new();
        versioned(&mut module, &Item::new("patterns"), next<|(a, _): (u8, u8), mut x: u8, _: u8, Pair { b, .. }: Pair| { x += a; x * b }>);
        module.function("pair", next<|| { let pair = Pair { a: 1, b: 3 }; Pair { a: pair.a, ..pair } }>);
        versioned(&mut module, &Item::new("names"), next<|choose: u8, CHOICE: u8, names_portable: u8, r#in: u8| [choose, CHOICE, names_portable, r#in]>);
        let longer: Code<fn(&str, &str) -> &'static str> = next<|a: &str, b: &str| if a.len() > b.len() { "a" } else { "b" }>;
        versioned(&mut module, &Item::new("longer"), longer);
        versioned(&mut module, &Item::new("kept"), next<|text: &'static str| Box::new(text) as Box<dyn std::fmt::Debug>>);
        versioned(&mut module, &Item::new("size"), size::<Param>());
        versioned(&mut module, &Item::new("r#loop"), next<{ u8::count_ones as fn(u8) -> u32 }>);
        expect(&module, &[
            ("patterns((1, 9), 4, 9, pair())", "15"),
            ("names(1, 2, 3, 4)", "[1, 2, 3, 4]"),
            ("longer(\"xx\", \"x\")", "\"a\""),
            ("kept(\"k\")", "\"k\""),
            ("(size::<u16>(), size_portable::<u64>())", "(2, 8)"),
            ("r#loop(7)", "3"),
        ]);
    }

    #[test]
    fn handles_reach_it_and_its_bodies_reach_them() {
        let (factorial, make) = (Item::<fn(u64) -> u64>::new("factorial"), Item::new("make"));
        let record = Type::<Record>::new("Wrapped");
        let value = record.field::<u64>("value");
        let (mut module, mut inner) = (Module::new(), Module::new());
        versioned(&mut inner, &factorial, next<|n| if n == 0 { 1 } else { n * prev<factorial>(n - 1) }>).visibility("pub(super)");
        module.module("inner", &inner).structure(&record).field(&value);
        versioned(&mut module, &make, next<|n: u64| prev<record.make([value.is(next<prev<factorial>(n)>)])>>);
        module.function("f", next<|| prev<make>(5)>);
        expect(&module, &[("f().value", "120")]);
    }

    #[test]
    #[allow(unsafe_code)]
    fn attributes_and_qualifiers_reach_the_bodies_that_need_them() {
        let mut module = Module::new();
        versioned(&mut module, &Item::new("caller"), next<|| std::panic::Location::caller().file()>).attribute("track_caller");
        versioned(&mut module, &Item::new("exported"), next<|x: u8| x + 1>).attribute("unsafe(export_name = \"one\")").qualifiers("extern \"C\"");
        versioned(&mut module, &Item::new("absent"), next<|| 1u8>).attribute("cfg(any())");
        versioned(&mut module, &Item::new("read"), next<|p: *const u8| unsafe { *p }>).qualifiers("unsafe");
        let source = module.to_source().unwrap();
        let main = "fn main() { print!(\"{} {} {}\", caller(), exported(1), unsafe { read(&3) }); }";
        assert_eq!(stage_tests::run(&source, main), "main.rs 2 3");
        let errors = Program::new(&source, "fn main() { absent_portable(); }").compile().unwrap_err();
        assert!(errors.contains("E0425"), "{errors}");
        let errors = Program::new(&source, "fn main() { read_portable(&3); }").compile().unwrap_err();
        assert!(errors.contains("E0133"), "{errors}");
    }

    fn renamed<U: Copy>() -> Code<fn() -> usize> {
        next<|| size_of::<U>()>
    }

    #[test]
    fn what_no_dispatcher_suits_is_refused() {
        let plain = || numbered(&["x86_64+avx2"]);
        let future = next<|| async move { 1u8 }>;
        for (module, reason) in [
            (&numbered(&["avx2"]), "as in `x86_64+avx2+fma`"),
            (&numbered(&["x86_64"]), "as in `x86_64+avx2+fma`"),
            (&numbered(&["x86_64+neon"]), "`neon` is not one of the features of x86_64"),
            (&numbered(&["x86_64+avx2", "x86_64+fma+avx2"]), "`x86_64+avx2` would always be chosen before it"),
            (plain().function("which_portable", next<|| 1u8>), "the name `which_portable` is given"),
            (plain().qualifiers("const"), "chooses one at run time"),
            (plain().returns("impl Copy"), "each body would hide another type"),
            (Module::new().implement(&Type::<Pair>::of(), &plain()), "call it by its handle"),
            (versioned(&mut Module::new(), &Item::new("f"), future), "is `async`"),
            (Module::new().multiversion("f", [("x86+sse", renamed::<Param>())], size::<Param>()), "other type parameters"),
        ] {
            assert!(message(module).contains(reason), "{}", message(module));
        }
    }
}
