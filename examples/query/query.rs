//! `query [SCALE]` compiles TPC-H queries 1, 6 and 12, and runs them on generated data. At scale 1 it checks them
//! against the published answers. `query --source` prints their code instead.

use std::process::ExitCode;
use std::time::Instant;

use stage_examples::cli::{self, Outcome};
use stage_query::compile::function;
use stage_query::tpch::{Database, queries};
use stage_runtime::prelude::*;

const USAGE: &str = "query [SCALE | --source], with a scale from 0.001 to 10";

fn main() -> ExitCode {
    cli::run(|arguments| match arguments {
        [flag] if flag == "--source" => source(),
        _ => match cli::number(arguments, Some(0.01), USAGE)? {
            scale @ 0.001..=10.0 => run(scale),
            _ => Err(format!("usage: {USAGE}").into()),
        },
    })
}

fn source() -> Outcome {
    let mut module = Module::new();
    for query in queries()? {
        module.function(format!("q{}", query.number), function(&query.plan));
    }
    Ok(module.to_source()?)
}

fn run(scale: f64) -> Outcome {
    let database = Database::generate(scale);
    let mut out = format!("{} line items and {} orders\n", database.lineitem.len(), database.orders.len());
    let milliseconds = |start: Instant| start.elapsed().as_secs_f64() * 1e3;
    for query in queries()? {
        let start = Instant::now();
        let compiled = function(&query.plan).compile()?;
        let (compiling, start) = (milliseconds(start), Instant::now());
        let rows = compiled(&database);
        out += &format!("\nQ{}: compiled in {compiling:.1} ms, ran in {:.1} ms\n", query.number, milliseconds(start));
        out += &query.show(&rows);
        if scale == 1.0 {
            query.check(&rows)?;
            out += "This is the published answer.\n";
        }
    }
    Ok(out)
}
