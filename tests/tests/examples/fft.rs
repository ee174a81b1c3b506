//! The `fft` example.

use stage_tests::{Program, example};

/// The direct transform has compensated sums, so that the error is the generated code's. The signal lies between two
/// numbers that must not change, at an address that no vector is aligned to.
const CHECK: &str = "
fn check<const N: usize>(body: &str, fft: impl Fn(&mut [[f64; 2]; N])) {
    #[repr(C, align(64))]
    struct Fenced<T>(f64, T, f64);
    let input: [[f64; 2]; N] = std::array::from_fn(|i| [((i * i + 1) as f64).sin(), ((3 * i * i + i) as f64).cos()]);
    let mut output = Fenced(7.0, input, 7.0);
    fft(&mut output.1);
    assert_eq!((output.0, output.2), (7.0, 7.0));
    let (mut error, mut size) = (0.0, 0.0);
    for (k, found) in output.1.into_iter().enumerate() {
        let (mut sum, mut lost) = ([0.0f64; 2], [0.0; 2]);
        for (j, [x, y]) in input.into_iter().enumerate() {
            let turn = (j * k % N) as f64 / N as f64;
            let (sin, cos) = (-std::f64::consts::TAU * (turn - turn.round())).sin_cos();
            for (part, term) in [x * cos - y * sin, x * sin + y * cos].into_iter().enumerate() {
                let next = sum[part] + (term - lost[part]);
                (sum[part], lost[part]) = (next, (next - sum[part]) - (term - lost[part]));
            }
        }
        error += (found[0] - sum[0]).powi(2) + (found[1] - sum[1]).powi(2);
        size += sum[0].powi(2) + sum[1].powi(2);
    }
    let relative = (error / size).sqrt() / f64::EPSILON;
    assert!(relative < 2.0, \"{body} of size {N} is off by {relative} epsilons\");
}";

/// Checks the dispatcher, and each body that this processor can run.
fn agrees_with_the_direct_transform(sizes: &[&str]) {
    let (mut modules, mut checks) = (String::new(), String::new());
    for n in sizes {
        let source = example::output("fft", &[n]);
        modules += &format!("mod n{n} {{\n{source}}}\n");
        for body in ["fft", "fft_portable"] {
            checks += &format!("check::<{n}>({body:?}, n{n}::{body});");
        }
        for (features, least) in [(&["avx2", "fma"][..], 8), (&["avx512f"], 16)] {
            if cfg!(target_arch = "x86_64") && n.parse::<usize>().unwrap() >= least {
                let body = format!("fft_x86_64_{}", features.join("_"));
                let detected: String =
                    features.iter().map(|name| format!("is_x86_feature_detected!({name:?}) && ")).collect();
                checks += &format!("if {detected}true {{ check::<{n}>({body:?}, |x| unsafe {{ n{n}::{body}(x) }}); }}");
            }
        }
    }
    Program::new(&modules, &format!("{CHECK} fn main() {{ {checks} }}")).flags(&["-g"]).run();
}

#[test]
fn small_sizes_agree_with_the_direct_transform() {
    agrees_with_the_direct_transform(&["1", "2", "4", "8", "16", "32", "64", "128"]);
}

#[test]
fn middle_sizes_agree_with_the_direct_transform() {
    agrees_with_the_direct_transform(&["256", "512"]);
}

#[test]
fn the_largest_size_builds_with_debug_information() {
    agrees_with_the_direct_transform(&["1024"]);
}

#[test]
fn the_portable_body_takes_as_many_operations_as_fftw() {
    for (n, additions, multiplications) in [("8", 52, 4), ("16", 144, 24), ("32", 372, 84), ("64", 912, 248)] {
        let source = example::output("fft", &[n]);
        let (_, source) = source.split_once("fn fft_portable").unwrap();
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
