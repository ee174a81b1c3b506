//! Each rewrite of tidying, where its condition holds and where it does not.

use stage_runtime::prelude::*;
use stage_tests::{agrees, expect};

fn module<F>(code: Code<F>) -> Module {
    Module::new().function("f", code).clone()
}

stage! {
    use std::cell::RefCell;

    struct Guard<'a>(&'a RefCell<String>, char);

    impl Drop for Guard<'_> {
        fn drop(&mut self) { self.0.borrow_mut().push(self.1) }
    }

    fn guard(log: &RefCell<String>, name: char) -> Guard<'_> { Guard(log, name) }

    fn count(log: &RefCell<String>) -> u64 { log.borrow().len() as u64 }

    fn typed<T>(code: Code<T>) -> Code<T> { code }

    #[test]
    fn a_pin_goes_if_the_text_fixes_the_type() {
        let source = agrees(&module(next<|| { let v = [1u8]; prev<typed::<usize>(next<v.len()>)> as f64 }>), 1.0);
        assert!(source.contains("v.len() as f64"), "{source}");
    }

    #[test]
    fn a_pin_stays_if_the_caller_chooses_the_type() {
        let chunk = typed::<Option<[u8; 2]>>(next<[1u8, 2, 3].first_chunk().copied()>);
        agrees(&module(next<|| format!("{:?}", prev<chunk>)>), "Some([1, 2])");
    }

    #[test]
    fn a_pin_stays_if_the_closed_branch_does_not_return() {
        fn fail() -> ! { std::process::exit(1) }
        let branches = [next<if true { 1 << 31 } else { std::process::exit(1); }>, next<if true { 1 << 31 } else { fail() }>];
        agrees(&module(next<|| (prev<typed::<u64>(branches[0].clone())> as f64, prev<branches[1]> as f64)>), (2147483648.0, 2147483648.0));
    }

    #[test]
    fn a_pin_stays_on_a_method_that_only_has_the_name_of_one_of_std() {
        struct Bits;
        impl Bits {
            fn len<T: From<u8> + std::ops::Shl<u8, Output = T>>(&self) -> T { T::from(1) << 31 }
        }
        agrees(&module(next<|| { let bits = Bits; prev<typed::<u64>(next<bits.len()>)> as f64 }>), 2147483648.0);
    }

    #[test]
    fn a_pin_stays_on_a_call_of_a_closure_whose_result_is_open() {
        agrees(&module(next<|| { let bit = |k: u32| 1 << k; prev<typed::<u64>(next<bit(31)>)>.to_string() }>), "2147483648");
    }

    #[test]
    fn a_closure_states_its_result_only_if_no_pin_can() {
        fn bits() -> Code<impl Iterator<Item = u64>> { next<(30..32u32).map(|k| 1 << k)> }
        let source = agrees(&module(next<|| format!("{:?}", prev<bits()>.max())>), "Some(2147483648)");
        assert!(source.contains("-> u64"), "{source}");
        let source = agrees(&module(next<|| (30..32u32).map(|k| 1 << k).sum::<u64>()>), 3u64 << 30);
        assert!(source.contains("|k| 1 << k"), "{source}");
    }

    #[test]
    fn no_pin_names_a_hidden_type() {
        fn evens() -> impl Iterator<Item = u8> { (0..6).step_by(2) }
        agrees(&module(next<|| prev<next<prev<next<evens()>>.map(|n| n + 1)>>.sum::<u8>()>), 9);
    }

    #[test]
    fn a_context_that_may_coerce_says_nothing() {
        let shown = typed::<&u64>(next<&(1 << 31)>);
        agrees(&module(next<|| { let any: &dyn std::fmt::Debug = prev<shown>; format!("{any:?}") }>), "2147483648");
    }

    #[test]
    fn an_assembly_keeps_its_pin_only_if_a_part_is_coerced() {
        let code = next<|| {
            let (slice, array) = (&[1u8][..], &[1u8, 2]);
            (size_of_val(&prev<typed::<Option<(u8, &[u8])>>(next<Some((0u8, slice))>)>), size_of_val(&prev<typed::<Option<(u8, &[u8])>>(next<Some((0u8, array))>)>))
        }>;
        let size = size_of::<Option<(u8, &[u8])>>();
        assert_eq!(agrees(&module(code), (size, size)).matches("identity::").count(), 1);
    }

    #[test]
    fn an_index_keeps_its_suffix_if_the_type_has_other_impls() {
        struct Ring;
        impl std::ops::Index<usize> for Ring { type Output = u8; fn index(&self, _: usize) -> &u8 { &1 } }
        impl std::ops::Index<i32> for Ring { type Output = u8; fn index(&self, _: i32) -> &u8 { &2 } }
        agrees(&module(next<|| Ring[lift<0usize>]>), 1);
        assert!(agrees(&module(next<|| [7u8][lift<0usize>]>), 7).contains("[0]"));
    }

    #[test]
    fn a_pin_does_not_end_the_life_of_an_extended_temporary() {
        fn any<T>(value: T) -> T { value }
        let code = next<|| {
            let log = &RefCell::default();
            { let _held = (prev<next<&any(guard(log, 'b'))>>, 0u8); log.borrow_mut().push('a'); }
            log.take()
        }>;
        agrees(&module(code), "ab");
    }

    #[test]
    fn no_pin_stands_between_a_let_and_the_temporary_that_it_keeps() {
        fn any<T>(value: T) -> T { value }
        let code = next<|| {
            let log = &RefCell::default();
            {
                let _pointee = &*prev<next<&any(guard(log, 'd'))>>;
                let _field = &prev<next<any(guard(log, 'c')).1>>;
                let _tail = prev<next<{ count(log); &guard(log, 'b') }>>;
                log.borrow_mut().push('a');
            }
            log.take()
        }>;
        agrees(&module(code), "abcd");
        let open = typed::<&Vec<u64>>(next<&vec![1 << 31]>);
        let error = next<{ let numbers = &*prev<open>; format!("{numbers:?}") }>.to_source().unwrap_err();
        assert!(error.kind() == ErrorKind::Type && error.to_string().contains("suffixes"), "{error}");
    }

    #[test]
    fn a_box_that_is_unsized_keeps_its_type() {
        let code = next<|| {
            let all: [Box<dyn std::fmt::Debug>; 2] = [prev<typed::<Box<u8>>(next<Box::new(!0)>)>, Box::new(prev<typed::<u8>(next<!0>)>)];
            format!("{all:?}")
        }>;
        agrees(&module(code), "[255, 255]");
    }

    #[test]
    fn a_block_is_flattened_if_at_most_one_thing_drops() {
        let code = next<|| { let log = &RefCell::default(); prev<next<{ count(log); guard(log, 'a') }>>; log.take() }>;
        assert!(agrees(&module(code), "a").contains("count(log); guard(log, 'a'); log.take()"));
    }

    #[test]
    fn a_discarded_block_drops_its_value_after_its_variables_and_temporaries() {
        let code = next<|| {
            let log = &RefCell::default();
            prev<next<{ let _local = guard(log, 'a'); guard(log, 'b') }>>;
            prev<next<{ count(log); guard(guard(log, 'c').0, 'd') }>>;
            log.take()
        }>;
        agrees(&module(code), "abcd");
    }

    #[test]
    fn the_variables_of_a_flattened_block_keep_their_scope() {
        let code = next<|| { let log = &RefCell::default(); prev<next<{ let _local = guard(log, 'a'); }>>; log.take() }>;
        agrees(&module(code), "a");
    }

    #[test]
    fn an_else_is_joined_only_to_an_if_with_no_pin() {
        let choice = |rest: Code<u64>| next<|| if false { 0u64 } else { prev<rest> }>;
        assert!(agrees(&module(choice(next<if true { 1 } else { 2 }>)), 1).contains("else if true"));
        let open = typed::<u64>(next<if true { 1 << 31 } else { 2 }>);
        let source = agrees(&module(next<|| (if false { panic!() } else { prev<open> }) as f64>), 2147483648.0);
        assert!(!source.contains("else if"), "{source}");
    }

    #[test]
    fn brackets_go_only_where_the_precedence_fits() {
        let (sum, product) = (next<1u8 + 2>, next<2u8 * 2>);
        assert!(agrees(&module(next<|| prev<product> + prev<sum> * 2>), 10).contains("2u8 * 2 + (1u8 + 2) * 2"));
    }

    #[test]
    fn a_statement_with_temporaries_keeps_its_semicolon() {
        let code = next<|| {
            let log = &RefCell::default();
            { let _local = guard(log, 'b'); prev<next<match guard(log, 'a').1 { 'z' => panic!(), _ => {} }>>; }
            log.take()
        }>;
        assert!(agrees(&module(code), "ab").contains("_ => {} }; }"));
    }

    #[test]
    fn a_chain_is_split_into_lets_only_if_it_has_no_temporaries() {
        let chain = |links: u64, held: bool| {
            next<|| {
                let log = &RefCell::default();
                prev<(0..links).fold(next<0>, |rest: Code<u64>, _| match held {
                    true => next<prev<rest> + count(prev<next<guard(log, 'a')>>.0)>,
                    false => next<prev<rest> + count(log) + 1>,
                })>
            }>
        };
        assert!(agrees(&module(chain(60, false)), 60).contains("let t ="));
        assert!(!agrees(&module(chain(60, true)), 0).contains("let t"));
        assert!(expect(&module(chain(300, true)), &[("f()", "0")]).contains("let mut t;"));
    }

    #[test]
    fn a_locus_keeps_the_temporary_that_its_value_borrows() {
        let text = |n: Code<u32>| with_locus(|l| { let m = l.genlet(next<prev<n> * 100>); next<prev<m>.to_string().as_str()> });
        agrees(&module(next<|| { let n = 7u32; str::len(prev<text(next<n>)>) }>), 3);
    }

    #[test]
    fn an_attribute_covers_all_of_a_splice_and_its_bindings() {
        let code = next<|| {
            let log = &RefCell::default();
            #[cfg(any())]
            prev<next<{ guard(log, 'a'); guard(log, prev<genlet(next<guard(log, 'b').1>)>); }>>;
            #[cfg(all())]
            prev<std::iter::empty().collect()>;
            guard(log, 'c');
            log.take()
        }>;
        agrees(&module(code), "c");
    }

    #[test]
    fn no_binding_leaves_a_cfg_that_cfg_attr_applies() {
        fn quotient(by: Code<u8>) -> Code<u8> { genlet(next<100 / prev<by>>) }
        let code = next<|| {
            let zero = std::hint::black_box(0u8);
            #[cfg_attr(all(), cfg(any()))]
            prev<next<{ let _ = prev<quotient(next<zero>)>; }>>;
            zero
        }>;
        agrees(&module(code), 0);
    }

    #[test]
    fn no_binding_leaves_a_field_that_is_off() {
        let quotient = genlet(next<100 / std::hint::black_box(0u8)>);
        let code = next<|| {
            struct Pair { #[cfg(any())] absent: u8, present: u8 }
            Pair { #[cfg(any())] absent: prev<quotient>, present: 1 }.present
        }>;
        agrees(&module(code), 1);
    }

    #[test]
    #[allow(unsafe_code)]
    fn unsafe_code_rises_past_no_test() {
        fn read(v: &Code<&[u32]>, i: Code<usize>) -> Code<u32> { genlet(next<unsafe { *prev<v>.get_unchecked(prev<i>) }>) }
        let code = next<|| {
            let (v, i) = (&[7u32][..], std::hint::black_box(1usize << 40));
            let branch = if i < v.len() { prev<read(&next<v>, next<i>)> } else { 0 };
            let lazy = i < v.len() && prev<read(&next<v>, next<i>)> == 7;
            let arm = prev<match_on(next<i>, [(0, read(&next<v>, next<i>))], next<0>)>;
            let early = || { if i >= v.len() { return 0; } prev<read(&next<v>, next<i>)> };
            let tried = || Some(v.get(i)? + prev<read(&next<v>, next<i>)>);
            let spliced = || Some(prev<next<v.get(i)?>> + prev<{ let item = read(&next<v>, next<i>); next<prev<item> * prev<item>> }>);
            let asserted = std::panic::catch_unwind(|| (assert!(i < v.len()), prev<read(&next<v>, next<i>)>.pow(2))).is_err();
            let pointer = v.as_ptr();
            (branch, lazy, arm, early(), tried().or(spliced()), asserted, unsafe { prev<genlet(next<*pointer>)> + 1 })
        }>;
        agrees(&module(code), (0, false, 0, 0, None::<u32>, true, 8));
    }

    #[test]
    #[allow(unsafe_code)]
    fn a_call_of_quoted_unsafe_code_rises_past_no_test() {
        let code = next<|| {
            let (v, i) = (&[7u32][..], std::hint::black_box(1usize << 40));
            let closure = Box::new(|j: usize| unsafe { *v.get_unchecked(j) });
            prev<with_locus_rec(|l| {
                let function = l.genletrec((), |_| next<|j: usize| unsafe { *v.get_unchecked(j) }>);
                next<if i < v.len() { prev<genlet(next<prev<function>(i)>)> + prev<genlet(next<closure(i)>)> } else { 0 }>
            })>
        }>;
        agrees(&module(code), 0);
    }

    #[test]
    #[allow(unsafe_code)]
    fn unsafe_code_that_is_handed_to_an_adaptor_rises_past_no_test() {
        let code = next<|| {
            let (v, i) = (&[7u32][..], std::hint::black_box(1usize << 40));
            let read = |j: usize| unsafe { *v.get_unchecked(j) };
            let direct = if i < v.len() { prev<genlet(next<[i].map(read)[0]>)> } else { 0 };
            prev<block(|b| {
                let bound = b.bind(next<|j: usize| unsafe { *v.get_unchecked(j) }>);
                next<direct + if i < v.len() { prev<genlet(next<Some(i).map_or(1, prev<bound>)>)> } else { 0 }>
            })>
        }>;
        agrees(&module(code), 0);
    }

    #[test]
    #[allow(unsafe_code)]
    fn unsafe_code_is_shared_only_with_what_surely_runs_later() {
        let code = next<|| {
            let (v, mut counts) = (&[1usize, 0][..], [0; 3]);
            prev<{
                let item = genlet(next<unsafe { *v.get_unchecked(0) }>);
                next<{
                    { counts[v.len() - prev<item>] += prev<item>; }
                    debug_assert!(v.len() > prev<item>);
                    (v.len() + prev<item> * prev<item>, counts)
                }>
            }>
        }>;
        assert!(agrees(&module(code), (3, [0, 1, 0])).contains("}) * t_"));
    }

    #[test]
    fn a_move_closure_in_a_recursive_function_has_its_own_copy() {
        let code = next<|| {
            let mut n = 0u32;
            n += 1;
            let seen = prev<with_locus_rec(|l| l.genletrec((), |_| next<|| { n += 1; let mut bump = move || { n += 10; n }; bump() }>))>();
            let own = prev<with_locus_rec(|l| l.genletrec((), |_| next<move || { n += 100; n }>))>();
            let mut kept = prev<with_locus_rec(|l| l.genletrec((), |_| next<move || { n += 100; n }>))>;
            (seen, own, kept(), kept(), n)
        }>;
        agrees(&module(code), (12, 102, 102, 202, 2));
    }

    macro_rules! later { ($e:expr) => { move || $e }; }

    #[test]
    fn a_macro_that_may_move_such_a_variable_is_refused() {
        let code = next<|| {
            let mut n = 0u32;
            n += 1;
            prev<with_locus_rec(|l| l.genletrec((), |_| next<|| later!({ n += 1; n })()>))>()
        }>;
        assert_eq!(code.to_source().unwrap_err().kind(), ErrorKind::Insertion);
    }
}
