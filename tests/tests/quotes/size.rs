//! Code that folds make is flattened or split, so that neither we nor rustc overflow a stack.

use stage_runtime::prelude::*;
use stage_tests::expect;

const LONG: u64 = 1500;

stage! {
    fn tick(clock: &std::cell::Cell<u64>) -> u64 { clock.replace(clock.get() + 1) }

    #[test]
    fn long_chains_keep_their_value_and_their_order() {
        let fold = |step: &dyn Fn(Code<u64>, u64) -> Code<u64>| (0..LONG).fold(next<1>, step);
        let mut module = Module::new();
        module.function("horner", next<|x: u64| prev<fold(&|rest, i| next<lift<i> ^ (x * prev<rest> % 1009)>)>>);
        module.function("methods", next<|x: u64| prev<fold(&|rest, i| next<prev<rest>.wrapping_mul(x).wrapping_add(lift<i>)>)>>);
        module.function("lets", next<|| prev<fold(&|rest, i| next<{ let y = prev<rest>; y + lift<i> }>)>>);
        module.function("tails", next<|| prev<fold(&|rest, i| next<{ let y = lift<i>; assert!(y < lift<LONG>); prev<rest> }>)>>);
        module.function("choice", next<|x: u64| prev<fold(&|rest, i| next<if x == lift<i> { lift<i * 2> } else { prev<rest> }>)>>);
        module.function("effects", next<|| {
            let clock = std::cell::Cell::new(0);
            prev<fold(&|rest, _| next<tick(&clock) ^ prev<rest> * 3 % 1009>)>
        }>);
        module.function("writes", next<|| { let mut n = 0; prev<fold(&|rest, _| next<n + ({ n += 1; 0 } + prev<rest>)>)> }>);
        module.function("all", next<|x: u64| prev<(0..LONG).fold(next<true>, |rest: Code<bool>, i| next<x != lift<i> && prev<rest>>)>>);
        let direct = |step: &dyn Fn(u64, u64) -> u64| (0..LONG).fold(1, step).to_string();
        expect(&module, &[
            ("horner(3)", &direct(&|rest, i| i ^ (3 * rest % 1009))),
            ("methods(3)", &direct(&|rest, i| rest.wrapping_mul(3).wrapping_add(i))),
            ("lets()", &direct(&|rest, i| rest + i)),
            ("tails()", "1"),
            ("(choice(7), choice(9999))", "(14, 1)"),
            ("effects()", &direct(&|rest, i| (LONG - 1 - i) ^ (rest * 3 % 1009))),
            ("writes()", &direct(&|rest, i| rest + i)),
            ("(all(7), all(9999))", "(false, true)"),
        ]);
    }

    #[test]
    fn true_nesting_is_limited() {
        let nested = |depth| {
            let body = (0..depth).fold(next<1>, |rest: Code<u32>, _| next<if std::hint::black_box(true) { 1 + prev<rest> } else { 0 }>);
            Module::new().function("f", next<|| prev<body>>).clone()
        };
        expect(&nested(300), &[("f()", "301")]);
        assert_eq!(nested(100_000).to_source().unwrap_err().kind(), ErrorKind::Limit);
        assert!(nested(1000).max_nesting(2000).to_source().is_ok());
    }

    #[test]
    fn deep_graphs_are_dropped_and_shown() {
        let deep = (0..200_000).fold(next<0>, |rest: Code<u8>, _| with_locus(|l| block(|b| b.bind(l.genlet(next<prev<rest> ^ 1>)))));
        assert!(format!("{deep:?}").starts_with("next<"));
    }
}
