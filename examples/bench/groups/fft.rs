//! Generated transforms, against rustfft's scalar planner and the planner that picks the machine's SIMD.
//!
//! rustfft is given one signal in each call, and then a whole buffer of them, which is how it is fastest. Our side
//! calls the dispatcher for each signal either way.

use std::f64::consts::TAU;
use std::hint::black_box;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner, FftPlannerScalar};

use crate::harness::{Group, Peer, Target};

#[allow(unsafe_code)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/fft.rs"));
}

const SCALAR: Peer = Peer::new("rustfft, scalar", Target::Faster(1.5));
const SIMD: Peer = Peer::new("rustfft, SIMD", Target::Faster(1.2));

const POINTS: usize = 1024;
/// Passes after each copy of the input, to make the copy's time small. Four passes multiply a signal by N², so
/// these give a multiple of its transform.
const PASSES: i32 = 17;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Buffer<T>([T; POINTS]);

pub fn run(group: &mut Group) {
    case(group, generated::n8::fft);
    case(group, generated::n16::fft);
    case(group, generated::n32::fft);
    case(group, generated::n64::fft);
    #[cfg(not(debug_assertions))]
    {
        case(group, generated::n128::fft);
        case(group, generated::n256::fft);
        case(group, generated::n512::fft);
        case(group, generated::n1024::fft);
    }
}

fn case<const N: usize>(group: &mut Group, fft: impl Fn(&mut [[f64; 2]; N])) {
    let mut random = fastrand::Rng::with_seed(1);
    let input = Buffer([(); POINTS].map(|()| Complex64::new(random.f64(), random.f64())));
    let pairs = Buffer(input.0.map(|z| [z.re, z.im]));
    let expected: Vec<Complex64> = input.0.chunks(N).flat_map(direct).collect();
    let scale = (N as f64).powi(-(PASSES - 1) / 2);
    let close = |i: usize, z: Complex64| (z * scale - expected[i]).norm_sqr() < 1e-20;

    // Each side compares the first `checked` points of its result.
    let ours = |is_single: bool, checked: usize| {
        let mut buffer = pairs;
        for _ in 0..PASSES {
            let signals = black_box(&mut buffer.0[..]).as_chunks_mut().0.iter_mut();
            if is_single { signals.for_each(|signal| fft(black_box(signal))) } else { signals.for_each(&fft) }
        }
        buffer.0[..checked].iter().enumerate().all(|(i, &[re, im])| close(i, Complex64::new(re, im)))
    };
    let theirs = |plan: &dyn Fft<f64>, scratch: &mut Buffer<Complex64>, is_single: bool, checked: usize| {
        let mut buffer = input;
        for _ in 0..PASSES {
            for signals in buffer.0.chunks_exact_mut(if is_single { N } else { POINTS }) {
                plan.process_with_scratch(black_box(signals), &mut scratch.0);
            }
        }
        buffer.0[..checked].iter().enumerate().all(|(i, &z)| close(i, z))
    };
    let (scalar, simd) = (FftPlannerScalar::new().plan_fft_forward(N), FftPlanner::new().plan_fft_forward(N));
    let (mut one, mut other) = (input, input);
    for (is_single, how) in [(true, "one a call"), (false, "a buffer")] {
        assert!(ours(is_single, POINTS), "our transform of size {N} is wrong");
        for plan in [&scalar, &simd] {
            assert!(theirs(&**plan, &mut one, is_single, POINTS), "rustfft's result is wrong");
        }
        group.time(
            &format!("N = {N}, {how}"),
            &true,
            &mut || ours(is_single, 1),
            &mut [
                (SCALAR, &mut || theirs(&*scalar, &mut one, is_single, 1)),
                (SIMD, &mut || theirs(&*simd, &mut other, is_single, 1)),
            ],
        );
    }
}

fn direct(signal: &[Complex64]) -> impl Iterator<Item = Complex64> {
    let n = signal.len();
    (0..n).map(move |k| (0..n).map(|j| signal[j] * Complex64::cis(-TAU * (j * k % n) as f64 / n as f64)).sum())
}
