//! Names in quotes: copied helpers, imports, and what stands around the block.

use std::cmp::Ordering::{self, Less};
use std::collections::BTreeSet as Set;
use std::io::Write;

use stage_runtime::prelude::*;
use stage_tests::{Program, expect};

type Result<T> = std::result::Result<T, String>;

fn outside(x: u8) -> u8 {
    x
}

mod first {
    use stage_runtime::prelude::*;

    stage! {
        #[derive(Debug)]
        #[allow(dead_code)]
        struct Tag(u8);
        fn helper() -> u8 { 1 }
        pub fn code() -> Code<String> { next<format!("{:?}", Tag(helper()))> }
    }
}

mod second {
    use stage_runtime::prelude::*;

    stage! {
        #[derive(Debug)]
        #[allow(dead_code)]
        enum Tag { Some(u8) }
        struct Vec;
        fn helper() -> u8 { let Vec = Vec; 2 }
        pub fn code() -> Code<String> { next<format!("{:?}", Tag::Some(helper()))> }
    }
}

#[staged]
#[derive(Lift, Debug, Clone, Copy)]
struct Point {
    x: i32,
    y: i32,
}

#[staged]
fn norm(point: Point) -> i32 {
    point.x.abs() + point.y.abs()
}

stage! {
    #[test]
    fn imports_outside_the_block_are_followed() {
        let code = next<|| -> Result<(usize, bool, Vec<u8>)> {
            let mut out = Vec::new();
            write!(out, "{}", outside(7)).map_err(|error| error.to_string())?;
            Ok((Set::from([1, 1]).len(), matches!(1.cmp(&2), Less) && Ordering::Equal.is_eq(), out))
        }>;
        let source = Module::new().function("f", code).to_source().unwrap();
        let main = "type Result<T> = std::result::Result<T, String>; fn outside(x: u8) -> u8 { x + 1 }
            fn main() { assert_eq!(f(), Ok((1, true, b\"8\".to_vec()))); }";
        stage_tests::run(&source, main);
    }

    #[test]
    fn namesakes_from_two_blocks_stay_apart() {
        let code = next<|| { let helper = 3; vec![prev<first::code()>, prev<second::code()>, Vec::from([helper]).len().to_string()] }>;
        expect(Module::new().function("helper", code), &[("helper()", r#"["Tag(1)", "Some(2)", "1"]"#)]);
    }

    #[test]
    fn items_of_a_sibling_invocation_are_copied() {
        let origin = Point { x: -1, y: 2 };
        let code = next<|x: i32| norm(lift<origin>) + norm(Point { x, ..lift<origin> })>;
        expect(Module::new().function("f", code), &[("f(10)", "15")]);
    }
}

#[allow(unsafe_code)]
mod helpers {
    use stage_runtime::prelude::*;
    use stage_tests::expect;

    stage! {
        use std::collections::*;
        use std::f64::consts::*;
        use std::fmt::{self, Display};

        use self::shapes::{Shape::*, area as size};

        mod shapes {
            pub enum Shape { Dot, Square(u32) }
            pub(super) fn area(shape: &Shape) -> u32 { match shape { Shape::Dot => super::NONE, Shape::Square(n) => n * n } }
        }

        const NONE: u32 = 0;
        static NAMES: [&str; 2] = ["a", "b"];
        #[cfg(any())]
        fn flavour() -> u8 { 1 }
        #[cfg(not(any()))]
        fn flavour() -> u8 {
            trait Two { fn two(self) -> u8 where Self: Sized { 2 } }
            impl<T> Two for T {}
            macro_rules! define { ($name:ident) => { fn $name() -> u8 { 0 } }; }
            define!(zero);
            zero().two()
        }
        macro_rules! twice { ($e:expr) => { $e * 2 + NONE }; }
        thread_local!(static CALLS: std::cell::Cell<u8> = const { std::cell::Cell::new(5) });
        unsafe extern "C" { safe fn abs(x: i32) -> i32; fn labs(x: i64) -> i64; }

        trait Double { fn double(self) -> Self; }
        impl Double for u32 { fn double(self) -> u32 { self * 2 } }

        #[derive(Lift, Default)]
        struct Counter { count: u32 }

        impl Counter {
            const STEP: u32 = 2;
            fn bump(&mut self) -> &mut Self { self.count += Self::STEP; self }
            fn only_at_generation_time(&self) -> u32 { u32::from(crate::outside(self.count as u8)) }
            fn generate(&self) -> Code<Self> {
                let start = self.only_at_generation_time();
                next<{ let mut counter = Self { count: lift<start> }; (0..2).for_each(|_| { counter.count += lift<self.count>; }); counter.bump(); counter }>
            }
        }

        impl Display for Counter {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result { write!(f, "#{}", self.count) }
        }

        #[test]
        fn every_kind_of_item_is_copied() {
            fn local(x: u32) -> u32 { x + LOCAL }
            const LOCAL: u32 = 100;
            let mut module = Module::new();
            module.function("shapes", next<|| { let area = size(&Square(3)); area + size(&Dot) }>);
            module.function("values", next<|| (NAMES[1], flavour(), twice!(1 + 1), CALLS.get(), abs(-3), 4u32.double(), local(1))>);
            module.function("globs", next<|| (BTreeMap::from([(1, 2)]).len(), PI.floor())>);
            module.function("counter", next<|| prev<Counter { count: 1 }.generate()>>);
            let source = expect(&module, &[
                ("shapes()", "9"), ("values()", "(\"b\", 2, 4, 5, 3, 8, 101)"), ("globs()", "(1, 3.0)"),
                ("counter().bump().to_string()", "\"#7\""), ("counter().count", "5"),
            ]);
            assert_eq!(unsafe { labs(-1) }, 1);
            assert!(["labs", "generat(", "only_at", "Lift", "stage_runtime"].iter().all(|word| !source.contains(word)), "{source}");
        }

        thread_local!(static ONES: u32 = const { 1 }; static TENS: [u32; 2] = const { [10; 2] }; static UNUSED: u32 = const { 0 });

        fn hundreds() -> u32 {
            thread_local!(static LEFT: u32 = const { 20 }; static RIGHT: u32 = const { 5 });
            LEFT.with(|left| RIGHT.with(|right| left * right))
        }

        #[test]
        fn a_macro_may_declare_several_statics() {
            let mut module = Module::new();
            module.function("sum", next<|| ONES.with(|n| *n) + TENS.with(|n| n[1]) + hundreds()>);
            let source = expect(&module, &[("sum()", "111")]);
            assert_eq!((source.matches("static LEFT").count(), source.matches("UNUSED").count()), (1, 0), "{source}");
        }

        #[test]
        fn an_extern_crate_keeps_its_cfg() {
            let mut module = Module::new();
            module.function("seven", next<|| { #[cfg(any())] extern crate absent; 7 }>);
            expect(&module, &[("seven()", "7")]);
        }

        fn under_everything(inner: Code<(u8, u32, Option<u8>)>) -> Code<(u8, u32, Option<u8>)> {
            next<{
                fn flavour() -> u8 { 9 }
                const NONE: u32 = 9;
                enum Local { Some(u8) }
                use Local::*;
                let Some(own) = Some(flavour() + NONE as u8);
                let result = prev<inner>;
                (result.0 + own, result.1, result.2)
            }>
        }

        #[test]
        fn local_items_capture_nothing() {
            let mut module = Module::new();
            module.function("items", next<|| prev<under_everything(next<(flavour(), NONE, Some(1))>)>>);
            let call = next<flavour()>;
            module.function("variable", next<|flavour: u8| flavour + prev<call>>);
            expect(&module, &[("items()", "(20, 0, Some(1))"), ("variable(1)", "3")]);
        }
    }
}

stage! {
    fn shared(x: u8) -> Option<u8> { x.checked_add(1) }

    #[test]
    fn output_builds_whatever_surrounds_it() {
        let file = |name: &str| {
            let code = next<|x: u8| match shared(x) { Some(n) => vec![prev<genlet(next<n / 1>)>, prev<next<Default::default()>>], None => Vec::new() }>;
            Module::new().function(name, code).to_source().unwrap()
        };
        let main = r#"
            #![deny(unused)]
            #[allow(dead_code, non_upper_case_globals)]
            mod hostile {
                pub struct Vec; pub struct Some; pub struct Default; pub mod core {} pub mod std {}
                pub const n: u8 = 0; pub const t: u8 = 0; pub fn shared() {}
                #[allow(unused_macros)] macro_rules! vec { ($($t:tt)*) => { () }; }
                include!("a.rs");
                include!("b.rs");
            }
            mod a;
            fn main() { assert_eq!([hostile::a(1), hostile::b(1), a::a(1)], [[2, 0]; 3]); }
        "#;
        for edition in ["--edition=2021", "--edition=2024"] {
            Program::with_files(&[("a.rs", &file("a")), ("b.rs", &file("b")), ("main.rs", main)]).flags(&[edition]).clippy().run();
        }
    }

    #[test]
    fn code_that_uses_only_core_builds_without_std() {
        let none: Code<Option<core::cmp::Ordering>> = next<None>;
        let code = next<|x: u8| if prev<none>.is_some() { 100 / lift<0u8> + lift<255u8> * 2 } else { shared(x).unwrap_or(0) }>;
        let source = Module::new().function("f", code).to_source().unwrap();
        let files = [("generated.rs", &*source), ("main.rs", "#![no_std]\ninclude!(\"generated.rs\");")];
        Program::with_files(&files).flags(&["--crate-type=lib"]).clippy().compile().unwrap();
    }
}

macro_rules! add_to_hidden {
    ($x:ident) => {
        stage!(next<|$x: i32| { let x = 100; $x - x }>)
    };
}

#[test]
fn hygiene_of_macro_rules_is_kept() {
    expect(Module::new().function("f", add_to_hidden!(x)), &[("f(1)", "-99")]);
}

#[test]
fn a_generator_on_standard_input_gets_no_false_stage_error() {
    let generator = "use stage_runtime::prelude::*;
        fn main() {
            let k = 3u8;
            print!(\"{}\", Module::new().function(\"f\", stage!(next<|x: u8| Some(std::cmp::max(x, lift<k>))>)).to_source().unwrap());
        }";
    let source = Program::with_files(&[("main.rs", generator)]).staged().piped().run();
    Program::new(&source, "fn main() { assert_eq!((f(1), f(7)), (Some(3), Some(7))); }").run();
}

#[test]
fn a_name_that_a_macro_hides_is_refused_with_advice() {
    let generator = "use stage_runtime::prelude::*;
        use std::f64::consts::*;
        macro_rules! define { ($name:ident) => { const $name: f64 = 1.0; }; }
        define!(E);
        fn main() { print!(\"{} {:?}\", PI, stage!(next<E>)); }";
    let errors = Program::with_files(&[("main.rs", generator)]).staged().compile().unwrap_err();
    assert!(errors.contains("E0659") && errors.contains("write_its_full_path"), "{errors}");
}

#[test]
fn an_impl_that_cannot_be_seen_on_standard_input_is_refused() {
    let generator = "use stage_runtime::prelude::*;
        stage! {
            trait Valued { fn value(&self) -> u8 { 1 } }
            struct Coin;
            impl Valued for Coin {}
            fn main() { print!(\"{:?} {}\", next<Coin.value()>, Valued::value(&Coin)); }
        }
        stage! { impl Coin { fn value(&self) -> u8 { 2 } } }";
    let errors = Program::with_files(&[("main.rs", generator)]).staged().piped().compile().unwrap_err();
    assert!(errors.contains("the_copy_would_lack_value"), "{errors}");
}
