//! Generic generators: a member means what rustc found through the bounds, or emission refuses.

use stage_runtime::prelude::*;
use stage_tests::agrees;

fn module<F>(code: Code<F>) -> Module {
    Module::new().function("f", code).clone()
}

#[track_caller]
fn refused<T>(code: Code<T>, part: &str) {
    let error = code.to_source().unwrap_err();
    assert!(error.kind() == ErrorKind::Name && error.to_string().contains(part), "{error}");
}

stage! {
    trait Priced {
        type Unit: Limited;
        fn cents(&self) -> u32;
        fn base() -> u32;
    }
    trait Limited { const MAX: u8; }
    trait Taxed { fn cents(self) -> u32; }

    struct Stamp;
    impl Stamp { fn base() -> u32 { 1 } }
    impl Priced for Stamp {
        type Unit = u8;
        fn cents(&self) -> u32 { 90 }
        fn base() -> u32 { 80 }
    }
    impl Taxed for Stamp { fn cents(self) -> u32 { 2 } }
    impl Limited for u8 { const MAX: u8 = 9; }

    struct Coin;
    impl Coin { fn cents(&self) -> u32 { 3 } }
    impl Priced for Coin {
        type Unit = u8;
        fn cents(&self) -> u32 { 50 }
        fn base() -> u32 { 0 }
    }

    impl std::ops::Mul<u8> for Coin { type Output = u8; fn mul(self, _: u8) -> u8 { 8 } }
    impl std::ops::Mul<i32> for Coin { type Output = u8; fn mul(self, _: i32) -> u8 { 32 } }

    macro_rules! twice { ($e:expr) => { $e + $e }; }
    macro_rules! cents_of { ($e:expr) => { $e.cents() }; }
    macro_rules! base_of { ($t:ty) => { <$t>::base() }; }

    #[test]
    fn a_bound_beats_the_types_own_member_and_another_trait() {
        fn all<T: Priced>(item: Code<T>) -> Code<(u32, u32, u8, u8)> {
            next<(prev<item>.cents(), T::base(), T::Unit::MAX, <T as Priced>::Unit::MAX)>
        }
        assert_eq!((Stamp::base(), Taxed::cents(Stamp), Coin.cents()), (1, 2, 3));
        agrees(&module(next<|| prev<all(next<Stamp>)>>), (90, 80, 9, 9));
    }

    #[test]
    #[allow(non_upper_case_globals)]
    fn a_constant_of_a_bound_beats_a_variant() {
        #[derive(Debug)]
        enum Bit { Zero, One }
        trait Start { const Zero: Self; }
        impl Start for Bit { const Zero: Bit = Bit::One; }
        fn start<T: Start>() -> Code<T> { next<T::Zero> }
        agrees(&module(next<|| (prev<start::<Bit>()>, Bit::Zero)>), (Bit::One, Bit::Zero));
    }

    #[test]
    fn a_call_in_the_arguments_of_a_macro_keeps_its_bound() {
        fn double<T: Priced>(item: Code<T>) -> Code<u32> { next<{ let item = prev<item>; twice!(item.cents()) }> }
        agrees(&module(next<|| prev<double(next<Coin>)>>), 100);
    }

    #[test]
    fn a_reference_to_a_type_with_no_clone_is_what_is_cloned() {
        #[allow(noop_method_call)]
        fn size<T>(item: Code<&T>) -> Code<usize> { next<size_of_val(&prev<item>.clone()).max(size_of_val(&prev<item>.to_owned()))> }
        agrees(&module(next<|| prev<size(next<&[1u8; 100]>)>>), size_of::<&u8>());
    }

    #[test]
    #[allow(noop_method_call)]
    fn the_bounds_decide_whether_a_reference_to_a_container_is_cloned() {
        fn option<T>(item: Code<&Option<T>>) -> Code<usize> { next<size_of_val(&prev<item>.clone())> }
        fn pair<T>(item: Code<&(T, u8)>) -> Code<usize> { next<{ let item = prev<item>; size_of_val(&item.to_owned()) }> }
        fn cell<T: Clone>(item: Code<&std::cell::Cell<T>>) -> Code<usize> { next<size_of_val(&prev<item>.clone())> }
        fn item<I: Iterator>(item: Code<&I::Item>) -> Code<usize> { next<size_of_val(&prev<item>.clone())> }
        fn bounded<T: Clone>(item: Code<&Option<T>>) -> Code<usize> { next<size_of_val(&prev<item>.clone())> }
        let sizes = next<|| [
            prev<option(next<&Some([1u8; 100])>)>,
            prev<pair(next<&([1u8; 100], 2)>)>,
            prev<cell(next<&std::cell::Cell::new([1u8; 100])>)>,
            prev<item::<std::vec::IntoIter<[u8; 100]>>(next<&[1u8; 100]>)>,
            prev<bounded(next<&Some([1u8; 100])>)>,
        ]>;
        let reference = size_of::<&u8>();
        agrees(&module(sizes), [reference, reference, reference, reference, size_of::<Option<[u8; 100]>>()]);
    }

    #[test]
    fn other_clones_in_a_generic_quote_borrow_and_coerce_as_usual() {
        fn all<T: Clone + std::fmt::Debug + 'static>(item: Code<T>) -> Code<String> {
            next<{
                let mut items = vec![prev<item>; 2];
                let iter = items.iter();
                let count = iter.clone().count() + iter.map(|item| item.clone()).count();
                let view: &[T] = &items.clone();
                let shared = std::rc::Rc::new(items[0].clone());
                let erased: std::rc::Rc<dyn std::fmt::Debug> = shared.clone();
                let first = items.first();
                let seen = first.clone().is_some();
                let add = |n: usize| n + count;
                items.push(items[0].clone());
                format!("{} {view:?} {erased:?} {seen} {:?} {}", add.clone()(1), items[1..].to_owned(), "a".to_owned())
            }>
        }
        agrees(&module(next<|| prev<all(next<7u8>)>>), "5 [7, 7] 7 true [7, 7] a");
    }

    #[test]
    fn an_own_clone_that_returns_the_reference_is_refused() {
        struct Handle<T>(T);
        impl<T> Handle<T> { fn clone(&self) -> &Self { self } }
        fn copy<T: Copy>(item: Code<&Handle<T>>) -> Code<T> { next<prev<item>.clone().0> }
        refused(next<prev<copy(next<&Handle(1u8)>)> + 1>, "<T as Trait>::clone");
    }

    #[test]
    fn a_trait_is_copied_without_its_members_that_make_code() {
        trait Scale: Sized {
            fn factor() -> u32;
            fn scaled(x: Code<u32>) -> Code<u32> { next<prev<x> * Self::factor()> }
            fn unit() -> Code<u32>;
        }
        impl Scale for Coin {
            fn factor() -> u32 { 5 }
            fn unit() -> Code<u32> { next<2> }
        }
        agrees(&module(next<|| prev<Coin::scaled(Coin::unit())>>), 10);
    }

    #[test]
    fn a_value_of_an_associated_type_has_the_method_of_its_bound() {
        trait Saturating { fn abs(self) -> Self; fn max(self, other: Self) -> Self; }
        impl Saturating for i8 { fn abs(self) -> i8 { self.saturating_abs() } fn max(self, _: i8) -> i8 { self - 1 } }
        trait Source { type E: Saturating; fn first(&self) -> Self::E; }
        impl Source for Coin { type E = i8; fn first(&self) -> i8 { i8::MIN } }
        fn size<T: Source>(source: Code<T>) -> Code<T::E> { next<prev<source>.first().abs().max(prev<source>.first())> }
        agrees(&module(next<|| prev<size(next<Coin>)>>), 126);
    }

    #[test]
    fn a_bound_in_place_and_one_that_an_iterator_contests_are_kept() {
        fn total<I: Iterator<Item: Priced>>(items: Code<I>) -> Code<u32> { next<prev<items>.map(|item| item.cents()).sum()> }
        fn same<T: PartialEq>(a: Code<T>) -> Code<bool> { next<prev<a>.eq(&prev<a>)> }
        agrees(&module(next<|| (prev<total(next<[Coin].into_iter()>)>, prev<same(next<0u8..2>)>)>), (50, true));
    }

    #[test]
    fn a_literal_has_the_type_that_a_bound_gave_it() {
        fn full<T: From<u8> + std::ops::Add<Output = T>>() -> Code<T> { next<{ let most: T = (!0).into(); most + 1.into() }> }
        fn doubled<T: std::ops::Mul<u8, Output = u8>>(x: Code<T>) -> Code<u8> { next<{ let two = 2; prev<x> * 2 + prev<x> * two }> }
        agrees(&module(next<|| (prev<full::<i64>()>, prev<doubled(next<Coin>)>)>), (256, 16));
    }

    #[test]
    fn a_member_that_only_forwards_needs_no_trait() {
        trait Root { fn sqrt(self) -> Self; }
        impl Root for f64 { fn sqrt(self) -> f64 { f64::sqrt(self) } }
        macro_rules! root { ($e:expr) => { $e.sqrt() }; }
        fn root<T: Root>(x: Code<T>) -> Code<T> { next<root!(prev<x>)> }
        agrees(&module(next<|| prev<root(next<4.0f64>)>>), 2.0);
    }

    #[test]
    fn a_member_that_cannot_be_qualified_is_refused() {
        type Same<T> = T;
        fn in_rules<T: Priced>(item: Code<T>) -> Code<u32> { next<cents_of!(prev<item>)> }
        fn as_type<T: Priced>() -> Code<u32> { next<base_of!(T)> }
        fn aliased<T: Priced>() -> Code<u32> { next<Same::<T>::base()> }
        fn bracketed<T: Priced>() -> Code<u32> { next<{ <Same<T>>::base() }> }
        fn behind<T: Priced, D: std::ops::Deref<Target = T>>(item: Code<D>) -> Code<u32> { next<prev<item>.cents()> }
        refused(bracketed::<Stamp>(), "<T as Trait>::base");
        refused(behind(next<Box::new(Coin)>), "<T as Trait>::cents");
        refused(in_rules(next<Coin>), "<T as Trait>::cents");
        refused(as_type::<Stamp>(), "<T as Trait>::base");
        refused(aliased::<Stamp>(), "<T as Trait>::base");
    }

    #[test]
    fn a_field_through_deref_is_refused_if_the_type_has_its_own() {
        struct Inner { n: u32 }
        struct Outer { n: u32, inner: Inner }
        impl std::ops::Deref for Outer { type Target = Inner; fn deref(&self) -> &Inner { &self.inner } }
        fn implicit<T: std::ops::Deref<Target = Inner>>(x: Code<T>) -> Code<u32> { next<prev<x>.n> }
        fn explicit<T: std::ops::Deref<Target = Inner>>(x: Code<T>) -> Code<u32> { next<(*prev<x>).n> }
        let outer = next<Outer { n: 1, inner: Inner { n: 2 } }>;
        refused(implicit(outer.clone()), "(*value).n");
        agrees(&module(next<|| (prev<outer>.n, prev<explicit(outer.clone())>)>), (1, 2));
    }
}

