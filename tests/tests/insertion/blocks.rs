//! `block` and `genlet` next to effects: what runs, how often, and in what order.

use stage_runtime::prelude::*;

stage! {
    fn say(n: u32) -> u32 {
        print!("{n} ");
        n
    }

    fn said(n: u32) -> Code<u32> {
        next<say(lift<n>)>
    }

    /// Checks what each piece of code prints, followed by its value.
    #[track_caller]
    fn prints(cases: &[(Code<u32>, &str)]) {
        let (mut module, mut calls) = (Module::new(), String::new());
        for (index, (code, _)) in cases.iter().enumerate() {
            module.function(format!("case{index}"), next<|| prev<code>>);
            calls += &format!("println!(\"= {{}}\", case{index}());");
        }
        let source = module.to_source().unwrap();
        let output = stage_tests::run(&source, &format!("fn main() {{ {calls} }}"));
        let expected: Vec<&str> = cases.iter().map(|case| case.1).collect();
        assert_eq!(output.lines().collect::<Vec<_>>(), expected, "{source}");
    }

    struct Loud(u32);

    impl Drop for Loud {
        fn drop(&mut self) {
            say(self.0);
        }
    }

    #[test]
    fn a_block_runs_each_statement_once_and_in_order() {
        let reordered = block(|b| {
            let (first, _unused, third) = (b.bind(said(1)), b.bind(said(2)), b.bind(said(3)));
            next<prev<third> * 10 + prev<first> + prev<first>>
        });
        let nested = block(|outer| {
            let inner = block(|inner| {
                let (late, early) = (inner.bind(said(2)), outer.bind(said(1)));
                next<prev<late> + prev<early>>
            });
            outer.bind(inner)
        });
        let snapshot = block(|b| {
            let cell = b.bind_mut(said(1));
            let before = b.bind(cell.clone());
            b.push(next<prev<cell> += 5>);
            next<prev<before> * 10 + prev<cell>>
        });
        let copy = block(|b| {
            let original = b.bind(said(1));
            let copy = b.bind_mut(original.clone());
            b.push(next<prev<copy> += 5>);
            next<prev<original> * 10 + prev<copy>>
        });
        let one = block(|b| b.bind(said(4)));
        let guard: Code<()> = block(|b| {
            b.bind(next<Loud(2)>);
            next<{ say(1); }>
        });
        prints(&[
            (reordered, "1 2 3 = 32"),
            (nested, "1 2 = 3"),
            (snapshot, "1 = 16"),
            (copy, "1 = 16"),
            (next<say(1) + prev<one> + prev<one>>, "1 4 4 = 9"),
            (next<if say(1) == 0 { prev<one> } else { 0 }>, "1 = 0"),
            (next<{ prev<guard>; say(3) }>, "1 2 3 = 3"),
            (block(|b| { b.push(guard.clone()); b.push(guard.clone()); said(3) }), "1 2 1 2 3 = 3"),
        ]);
    }

    #[test]
    fn a_binding_runs_where_it_comes_to_rest() {
        let in_arm = next<match Some(say(1)) {
            Some(x) => say(3) + prev<genlet::<u32>(next<say(x + 1)>)>,
            None => 0,
        }>;
        let in_guard = next<match say(1) {
            x if prev<genlet::<u32>(next<say(x + 1)>)> == 0 => 0,
            _ => say(3),
        }>;
        let in_chain = next<if let Some(x) = Some(say(1)) && prev<genlet::<u32>(next<say(x + 1)>)> == 2 { 5 } else { 0 }>;
        let in_condition = next<{
            let mut n = 0u32;
            while prev<with_locus(|l| l.genlet::<u32>(next<say(n)>))> < 2 {
                n += 1;
            }
            n
        }>;
        let after_block_variable = block(|b| {
            let x = b.bind(said(1));
            b.bind(said(3));
            genlet(next<say(prev<x> + 1)>)
        });
        let snapshot = next<{
            let mut x = say(1);
            prev<with_locus(|l| {
                let before: Code<u32> = l.genlet(next<x>);
                next<{ x += 5; prev<before> * 10 + x }>
            })>
        }>;
        let block_snapshot = block(|b| {
            let x = b.bind_mut(said(1));
            with_locus(|l| next<{ prev<x> += 5; prev<l.genlet(x.clone())> * 10 + prev<x> }>)
        });
        prints(&[
            (next<say(2) + prev<genlet(said(1))>>, "1 2 = 3"),
            (next<if say(2) == 0 { prev<genlet(said(1))> } else { 0 }>, "1 2 = 0"),
            (with_locus(|l| { l.genlet(said(1)); said(2) }), "2 = 2"),
            (next<(say(1) == 0 && prev<with_locus(|l| l.genlet(said(2)))> == 2) as u32>, "1 = 0"),
            (in_arm, "1 2 3 = 5"),
            (in_guard, "1 2 3 = 3"),
            (in_chain, "1 2 = 5"),
            (in_condition, "0 1 2 = 2"),
            (after_block_variable, "1 2 3 = 2"),
            (snapshot, "1 = 16"),
            (block_snapshot, "1 = 16"),
        ]);
    }

    #[test]
    fn variables_and_literals_are_not_bound_again() {
        let code = next<|x: u8| prev<genlet(next<x>)> + prev<genlet(lift(1u8))> + prev<genlet::<u8>(next<2>)>>;
        assert!(!code.to_source().unwrap().contains("let"));
    }
}
