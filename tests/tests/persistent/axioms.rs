//! Proof terms for the modal axioms and rules of section 6, at every type where Rust can say so.

use stage_runtime::prelude::*;

use crate::{next_source, run_stage};

stage! {
    #[derive(Debug, PartialEq)]
    enum Void {}

    /// □(A → B) → □A → □B
    fn l2<A: 'static, B: 'static>(f: Closed<fn(A) -> B>, a: Closed<A>) -> Closed<B> {
        let box g = f;
        let box u = a;
        box<g(u)>
    }

    /// ○(A → B) → ○A → ○B. With `Void` for B, it is L3 from left to right.
    fn l4<A, B>(f: Code<fn(A) -> B>, a: Code<A>) -> Code<B> {
        next<prev<f>(prev<a>)>
    }

    /// (○A → ○B) → ○(A → B). With `Void` for B, it is L3 from right to left.
    fn l4_converse<A, B>(f: impl Fn(Code<A>) -> Code<B>) -> Code<fn(A) -> B> {
        next<|a: A| prev<f(next<a>)>>
    }

    /// □A → A ∧ ○□A
    fn l5<A: 'static>(a: Closed<A>) -> (A, Code<Closed<A>>) {
        let box u = a;
        (u, next<box<u>>)
    }

    /// □A → □□A
    fn four<A: 'static>(a: Closed<A>) -> Closed<Closed<A>> {
        let box u = a;
        box<box<u>>
    }

    /// □A → □○A
    fn always_next<A: 'static>(a: Closed<A>) -> Closed<Code<A>> {
        let box u = a;
        box<next<u>>
    }

    /// □○A → ○□A
    fn m1<A: 'static>(x: Closed<Code<A>>) -> Code<Closed<A>> {
        let box u = x;
        next<box<prev<u>>>
    }

    /// ○□A → □○A
    fn m2<A: 'static>(x: Code<Closed<A>>) -> Closed<Code<A>> {
        let box<1> u = prev<x>;
        box<next<u>>
    }

    #[test]
    fn the_laws_of_box_run_at_once() {
        assert_eq!(l2(box<|s: String| s.len()>, box<"four".to_owned()>).run(), 4);
        assert_eq!(l5(box<vec![1u8, 2]>).0, [1, 2]);
        assert_eq!(four(box<'x'>).run().run(), 'x');
    }

    #[test]
    fn the_laws_run_at_the_next_stage() {
        let absurd: Code<fn(Void) -> Void> = l4_converse(|void| l4(next<|void: Void| void>, void));
        let all = next<|| (
            prev<l2(box<|x: u8| u64::from(x) << 40>, box<3>).code()>,
            None.map(prev<absurd>),
            prev<l4(next<|s: &'static str| s.len()>, next<"abc">)>,
            prev<l4_converse::<u8, u8>(|a| next<prev<a> + 1>)>(4),
            prev<l5::<u64>(box<1 << 40>).1>.run(),
            prev<four(box<'x'>).code()>.run(),
            prev<always_next::<i8>(box<-2>).run()>,
            prev<m1::<i8>(box<next<-3>>)>.run(),
            prev<m2::<i8>(next<box<-4>>).run()>,
            prev<m1(m2::<i8>(next<box<-5>>))>.run(),
        )>;
        let source = Module::new().function("all", all).to_source().unwrap();
        run_stage(&source, "assert_eq!(all(), (3 << 40, None, 3, 5, 1 << 40, 'x', -2, -3, -4, -5));");
    }

    /// L6, □(A → ○A) → A → □A, is induction over time, and has no term. Each of its instances,
    /// □(A → ○A) → A → ○ⁿA, has one; this is n = 2.
    fn l6_twice(step: Closed<fn(u32) -> Code<u32>>, a: u32) -> Code<Code<u32>> {
        let box u = step;
        next<u(prev<u(a)>)>
    }

    #[test]
    fn induction_reaches_any_given_stage() {
        let later = l6_twice(box<|n: u32| next<lift<n> * 10 + 1>>, 7);
        let source = next_source(next<|| { let code = prev<later>; next<|| prev<code>> }>, "");
        run_stage(&source, "assert_eq!(g(), 711);");
    }

    /// The axioms of implication, with two arguments at once since a function type captures nothing.
    /// Boxing them is the rule RG, and applying them is MP.
    #[test]
    fn the_axioms_of_implication_hold_at_every_stage() {
        let box s = box<|f: fn(u8, bool) -> u8, g: fn(u8) -> bool, a: u8| f(a, g(a))>;
        let box k = box<|a: u8, _: bool| a>;
        assert_eq!(s(k, |a| a == 0, 9), 9);
        let source = Module::new().function("skk", next<|a: u8| s(k, |a| a == 0, a)>).to_source().unwrap();
        run_stage(&source, "assert_eq!(skk(9), 9);");
    }
}
