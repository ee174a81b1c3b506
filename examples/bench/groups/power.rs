//! `power`, against multiplications written by hand and against `i64::pow` with a hidden exponent.

use std::hint::black_box;

use crate::harness::{Group, Peer, Target};

include!(concat!(env!("OUT_DIR"), "/power.rs"));

const BY_HAND: Peer = Peer::new("by hand", Target::Within(1.05));
const GENERAL: Peer = Peer::new("i64::pow", Target::None);

pub fn run(group: &mut Group) {
    case(group, 5, power5, |x| square(square(x)) * x);
    case(group, 13, power13, |x| square(square(square(x) * x)) * x);
    case(group, 39, power39, |x| square(square(square(square(square(x))) * x) * x) * x);
}

fn square(x: i64) -> i64 {
    x * x
}

fn case(group: &mut Group, n: u32, ours: impl Fn(i64) -> i64, by_hand: impl Fn(i64) -> i64) {
    let mut random = fastrand::Rng::with_seed(1);
    let bases: Vec<i64> = (0..2048).map(|_| random.i64(-3..=3)).collect();
    let expected = total(&bases, |x| (0..n).map(|_| x).product());
    let hidden = black_box(n);
    group.time(
        &format!("x^{n}"),
        &expected,
        &mut || total(&bases, &ours),
        &mut [(BY_HAND, &mut || total(&bases, &by_hand)), (GENERAL, &mut || total(&bases, |x| x.pow(hidden)))],
    );
}

#[inline(never)]
fn total(bases: &[i64], power: impl Fn(i64) -> i64) -> i64 {
    black_box(bases).iter().fold(0, |sum, &x| sum.wrapping_add(power(x)))
}