mod opaque {
    use stage_runtime::prelude::*;

    stage! {
        trait Weighed { fn grams(&self) -> u32; }
        struct Parcel<T>(T);
        impl<T> Weighed for Parcel<T> { fn grams(&self) -> u32 { 1 } }
        impl<T: Copy> Parcel<T> { fn grams(&self) -> u32 { 2 } }

        fn parcel() -> Code<impl Weighed> { next<Parcel(0u8)> }
    }

    stage! {
        #[test]
        fn a_member_of_an_opaque_type_is_refused_if_the_hidden_one_has_its_own() {
            assert_eq!(Parcel(0u8).grams(), 2);
            super::refused(next<prev<parcel()>.grams()>, "<T as Trait>::grams");
        }
    }
}

mod conditional {
    use stage_runtime::prelude::*;

    stage! {
        trait Wide { fn width(&self) -> u32; }
        struct Cell<T>(T);
        impl<T> Wide for Cell<T> { fn width(&self) -> u32 { 1 } }
        impl<T: Copy> Cell<T> { fn width(&self) -> u32 { 2 } }

        trait Counted { fn count() -> u32 { 1 } }
        struct Row<const N: usize>;
        impl<const N: usize> Counted for Row<N> {}
        impl Row<0> { fn count() -> u32 { 2 } }

        #[test]
        fn an_impl_for_one_const_argument_is_refused() {
            fn count<const N: usize>() -> Code<u32> { next<Row::<N>::count()> }
            assert_eq!(Row::<0>::count(), 2);
            super::refused(count::<0>(), "<T as Trait>::count");
        }

        #[test]
        fn an_impl_that_asks_for_more_than_the_bounds_is_refused() {
            fn any<T>(cell: Code<Cell<T>>) -> Code<u32> { next<prev<cell>.width()> }
            fn copied<T: Copy>(cell: Code<Cell<T>>) -> Code<u32> { next<prev<cell>.width()> }
            fn by_path<T>(cell: Code<Cell<T>>) -> Code<u32> { next<Cell::<T>::width(&prev<cell>)> }
            super::refused(any(next<Cell(0u8)>), "<T as Trait>::width");
            super::refused(by_path(next<Cell(0u8)>), "<T as Trait>::width");
            stage_tests::agrees(&super::module(next<|| prev<copied(next<Cell(0u8)>)>>), 2);
        }
    }
}

