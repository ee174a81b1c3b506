//! A fast Fourier transform of one size, with a body for AVX-512, one for AVX2 with FMA, and a portable one.

#[cfg(target_arch = "x86_64")]
mod lanes;
mod number;
mod portable;
#[cfg(target_arch = "x86_64")]
mod roots;
#[cfg(target_arch = "x86_64")]
mod scaled;
#[cfg(target_arch = "x86_64")]
mod vector;

use stage_runtime::prelude::*;

/// A transform in place, of numbers that are `[re, im]`.
pub type Transform<'a, const N: usize> = Code<fn(&'a mut [[f64; 2]; N])>;

/// A module with `pub fn fft(x: &mut [[f64; 2]; n])`, if `n` is a power of two up to 1,024.
pub fn module(n: usize) -> Option<Module> {
    macro_rules! sizes {
        ($($n:literal)*) => {
            match n {
                $($n => Some(of_size::<$n>()),)*
                _ => None,
            }
        };
    }
    sizes!(1 2 4 8 16 32 64 128 256 512 1024)
}

fn of_size<const N: usize>() -> Module {
    // Quotes are checked where the generator is built, so only there can they name these instructions.
    #[cfg(target_arch = "x86_64")]
    let bodies = vector::bodies::<N>();
    #[cfg(not(target_arch = "x86_64"))]
    let bodies = [];
    let mut module = Module::new();
    module
        .multiversion("fft", bodies, portable::function::<N>())
        .doc("The forward transform of `x`, whose items are `[re, im]`.")
        .attribute("inline");
    module
}
