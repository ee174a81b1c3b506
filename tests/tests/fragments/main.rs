//! Random well-typed fragments are spliced together, compiled, and compared with an evaluator.

mod evaluate;
mod quote;
mod random;
mod syntax;

use stage_runtime::prelude::*;
use stage_tests::{Program, seeds};

use random::Random;
use syntax::Expr;

const ARGUMENTS: [(i8, i32, u64, bool); 4] =
    [(0, 1, 2, false), (-7, 64, 1 << 40, true), (127, i32::MIN, u64::MAX, true), (3, -2, 5, false)];

const EDITIONS: [&str; 2] = ["--edition=2024", "--edition=2021"];

/// Builds each layout of every program in one run of rustc.
fn agree(programs: &[(u64, Expr)], edition: &str) {
    let (mut module, mut names) = (Module::new(), String::new());
    for (seed, program) in programs {
        module.function(format!("seed_{seed}"), quote::function(program));
        names += &format!("[formatted::seed_{seed}, compact::seed_{seed}, tokens::seed_{seed}],");
    }
    let main = format!(
        "mod formatted;
        mod compact;
        mod tokens;
        type F = fn(i8, i32, u64, bool) -> u64;
        fn main() {{
            std::panic::set_hook(Box::new(|_| ()));
            let programs: &[[F; 3]] = &[{names}];
            for layouts in programs {{
                for (a, b, c, d) in {ARGUMENTS:?} {{
                    for f in layouts {{
                        println!(\"{{:?}}\", std::panic::catch_unwind(|| f(a, b, c, d)).ok());
                    }}
                }}
            }}
        }}"
    );
    let (formatted, compact) = (module.to_source().unwrap(), module.to_compact_source().unwrap());
    let tokens = module.to_tokens().unwrap().to_string();
    let files = [("main.rs", &*main), ("formatted.rs", &formatted), ("compact.rs", &compact), ("tokens.rs", &tokens)];
    let output = Program::with_files(&files).flags(&["-Coverflow-checks=off", edition]).run();
    let mut lines = output.lines();
    for (seed, program) in programs {
        for arguments in ARGUMENTS {
            let expected = evaluate::line(program, arguments);
            for layout in ["formatted", "compact", "tokens"] {
                let context = || quote::function(program).to_source().unwrap();
                assert_eq!(lines.next(), Some(&*expected), "seed {seed}, {layout}, on {arguments:?}:\n{}", context());
            }
        }
    }
}

#[test]
fn random_programs_mean_what_their_quotes_say() {
    let programs: Vec<_> = seeds(120).map(|seed| (seed, Random::new(seed).program())).collect();
    for (batch, edition) in programs.chunks(60).zip(EDITIONS.iter().cycle()) {
        agree(batch, edition);
    }
}

#[test]
fn chains_too_deep_for_rustc_keep_the_order_of_their_effects() {
    // The evaluator and the quoting of a program recurse along the chain.
    let thread = std::thread::Builder::new().stack_size(256 << 20).spawn(|| {
        let programs: Vec<_> = seeds(3).map(|seed| (seed, Random::new(seed).long_program(1100))).collect();
        programs.chunks(10).for_each(|batch| agree(batch, EDITIONS[0]));
    });
    thread.unwrap().join().unwrap();
}
