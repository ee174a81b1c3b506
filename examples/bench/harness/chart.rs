//! The ratios as an SVG chart: a bar for each series, on a logarithmic axis.

use super::row::{Row, Series, Target};

const WIDTH: f64 = 860.0;
const LEFT: f64 = 370.0;
const RIGHT: f64 = 770.0;
const TOP: f64 = 76.0;
const LINE: f64 = 22.0;

const MET: &str = "#2b7bba";
const MISSED: &str = "#e08214";
const NO_TARGET: &str = "#b4bcc4";

/// The text of the SVG file.
pub fn draw(rows: &[Row]) -> String {
    let mut all = Series::all(rows);
    all.retain(|series| !matches!(series.first().target, Target::Growth(_)));

    // The axis runs over whole powers of two, far enough for every case and target.
    let marks = all.iter().flat_map(|series| &series.0).flat_map(|row| [Some(row.speedup()), row.target.speedup()]);
    let (low, high) = marks.flatten().map(f64::log2).fold((-1.0, 1.0), |(low, high), x| (x.min(low), x.max(high)));
    let (low, high) = (low.floor(), high.ceil());
    let x = |speedup: f64| (LEFT + (speedup.log2() - low) / (high - low) * (RIGHT - LEFT)).round();
    let bottom = TOP + LINE * all.len() as f64;

    let mut parts = vec![
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        text(16.0, 24.0, "start", "The peer's time or memory divided by ours: further right is better"),
        text(
            16.0,
            42.0,
            "start",
            "Bar: geometric mean. Dots: cases. Black mark: target. Blue meets it, orange misses it.",
        ),
    ];
    let step = if high - low > 10.0 { 2 } else { 1 };
    for exponent in (low as i32..=high as i32).filter(|exponent| exponent % step == 0) {
        let at = x(2f64.powi(exponent));
        let colour = if exponent == 0 { "#57606a" } else { "#e4e7ea" };
        let label = format!("{}{}", if exponent < 0 { "1/" } else { "" }, 1u64 << exponent.abs());
        parts.push(format!(r#"<path d="M{at} {TOP}V{bottom}" stroke="{colour}"/>"#));
        parts.push(text(at, TOP - 8.0, "middle", &label));
    }
    for (index, series) in all.iter().enumerate() {
        let y = TOP + LINE * (index as f64 + 0.5);
        let (colour, note) = match series.met() {
            Some(true) => (MET, ""),
            Some(false) => (MISSED, " miss"),
            None => (NO_TARGET, ""),
        };
        parts.push(text(LEFT - 12.0, y + 4.0, "end", &series.title()));
        parts.push(format!(r#"<path d="M{} {y}H{}" stroke="{colour}" stroke-width="14"/>"#, x(1.0), x(series.mean())));
        for row in &series.0 {
            parts.push(format!(r#"<circle cx="{}" cy="{y}" r="2.5" fill="white" stroke="black"/>"#, x(row.speedup())));
        }
        if let Some(target) = series.first().target.speedup() {
            parts.push(format!(r#"<path d="M{} {}v18" stroke="black" stroke-width="2"/>"#, x(target), y - 9.0));
        }
        parts.push(text(RIGHT + 12.0, y + 4.0, "start", &format!("{:.2}×{note}", series.mean())));
    }
    let size = format!(r#"viewBox="0 0 {WIDTH} {}""#, bottom + 12.0);
    let font = r#"font-family="sans-serif" font-size="12""#;
    format!("<svg xmlns=\"http://www.w3.org/2000/svg\" {size} {font}>\n{}\n</svg>\n", parts.join("\n"))
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{content}</text>"#)
}
