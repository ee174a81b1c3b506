//! Copied macros, and impls that a copy would lack.

use stage_runtime::prelude::*;
use stage_tests::agrees;

fn module<F>(code: Code<F>) -> Module {
    Module::new().function("f", code).clone()
}

mod shapes {
    use stage_runtime::prelude::*;

    stage! {
        pub const SIDES: u8 = 4;
        pub trait Measure { fn len(self) -> usize; }
        impl Measure for Vec<u8> { fn len(self) -> usize { 99 } }
        macro_rules! call { ($e:expr, $method:ident) => { $e.$method() }; }
        pub fn measured() -> usize { call!(vec![1u8], len) }
    }
}

stage! {
    const SIDES: u8 = 3;
    const MOST: u8 = 5;

    macro_rules! classify { ($e:expr) => { match $e { n @ SIDES => n, n @ 4..=MOST => n * 10, _ => 0 } }; }
    macro_rules! r { () => { (SIDES, $crate::macros::shapes::SIDES) }; }

    #[test]
    fn a_name_in_the_rules_means_what_it_does_at_the_call() {
        agrees(&module(next<|| (classify!(3u8), classify!(4u8), classify!(9u8), r!())>), (3, 40, 0, (3, 4)));
    }

    #[test]
    fn a_method_that_a_macro_is_given_has_its_trait_and_no_other_call_does() {
        agrees(&module(next<|| (shapes::measured(), vec![1u8].len())>), (99, 1));
    }

    macro_rules! scale { () => { 2 }; }
    macro_rules! scaled { () => { scale!() * 10 }; }
    fn outer_scale() -> Code<i32> { next<scale!() + scaled!()> }

    #[test]
    fn a_local_macro_captures_no_call_of_a_copied_one() {
        agrees(&module(next<|| { macro_rules! scale { () => { 700 }; } scale!() + prev<outer_scale()> }>), 722);
    }

    const GREETING: &str = include_str!("included/greeting.txt");

    #[test]
    fn an_included_file_is_the_one_beside_the_generator() {
        let code = next<|| {
            let joined = concat!("<", std::include_str!("included/greeting.txt"), ">");
            (GREETING, include_bytes!("included/greeting.txt").len(), joined, include!("included/table.rs")[1])
        }>;
        agrees(&module(code), ("say \"hi\"\n", 9, "<say \"hi\"\n>", 5));
    }

    trait Loud {}
    trait Noisy {}
    impl<T: Loud> Noisy for T {}
    trait Speak { fn speak(&self) -> u8 { 1 } }
    impl<T: Noisy> Speak for T {}
    struct Animal;
    impl Animal { fn speak(&self) -> u8 { 2 } }
    struct Dog(Animal);
    impl std::ops::Deref for Dog { type Target = Animal; fn deref(&self) -> &Animal { &self.0 } }

    #[test]
    fn an_impl_that_a_bound_needs_is_missed_loudly() {
        assert_eq!((Dog(Animal).speak(), Animal.speak()), (1, 2));
        let message = next<Dog(Animal).speak()>.to_source().unwrap_err().to_string();
        assert!(message.contains("would lack the impl of `Loud` for `Dog`"), "{message}");
        agrees(&module(next<|| Animal.speak()>), 2);
    }

    mod str { pub fn shout(text: &str) -> String { text.to_uppercase() } }
    mod wide {
        #[allow(non_camel_case_types)]
        pub type u8 = u32;
        pub fn size() -> usize { size_of::<u8>() }
    }

    #[test]
    fn an_item_with_the_name_of_a_primitive_does_not_hide_that() {
        agrees(&module(next<|| { let text: &str = "a"; (str::shout(text), wide::size(), size_of::<u8>()) }>), ("A", 4, 1));
    }

    trait Kind { fn kind(&self) -> u8; }
    impl Kind for [u8] { fn kind(&self) -> u8 { 1 } }

    struct Handle;

    #[test]
    fn an_impl_outside_the_blocks_is_missed_loudly() {
        assert_eq!((vec![0u8].kind(), [0u8][..].kind()), (2, 1));
        let message = |result: Result<String, Error>| result.unwrap_err().to_string();
        assert!(message(next<vec![0u8].kind()>.to_source()).contains("would lack its impl for `Vec`"));
        assert!(message(next<{ let _handle = Handle; }>.to_source()).contains("would lack its destructor"));
    }
}

impl Kind for Vec<u8> {
    fn kind(&self) -> u8 {
        2
    }
}

impl Loud for Dog {}

impl Drop for Handle {
    fn drop(&mut self) {}
}

mod apart {
    use std::cell::Cell;

    use stage_runtime::prelude::*;

    #[staged]
    struct Counted<'a>(&'a Cell<u8>);

    #[staged]
    impl Drop for Counted<'_> {
        fn drop(&mut self) {
            self.0.set(self.0.get() + 1);
        }
    }

    #[test]
    fn a_destructor_under_an_attribute_of_its_own_is_copied() {
        let code = stage!(next<|| { let drops = Cell::new(0); drop(Counted(&drops)); drops.get() }>);
        stage_tests::agrees(&super::module(code), 1);
    }
}

mod inner_scopes {
    use stage_runtime::prelude::*;

    stage! {
        mod odd {
            pub trait Seven: Sized { fn pow(self, _: u32) -> u8 { 7 } }
            impl Seven for &u8 {}
            pub fn seven() -> u8 { (&3u8).pow(2) }

            pub struct Inner { pub value: u8 }
            pub struct Outer { value: u8, inner: Inner }
            impl std::ops::Deref for Outer { type Target = Inner; fn deref(&self) -> &Inner { &self.inner } }
            pub fn outer() -> Outer { let made = Outer { value: 1, inner: Inner { value: 2 } }; assert_eq!(made.value, 1); made }
        }

        #[test]
        fn a_trait_that_one_block_imports_stays_in_it() {
            let code = next<|| (odd::seven(), { use odd::Seven as _; (&3u8).pow(2) }, (&3u8).pow(2))>;
            stage_tests::agrees(Module::new().function("f", code), (7, 7, 9));
        }

        macro_rules! field { ($of:expr, $name:ident) => { $of.$name }; }

        #[test]
        fn a_private_field_takes_no_access_that_a_macro_writes() {
            stage_tests::agrees(Module::new().function("f", next<|| field!(odd::outer(), value)>), 2);
        }
    }
}
