//! `#[specialize]`, held to the mix equation: `f::specialize(s)(d)` does what `f(s, d)` does.

mod faults;
mod first_order;
mod futamura;
mod higher_order;
mod inputs;
mod large;
mod limits;
mod machines;
mod methods;
mod parts;
mod programs;
mod recursion;
mod registers;
mod statics;
mod temporaries;
mod types;
mod vm;

use stage_runtime::prelude::*;

const SEEDS: u64 = 40;

/// Residual functions, the code that calls them, and what the original functions gave.
#[derive(Default)]
struct Suite {
    module: Module,
    calls: String,
    expected: Vec<String>,
}

/// Adds `function[known..](unknown..)` to a suite. `g` gives seeded inputs, and `log` takes effects.
macro_rules! mix {
    ($suite:ident, |$g:ident| $($call:tt)*) => { mix!($suite, |$g, log| $($call)*) };
    ($suite:ident, |$g:ident, $log:ident| $function:ident $(::<$($generic:tt),*>)? [$($known:expr),*] ($($unknown:expr),*) $(.$method:ident())?) => {{
        let name = format!("{}_{}", stringify!($function), $suite.expected.len() as u64 / $crate::SEEDS);
        $suite.module.function(&name, $function::specialize$(::<$($generic),*>)?($($known),*));
        let call = stringify!(($($unknown),*) $(.$method())?);
        $suite.add_call(&name, stringify!($g), stringify!($log), call);
        for seed in 0..$crate::SEEDS {
            #[allow(unused_mut, unused_variables)]
            let (mut $g, mut $log) = ($crate::inputs::Inputs(seed), Vec::<i64>::new());
            let outcome = $crate::inputs::outcome(|| $function($($known,)* $($unknown),*) $(.$method())?);
            $suite.expected.push(format!("{name} {seed}: {outcome} {:?}", $log));
        }
    }};
}
use mix;

impl Suite {
    fn add_call(&mut self, name: &str, g: &str, log: &str, arguments: &str) {
        self.calls += &format!(
            "for seed in 0..{SEEDS} {{
                #[allow(unused_mut, unused_variables)]
                let (mut {g}, mut {log}) = (Inputs(seed), Vec::<i64>::new());
                let outcome = outcome(|| {name}{arguments});
                println!(\"{name} {{seed}}: {{outcome}} {{{log}:?}}\");
            }}\n"
        );
    }

    /// Compiles the residual functions as one program, and compares results, panics and effects.
    fn check(&self) {
        let source = self.module.to_source().unwrap();
        let main = format!("{}\nfn main() {{ {} }}", include_str!("inputs.rs"), self.calls);
        let printed = stage_tests::run(&source, &main);
        for (line, expected) in printed.lines().zip(&self.expected) {
            assert_eq!(line, expected, "in\n{source}");
        }
        assert_eq!(printed.lines().count(), self.expected.len());
    }
}
