//! The three power functions of Yuse and Igarashi, section 2.4.

use stage_runtime::prelude::*;

/// A function that raises its argument to a fixed power.
pub type Power = fn(i64) -> i64;

/// A number, and the code of another.
pub type NowAndLater = (i64, Code<i64>);

stage! {
    /// With boxes alone: usable at every stage, but each step leaves a call behind.
    pub fn power_b(n: u32) -> Closed<Power> {
        if n == 0 {
            return box<|_: i64| 1>;
        }
        let box lower = power_b(n - 1);
        box<|x: i64| x * lower(x)>
    }

    /// With quotes alone: no calls are left, but it is usable only at the next stage.
    pub fn power_c(n: u32) -> Code<Power> {
        next<|x: i64| prev<product(n, next<x>)>>
    }

    /// With both: no calls are left, and it is usable at the next stage and at every later one.
    pub fn power_cb(n: Closed<u32>) -> Code<Closed<Power>> {
        let box exponent = n;
        next<box<|x: i64| prev<product(exponent, next<x>)>>>
    }

    /// A generator that uses one `power_cb` twice: on 5 when it runs, and on 9 in the code that it returns.
    pub fn now_and_later(n: u32) -> Code<fn() -> NowAndLater> {
        let box<1> power = prev<power_cb(Closed::lift(n))>;
        next<|| (power(5), next<power(9)>)>
    }

    fn product(n: u32, x: Code<i64>) -> Code<i64> {
        if n == 0 { next<1> } else { next<prev<x> * prev<product(n - 1, x)>> }
    }
}
