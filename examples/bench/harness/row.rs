//! One measurement of ours beside a peer's, and the target that their ratio is held to.

use std::fmt;

/// What a measurement counts. Less is better.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Seconds,
    Bytes,
}

/// What is asked of our side.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// The ratio is only reported.
    None,
    /// In every case, we take at most this multiple of what the peer takes.
    Within(f64),
    /// In every case, the peer takes at least this multiple of what we take.
    Faster(f64),
    /// Like `Faster`, for the geometric mean of the cases.
    FasterOnAverage(f64),
    /// Like `Within`, where the peer is our own run on a smaller input. The chart leaves it out.
    Growth(f64),
}

impl Target {
    /// The least speed-up that meets it.
    pub fn speedup(self) -> Option<f64> {
        match self {
            Target::None => None,
            Target::Within(factor) | Target::Growth(factor) => Some(1.0 / factor),
            Target::Faster(factor) | Target::FasterOnAverage(factor) => Some(factor),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Target::None => write!(f, "none"),
            Target::Within(factor) => write!(f, "within {factor}"),
            Target::Faster(factor) => write!(f, "faster by {factor}"),
            Target::FasterOnAverage(factor) => write!(f, "faster on average by {factor}"),
            Target::Growth(factor) => write!(f, "growth at most {factor}"),
        }
    }
}

/// One case against one peer.
pub struct Row {
    pub group: String,
    pub case: String,
    pub peer: String,
    pub unit: Unit,
    pub target: Target,
    pub ours: f64,
    pub theirs: f64,
}

impl Row {
    /// Above 1 where we are better.
    pub fn speedup(&self) -> f64 {
        self.theirs / self.ours
    }
}

/// All the cases of a group against one peer, in one unit. It is never empty.
pub struct Series<'a>(pub Vec<&'a Row>);

impl<'a> Series<'a> {
    /// Sorts rows into series, in order of first appearance.
    pub fn all(rows: &'a [Row]) -> Vec<Self> {
        let key = |row: &'a Row| (&row.group, &row.peer, row.unit, row.target);
        let mut all: Vec<Series> = Vec::new();
        for row in rows {
            match all.iter_mut().find(|series| key(series.first()) == key(row)) {
                Some(series) => series.0.push(row),
                None => all.push(Series(vec![row])),
            }
        }
        all
    }

    pub fn first(&self) -> &'a Row {
        self.0[0]
    }

    pub fn title(&self) -> String {
        let Row { group, peer, unit, .. } = self.first();
        format!("{group} vs {peer}{}", if *unit == Unit::Bytes { " (memory)" } else { "" })
    }

    /// The geometric mean of the speed-ups.
    pub fn mean(&self) -> f64 {
        (self.0.iter().map(|row| row.speedup().ln()).sum::<f64>() / self.0.len() as f64).exp()
    }

    /// Whether the target is met, if there is one.
    pub fn met(&self) -> Option<bool> {
        let target = self.first().target;
        let least = target.speedup()?;
        Some(match target {
            Target::FasterOnAverage(_) => self.mean() >= least,
            _ => self.0.iter().all(|row| row.speedup() >= least),
        })
    }
}
