//! Types of the host that cannot be shown safe to share, each refused by name.

use stage_runtime::prelude::*;
use stage_tests::Program;

use crate::assert_refused;

pub struct Outside(#[allow(dead_code)] u8);

stage! {
    #[track_caller]
    fn refused<T: ?Sized>(words: &[&str]) {
        let code: Code<fn(&T)> = next<|_| ()>;
        words.iter().for_each(|words| assert_refused(code.clone(), ErrorKind::Type, words));
    }
}

#[allow(dead_code)]
mod types {
    stage_runtime::stage! {
        pub struct Pointer { call: Option<fn()> }
        pub enum Object { None, Some(u8, Box<dyn Fn()>) }
        pub struct Deep(Vec<Option<Locked>>);
        pub struct Locked(std::sync::Mutex<u8>);
        pub struct Lazy(std::cell::LazyCell<u8>);
        pub struct Holder(super::Outside);
        pub struct Defaulted<T = fn()>(T);
        pub struct Computed<T, U = Vec<T>>(T, U);
        pub union Either { number: u8, letter: char }
        pub struct Unsized(u8, [u8]);
        pub struct Exotic<I: Iterator>(I);
        pub struct Plain(u8);

        pub trait Choose { type Chosen; }
        impl Choose for i8 { type Chosen = u8; }
        impl Choose for u8 { type Chosen = fn(); }
        pub type Choice<T> = <T as Choose>::Chosen;
        pub struct Projected<T: Choose>(T::Chosen);
        pub struct Aliased<T: Choose>(Choice<T>);

        pub struct Calls;
        impl Iterator for Calls {
            type Item = fn();
            fn next(&mut self) -> Option<fn()> { None }
        }

        // A copy is in another module.
        pub const IS_HOST: usize = (module_path!().len() == "compile::refused_types::types".len()) as usize;
        pub struct Shorter { first: u32, second: [u8; IS_HOST], third: u8 }
        pub enum Renumbered { First = IS_HOST as isize, Second = 5 }
        pub enum Resized<T> { Bytes(T, u64, [u8; 1 + IS_HOST]) }
        pub struct Moved(#[cfg(test)] u8, u16);
    }
}

use types::*;

#[test]
fn code_and_state_cannot_hide_in_a_field() {
    refused::<Pointer>(&["field `call` of `compile::refused_types::types::Pointer` from", "function pointer"]);
    refused::<Object>(&["field `1` of `compile::refused_types::types::Object::Some`", "trait object"]);
    refused::<Deep>(&["types::Locked` from", "Mutex` may depend"]);
    refused::<Lazy>(&["LazyCell` can hold code"]);
    refused::<Holder>(&["Outside` is defined outside"]);
}

#[test]
fn code_cannot_hide_in_a_default_or_an_associated_type() {
    refused::<Defaulted>(&["function pointer"]);
    refused::<Computed<u8>>(&["Computed` has a default argument"]);
    refused::<Projected<u8>>(&["Projected` from", "associated type"]);
    refused::<Aliased<u8>>(&["Aliased` from", "the alias `Choice`"]);
    refused::<std::iter::Peekable<Calls>>(&["impl of `Iterator` for `compile::refused_types::types::Calls`"]);
}

#[test]
fn what_cannot_be_measured_is_refused() {
    refused::<Outside>(&["Outside` is defined outside"]);
    refused::<Either>(&["Either` from", "is a union"]);
    refused::<Unsized>(&["Unsized` from", "unsized"]);
    refused::<Exotic<std::ops::Range<u8>>>(&["Exotic` from", "move the bounds"]);
    refused::<Moved>(&["Moved` from", "`cfg`"]);
    let closure = || {
        stage! { struct Inner; fn inside() -> Code<fn(Inner)> { next<|_| ()> } }
        assert_refused(inside(), ErrorKind::Type, "is defined in a closure");
    };
    closure();
}

#[test]
fn a_copy_that_differs_is_refused() {
    refused::<Shorter>(&["Shorter` from tests/tests/compile/refused_types.rs:"]);
    refused::<Renumbered>(&["the discriminant of `First` differs"]);
    refused::<Resized<u8>>(&["Resized` from"]);
}

/// `type_name` gives a type of this function the path of the one in the module.
fn types() {
    struct Plain(#[allow(dead_code)] String);
    assert_eq!(std::any::type_name::<Plain>(), std::any::type_name::<types::Plain>());
    refused::<Plain>(&["only has the name of a type"]);
}

#[test]
fn a_type_that_only_has_the_name_of_a_blocks_is_refused() {
    types();
}

#[test]
fn a_crate_whose_fields_are_shuffled_is_refused() {
    let main = "stage_runtime::stage! {
        pub enum Shape { Box(u32, u32, u32) }
        fn main() { print!(\"{}\", next<|Shape::Box(x, ..): Shape| x>.compile().unwrap_err()) }
    }";
    let program = Program::with_files(&[("main.rs", main)]).staged().flags(&["-Zrandomize-layout"]).unstable();
    assert!(program.run().contains("Shape` from main.rs:2 is built with `-Z randomize-layout`"));
}

#[test]
fn measuring_a_type_keeps_its_warnings_of_dead_code() {
    let main = "#![no_implicit_prelude]
    ::stage_runtime::stage! {
        #[expect(dead_code)] struct Unread<'a, T: ?::std::marker::Sized> { unread: &'a u8, tail: T }
        #[expect(dead_code)] enum Unmade { Made, Unmade = 1 + 1 }
        fn main() { let _ = (Unread { unread: &1, tail: 2 }, Unmade::Made); }
    }";
    Program::with_files(&[("main.rs", main)]).staged().run();
}
