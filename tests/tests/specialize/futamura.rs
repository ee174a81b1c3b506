//! The `futamura` example.

use stage_examples::futamura::{collatz, gcd_sum, module, run, sieve};

#[test]
fn compiled_programs_print_what_the_interpreter_does() {
    assert_eq!(run(&collatz(), 1000, &mut []), [871, 178]);
    assert_eq!(run(&sieve(), 1000, &mut [0; 1000]), [168]);
    assert_eq!(run(&gcd_sum(), 12, &mut []), [40]);

    let (source, mut checks) = (module().to_source().unwrap(), String::new());
    for (name, program) in [("collatz", collatz()), ("sieve", sieve()), ("gcd_sum", gcd_sum())] {
        for input in [0, 1, 12, 97, 1000] {
            let printed = run(&program, input, &mut [0; 1000]);
            checks += &format!("assert_eq!({name}({input}, &mut [0; 1000]), {printed:?} as [i64; _]);");
        }
    }
    stage_tests::run(&source, &format!("fn main() {{ {checks} }}"));
    assert!(["Expr", "Stmt", "Op", "match", "else {}"].iter().all(|word| !source.contains(word)), "{source}");
}
