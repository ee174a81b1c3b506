//! The `vm` example.

use stage_examples::vm::{assemble, module, programs, run};

#[test]
fn compiled_programs_give_what_plain_rust_does() {
    let plain = [programs::collatz, programs::sieve, programs::sort, programs::gcd_sum, programs::fibonacci];
    let (mut module, mut checks) = (module(), String::new());
    for ((name, code), plain) in programs::all().into_iter().zip(plain) {
        for input in [1, 2, 12, 20] {
            let expected = plain(input, &mut [0; 20]);
            assert_eq!(run(&code, input, &mut [0; 20]), Ok(expected), "{name}({input})");
            checks += &format!("assert_eq!({name}({input}, &mut [0; 20]), Ok({expected}));");
        }
    }
    for (index, text) in ["pop pop", "0 /", "load", "again: call again", "return"].into_iter().enumerate() {
        let code = assemble(text).unwrap();
        module.function(format!("trap{index}"), run::specialize(&code));
        let trap = run(&code, 3, &mut []).unwrap_err();
        checks += &format!("assert_eq!(trap{index}(3, &mut []), Err(Trap::{trap:?}));");
    }
    let source = module.to_source().unwrap();
    stage_tests::run(&source, &format!("fn main() {{ {checks} }}"));
    assert!(!source.contains("Op::") && !source.contains("pc"), "{source}");
}

#[test]
fn a_program_that_does_not_recurse_needs_no_vector() {
    for (name, code) in programs::all().into_iter().filter(|(name, _)| *name != "fibonacci") {
        let source = run::specialize(&code).to_source().unwrap();
        assert!(source.contains("loop {") && !source.contains("Vec") && !source.contains("pop"), "{name}: {source}");
    }
}
