//! The `three_stages` example.

use stage_tests::{Program, example};

#[test]
fn each_stage_takes_one_input() {
    for (v, w, expected) in [(&[][..], &[][..], 0), (&[7, -8, 9, 2], &[1, 10, 100, 1000], 2827)] {
        let generator = example::output("three_stages", &[&v.len().to_string()]);
        let print = format!(r#"stage_runtime::Module::new().function("product", dot(&{v:?})).to_source().unwrap()"#);
        let product = Program::new(&generator, &format!(r#"fn main() {{ print!("{{}}", {print}); }}"#)).staged().run();
        assert_eq!(product.matches(" * ").count(), v.len());
        stage_tests::run(&product, &format!("fn main() {{ assert_eq!(product(&{w:?}), {expected}); }}"));
    }
}
