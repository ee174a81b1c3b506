//! An inner product whose inputs arrive at three times: the length, then one vector, then the other.

use stage_runtime::prelude::*;

/// What the second stage makes: the product with one fixed vector.
pub type Product<'w> = Code<fn(&'w [i64]) -> i64>;

stage! {
    /// A generator for vectors of length `n`. It has no loop, and the code that it makes has the first vector's items
    /// as constants.
    pub fn generator<'v, 'w>(n: usize) -> Code<fn(&'v [i64]) -> Product<'w>> {
        next<|v: &[i64]| next<|w: &[i64]| prev<prev<dot(n, next<v>, next<next<w>>)>>>>
    }

    fn dot(n: usize, v: Code<&[i64]>, w: Code<Code<&[i64]>>) -> Code<Code<i64>> {
        let terms = (0..n).map(|i| next<next<lift<prev<v>[lift<i>]> * prev<prev<w>>[lift<lift<i>>]>>);
        terms.reduce(|sum: Code<Code<i64>>, term: Code<Code<i64>>| next<next<prev<prev<sum>> + prev<prev<term>>>>)
            .unwrap_or_else(|| next<next<0>>)
    }
}
