//! The body for any processor: a straight-line, split-radix transform.
//!
//! It takes 4N·log₂N − 6N + 8 real operations, as FFTW's codelets do up to N = 64.

use std::collections::BTreeMap;

use stage_runtime::prelude::*;

use super::Transform;
use super::number::Complex;

/// The largest transform whose values all stay in variables. A larger one passes them through `x`, so that no scope
/// has more variables than rustc can describe in debug information.
const IN_VARIABLES: usize = 64;

stage! {
    /// The forward transform of size `N`, which must be a power of two.
    pub fn function<'a, const N: usize>() -> Transform<'a, N> {
        const { assert!(N.is_power_of_two()) };
        next<|x: &mut [[f64; 2]; N]| prev<block(|b| {
            let outputs: Vec<_> = (0..N).map(|i| next<x[lift<i>]>).collect();
            if N <= IN_VARIABLES {
                return in_memory(&outputs, &outputs);
            }
            let copy = b.bind(next<*x>.named("input"));
            let inputs: Vec<_> = (0..N).map(|i| next<prev<copy>[lift<i>]>).collect();
            in_memory(&inputs, &outputs)
        })>>
    }

    /// Writes the transform of `inputs` to the places `outputs`.
    fn in_memory(inputs: &[Code<[f64; 2]>], outputs: &[Code<[f64; 2]>]) -> Code<()> {
        let store = |i: usize, value: &Complex| next<prev<outputs[i]> = prev<value.code()>>;
        let n = inputs.len();
        if n <= IN_VARIABLES {
            return block(|b| {
                in_variables(b, inputs, &mut |i, value| b.push(store(i, &value)));
                next<{}>
            });
        }
        let places = [&outputs[..n / 2], &outputs[n / 2..n / 4 * 3], &outputs[n / 4 * 3..]];
        let parts = split(inputs).into_iter().zip(places).map(|(inputs, outputs)| in_memory(&inputs, outputs));
        let butterflies = (0..n / 4).map(|k| block(|b| {
            let at = quarters(k, n);
            let values = butterfly(b, k, n, at.map(|i| Complex::load(b, outputs[i].clone())));
            at.into_iter().zip(&values).map(|(i, value)| store(i, value)).collect()
        }));
        parts.chain(butterflies).collect()
    }
}

/// Gives `result` each item of the transform of `inputs` with its index, after every input has been loaded. Finishing
/// each item as early as it can be keeps few values live.
fn in_variables(b: &Block, inputs: &[Code<[f64; 2]>], result: &mut dyn FnMut(usize, Complex)) {
    let n = inputs.len();
    if n <= 2 {
        let loaded: Vec<Complex> = inputs.iter().map(|input| Complex::load(b, input.clone())).collect();
        let values = if let [x, y] = &loaded[..] { vec![x.add(y), x.subtract(y)] } else { loaded };
        return values.into_iter().enumerate().for_each(|(i, value)| result(i, value));
    }
    let mut values = BTreeMap::new();
    for (part, start) in split(inputs).into_iter().zip([0, n / 2, n / 4 * 3]) {
        in_variables(b, &part, &mut |i, value| {
            values.insert(start + i, if part.len() == 1 { value } else { value.bind(b) });
        });
    }
    for k in 0..n / 4 {
        let at = quarters(k, n);
        for (i, value) in at.into_iter().zip(butterfly(b, k, n, at.map(|i| values[&i].clone()))) {
            result(i, value);
        }
    }
}

/// The items at even indices, at 1 modulo 4, and at 3 modulo 4.
pub fn split<T: Clone>(items: &[T]) -> [Vec<T>; 3] {
    [(0, 2), (1, 4), (3, 4)].map(|(start, step)| items[start..].iter().step_by(step).cloned().collect())
}

/// Index `k` of each quarter of `n` items.
pub fn quarters(k: usize, n: usize) -> [usize; 4] {
    [0, 1, 2, 3].map(|quarter| quarter * n / 4 + k)
}

/// Four results of a transform of size `n`, from two of its even part and one of each odd part.
fn butterfly(b: &Block, k: usize, n: usize, [low, high, one, three]: [Complex; 4]) -> [Complex; 4] {
    let (one, three) = (one.twiddle(b, k, n), three.twiddle(b, 3 * k, n));
    let sum = one.add(&three).bind(b);
    // Rotating first leaves the same operator in both halves of a number, so one vector instruction can do both.
    let difference = one.rotate().subtract(&three.rotate()).bind(b);
    [low.add(&sum), high.add(&difference), low.subtract(&sum), high.subtract(&difference)]
}
