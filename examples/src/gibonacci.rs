//! The Fibonacci sequence from any two starting values, after Kiselyov and Yallop.
//!
//! The generator is the naive recursion. Without sharing its output is exponential in `n`; with one `memo` it is linear.

use stage_runtime::prelude::*;

stage! {
    /// Term `n` of the sequence that starts `x`, `y`, with every repeated sum written out again.
    pub fn unshared(n: u8) -> Code<fn(u64, u64) -> u64> {
        fn term(n: u8, x: &Code<u64>, y: &Code<u64>) -> Code<u64> {
            match n {
                0 => x.clone(),
                1 => y.clone(),
                _ => next<prev<term(n - 1, x, y)> + prev<term(n - 2, x, y)>>,
            }
        }
        next<|x: u64, y: u64| prev<term(n, &next<x>, &next<y>)>>
    }

    /// The same term, with each earlier one bound to a variable.
    pub fn shared(n: u8) -> Code<fn(u64, u64) -> u64> {
        fn term(l: &Locus, n: u8, x: &Code<u64>, y: &Code<u64>) -> Code<u64> {
            let earlier = |n: u8| l.memo(n, || term(l, n, x, y).named(&format!("g{n}")));
            match n {
                0 => x.clone(),
                1 => y.clone(),
                _ => next<prev<earlier(n - 1)> + prev<earlier(n - 2)>>,
            }
        }
        next<|x: u64, y: u64| prev<with_locus(|l| term(l, n, &next<x>, &next<y>))>>
    }
}
