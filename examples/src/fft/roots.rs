//! Roots of unity.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// e^(−2πik/n), as `[re, im]`. The angle is first brought into one octant, where it has the least rounding error.
pub fn root(k: usize, n: usize) -> [f64; 2] {
    match k % n {
        0 => [1.0, 0.0],
        k if 4 * k >= n => {
            let [re, im] = root(k - n / 4, n);
            [im, -re]
        }
        k if 8 * k == n => [FRAC_1_SQRT_2, -FRAC_1_SQRT_2],
        k if 8 * k > n => {
            let [re, im] = root(n / 4 - k, n);
            [-im, -re]
        }
        k => {
            let (sin, cos) = (TAU * k as f64 / n as f64).sin_cos();
            [cos, -sin]
        }
    }
}
