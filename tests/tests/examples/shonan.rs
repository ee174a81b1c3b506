//! The `shonan` example.

use stage_examples::shonan::{sparse, stencil};
use stage_runtime::prelude::*;
use stage_tests::example;

#[test]
fn products_agree_with_the_dense_one_at_every_threshold() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut module, mut checks) = (Module::new(), String::new());
    for (case, threshold) in [0, 1, 2, 3, 5, usize::MAX].into_iter().cycle().take(24).enumerate() {
        let (rows, columns) = (random.usize(1..8), random.usize(1..8));
        let mut draw = |from: &[f64]| -> Vec<f64> { (0..columns).map(|_| *random.choice(from).unwrap()).collect() };
        let matrix: Vec<_> = (0..rows).map(|_| draw(&[0.0, 0.0, 0.0, 1.0, -1.0, 2.5])).collect();
        let v = draw(&[-3.0, 0.5, 7.0, 11.0]);
        let expected: Vec<f64> = matrix.iter().map(|row| row.iter().zip(&v).map(|(a, x)| a * x).sum()).collect();
        module.function(format!("f{case}"), sparse::product(&matrix, threshold));
        checks += &format!("let mut w = [9.0; {rows}]; f{case}(&{v:?}, &mut w); assert_eq!(w, {expected:?});\n");
    }
    stage_tests::run(&module.to_source().unwrap(), &format!("fn main() {{ {checks} }}"));
}

#[test]
fn the_threshold_decides_which_rows_are_loops() {
    for (threshold, loops) in [("1", 5), ("2", 3), ("3", 1), ("4", 0)] {
        assert_eq!(example::output("shonan", &[threshold]).matches("for &(j, a)").count(), loops);
    }
    example::refuses("shonan", &["some"], "usage");
}

#[test]
fn fused_steps_agree_with_separate_ones() {
    let mut module = Module::new();
    for count in 0..4 {
        module.function(format!("fused{count}"), stencil::fused(count));
    }
    let main = "
    fn step(a: &[f64]) -> Vec<f64> {
        let at = |i: usize| a.get(i).copied().unwrap_or(0.0);
        let w = |i: usize| at(i) * at(i.wrapping_add(1));
        (0..a.len()).map(|i| a[i] - w(i) + w(i.wrapping_sub(1))).collect()
    }
    fn main() {
        for length in 0..12 {
            let input: Vec<f64> = (0..length).map(|i| f64::from(i * i + 1).sin()).collect();
            let mut expected = input.clone();
            for fused in [fused0, fused1, fused2, fused3] {
                let mut output = vec![9.0; input.len()];
                fused(&input, &mut output);
                assert_eq!(output, expected);
                expected = step(&expected);
            }
        }
    }";
    stage_tests::run(&module.to_source().unwrap(), main);
}
