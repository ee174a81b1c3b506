//! Every type of a block is measured, so the measuring must compile whatever the definition is.

#![forbid(unsafe_code)]
#![allow(dead_code, non_camel_case_types, deprecated, clippy::all)]

use stage_runtime::prelude::*;

macro_rules! ty {
    () => {
        u8
    };
}
macro_rules! mk {
    ($n:ident, $t:ty, $e:expr, $l:lifetime) => {
        stage! { pub struct $n<$l>(&$l u8, $t); pub enum Em { A = $e } }
    };
}
mk!(Made, Vec<u8>, 3, 'q);
stage! {
    use std::fmt::Debug;
    struct A<'a, 'b: 'a, T: 'a + ?Sized + Debug>(&'a &'b T, T) where &'a T: Debug;
    struct B<F>(F) where F: for<'x> Fn(&'x u8) -> &'x u8;
    struct B2<F: Fn(u8) -> u8>(F);
    struct B3<F: Fn(u8) -> &'static u8 + Send>(F);
    struct B4<F: Fn() -> fn() -> u8,>(F);
    struct C<T: Iterator<Item: Copy>>(T::Item, <T as Iterator>::Item);
    struct D(dyn Debug + Send);
    struct D2<'a>(u8, dyn Debug + 'a);
    struct E([u8; Self::N], Vec<[u8; Self::N]>);
    impl E { const N: usize = 3; }
    struct F(ty!());
    struct G where Self: Sized;
    struct H<T>(T) where Self: Debug;
    enum I<const B: bool, const C: char, const N: i8 = -1, const M: usize = { 1 + 1 }> { X }
    #[repr(transparent)] struct J<T>(T, ());
    #[repr(transparent)] enum J2 { X(u8) }
    #[repr(packed)] struct K<T: Copy>(u8, T);
    #[deprecated] struct L { #[deprecated] x: u8 }
    enum M { #[deprecated] X(std::convert::Infallible), Y {}, Z(), #[cfg(any())] W(Missing), V { #[cfg(any())] a: Missing, b: u8 } }
    struct N { a: u8, #[cfg(any())] b: Missing }
    struct r#fn { r#gen: u8, r#type: str }
    struct O<T = u8, U = Vec<T>, V = &'static str>(T, U, V);
    struct P<'a>(std::borrow::Cow<'a, str>, std::borrow::Cow<'a, str>);
    struct Q<T: ?Sized>(std::cell::RefCell<T>);
    struct Q2<T>(Box<T>) where T: ?Sized;
    struct R<T>(T, Option<Box<R<(T, T)>>>);
    struct S(Box<dyn for<'a> Fn(&'a u8) -> &'a u8>);
    struct T<T>(T);
    struct U<'a, T>(&'a mut T) where 'a: 'a, T: 'a;
    struct V<const N: usize>([u8; N]) where [u8; N]: Default;
    struct W<T:>(T) where T:,;
    enum X {} struct Y {} struct Z();
    #[derive(Clone, Default)] enum Dd { #[default] A, B(Box<Self>) }
    enum Dr { A = 1 + 1 } impl Drop for Dr { fn drop(&mut self) {} }
    struct Ph<T: PartialEq<Self>>(T);
    trait Tr<T> {} struct Rec<T: Tr<Rec<T>>>(T);
    type Len = usize; struct Cl<const N: Len>;
    struct Nv(fn() -> !, (fn() -> !, u8));
    struct Big([u8; 1 << 40]);
    struct Dflt<'a, T: ?Sized = dyn Debug + 'a>(&'a T);
    struct Op<T: std::ops::Add<Output = T> + Copy>(T);
    struct Hr<T>(T) where for<'a> &'a T: std::ops::Add<&'a T>;
    struct Hr2<T>(T) where for<'a> &'a T: IntoIterator;
    struct Cw<'a, B: ?Sized + ToOwned>(std::borrow::Cow<'a, B>);
    mod shadow { struct Clone; struct Ok; struct Result; struct u8; struct i8; mod core {} struct Definition(u8); enum K { A(u8) } }
    fn generic<T>() { struct In<T>(T); }

    #[test]
    fn those_that_can_be_measured_cross() {
        type All = (Em, E, G, I<true, 'x', 2, 5>, J<String>, J2, K<u64>, L, Q<u8>, Q2<str>, V<2>, Y, Z, Dd, Dr, Op<f32>);
        let code: Code<fn(All, Option<X>, Hr<u8>) -> (All, u8)> = next<|all, _, last| (all, last.0)>;
        let all = (
            Em::A, E([1, 2, 3], vec![[4; 3]]), G, I::X, J("j".into(), ()), J2::X(5), K(6, 7), L { x: 8 }, Q(9.into()),
            Q2("q".into()), V([10, 11]), Y {}, Z(), Dd::B(Box::default()), Dr::A, Op(0.5),
        );
        let (all, last) = code.compile().unwrap()(all, None, Hr(12));
        assert_eq!((all.1.1[0], &*all.4.0, { all.6.1 }, &*all.9.0, all.10.0, all.15.0, last), ([4; 3], "j", 7, "q", [10, 11], 0.5, 12));
    }
}
