//! Transforms of all the lanes of some vectors at once, in which a constant factor seldom takes an instruction.

use std::cell::RefCell;
use std::collections::HashMap;

use stage_runtime::prelude::*;

use super::lanes::Lanes;
use super::portable::{quarters, split};
use super::roots::root;

/// A vector times a factor for each part of each lane. The next sum applies it, as a fused multiply-add.
#[derive(Clone)]
pub struct Scaled<V> {
    code: Code<V>,
    factors: Vec<[f64; 2]>,
}

impl<V: Lanes> Scaled<V> {
    pub fn plain(code: Code<V>) -> Self {
        Scaled { code, factors: vec![[1.0; 2]; V::WIDTH] }
    }

    fn is_plain(&self) -> bool {
        self.factors.iter().all(|&factor| factor == [1.0; 2])
    }
}

/// Adds arithmetic on vectors to a block, with one variable for each constant.
pub struct Kernel<'b, V> {
    b: &'b Block,
    constants: RefCell<HashMap<Vec<[u64; 2]>, Code<V>>>,
}

impl<'b, V: Lanes> Kernel<'b, V> {
    pub fn new(b: &'b Block) -> Self {
        Kernel { b, constants: RefCell::default() }
    }

    pub fn bind(&self, code: Code<V>) -> Code<V> {
        self.b.bind(code.named("v"))
    }

    fn constant(&self, number: impl Fn(usize) -> [f64; 2]) -> Code<V> {
        let bits = (0..V::WIDTH).map(|lane| number(lane).map(f64::to_bits)).collect();
        self.constants.borrow_mut().entry(bits).or_insert_with(|| self.b.bind(V::constant(number).named("c"))).clone()
    }

    /// The sum and the difference, which keep the factors of `x`.
    fn butterfly(&self, x: &Scaled<V>, y: &Scaled<V>) -> [Scaled<V>; 2] {
        let ratio = |lane: usize| [0, 1].map(|part| y.factors[lane][part] / x.factors[lane][part]);
        let all = |sign: f64| (0..V::WIDTH).all(|lane| ratio(lane) == [sign; 2]);
        let both = if all(1.0) {
            [V::sum(&x.code, &y.code), V::difference(&x.code, &y.code)]
        } else if all(-1.0) {
            [V::difference(&x.code, &y.code), V::sum(&x.code, &y.code)]
        } else {
            let ratio = self.constant(ratio);
            [V::multiply_add(&y.code, &ratio, &x.code), V::multiply_subtract(&y.code, &ratio, &x.code)]
        };
        both.map(|code| Scaled { code: self.bind(code), factors: x.factors.clone() })
    }

    /// Times −i.
    fn rotated(&self, x: &Scaled<V>) -> Scaled<V> {
        Scaled { code: self.bind(V::swap(&x.code)), factors: x.factors.iter().map(|&[re, im]| [im, -re]).collect() }
    }

    /// Each lane times a root of unity: z · (cos + i sin) is cos · (z + tan · iz), or sin · (cot · z + iz).
    pub fn twiddled(&self, x: &Scaled<V>, root: impl Fn(usize) -> [f64; 2]) -> Scaled<V> {
        let roots: Vec<[f64; 2]> = (0..V::WIDTH).map(root).collect();
        if roots.iter().all(|&root| root == [1.0, 0.0]) {
            return x.clone();
        }
        // The factors of the two terms: of the vector as it is, and with its parts swapped.
        let (mut straight, mut crossed) = (Vec::new(), Vec::new());
        for (&[cos, sin], &[re, im]) in roots.iter().zip(&x.factors) {
            straight.push([cos * re, cos * im]);
            crossed.push([-sin * im, sin * re]);
        }
        let straight = Scaled { code: x.code.clone(), factors: straight };
        let crossed = Scaled { code: self.bind(V::swap(&x.code)), factors: crossed };
        // Dividing by the larger keeps every value within a small multiple of its true size.
        let least = |part: usize| roots.iter().map(|root| root[part].abs()).fold(1.0, f64::min);
        let (kept, other) = if least(0) >= least(1) { (straight, crossed) } else { (crossed, straight) };
        let kept = if least(0).max(least(1)) < 0.1 { Scaled::plain(self.applied(&kept)) } else { kept };
        let ratio = self.constant(|lane| [0, 1].map(|part| other.factors[lane][part] / kept.factors[lane][part]));
        Scaled { code: self.bind(V::multiply_add(&other.code, &ratio, &kept.code)), factors: kept.factors }
    }

    /// The vector that `x` stands for.
    pub fn applied(&self, x: &Scaled<V>) -> Code<V> {
        if x.is_plain() {
            x.code.clone()
        } else {
            self.bind(V::multiply(&x.code, &self.constant(|lane| x.factors[lane])))
        }
    }

    /// As many vectors as each has lanes, transposed. Each round of unzipping moves a bit of the lane into the row.
    pub fn transposed(&self, square: Vec<Scaled<V>>) -> Vec<Scaled<V>> {
        let unzip = |pair: &[Scaled<V>]| {
            let [even, odd] = V::unzip(&pair[0].code, &pair[1].code);
            let both = [&pair[0].factors[..], &pair[1].factors[..]].concat();
            let half = |code, start: usize| Scaled {
                code: self.bind(code),
                factors: both[start..].iter().step_by(2).copied().collect(),
            };
            (half(even, 0), half(odd, 1))
        };
        (0..V::WIDTH.ilog2()).fold(square, |rows, _| {
            let (even, odd): (Vec<_>, Vec<_>) = rows.chunks(2).map(unzip).unzip();
            [even, odd].concat()
        })
    }

    /// Gives `result` each item of the split-radix transform with its index, as soon as it is known. `input` is asked
    /// once for each of `indices`, as late as it can be, and before any result. Results have the first one's factors.
    pub fn transform(
        &self,
        indices: &[usize],
        input: &dyn Fn(usize) -> Scaled<V>,
        result: &mut dyn FnMut(usize, Scaled<V>),
    ) {
        let n = indices.len();
        if n <= 2 {
            let inputs: Vec<_> = indices.iter().map(|&index| input(index)).collect();
            let values = if let [x, y] = &inputs[..] { self.butterfly(x, y).into() } else { inputs };
            return values.into_iter().enumerate().for_each(|(i, value)| result(i, value));
        }
        let values: Vec<_> = split(indices).iter().flat_map(|part| self.collected(part, input)).collect();
        for k in 0..n / 4 {
            let [low, high, one, three] = quarters(k, n);
            let twiddled = |i: usize, k| self.twiddled(&values[i], |_| root(k, n));
            let [sum, difference] = self.butterfly(&twiddled(one, k), &twiddled(three, 3 * k));
            for (even, odd) in [(low, sum), (high, self.rotated(&difference))] {
                let [first, second] = self.butterfly(&values[even], &odd);
                result(even, first);
                result(even + n / 2, second);
            }
        }
    }

    /// The results of [`Kernel::transform`], in order.
    pub fn collected(&self, indices: &[usize], input: &dyn Fn(usize) -> Scaled<V>) -> Vec<Scaled<V>> {
        let mut values = vec![None; indices.len()];
        self.transform(indices, input, &mut |i, value| values[i] = Some(value));
        values.into_iter().flatten().collect()
    }
}
