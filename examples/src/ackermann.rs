//! Ackermann's function, specialised to its first argument, after Kiselyov and Yallop.
//!
//! Unfolding the recursion would never end. `genletrec` makes one function for each value of `m` instead.

use stage_runtime::prelude::*;

stage! {
    /// The function that takes `n` to A(`m`, `n`).
    pub fn function(m: u32) -> Code<fn(u64) -> u64> {
        with_locus_rec(|l| row(l, m))
    }

    fn row(l: &LocusRec, m: u32) -> Code<fn(u64) -> u64> {
        l.genletrec(m, move |l| {
            let code = match m {
                0 => next<|n: u64| n + 1>,
                _ => next<|n: u64| prev<row(l, m - 1)>(if n == 0 { 1 } else { prev<row(l, m)>(n - 1) })>,
            };
            code.named(&format!("ack{m}"))
        })
    }
}