mod pointers {
    use std::ops::{Deref, Index};

    use stage_runtime::prelude::*;
    use stage_tests::agrees;

    use super::{module, refused};

    stage! {
        trait Animal { fn legs(&self) -> u32; fn eyes(self) -> u32; }
        impl Animal for u8 { fn legs(&self) -> u32 { 4 } fn eyes(self) -> u32 { 2 } }
        impl Animal for &u8 { fn legs(&self) -> u32 { 0 } fn eyes(self) -> u32 { 0 } }
        impl Animal for Box<u8> { fn legs(&self) -> u32 { 0 } fn eyes(self) -> u32 { 0 } }

        trait Depth { fn depth(&self) -> u32; }
        struct Leaf;
        impl Leaf { fn depth(&self) -> u32 { 99 } }
        impl Depth for Leaf { fn depth(&self) -> u32 { 0 } }
        impl<T: Depth> Depth for Box<T> { fn depth(&self) -> u32 { 1 + T::depth(self) } }

        #[test]
        fn a_pointer_has_only_the_impls_that_the_generator_saw() {
            fn both<T: Animal + Copy>(one: Code<&T>, boxed: Code<Box<T>>) -> Code<(u32, u32)> {
                next<(prev<one>.eyes(), prev<boxed>.legs())>
            }
            fn depth<T: Depth>(boxed: Code<Box<T>>) -> Code<u32> { next<prev<boxed>.depth()> }
            assert_eq!(Leaf.depth(), 99);
            agrees(&module(next<|| (prev<both(next<&1u8>, next<Box::new(1)>)>, prev<depth(next<Box::new(Leaf)>)>)>), ((2, 4), 1));
        }

        struct Reversed(Vec<u8>);
        impl Deref for Reversed { type Target = [u8]; fn deref(&self) -> &[u8] { &self.0 } }
        impl Index<usize> for Reversed { type Output = u8; fn index(&self, at: usize) -> &u8 { &self.0[self.0.len() - 1 - at] } }

        #[test]
        fn an_index_through_deref_is_refused_if_the_type_has_its_own() {
            fn first<T: Deref<Target = [u8]>>(all: Code<T>) -> Code<u8> { next<prev<all>[0]> }
            fn explicit<T: Deref<Target = [u8]>>(all: Code<T>) -> Code<u8> { next<(*prev<all>)[0]> }
            refused(first(next<Reversed(vec![1, 2])>), "(*value)[");
            agrees(&module(next<|| (prev<explicit(next<Reversed(vec![1, 2])>)>, prev<first(next<vec![3]>)>)>), (1, 3));
        }

        trait Trim { fn trim_ascii(&self) -> &Self; }
        impl<T> Trim for [T] { fn trim_ascii(&self) -> &[T] { &self[1..] } }

        #[test]
        fn a_method_that_std_has_only_for_some_elements_is_refused() {
            fn rest<T>(all: Code<Vec<T>>) -> Code<usize> { next<prev<all>.trim_ascii().len()> }
            refused(rest(next<vec![0u8]>), "<T as Trait>::trim_ascii");
        }

        macro_rules! width { (u8) => { 1 }; ($other:ty) => { 0 }; }

        #[test]
        fn a_type_that_a_macro_would_match_is_refused() {
            fn of<T>() -> Code<u8> { next<width!(T)> }
            refused(of::<u8>(), "a rule that matches `u8`");
            agrees(&module(next<|| prev<of::<u16>()>>), 0);
        }
    }
}

