//! `&dyn Fn` and `&mut dyn FnMut` parameters.

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicU64, Ordering};

use stage_runtime::prelude::*;

use crate::{assert_refused, message, payload};

stage! {
    #[derive(Debug, PartialEq)]
    struct Pair(u8, String);

    #[test]
    fn callbacks_are_called_and_their_panics_reach_the_caller() {
        let code = next<|held: std::sync::Arc<u8>, make: &dyn Fn(u8) -> String, sink: &mut dyn FnMut(&Pair)| {
            for n in 0..*held { sink(&Pair(n, make(n))) }
        }>;
        let (run, held, mut seen) = (code.compile().unwrap(), std::sync::Arc::new(3), Vec::new());
        let letter = String::from("x");
        run(held.clone(), &|n| letter.repeat(n.into()), &mut |pair| seen.push(format!("{pair:?}")));
        assert_eq!(seen, [r#"Pair(0, "")"#, r#"Pair(1, "x")"#, r#"Pair(2, "xx")"#]);

        assert_eq!(message(|| run(held.clone(), &|n| panic!("no {n}"), &mut |_| ())), "no 0");
        let thrown = payload(|| run(held.clone(), &|_| "a".into(), &mut |pair| std::panic::panic_any(Pair(7, pair.1.clone()))));
        assert_eq!(thrown.downcast_ref(), Some(&Pair(7, "a".into())));
        assert_eq!(std::sync::Arc::strong_count(&held), 1);
        assert!(!std::thread::panicking());
    }

    #[test]
    fn compiled_code_can_catch_a_callbacks_panic() {
        let code = next<|f: &dyn Fn() -> u8| std::panic::catch_unwind(AssertUnwindSafe(f)).unwrap_or(9)>;
        let run = code.compile().unwrap();
        assert_eq!((run(&|| 1), run(&|| panic!("caught"))), (1, 9));
    }

    type Rule = dyn Fn(&str) -> &str;

    #[test]
    fn a_callbacks_lifetimes_are_those_of_its_type() {
        let code: Code<for<'a> fn(&Rule, &'a str, &mut dyn FnMut(&'a str))> = next<|rule, text, sink| {
            text.split(',').map(rule).for_each(sink)
        }>;
        let (text, mut words) = (String::from("a, b ,c"), Vec::new());
        code.compile().unwrap()(&|word| word.trim(), &text, &mut |word| words.push(word));
        assert_eq!(words, ["a", "b", "c"]);

        // The host may keep what it is given for `'a`.
        let wrong: Code<for<'a> fn(&'a str, &mut dyn FnMut(&'a str))> = next<|text, sink| {
            let own = text.to_owned();
            sink(prev<next<own.as_str()>>)
        }>;
        assert_refused(wrong, ErrorKind::Compile, "does not live long enough");
    }

    #[test]
    fn a_shared_callback_may_be_called_from_several_threads() {
        let code = next<|add: &(dyn Fn(u64) + Sync)| std::thread::scope(|scope| {
            for n in 1..=4 { scope.spawn(move || add(n)); }
        })>;
        let sum = AtomicU64::new(0);
        code.compile().unwrap()(&|n| _ = sum.fetch_add(n, Ordering::Relaxed));
        assert_eq!(sum.into_inner(), 10);
    }

    #[test]
    fn compiled_code_lends_its_own_closures_to_a_callback() {
        let code = next<|each: &dyn Fn(&mut dyn FnMut(u32)), stop: &dyn Fn() -> u32| {
            let mut total = 0;
            each(&mut |n| total += 60 / n);
            if total == 0 { stop() } else { total }
        }>;
        let run = code.compile().unwrap();
        assert_eq!(run(&|visit| [1, 2, 3].into_iter().for_each(visit), &|| panic!("none")), 110);
        assert_eq!(message(|| run(&|visit| visit(0), &|| panic!("none"))), "attempt to divide by zero");
        assert_eq!(message(|| run(&|_| (), &|| panic!("none"))), "none");
    }

    #[test]
    fn a_closure_that_the_host_could_keep_is_refused() {
        let code: Code<for<'a> fn(&'a dyn Fn(), &mut dyn FnMut(&'a dyn Fn()))> = next<|f, keep| keep(f)>;
        assert_refused(code, ErrorKind::Type, "keep a closure");
    }
}
