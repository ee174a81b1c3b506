//! The bodies for vector instructions, from one generator that is generic over the width.
//!
//! The signal is taken as a matrix, row by row. The first pass transforms its columns, multiplies each result by a
//! root of unity, and transposes. The second transforms the columns of that. Neighbouring columns share a vector, so
//! only the transposition moves a number to another lane.

// The quotes use pointers, and the generator never runs them.
#![allow(unsafe_code)]

use std::arch::x86_64::{__m256d, __m512d};

use stage_runtime::{items::lift_static, prelude::*};

use super::Transform;
use super::lanes::Lanes;
use super::roots::root;
use super::scaled::{Kernel, Scaled};

/// How a body works through a matrix of this many rows.
#[derive(Clone, Copy)]
enum Plan {
    /// With no loop, and every value in a variable.
    Straight(usize),
    /// With a loop for each pass, which is faster once the values outnumber the registers.
    Loops(usize),
}

/// Each body for size `N` with its target, the best first.
pub fn bodies<'a, const N: usize>() -> Vec<(&'static str, Transform<'a, N>)> {
    use Plan::{Loops, Straight};
    let (wide, narrow) = match N {
        ..8 => (None, None),
        8 => (None, Some(Straight(2))),
        16 | 32 => (Some(Straight(4)), Some(Straight(4))),
        64 => (Some(Straight(4)), Some(Loops(8))),
        128 => (Some(Loops(8)), Some(Loops(8))),
        256 => (Some(Loops(16)), Some(Loops(8))),
        _ => (Some(Loops(16)), Some(Loops(16))),
    };
    wide.map(body::<__m512d, N>).into_iter().chain(narrow.map(body::<__m256d, N>)).collect()
}

stage! {
    use std::mem::MaybeUninit;

    /// Numbers that start on a cache line, so that no vector of them lies across two.
    #[derive(Lift)]
    #[repr(C, align(64))]
    struct Aligned<T>(T);

    fn body<'a, V: Lanes, const N: usize>(plan: Plan) -> (&'static str, Transform<'a, N>) {
        let (Plan::Straight(rows) | Plan::Loops(rows)) = plan;
        // Every load and store is within `x` because the vectors tile the matrix both ways.
        assert!(N.is_power_of_two() && rows.is_power_of_two() && rows >= V::WIDTH && N / rows >= V::WIDTH);
        let code = next<|x: &mut [[f64; 2]; N]| {
            let x = x.as_mut_ptr();
            prev<match plan {
                Plan::Straight(_) => straight::<V>(&next<x>, rows, N / rows),
                Plan::Loops(_) => loops::<V, N>(&next<x>, rows, N / rows),
            }>
        }>;
        (V::TARGET, code)
    }

    fn straight<V: Lanes>(x: &Code<*mut [f64; 2]>, rows: usize, columns: usize) -> Code<()> {
        block(|b| {
            let (kernel, from) = (Kernel::<V>::new(b), b.bind(next<prev<x>.cast_const()>.named("from")));
            let mut middle = vec![Vec::new(); rows / V::WIDTH];
            for column in (0..columns).step_by(V::WIDTH) {
                let twiddle = |value: &Scaled<V>, k: usize| {
                    kernel.twiddled(value, |lane| root(k * (column + lane), rows * columns))
                };
                let input = |row: usize| Scaled::plain(kernel.bind(V::load(&from, row * columns + column)));
                first_pass(&kernel, rows, &input, &twiddle, &mut |_, k, value| middle[k / V::WIDTH].push(value));
            }
            for (inputs, column) in middle.iter().zip((0..).step_by(V::WIDTH)) {
                kernel.transform(&Vec::from_iter(0..columns), &|i| inputs[i].clone(), &mut |k, value| {
                    b.push(V::store(x, k * rows + column, &kernel.applied(&value)));
                });
            }
            next<{}>
        })
    }

    /// The first loop writes all of `middle`, in which the inputs of each turn of the second lie together.
    fn loops<V: Lanes, const N: usize>(x: &Code<*mut [f64; 2]>, rows: usize, columns: usize) -> Code<()> {
        let width = V::WIDTH;
        let in_order_of_use = |i: usize| root(i / width % rows * (i / width / rows * width + i % width), N);
        let table = lift_static(&Aligned(std::array::from_fn::<_, N, _>(in_order_of_use)));
        next<{
            let mut middle = MaybeUninit::<Aligned<[[f64; 2]; N]>>::uninit();
            let middle = middle.as_mut_ptr().cast::<[f64; 2]>();
            for i in 0..lift<columns / width> {
                let from = unsafe { prev<x>.add(i * lift<width>).cast_const() };
                let to = unsafe { middle.add(i * lift<width * width>) };
                let roots = prev<table>.0[i * lift<width * rows>..].as_ptr();
                prev<block(|b| {
                    let kernel = Kernel::<V>::new(b);
                    let twiddle = |value: &Scaled<V>, k: usize| {
                        let [re, im] = V::parts(&kernel.bind(V::load(&next<roots>, k * width))).map(|part| kernel.bind(part));
                        let value = kernel.applied(value);
                        let crossed = kernel.bind(V::multiply(&kernel.bind(V::swap(&value)), &im));
                        Scaled::plain(kernel.bind(V::multiply_alternate(&value, &re, &crossed)))
                    };
                    let input = |row: usize| Scaled::plain(kernel.bind(V::load(&next<from>, row * columns)));
                    first_pass(&kernel, rows, &input, &twiddle, &mut |lane, k, value| {
                        b.push(V::store(&next<to>, k * columns + lane * width, &kernel.applied(&value)));
                    });
                    next<{}>
                })>
            }
            for i in 0..lift<rows / width> {
                let from = unsafe { middle.add(i * lift<width * columns>).cast_const() };
                let to = unsafe { prev<x>.add(i * lift<width>) };
                prev<block(|b| {
                    let kernel = Kernel::<V>::new(b);
                    let input = |row: usize| Scaled::plain(kernel.bind(V::load(&next<from>, row * width)));
                    kernel.transform(&Vec::from_iter(0..columns), &input, &mut |k, value| {
                        b.push(V::store(&next<to>, k * rows, &kernel.applied(&value)));
                    });
                    next<{}>
                })>
            }
        }>
    }
}

/// The first pass for the columns of one vector. `twiddle` multiplies a row after the first by its roots of unity.
/// `result` gets a lane, a row `k`, and what that lane has in the rows from `k` on.
fn first_pass<V: Lanes>(
    kernel: &Kernel<V>,
    rows: usize,
    input: &dyn Fn(usize) -> Scaled<V>,
    twiddle: &dyn Fn(&Scaled<V>, usize) -> Scaled<V>,
    result: &mut dyn FnMut(usize, usize, Scaled<V>),
) {
    let values = kernel.collected(&Vec::from_iter(0..rows), input);
    for start in (0..rows).step_by(V::WIDTH) {
        let square = (start..start + V::WIDTH).map(|k| if k == 0 { values[0].clone() } else { twiddle(&values[k], k) });
        kernel
            .transposed(square.collect())
            .into_iter()
            .enumerate()
            .for_each(|(lane, value)| result(lane, start, value));
    }
}
