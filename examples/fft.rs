//! `fft N` prints `pub fn fft(x: &mut [[f64; 2]; N])`, a forward Fourier transform that picks its vector
//! instructions at run time.

use std::process::ExitCode;

use stage_examples::{cli, fft};

fn main() -> ExitCode {
    cli::run(|arguments| {
        let n = cli::number(arguments, None, "fft N, where N is a power of two from 1 to 1024")?;
        let module = fft::module(n).ok_or_else(|| format!("{n} is not a power of two from 1 to 1024"))?;
        Ok(module.to_source()?)
    })
}
