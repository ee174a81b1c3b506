//! Primitives, the types of std, function pointers and panics.

use std::panic::catch_unwind;

use stage_runtime::prelude::*;

use crate::{LIVE_BYTES, assert_refused, message, payload};

pub fn outside(x: u8) -> u8 {
    x
}

fn constant<const N: u8>() -> u8 {
    N
}

stage! {
    use std::borrow::Cow;
    use std::collections::{BTreeSet, HashMap};

    struct Point {
        x: i64,
        y: i64,
    }

    impl Point {
        fn norm(&self) -> i64 {
            self.x * self.x + self.y * self.y
        }
    }

    #[test]
    fn owned_values_use_the_hosts_allocator_in_both_directions() {
        let grow = next<|mut words: Vec<String>, gone: Box<[u8]>| {
            words.extend((0..100).map(|n| format!("{n}/{}", gone.len())));
            (words, vec![0u64; 50])
        }>;
        let grow = grow.compile().unwrap();
        let before = LIVE_BYTES.get();
        let (words, zeros) = grow(vec!["first".to_owned()], Box::new([1, 2, 3]));
        assert_eq!((&*words[0], &*words[100], &zeros[..]), ("first", "99/3", &[0; 50][..]));
        assert!(LIVE_BYTES.get() > before);
        drop((words, zeros));
        assert_eq!(LIVE_BYTES.get(), before);
    }

    #[test]
    fn collections_stay_usable_on_the_other_side() {
        let count = next<|mut seen: HashMap<char, u32>, text: &str| {
            for letter in text.chars() {
                *seen.entry(letter).or_insert(0) += 1;
            }
            (seen, HashMap::<u8, u8>::new(), text.bytes().collect::<BTreeSet<u8>>())
        }>;
        let (seen, mut empty, bytes) = count.compile().unwrap()(HashMap::from([('a', 5)]), "abba");
        empty.insert(1, 2);
        assert_eq!((seen[&'a'], seen[&'b'], empty[&1], bytes.len()), (7, 2, 2, 2));
    }

    #[test]
    fn helpers_and_inserted_bindings_are_compiled_too() {
        let code = next<|x: i64| prev<genlet(next<Point { x, y: 4 }.norm()>)> + prev<genlet(next<1i64 << 40>)>>;
        assert_eq!(code.compile().unwrap()(3), 25 + (1 << 40));
    }

    #[test]
    fn code_that_is_not_a_closure_compiles() {
        let code: Code<fn(i64) -> i64> = next<i64::abs>;
        assert_eq!(code.compile().unwrap()(-3), 3);
    }

    #[test]
    fn results_borrow_as_the_type_says() {
        let trim: Code<fn(&str) -> &str> = next<|s| s.trim()>;
        let first: Code<for<'a> fn(&'a str, &str) -> &'a str> = next<|s, end| s.trim_end_matches(end)>;
        let second: Code<for<'a> fn(&str, &'a str) -> Cow<'a, str>> = next<|_, s| Cow::Borrowed(s)>;
        let name: Code<fn(&str) -> &'static str> = next<|s| if s.is_empty() { "no" } else { "yes" }>;
        let text = String::from(" a ");
        assert_eq!(trim.compile().unwrap()(&text), "a");
        assert_eq!(first.compile().unwrap()(&text, " "), " a");
        assert_eq!(second.compile().unwrap()("", &text), " a ");
        assert_eq!(name.compile().unwrap()(&text), "yes");
    }

    #[test]
    fn a_lifetime_that_the_code_does_not_have_is_refused() {
        // Borrows across fragments are not checked until the output is.
        let code: Code<fn(&str) -> &'static str> = next<|s: &str| prev<next<s.trim()>>>;
        assert_refused(code, ErrorKind::Compile, "every lifetime");
        let code: Code<fn(&str) -> Cow<'static, str>> = next<|s: &str| prev<next<Cow::Borrowed(s)>>>;
        assert_refused(code, ErrorKind::Compile, "every lifetime");
    }

    #[test]
    fn a_panic_keeps_its_payload() {
        let fail = next<|n: u8| match n {
            0 => panic!("plain"),
            1 => panic!("number {n}"),
            2 => std::panic::panic_any(n),
            _ => n,
        }>;
        let fail = fail.compile().unwrap();
        assert_eq!(payload(|| fail(0)).downcast_ref(), Some(&"plain"));
        assert_eq!(message(|| fail(1)), "number 1");
        assert_eq!(payload(|| fail(2)).downcast_ref(), Some(&2u8));
        assert!(!std::thread::panicking());
        assert_eq!(fail(3), 3);
    }

    #[test]
    fn a_panic_drops_the_arguments() {
        let fail = next<|held: std::sync::Arc<u8>| 1 / *held>.compile().unwrap();
        let held = std::sync::Arc::new(0);
        assert_eq!(message(|| fail(held.clone())), "attempt to divide by zero");
        assert_eq!(std::sync::Arc::strong_count(&held), 1);
    }

    #[test]
    fn overflow_and_debug_assertions_follow_the_hosts_profile() {
        let check = next<|x: u8| debug_assert!(x == 0)>.compile().unwrap();
        assert_eq!(catch_unwind(|| check(1)).is_err(), cfg!(debug_assertions));
        let increment = next<|x: u8| x + 1>.compile().unwrap();
        let wrapped = if cfg!(debug_assertions) { None } else { Some(0) };
        assert_eq!(catch_unwind(|| increment(255)).ok(), wrapped);
    }

    #[test]
    fn a_function_that_comes_out_translates_its_panics() {
        let divide = next<|d: i64| 100 / d>.close().unwrap().try_run().unwrap();
        assert_eq!(message(|| divide(0)), "attempt to divide by zero");
        assert_eq!(divide(5), 20);
    }

    #[test]
    fn a_boxed_function_that_uses_a_persistent_variable_runs_and_panics() {
        let box divide = box<|x: i64| 10 / x>;
        let box successor = box<|x: i64| divide(x) + 1>;
        assert_eq!(successor(2), 6);
        assert_eq!(message(|| successor(0)), "attempt to divide by zero");
    }

    #[test]
    fn a_function_that_goes_in_translates_its_panics() {
        let twice = next<|f: fn(i64) -> i64, x: i64| f(f(x))>.compile().unwrap();
        assert_eq!(twice(|x| x + 1, 0), 2);
        assert_eq!(message(|| twice(|x| panic!("host {x}"), 7)), "host 7");
        let divide = next<|d: i64| 10 / d>.compile().unwrap();
        assert_eq!(message(|| twice(divide, 11)), "attempt to divide by zero");
    }

    #[test]
    fn a_function_may_go_in_and_out_any_number_of_times() {
        let same = next<|f: fn(u8) -> u8| f>.compile().unwrap();
        let f = (0..1000).fold(outside as fn(u8) -> u8, |f, _| same(f));
        assert_eq!(f(9), 9);
    }

    #[test]
    fn unsuitable_types_are_refused() {
        assert_refused(next<1u8>, ErrorKind::Type, "this is `u8`");
        assert_refused(next<|f: Box<dyn Fn()>| f()>, ErrorKind::Type, "trait object");
        assert_refused(next<|lazy: std::cell::LazyCell<u8>| *lazy>, ErrorKind::Type, "LazyCell` can hold code");
        assert_refused(next<|| std::thread::current()>, ErrorKind::Type, "Thread` may depend");
        assert_refused(next<|| next<1u8>>, ErrorKind::Type, "belongs to `stage_runtime`");
    }

    #[test]
    fn anything_outside_the_block_and_std_is_refused() {
        assert_refused(next<|x: u8| crate::standard::outside(x)>, ErrorKind::Name, "::outside`");
        assert_refused(next<|| next<1u8>.to_source().is_ok()>, ErrorKind::Name, "further stages");
    }

    #[test]
    fn open_code_is_refused() {
        let _ = next<|width: i64| prev<{
            assert_refused(next<|| width>, ErrorKind::Scope, "`width`");
            next<width>
        }>>;
    }
}

#[test]
fn too_many_different_functions_are_a_panic_that_says_so() {
    macro_rules! eight_from {
        ($($n:literal)*) => {
            [$([constant::<$n> as fn() -> u8, constant::<{ $n + 1 }>, constant::<{ $n + 2 }>,
                constant::<{ $n + 3 }>, constant::<{ $n + 4 }>, constant::<{ $n + 5 }>,
                constant::<{ $n + 6 }>, constant::<{ $n + 7 }>]),*].concat()
        };
    }
    let call = stage!(next<|f: fn() -> u8| f()>).compile().unwrap();
    let results: Vec<u8> = eight_from!(0 8 16 24 32 40 48 56).into_iter().map(call).collect();
    assert_eq!(results, Vec::from_iter(0..64));
    assert!(message(|| call(constant::<64>)).contains("more than 64 different function pointers"));
}
