//! Runs terms of the examples' λ-calculus.

use stage_examples::lambda::{Term, to_rust};
use stage_runtime::Module;

/// Compiles closed terms with rustc, and returns the integer or truth value of each as text.
pub fn evaluate(terms: &[Term]) -> Vec<String> {
    let (mut module, mut main) = (Module::new(), String::new());
    for (index, term) in terms.iter().enumerate() {
        module.function(format!("term{index}"), to_rust(term).expect("the term is closed"));
        main += &format!("show(term{index}());");
    }
    let show = r#"fn show(value: Value) {
        match value { Value::Int(n) => println!("{n}"), Value::Bool(b) => println!("{b}"), _ => println!("a function") }
    }"#;
    let source = module.to_compact_source().expect("the terms are emitted");
    crate::run(&source, &format!("{show} fn main() {{ {main} }}")).lines().map(str::to_owned).collect()
}
