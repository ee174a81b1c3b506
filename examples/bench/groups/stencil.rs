//! Two fused steps of the Shonan stencil, against the same loop written by hand and against one pass for each step.

use std::hint::black_box;

use crate::harness::{Group, Peer, Target};

include!(concat!(env!("OUT_DIR"), "/stencil.rs"));

const BY_HAND: Peer = Peer::new("by hand", Target::Within(1.05));
const UNFUSED: Peer = Peer::new("two passes", Target::None);

pub fn run(group: &mut Group) {
    for length in [1000, 1_000_000] {
        let mut random = fastrand::Rng::with_seed(1);
        let input: Vec<f64> = (0..length).map(|_| random.f64()).collect();
        let expected = definition(&definition(&input));
        // All sides write to the same memory, so none is luckier in its alignment.
        let output = std::cell::RefCell::new(vec![0.0; length]);
        let apply = |stencil: &mut dyn FnMut(&[f64], &mut [f64])| {
            let mut output = output.borrow_mut();
            black_box(stencil)(black_box(&input), &mut output);
            output[length / 2]
        };
        let mut scratch = vec![0.0; length];
        let mut two_passes = |input: &[f64], output: &mut [f64]| {
            one_pass(input, &mut scratch);
            one_pass(&scratch, output);
        };
        for stencil in [&mut fused as &mut dyn FnMut(&[f64], &mut [f64]), &mut by_hand, &mut two_passes] {
            output.borrow_mut().fill(f64::NAN);
            apply(stencil);
            assert!(*output.borrow() == expected, "a stencil's result is wrong");
        }
        group.time(
            &format!("{length} elements"),
            &expected[length / 2],
            &mut || apply(&mut fused),
            &mut [(BY_HAND, &mut || apply(&mut by_hand)), (UNFUSED, &mut || apply(&mut two_passes))],
        );
    }
}

fn definition(a: &[f64]) -> Vec<f64> {
    let at = |i: usize| a.get(i).copied().unwrap_or(0.0);
    let w = |i: usize| at(i) * at(i.wrapping_add(1));
    (0..a.len()).map(|i| a[i] - w(i) + w(i.wrapping_sub(1))).collect()
}

fn one_pass(a: &[f64], b: &mut [f64]) {
    let last = a.len() - 1;
    b[0] = a[0] - a[0] * a[1];
    for (b, a) in b[1..].iter_mut().zip(a.windows(3)) {
        *b = a[1] - a[1] * a[2] + a[0] * a[1];
    }
    b[last] = a[last] + a[last - 1] * a[last];
}

fn by_hand(input: &[f64], output: &mut [f64]) {
    let n = input.len();
    assert!(n >= 2 && output.len() == n);
    let (mut a, mut w) = (input[1], input[0] * input[1]);
    let (mut b, mut v) = (input[0] - w, 0.0);
    for i in 0..n - 2 {
        let next_a = input[i + 2];
        let next_w = a * next_a;
        let next_b = a - next_w + w;
        let next_v = b * next_b;
        output[i] = b - next_v + v;
        (a, w, b, v) = (next_a, next_w, next_b, next_v);
    }
    let last_b = a + w;
    output[n - 2] = b - b * last_b + v;
    output[n - 1] = last_b + b * last_b;
}
