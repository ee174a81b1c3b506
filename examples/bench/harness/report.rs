//! The ratios, as text.

use super::row::{Row, Series, Target, Unit};

/// Prints each series with its verdict, and its cases below it.
pub fn print(rows: &[Row]) {
    println!("\n{:<42} {:>10} {:>10} {:>12}", "", "ours", "peer", "peer / ours");
    for series in Series::all(rows) {
        let target = series.first().target;
        let verdict = match series.met() {
            Some(met) => format!("{}: {target}×", if met { "met" } else { "MISSED" }),
            None => String::new(),
        };
        let ratio = |speedup: f64| match target {
            Target::Growth(_) => format!("1 / {:.2}", 1.0 / speedup),
            _ => format!("{speedup:.2}×"),
        };
        println!("{:<64} {:>12}  {verdict}", series.title(), ratio(series.mean()));
        for row in series.0 {
            let (ours, theirs) = (amount(row.ours, row.unit), amount(row.theirs, row.unit));
            println!("  {:<40} {ours:>10} {theirs:>10} {:>12}", row.case, ratio(row.speedup()));
        }
    }
}

fn amount(value: f64, unit: Unit) -> String {
    let scales = match unit {
        Unit::Seconds => [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")],
        Unit::Bytes => [(1e9, "GB"), (1e6, "MB"), (1e3, "kB"), (1.0, "B")],
    };
    let (scale, name) = scales.into_iter().find(|&(scale, _)| value >= scale).unwrap_or(scales[3]);
    format!("{:.2} {name}", value / scale)
}