mod renamed {
    use std::fmt::Display as Shown;

    use stage_runtime::prelude::*;

    impl Shown for Secret {
        fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            out.write_str("***")
        }
    }

    stage! {
        struct Secret(&'static str);
        impl std::ops::Deref for Secret { type Target = str; fn deref(&self) -> &str { self.0 } }

        #[test]
        fn a_lost_impl_is_known_under_any_name() {
            super::refused(next<Secret("word").to_string()>, "to_string");
        }
    }
}

mod two_traits {
    use std::fmt::Display;

    use stage_runtime::prelude::*;

    stage! {
        struct Wrap<T>(T);
        trait Shown { fn kind(&self) -> u8 { 1 } }
        trait Opaque { fn kind(&self) -> u8 { 2 } }
        impl<T: Display> Shown for Wrap<T> {}
        impl<T> Opaque for &Wrap<T> {}

        #[test]
        #[allow(clippy::needless_borrow)]
        fn a_trait_that_only_the_concrete_type_has_takes_no_call() {
            fn any<T>(value: Code<T>) -> Code<u8> { next<(&Wrap(prev<value>)).kind()> }
            fn shown<T: Display>(value: Code<T>) -> Code<u8> { next<(&Wrap(prev<value>)).kind()> }
            super::refused(any(next<0u8>), "<T as Trait>::kind");
            stage_tests::agrees(&super::module(next<|| prev<shown(next<0u8>)>>), 1);
        }
    }
}

mod further {
    use stage_runtime::prelude::*;
    use stage_tests::agrees;

    use super::{module, refused};

    stage! {
        trait Absent { fn is_some(&self) -> bool { false } }
        impl<T> Absent for Option<T> {}

        #[test]
        fn a_member_is_found_behind_two_pointers() {
            fn boxed<T: Absent>(value: Code<T>) -> Code<bool> { next<Box::new(&prev<value>).is_some()> }
            agrees(&module(next<|| prev<boxed(next<Some(1u8)>)>>), false);
        }

        #[derive(Default)]
        struct Two(u8);
        impl Two { fn default() -> Two { Two(2) } }

        #[test]
        fn a_member_of_stds_is_refused_through_a_local_alias() {
            fn aliased<T: Default>() -> Code<T> { next<{ type Same<X> = X; <Same<T>>::default() }> }
            assert_eq!(Two::default().0, 2);
            refused(aliased::<Two>(), "<T as Trait>::default");
        }
    }
}
