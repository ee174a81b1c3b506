//! How the time of `#[specialize]` grows with the size of a function.
//!
//! Run it with `cargo bench -p stage-macros`. A proc-macro crate exports no functions, so the
//! module is included by its path.

extern crate proc_macro;

#[path = "../src/specialize/mod.rs"]
mod specialize;

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Each variable feeds the one before it, so a solver that sweeps forward would take a pass for each.
fn backward_chain(lines: usize) -> String {
    let count = lines / 2;
    let declare: String = (0..=count).map(|i| format!("let mut v{i} = k + {i};\n")).collect();
    let assign: String = (0..count).map(|i| format!("v{i} += v{} * k;\n", i + 1)).collect();
    format!("{declare} for _ in 0..k {{ {assign} v{count} += x; }} v0")
}

/// An interpreter with one arm for each line.
fn wide_match(lines: usize) -> String {
    let arms: String =
        (0..lines).map(|i| format!("{i} => if x > {i} {{ f(k - 1, x - 1) }} else {{ x * k }},\n")).collect();
    format!("match k {{ {arms} _ => x }}")
}

/// Static and dynamic statements, closures, loops and early returns, in turn.
fn mixed(lines: usize) -> String {
    let paragraph = |i| {
        format!(
            "let s{i} = k * {i};
            let g{i} = |v: i64| v + s{i};
            let d{i} = g{i}(x) ^ total;
            for j in 0..s{i} {{ if d{i} == j {{ break; }} total += j; }}
            if total < 0 {{ return d{i}; }}\n"
        )
    };
    format!("let mut total = 0; {} total", (0..lines / 5).map(paragraph).collect::<String>())
}

fn fastest(body: &str) -> Duration {
    let source = format!("#[specialize] fn f(#[known] k: i64, x: i64) -> i64 {{ {body} }}");
    let items = syn::parse_file(&source).expect("the function parses").items;
    let once = |_| {
        let (items, start) = (items.clone(), Instant::now());
        let expanded = black_box(specialize::expand(items));
        let time = start.elapsed();
        assert!(
            expanded.iter().all(|item| !matches!(item, syn::Item::Macro(_) | syn::Item::Verbatim(_))),
            "it was refused"
        );
        time
    };
    (0..7).map(once).min().unwrap_or_default()
}

fn main() {
    let shapes =
        [("backward chain", backward_chain as fn(usize) -> String), ("wide match", wide_match), ("mixed", mixed)];
    println!("{:<16}{:>6}{:>10}{:>12}", "shape", "lines", "ms", "µs a line");
    for (name, shape) in shapes {
        for lines in [125, 250, 500, 1000, 2000] {
            let time = fastest(&shape(lines)).as_secs_f64();
            println!("{name:<16}{lines:>6}{:>10.1}{:>12.1}", time * 1e3, time * 1e6 / lines as f64);
        }
    }
}
