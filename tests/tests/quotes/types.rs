//! The output has the types that the generator's context fixed.

use stage_runtime::prelude::*;
use stage_tests::expect;

stage! {
    use std::collections::HashMap;
    use std::fmt::Debug;
    use std::ops::Add;
    use std::rc::Rc;

    fn name_of<T>(_: &T) -> &'static str { std::any::type_name::<T>() }
    fn named<T>(code: Code<T>) -> Code<&'static str> { next<name_of(&prev<code>)> }
    fn ignore<T>(_: Code<T>) -> Code<()> { next<()> }

    #[test]
    fn a_fragment_keeps_its_type_without_its_context() {
        let all = vec_of([
            named::<u8>(next<1>),
            named::<u64>(next<-(-1i64) as _>),
            named::<f32>(next<1. + 2.>),
            named::<i16>(next<if true { 1 } else { 2 }>),
            named::<u16>(next<{ let x = 1; x + 1 }>),
            named::<u32>(next<match 0 { 0 => 1, _ => panic!() }>),
            named::<i8>(next<[1, 2][0]>),
            named::<usize>(next<"7".parse().unwrap()>),
            named::<(u8, i64)>(next<(1, 2)>),
            named::<&[u8]>(next<&[1, 2]>),
            named::<&str>(next<&String::from("a")>),
            named::<Box<dyn Debug>>(next<Box::new(1u8)>),
            named::<Rc<[u8]>>(next<Rc::new([1u8])>),
            named::<Option<&[u8]>>(next<Some(&[1u8])>),
            named::<HashMap<u8, char>>(next<Default::default()>),
            named::<Result<u8, std::num::ParseIntError>>(next<Ok(1)>),
            named::<std::ops::Range<u8>>(next<0..2>),
            named(lift(&[1u8, 2][..])),
            named(lift(Vec::<i8>::new())),
            named(lift((None::<u8>, 1i8..=2))),
        ]);
        let expected = [
            "u8", "u64", "f32", "i16", "u16", "u32", "i8", "usize", "(u8, i64)", "&[u8]", "&str",
            "alloc::boxed::Box<dyn core::fmt::Debug>", "alloc::rc::Rc<[u8]>", "core::option::Option<&[u8]>",
            "std::collections::hash::map::HashMap<u8, char>",
            "core::result::Result<u8, core::num::error::ParseIntError>", "core::ops::range::Range<u8>", "&[u8]",
            "alloc::vec::Vec<i8>", "(core::option::Option<u8>, core::ops::range::RangeInclusive<i8>)",
        ];
        expect(Module::new().function("all", next<|| prev<all>>), &[("all()", &format!("{expected:?}"))]);
    }

    #[test]
    fn a_variable_keeps_the_type_that_a_dropped_fragment_gave_it() {
        let all = next<|| {
            let mut names = Vec::new();
            let a = 1;
            prev<ignore::<u8>(next<a>)>;
            names.push(name_of(&a));
            for i in 0..1 { prev<ignore::<u16>(next<i>)>; names.push(name_of(&i)); }
            let (b, c) = (1, Vec::new());
            prev<ignore::<(i8, Vec<u8>)>(next<(b, c.clone())>)>;
            names.extend([name_of(&b), name_of(&c)]);
            names.push(match Some(1) { Some(d) => (prev<ignore::<i64>(next<d>)>, name_of(&d)).1, None => "" });
            if let [e] = [1.0] { prev<ignore::<f32>(next<e>)>; names.push(name_of(&e)); }
            names.push((|f| (prev<ignore::<u64>(next<f>)>, name_of(&f)).1)(1));
            names
        }>;
        let expected = r#"["u8", "u16", "i8", "alloc::vec::Vec<u8>", "i64", "f32", "u64"]"#;
        expect(Module::new().function("all", all), &[("all()", expected)]);
    }

    struct Scale;
    impl std::ops::Mul<u8> for Scale { type Output = i32; fn mul(self, _: u8) -> i32 { 8 } }
    impl std::ops::Mul<i32> for Scale { type Output = i32; fn mul(self, _: i32) -> i32 { 32 } }

    #[test]
    fn a_literal_is_bare_only_among_operands_of_its_own_type() {
        let mut module = Module::new();
        module.function("overloaded", next<|| { let scale = Scale; (scale * lift<1u8>, Scale * lift<1i32>) }>);
        module.function("plain", next<|v: &[u64], x: u64| lift<3u64> * v[lift<0usize>] + x * lift<1u64 << 40>>);
        let source = expect(&module, &[("overloaded()", "(8, 32)"), ("plain(&[1], 1)", "1099511627779")]);
        assert!(source.contains("3 * v[0] + x * 1099511627776\n"));
    }

    trait Shape { const SIDES: u8; fn max() -> u8; fn area(&self) -> u8; }
    impl Shape for u8 { const SIDES: u8 = 4; fn max() -> u8 { 9 } fn area(&self) -> u8 { self * self } }

    fn generic<T: Shape + Add<Output = T> + Copy + Default, const N: usize>(x: Code<T>) -> Code<(u8, u8, u8, usize)> {
        next<{
            let sum: T::Output = prev<x> + T::default();
            let copies: [T; N] = [sum; N];
            (T::SIDES, <T as Shape>::max(), copies[N - 1].area(), size_of::<Option<T>>() * N.pow(2))
        }>
    }

    #[test]
    fn generic_parameters_are_replaced() {
        expect(Module::new().function("f", next<|x: u8| prev<generic::<u8, 3>(next<x>)>>), &[("f(5)", "(4, 9, 25, 18)")]);
    }

    fn inferred() -> Code<fn(&str) -> usize> { next<|s| s.len()> }
    fn borrowing() -> Code<fn(&str) -> &str> { next<|s: &str| s.trim()> }

    #[test]
    fn signatures_get_their_lifetimes() {
        let mut module = Module::new();
        module.function("inferred", inferred()).function("borrowing", borrowing());
        module.function("constant", next<|n: u8| if n == 0 { "zero" } else { "more" }>);
        module.function("longer", next<|a: &str, b: &str| if (a.len() > b.len()) { a } else { b }>);
        module.function("logged", next<|log: &mut Vec<usize>, s: &str| { log.push(s.len()); s.split(' ').collect::<Vec<_>>() }>);
        module.function("first", next<|v: &mut [u8]| &mut v[0]>);
        module.function("fixed", next<|_: &str| -> &'static str { "x" }>);
        module.function("called", next<|s: &str| prev<borrowing()>(s).len() + prev<inferred()>(s)>);
        let annotated = next<|s: &str| -> &str { s.trim() }>;
        assert_eq!(annotated.compile().unwrap()(&String::from(" a")), "a");
        module.function("diverges", next<|| -> ! { panic!() }>);
        module.function("untyped", next<|x| prev<add::<u8>(next<x>)>>);
        expect(&module, &[
            ("inferred(\"ab\")", "2"), ("borrowing(&String::from(\" a \"))", "\"a\""), ("constant(0)", "\"zero\""),
            ("longer(&String::from(\"ab\"), \"c\")", "\"ab\""), ("first(&mut [4])", "4"), ("called(\" a\")", "3"),
            ("{ let mut log = vec![]; let words = logged(&mut log, \"a b\"); (log, words) }", "([3], [\"a\", \"b\"])"),
            ("{ let kept: &'static str = fixed(&String::new()); kept }", "\"x\""), ("untyped(4)", "8"),
        ]);
    }

    fn add<T: Add<Output = T>>(x: Code<T>) -> Code<T> { next<prev<x> + prev<x>> }
    fn adder(n: i32) -> Code<fn(i32) -> i32> { next<|x| x + lift<n>> }

    #[test]
    fn closures_become_pointers_where_they_must() {
        let mut module = Module::new();
        module.function("table", next<|i: usize| prev<array([1, 2].map(adder))>[i](10)>);
        module.function("swapped", next<|| { let mut f = prev<adder(1)>; let a = f(0); f = prev<adder(2)>; a + f(0) }>);
        module.function("returned", next<|| prev<adder(3)>>);
        module.function("cast", next<|| { let f: fn(i32) -> i32 = |x| x * lift<7>; f(2) }>);
        module.function("captures", next<|k: i32| prev<next<|a: i32| prev<next<|b: i32| a * b + k>>>>(2)(3)>);
        module.function("mapped", next<|k: i32| Some(1).map(prev<next<|x: i32| x + k>>)>);
        expect(&module, &[
            ("table(1)", "12"), ("swapped()", "3"), ("returned()(1)", "4"), ("cast()", "14"), ("captures(1)", "7"),
            ("mapped(2)", "Some(3)"),
        ]);
    }

    #[test]
    fn a_type_with_no_name_is_left_to_inference() {
        let code = next<|v: &[u8]| {
            struct Local(u8);
            let doubled = v.iter().map(|x| Local(x * 2));
            prev<genlet(next<doubled.map(|local| local.0.into()).collect::<Vec<u32>>()>)>.len()
                + prev<{ let none = next<None>; next<prev<none>.map_or(0, |Local(n)| usize::from(n))> }>
        }>;
        expect(Module::new().function("f", code), &[("f(&[1, 2])", "2")]);
    }
}
