//! The power function, specialised to its exponent.

use stage_runtime::prelude::*;

stage! {
    /// `x` to the power `n`, by repeated squaring.
    pub fn power(n: u32, x: Code<i64>) -> Code<i64> {
        match n {
            0 => next<1>,
            1 => x,
            _ if n % 2 == 1 => next<prev<x> * prev<power(n - 1, x)>>,
            _ => power(n / 2, genlet(next<prev<x> * prev<x>>.named("square"))),
        }
    }

    /// The function that raises its argument to the power `n`.
    pub fn function(n: u32) -> Code<fn(i64) -> i64> {
        next<|x: i64| prev<power(n, next<x>)>>
    }
}
