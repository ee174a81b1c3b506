//! The instructions that a transform needs, for each width of vector.

// The quotes call intrinsics, and the generator never runs them.
#![allow(unsafe_code)]

use stage_runtime::prelude::*;

stage! {
    use std::arch::x86_64::*;

    /// A vector of complex numbers, each with its real part first. Its code may stand only in a body for `TARGET`.
    pub trait Lanes: Copy + 'static {
        const TARGET: &'static str;
        /// How many complex numbers it holds.
        const WIDTH: usize;

        fn constant(number: impl Fn(usize) -> [f64; 2]) -> Code<Self>;
        /// The `WIDTH` numbers from index `at` on, which `from` must have.
        fn load(from: &Code<*const [f64; 2]>, at: usize) -> Code<Self>;
        /// Writes the `WIDTH` numbers from index `at` on, which `to` must have room for.
        fn store(to: &Code<*mut [f64; 2]>, at: usize, a: &Code<Self>) -> Code<()>;
        fn sum(a: &Code<Self>, b: &Code<Self>) -> Code<Self>;
        fn difference(a: &Code<Self>, b: &Code<Self>) -> Code<Self>;
        /// Part by part, as all products here are.
        fn multiply(a: &Code<Self>, b: &Code<Self>) -> Code<Self>;
        /// `a * b + c`.
        fn multiply_add(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self>;
        /// `c - a * b`.
        fn multiply_subtract(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self>;
        /// `a * b - c` in the real parts, and `a * b + c` in the imaginary ones.
        fn multiply_alternate(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self>;
        /// Each `[re, im]` as `[im, re]`.
        fn swap(a: &Code<Self>) -> Code<Self>;
        /// Each `[re, im]` as `[re, re]`, and as `[im, im]`.
        fn parts(a: &Code<Self>) -> [Code<Self>; 2];
        /// The numbers at the even places of `a` and then of `b`; and those at the odd places.
        fn unzip(a: &Code<Self>, b: &Code<Self>) -> [Code<Self>; 2];
    }

    impl Lanes for __m256d {
        const TARGET: &'static str = "x86_64+avx2+fma";
        const WIDTH: usize = 2;

        fn constant(number: impl Fn(usize) -> [f64; 2]) -> Code<Self> {
            let parts: [[f64; 2]; 2] = std::array::from_fn(number);
            next<unsafe { std::mem::transmute::<[[f64; 2]; 2], __m256d>(lift<parts>) }>
        }

        fn load(from: &Code<*const [f64; 2]>, at: usize) -> Code<Self> {
            next<unsafe { _mm256_loadu_pd(prev<from>.add(lift<at>).cast()) }>
        }

        fn store(to: &Code<*mut [f64; 2]>, at: usize, a: &Code<Self>) -> Code<()> {
            next<unsafe { _mm256_storeu_pd(prev<to>.add(lift<at>).cast(), prev<a>) }>
        }

        fn sum(a: &Code<Self>, b: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm256_add_pd(prev<a>, prev<b>) }>
        }

        fn difference(a: &Code<Self>, b: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm256_sub_pd(prev<a>, prev<b>) }>
        }

        fn multiply(a: &Code<Self>, b: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm256_mul_pd(prev<a>, prev<b>) }>
        }

        fn multiply_add(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm256_fmadd_pd(prev<a>, prev<b>, prev<c>) }>
        }

        fn multiply_subtract(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm256_fnmadd_pd(prev<a>, prev<b>, prev<c>) }>
        }

        fn multiply_alternate(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm256_fmaddsub_pd(prev<a>, prev<b>, prev<c>) }>
        }

        fn swap(a: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm256_permute_pd::<0b0101>(prev<a>) }>
        }

        fn parts(a: &Code<Self>) -> [Code<Self>; 2] {
            [next<unsafe { _mm256_movedup_pd(prev<a>) }>, next<unsafe { _mm256_permute_pd::<0b1111>(prev<a>) }>]
        }

        fn unzip(a: &Code<Self>, b: &Code<Self>) -> [Code<Self>; 2] {
            [
                next<unsafe { _mm256_permute2f128_pd::<0x20>(prev<a>, prev<b>) }>,
                next<unsafe { _mm256_permute2f128_pd::<0x31>(prev<a>, prev<b>) }>,
            ]
        }
    }

    impl Lanes for __m512d {
        const TARGET: &'static str = "x86_64+avx512f";
        const WIDTH: usize = 4;

        fn constant(number: impl Fn(usize) -> [f64; 2]) -> Code<Self> {
            let parts: [[f64; 2]; 4] = std::array::from_fn(number);
            next<unsafe { std::mem::transmute::<[[f64; 2]; 4], __m512d>(lift<parts>) }>
        }

        fn load(from: &Code<*const [f64; 2]>, at: usize) -> Code<Self> {
            next<unsafe { _mm512_loadu_pd(prev<from>.add(lift<at>).cast()) }>
        }

        fn store(to: &Code<*mut [f64; 2]>, at: usize, a: &Code<Self>) -> Code<()> {
            next<unsafe { _mm512_storeu_pd(prev<to>.add(lift<at>).cast(), prev<a>) }>
        }

        fn sum(a: &Code<Self>, b: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm512_add_pd(prev<a>, prev<b>) }>
        }

        fn difference(a: &Code<Self>, b: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm512_sub_pd(prev<a>, prev<b>) }>
        }

        fn multiply(a: &Code<Self>, b: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm512_mul_pd(prev<a>, prev<b>) }>
        }

        fn multiply_add(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm512_fmadd_pd(prev<a>, prev<b>, prev<c>) }>
        }

        fn multiply_subtract(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm512_fnmadd_pd(prev<a>, prev<b>, prev<c>) }>
        }

        fn multiply_alternate(a: &Code<Self>, b: &Code<Self>, c: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm512_fmaddsub_pd(prev<a>, prev<b>, prev<c>) }>
        }

        fn swap(a: &Code<Self>) -> Code<Self> {
            next<unsafe { _mm512_permute_pd::<0b0101_0101>(prev<a>) }>
        }

        fn parts(a: &Code<Self>) -> [Code<Self>; 2] {
            [next<unsafe { _mm512_movedup_pd(prev<a>) }>, next<unsafe { _mm512_permute_pd::<0xff>(prev<a>) }>]
        }

        fn unzip(a: &Code<Self>, b: &Code<Self>) -> [Code<Self>; 2] {
            [
                next<unsafe { _mm512_shuffle_f64x2::<0b10_00_10_00>(prev<a>, prev<b>) }>,
                next<unsafe { _mm512_shuffle_f64x2::<0b11_01_11_01>(prev<a>, prev<b>) }>,
            ]
        }
    }
}
