//! Imports the macros under other names.

use stage_runtime::{Code, Error, Lift as Embed, Module, stage as generator, staged as generates};

generator! {
    #[derive(Embed)]
    struct Line {
        slope: i64,
        offset: i64,
    }

    fn at(line: Line, x: i64) -> i64 {
        line.slope * x + line.offset
    }

    fn on_line(line: Line, x: Code<i64>) -> Code<i64> {
        next<at(lift<line>, prev<x>)>
    }
}

#[generates]
fn squared(x: Code<i64>) -> Code<i64> {
    next!(prev!(x).pow(2))
}

fn main() -> Result<(), Error> {
    let line = Line { slope: 3, offset: 1 };
    let curve = generator!(next<|x: i64| prev<squared(on_line(line, next<x>))>>);
    Module::new().function("curve", curve).write_to_out_dir("generated.rs")
}
