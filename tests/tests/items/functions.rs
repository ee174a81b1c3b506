//! Generic, `const`, `unsafe`, `async` and `extern` functions, and hidden results.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::{Add, Mul};

use stage_runtime::items::*;
use stage_runtime::prelude::*;
use stage_tests::{agrees, expect};

use crate::refusal;

stage! {
    fn line<W: Write + ?Sized, T>(out: Code<&mut W>, value: Code<&T>) -> Code<io::Result<()>> where T: Display {
        next<writeln!(prev<out>, "{}", prev<value>)>
    }

    fn printer<W: Write + ?Sized, I, T>(title: &str) -> Code<fn(&mut W, I) -> io::Result<()>>
    where
        I: IntoIterator<Item = T>,
        T: Display,
    {
        next<|out: &mut W, items: I| {
            out.write_all(lift<title>.as_bytes())?;
            for item in items { prev<line::<W, T>(next<out>, next<&item>)>?; }
            out.flush()
        }>
    }

    #[test]
    fn a_generic_generator_at_markers_makes_a_generic_function() {
        let mut module = Module::new();
        module.function("print", printer::<Param, Param<1, Param<2>>, Param<2>>("all:"));
        module.function("bytes", printer::<Param, Vec<u8>, u8>(""));
        let call = "{ let mut out = Vec::new(); print(&mut out, ['a', 'b']).unwrap(); bytes(&mut out as &mut dyn std::io::Write, vec![1]).unwrap(); String::from_utf8(out).unwrap() }";
        expect(&module, &[(call, "\"all:a\\nb\\n1\\n\"")]);
    }

    trait Unit { fn one() -> Self; }
    impl Unit for u64 { fn one() -> u64 { 1 } }
    impl Unit for f32 { fn one() -> f32 { 1.0 } }
    impl Unit for Param { fn one() -> Param { unreachable!() } }

    #[derive(Marker, Clone, Copy)]
    struct Number;
    impl Unit for Number { fn one() -> Number { Number } }
    impl Add for Number { type Output = Number; fn add(self, _: Number) -> Number { Number } }
    impl Mul for Number { type Output = Number; fn mul(self, _: Number) -> Number { Number } }

    fn power<T: Copy + Unit + Add<Output = T> + Mul<Output = T>>(this: &Item<fn(T, u32) -> T>) -> Code<fn(T, u32) -> T> {
        next<|x: T, n: u32| prev<with_locus_rec(|l| {
            let times = l.genletrec((), |_| next<|y: T| x * y>);
            next<if n == 0 { T::one() } else { prev<times>(prev<this>(x, n - 1)) }>
        })>>
    }

    #[test]
    fn a_generic_function_has_own_bounds_recursion_and_local_functions() {
        let (by_param, by_marker) = (Item::new("power"), Item::new("again"));
        let mut module = Module::new();
        module.function(&by_param, power::<Param>(&by_param)).function(&by_marker, power::<Number>(&by_marker));
        expect(&module, &[("(power(2u64, 40), again(0.5f32, 2))", "(1099511627776, 0.25)")]);
    }

    #[test]
    fn a_marker_that_is_no_parameter_is_refused() {
        let twice = Module::new().function("f", printer::<Param, Vec<Param>, Param>("")).clone();
        assert!(refusal(&twice, ErrorKind::Type).contains("its own"));
        let inside = Module::new().function("f", printer::<Vec<u8>, Param<1, Param<2>>, Param<2>>("").named("f")).clone();
        assert!(inside.to_source().is_ok());
        let hidden = Module::new().function("f", printer::<Box<Param>, Vec<u8>, u8>("")).clone();
        assert!(refusal(&hidden, ErrorKind::Type).contains("no parameter of its function"));
    }

    #[test]
    #[allow(unsafe_code)]
    fn qualifiers_are_written() {
        let (square, read) = (Item::<fn(usize) -> usize>::new("square"), Item::<fn(*const u8) -> u8>::new("read"));
        let mut module = Module::new();
        module.function(&square, next<|n| n * n>).qualifiers("const").constant("AREA", next<prev<square>(3)>);
        module.function(&read, next<|p| unsafe { *p }>).qualifiers("unsafe extern \"C\"");
        module.function("f", next<|| unsafe { prev<read>(&7) }>);
        expect(&module, &[("([0u8; square(2)].len(), AREA, f(), { let p: unsafe extern \"C\" fn(*const u8) -> u8 = read; unsafe { p(&1) } })", "(4, 9, 7, 1)")]);
        assert!(refusal(module.qualifiers("async"), ErrorKind::Syntax).contains("async move"));
    }

    #[test]
    fn a_closure_that_is_an_async_block_becomes_an_async_function() {
        let length = Item::new("length");
        let mut module = Module::new();
        module.function(&length, next<|text: &str| async move { text.len() as u64 + (1 << 40) }>);
        module.function("total", next<|n: u64| async move {
            if n == 0 { return None; }
            Some(prev<genlet(next<prev<length>("ab").await>)> + n)
        }>);
        let poll = "std::future::Future::poll(std::pin::pin!(total(1)), &mut std::task::Context::from_waker(std::task::Waker::noop()))";
        let source = expect(&module, &[(poll, "Ready(Some(1099511627779))")]);
        assert!(source.contains("pub async fn length(text: &str) -> u64 {\n        text.len()"), "{source}");
    }

    #[test]
    fn a_hidden_result_keeps_its_type_and_its_secret() {
        let (large, evens) = (Item::<fn() -> u64>::new("large"), Item::new("evens"));
        let mut module = Module::new();
        module.function(&large, next<|| 1 << 40>).returns("impl std::fmt::Debug");
        module.function(&evens, next<|end: u8| (0..end).step_by(2)>).returns("impl Iterator<Item = u8>");
        module.function("f", next<|| prev<block(|b| { let all = b.bind(next<prev<evens>(5)>); next<prev<all>.collect::<Vec<_>>()> })>>);
        agrees(&module, [0, 2, 4]);
        expect(&module, &[("large()", "1099511627776")]);
    }
}
