//! Let-insertion has no ambient state, so threads do not change the output.

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use stage_runtime::prelude::*;

stage! {
    fn fib(l: &Locus, n: u32, x: &Code<u64>, made: &AtomicUsize) -> Code<u64> {
        if n < 2 {
            return x.clone();
        }
        l.memo(n, || {
            made.fetch_add(1, Ordering::Relaxed);
            thread::yield_now();
            next<prev<fib(l, n - 1, x, made)> ^ prev<fib(l, n - 2, x, made)>>
        })
    }

    fn source(threaded: bool) -> (String, usize) {
        let (made, start) = (AtomicUsize::new(0), Barrier::new(4));
        let code = next<|x: u64| prev<with_locus(|l| {
            let x: Code<u64> = next<x>;
            let part = |n: u32| genlet::<u64>(next<!prev<fib(l, n, &x, &made)>>);
            let racing = |n| {
                start.wait();
                part(n)
            };
            let sizes = [20, 40, 10, 30];
            array(match threaded {
                true => thread::scope(|s| sizes.map(|n| s.spawn(move || racing(n))).map(|part| part.join().unwrap())),
                false => sizes.map(part),
            })
        })>>;
        (Module::new().function("parts", code).to_compact_source().unwrap(), made.into_inner())
    }

    #[test]
    fn racing_threads_make_each_key_once_and_give_the_same_bytes() {
        let (expected, _) = source(false);
        for _ in 0..20 {
            assert_eq!(source(true), (expected.clone(), 39));
        }
    }

    #[test]
    fn code_is_emitted_on_any_thread_any_number_of_times() {
        let shared: Code<u32> = genlet(next<1 + 2>);
        let code: Code<u32> = next<prev<shared> * prev<shared>>;
        let elsewhere = thread::scope(|s| s.spawn(|| code.to_source().unwrap()).join().unwrap());
        assert_eq!(elsewhere.matches("let ").count(), 1);
        assert_eq!(elsewhere, code.to_source().unwrap());
    }

    #[test]
    fn a_key_whose_maker_panicked_can_be_made_again() {
        let code = with_locus(|l| {
            let failed = thread::scope(|s| s.spawn(|| l.memo::<_, u32>(0, || panic!("no code"))).join());
            assert!(failed.is_err());
            l.memo::<_, u32>(0, || next<20 + 22>)
        });
        assert!(code.to_source().unwrap().contains("+ 22"));
    }
}
