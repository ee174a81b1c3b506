//! The output of a generator is a generator, and keeps every promise in its turn.

use std::cell::Cell;
use std::collections::BTreeMap;

use stage_runtime::prelude::*;

use crate::{next_source, run_stage};

thread_local! {
    static EFFECTS: Cell<u32> = const { Cell::new(0) };
}

fn first_effect(value: u64) -> u64 {
    EFFECTS.set(EFFECTS.get() + 1);
    value
}

stage! {
    /// An effect that leaves the rest of the output a valid program.
    fn effect(stage: u8, value: u64) -> u64 {
        println!("// effect of stage {stage}");
        value
    }

    #[test]
    fn each_of_four_stages_runs_its_own_effects_only() {
        let a = first_effect(1);
        let box scale = box<|x: u64| x * 10>;
        let program = next<|b: u64| {
            let ab = effect(1, scale(lift<a>) + b);
            next<|c: u64| {
                let abc = effect(2, scale(lift<ab>) + c);
                next<|d: u64| effect(3, scale(lift<abc>) + d) + lift<lift<lift<first_effect(scale(5000))>>>>
            }>
        }>;
        let mut source = Module::new().function("f", program).to_source().unwrap();
        let effects = |text: &str| text.lines().filter(|line| line.starts_with("// effect")).collect::<String>();
        for stage in 1..3 {
            let emit = format!("stage_runtime::Module::new().function(\"f\", f({}))", stage + 1);
            source = run_stage(&source, &format!("print!(\"{{}}\", {emit}.to_source().unwrap());"));
            assert_eq!(effects(&source), format!("// effect of stage {stage}"));
        }
        assert!(!source.contains("stage_runtime"), "{source}");
        assert_eq!(run_stage(&source, "print!(\"{}\", f(4));"), "// effect of stage 3\n51234");
        assert_eq!(EFFECTS.get(), 2);
    }

    #[derive(Clone, Debug, Lift)]
    enum Shape {
        Dot,
        Line { length: f32 },
    }

    impl Shape {
        fn size(&self) -> f32 {
            match self {
                Shape::Dot => UNIT,
                Shape::Line { length } => length * UNIT,
            }
        }
    }

    const UNIT: f32 = 0.5;

    /// A generator that only later stages call.
    fn power(n: u32, x: Code<u64>) -> Code<u64> {
        if n == 0 { next<1> } else { next<prev<x> * prev<power(n - 1, x)>> }
    }

    fn parity(l: &LocusRec, even: bool) -> Code<fn(u64) -> bool> {
        l.genletrec(even, move |l| next<|n: u64| if n == 0 { lift<even> } else { prev<parity(l, !even)>(n - 1) }>)
    }

    fn under_x(body: impl FnOnce(Code<Code<u64>>) -> Code<Code<u64>>) -> Code<Code<u64>> {
        next<{
            let x = 1000u64;
            next<{ let x = lift<x>; prev<prev<body(next<next<x>>)>> }>
        }>
    }

    fn thrice(body: Code<Code<()>>) -> Code<Code<()>> {
        next<next<for _ in 0..3 { prev<prev<body>> }>>
    }

    fn default_of<T: Default>() -> Code<Code<T>> {
        next<next<Default::default()>>
    }

    #[test]
    fn hygiene_types_lifting_helpers_and_genlet_reach_the_third_stage() {
        let (text, shapes) = ("a \"b\" {x} next<1> prev!(2)", vec![Shape::Dot, Shape::Line { length: 3.0 }]);
        let table = BTreeMap::from([(1u8, -0.0f64)]);
        let big: Code<Code<u64>> = next<next<1 << 40>>;
        let generator = next<|n: u32| next<|x: u64| {
            let hygiene = prev<prev<under_x(|inner| next<next<prev<prev<inner>> - x - lift<u64::from(n)>>>)>>;
            let formatted = prev<prev<under_x(|inner| next<next<format!("{x}{}", prev<prev<inner>>).parse().unwrap()>>)>>;
            let mut steps = 0;
            for _ in 0..10 {
                prev<prev<thrice(next<next<{ steps += 1; if steps == 5 { break; } }>>)>>;
            }
            let types = (prev<prev<big>>.leading_zeros(), prev<prev<default_of::<u16>()>>.count_zeros());
            let lifted = (lift<lift<text>>, lift<lift<table>>, lift<lift<i8::MIN>>.count_ones());
            let helpers = (lift<lift<shapes>>[1].size(), lift<Shape::Dot.size()>, prev<power(n, next<x>)>);
            let even = prev<with_locus_rec(|l| parity(l, true))>(x);
            let shared = prev<{
                let square: Code<u64> = genlet(next<effect(2, x * x)>);
                let early: u64 = prev<{
                    let once: Code<u64> = genlet(next<effect(1, n.into())>);
                    next<prev<once> + prev<once>>
                }>;
                next<prev<square> + prev<square> + lift<early>>
            }>;
            format!("{hygiene} {formatted} {steps} {types:?} {lifted:?} {helpers:?} {even} {shared}")
        }>>;
        let source = next_source(generator, "3");
        assert_eq!(source.matches("// effect of stage 1").count(), 1);
        assert!(!source.contains("stage_runtime") && !source.contains("fn power"), "{source}");
        let expected = format!("// effect of stage 2\n995 21000 5 (23, 16) ({text:?}, {{1: -0.0}}, 1) (1.5, 0.5, 8) true 14");
        assert_eq!(run_stage(&source, "print!(\"{}\", g(2));"), expected);
    }

    #[test]
    fn a_box_for_a_later_stage_floats_out_of_what_binds_it() {
        // The commuting conversions of section 2.3: `let box<1>` does not hold up stage 0.
        let adder = |c: Code<Closed<u64>>| {
            let box<1> u = prev<c>;
            move |y: Code<u64>| next<u + prev<y>>
        };
        let add = adder(next<{ effect(1, 0); box<20> }>);
        let sum = add(add(next<2>));
        let source = Module::new().function("f", next<|| prev<sum>>).to_source().unwrap();
        assert_eq!(run_stage(&source, "print!(\"{}\", f());"), "// effect of stage 1\n42");
    }

    #[test]
    fn a_box_may_be_opened_two_stages_ahead() {
        let boxed: Code<Code<Closed<u64>>> = next<next<box<effect(2, 21)>>>;
        let box<2> u = prev<prev<boxed>>;
        let source = next_source(next<|| next<|| u + u>>, "");
        assert_eq!(run_stage(&source, "print!(\"{}\", g());"), "// effect of stage 2\n// effect of stage 2\n42");
    }

    #[test]
    fn a_persistent_variable_runs_its_code_at_each_use() {
        let box u = box<first_effect(4)>;
        assert_eq!(EFFECTS.get(), 0);
        assert_eq!(u + u, 8);
        let _: Code<u64> = next<u>;
        assert_eq!(EFFECTS.get(), 2);
    }
}
