//! `genletrec`: each function is emitted, compiled and called.

use std::cell::Cell;

use stage_runtime::prelude::*;

stage! {
    fn parity(l: &LocusRec, even: bool) -> Code<fn(u32) -> bool> {
        l.genletrec(even, move |l| next<|n: u32| if n == 0 { lift<even> } else { prev<parity(l, !even)>(n - 1) }>)
    }

    /// Has the keys of `parity`, at another function type.
    fn spell(l: &LocusRec, even: bool) -> Code<fn(u32) -> String> {
        l.genletrec(even, move |l| next<|n: u32| match n {
            0 => String::new(),
            _ => format!("{}{}", prev<parity(l, even)>(n) as u8, prev<spell(l, !even)>(n / 2)),
        }>)
    }

    fn constant<K: std::hash::Hash + Eq + 'static>(l: &LocusRec, key: K, value: u32) -> Code<u32> {
        next<prev<l.genletrec(key, move |_| next<|| lift<value>>)>()>
    }

    /// `n * step + (n - 1) * step + …`, where each product is a loop of an inner group.
    fn triangle(outer: &LocusRec, step: Code<u32>) -> Code<fn(u32) -> u32> {
        outer.genletrec((), move |outer| next<|n: u32| if n == 0 { 0 } else {
            prev<{
                let rest = triangle(outer, step.clone());
                with_locus_rec(|inner| count(inner, step, next<prev<rest>(n - 1)>))
            }>(n)
        }>)
    }

    fn count(l: &LocusRec, step: Code<u32>, last: Code<u32>) -> Code<fn(u32) -> u32> {
        l.genletrec((), move |l| next<|n: u32| {
            if n == 0 { prev<last> } else { prev<step> + prev<count(l, step.clone(), last.clone())>(n - 1) }
        }>)
    }

    /// Runs `step`, and then the next of three functions, `n` times in all.
    fn repeat(l: &LocusRec, turn: u8, step: Code<()>) -> Code<fn(u32)> {
        l.genletrec(turn, move |l| next<|n: u32| if n != 0 {
            prev<if turn == 2 { step.clone() } else { next<()> }>;
            prev<repeat(l, (turn + 1) % 3, step.clone())>(n - 1)
        }>)
    }

    fn every_third(step: Code<()>) -> Code<fn(u32)> {
        with_locus_rec(|l| repeat(l, 0, step))
    }

    fn squares(l: &LocusRec, log: Code<&'static Cell<u32>>) -> Code<fn(u32) -> u32> {
        l.genletrec((), move |l| next<|n: u32| prev<{
            let square: Code<u32> = genlet(next<{ prev<log>.set(prev<log>.get() + 1); n * n }>);
            next<if n == 0 { 0 } else { prev<square> + prev<square> + prev<squares(l, log.clone())>(n - 1) }>
        }>>)
    }

    #[test]
    fn functions_call_each_other() {
        let mut module = Module::new();
        module.function("even", with_locus_rec(|l| parity(l, true)));
        module.function("spell", with_locus_rec(|l| spell(l, true)));
        module.function("keys", next<|| prev<with_locus_rec(|l| array([
            constant(l, 1u8, 10),
            constant(l, 1u16, 20),
            constant(l, "1", 30),
            constant(l, (1u8, String::from("1")), 40),
            constant(l, 1u8, 50),
        ]))>>);
        module.function("triangle", next<|n: u32, step: u32| prev<with_locus_rec(|l| triangle(l, next<step>))>(n)>);
        module.function("two_groups", next<|n: u32| {
            (prev<with_locus_rec(|l| parity(l, true))>(n), prev<with_locus_rec(|l| parity(l, false))>(n))
        }>);
        module.function("squares", next<|n: u32, log: &'static Cell<u32>| {
            prev<with_locus_rec(|l| squares(l, next<log>))>(n)
        }>);
        module.function("shared_outside", next<|log: &Cell<u32>| prev<{
            let step: Code<u32> = genlet(next<log.replace(log.get() + 1)>);
            with_locus_rec(|l| count(l, step.clone(), step))
        }>(3)>);
        let main = r#"fn main() {
            assert_eq!((even(10), even(7)), (true, false));
            assert_eq!(spell(6), "110");
            assert_eq!(keys(), [10, 20, 30, 40, 10]);
            assert_eq!(triangle(4, 7), 70);
            assert_eq!(two_groups(3), (false, true));
            let log = Box::leak(Box::new(std::cell::Cell::new(0)));
            assert_eq!((squares(3, log), log.get()), (28, 4));
            assert_eq!((shared_outside(log), log.get()), (16, 5));
        }"#;
        stage_tests::run(&module.to_source().unwrap(), main);
    }

    #[test]
    fn variables_of_the_enclosing_function_keep_their_meaning() {
        let mut module = Module::new();
        module.function("copied", next<|n: u32, f: (u32, bool)| {
            prev<with_locus_rec(|l| count(l, next<n>, next<f.0>))>(2)
        }>);
        module.function("borrowed", next<|words: &[String], word: &str| {
            prev<with_locus_rec(|l| count(l, next<words.len() as u32>, next<word.len() as u32>))>(10)
        }>);
        module.function("pushed", next<|out: &mut Vec<usize>| {
            prev<every_third(next<out.push(out.len())>)>(9);
            out.push(99);
        }>);
        module.function("written", next<|| {
            let mut total = 1u32;
            prev<every_third(next<total *= 2>)>(9);
            total += 1;
            prev<every_third(next<total *= 10>)>(3);
            total
        }>);
        module.function("read_late", next<|| {
            let mut step = 1u32;
            prev<with_locus_rec(|l| {
                let f = count(l, next<step>, next<0>);
                next<{ let before = prev<f>(2); step = 10; (before, prev<f>(2)) }>
            })>
        }>);
        module.function("written_by_argument", next<|| {
            let mut step = 1u32;
            let first = step;
            first + prev<with_locus_rec(|l| count(l, next<step>, next<0>))>({ step = 10; 2 })
        }>);
        module.function("bound_outside", next<|| {
            let mut total = 1u32;
            prev<with_locus(|l| {
                let step: Code<u32> = l.genlet(next<{ total += 1; total }>);
                next<prev<every_third(next<total += prev<step>>)>(9)>
            })>;
            total
        }>);
        module.function("block_variable", next<|| prev<block(|b| {
            let total: Code<u32> = b.bind_mut(next<0>);
            b.push(next<prev<every_third(next<prev<total> += 5>)>(6)>);
            total
        })>>);
        module.function("shortened", next<|mut rest: &[u8]| {
            prev<every_third(next<rest = &rest[1..]>)>(6);
            rest.len()
        }>);
        module.function("as_value", next<|step: u32| [1, 2].map(prev<with_locus_rec(|l| count(l, next<step>, next<1>))>)>);
        module.function("formatted", next<|n: u32| {
            prev<with_locus_rec(|l| count(l, next<format!("{n}").len() as u32>, next<0>))>(2)
        }>);
        let main = r#"fn main() {
            assert_eq!(copied(100, (7, true)), 207);
            assert_eq!(borrowed(&[String::new(), String::new()], "abc"), 23);
            let mut out = Vec::new();
            pushed(&mut out);
            assert_eq!(out, [0, 1, 2, 99]);
            assert_eq!(written(), 90);
            assert_eq!(read_late(), (2, 20));
            assert_eq!(written_by_argument(), 21);
            assert_eq!(bound_outside(), 8);
            assert_eq!(block_variable(), 10);
            assert_eq!(shortened(&[0; 5]), 3);
            assert_eq!(as_value(10), [11, 21]);
            assert_eq!(formatted(1000), 8);
        }"#;
        stage_tests::run(&module.to_source().unwrap(), main);
    }

    #[test]
    fn a_definition_is_made_once_and_only_emitted_if_it_is_used() {
        let made = Cell::new(0);
        let code = with_locus_rec(|l| {
            let ask = |key: u8| l.genletrec(key, {
                let made = &made;
                move |_| {
                    made.set(made.get() + 1);
                    next<|| lift<key>>
                }
            });
            let (first, again, _unused) = (ask(1), ask(1), ask(2));
            next<prev<first>() + prev<again>()>
        });
        assert_eq!(made.get(), 2);
        assert_eq!(code.to_source().unwrap().matches("fn ").count(), 1);
    }
}
