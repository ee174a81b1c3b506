//! The seeds of the property tests.

use std::ops::Range;

/// The first `count` seeds, or the range in the environment, as in `STAGE_SEEDS=1000..2000`.
pub fn seeds(count: u64) -> Range<u64> {
    let Ok(text) = std::env::var("STAGE_SEEDS") else { return 0..count };
    let bounds = text.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    bounds.filter(|range| !range.is_empty()).expect("STAGE_SEEDS is a range such as 0..100")
}
