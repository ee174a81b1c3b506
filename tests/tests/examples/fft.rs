//! The `fft` example.

use stage_tests::{Program, example};

const CHECK: &str = "
fn check<const N: usize>(fft: fn(&mut [[f64; 2]; N])) {
    let input: [[f64; 2]; N] = std::array::from_fn(|i| [((i * i + 1) as f64).sin(), ((3 * i * i + i) as f64).cos()]);
    let mut output = input;
    fft(&mut output);
    for (k, [re, im]) in output.into_iter().enumerate() {
        let mut sum = [0.0; 2];
        for (j, [x, y]) in input.into_iter().enumerate() {
            let (sin, cos) = (-std::f64::consts::TAU * (j * k % N) as f64 / N as f64).sin_cos();
            sum = [sum[0] + x * cos - y * sin, sum[1] + x * sin + y * cos];
        }
        assert!((re - sum[0]).hypot(im - sum[1]) < 1e-11, \"item {k} of {N}\");
    }
}";

fn agrees_with_the_direct_transform(sizes: &[&str]) {
    let modules: String = sizes.iter().map(|n| format!("mod n{n} {{\n{}}}\n", example::output("fft", &[n]))).collect();
    let checks: String = sizes.iter().map(|n| format!("check::<{n}>(n{n}::fft);")).collect();
    Program::new(&modules, &format!("{CHECK} fn main() {{ {checks} }}")).flags(&["-g"]).run();
}

#[test]
fn small_sizes_agree_with_the_direct_transform() {
    agrees_with_the_direct_transform(&["1", "2", "4", "8", "16", "32", "64", "128"]);
}

#[test]
fn the_largest_size_builds_with_debug_information() {
    agrees_with_the_direct_transform(&["1024"]);
}

#[test]
fn it_takes_as_many_operations_as_fftw() {
    for (n, additions, multiplications) in [("8", 52, 4), ("16", 144, 24), ("32", 372, 84), ("64", 912, 248)] {
        let source = example::output("fft", &[n]);
        let count = |operator| source.split_whitespace().filter(|&word| word == operator).count();
        assert_eq!((count("+") + count("-"), count("*")), (additions, multiplications));
        assert!(!source.contains("-re") && !source.contains("-im") && !source.contains("-("), "a negation is left");
    }
}

#[test]
fn other_sizes_are_refused() {
    for n in ["0", "3", "1000", "2048", "-8", "eight", ""] {
        example::refuses("fft", &[n], "a power of two from 1 to 1024");
    }
    example::refuses("fft", &[], "usage");
}

#[test]
fn a_closed_output_is_not_an_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = example::command("fft", &["8"]).stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
