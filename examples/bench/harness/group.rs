//! What a group calls to compare our side with its peers.
//!
//! The sides take turns, so a change in the machine's load falls on all of them. Each side's least figure counts,
//! since noise only adds.

use std::fmt::Debug;
use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

use super::row::{Row, Target, Unit};

/// Criterion takes ten samples at the least, which is too many when one turn of all sides takes longer than this.
const SLOW: Duration = Duration::from_millis(40);

/// What our side is compared with.
#[derive(Clone, Copy)]
pub struct Peer {
    name: &'static str,
    target: Target,
}

impl Peer {
    pub const fn new(name: &'static str, target: Target) -> Peer {
        Peer { name, target }
    }
}

/// One way to do a case's work.
pub type Side<'a, T> = &'a mut dyn FnMut() -> T;

/// The measurements of one group so far.
pub struct Group {
    name: &'static str,
    rows: Vec<Row>,
}

impl Group {
    pub fn new(name: &'static str) -> Group {
        Group { name, rows: Vec::new() }
    }

    /// Checks that every side returns `expected`, and then times them.
    ///
    /// # Panics
    ///
    /// If a side returns something else.
    pub fn time<T: PartialEq + Debug>(
        &mut self,
        case: &str,
        expected: &T,
        ours: Side<T>,
        peers: &mut [(Peer, Side<T>)],
    ) {
        let id = format!("{}/{case}", self.name);
        let start = Instant::now();
        assert_eq!(&ours(), expected, "{id}: our result is wrong");
        for (peer, side) in peers.iter_mut() {
            assert_eq!(&side(), expected, "{id}: the result of {} is wrong", peer.name);
        }
        let once = start.elapsed();

        let mut least = vec![f64::INFINITY; 1 + peers.len()];
        let mut turn = |calls: u64| {
            let mut times = vec![repeat(ours, calls)];
            times.extend(peers.iter_mut().map(|(_, side)| repeat(*side, calls)));
            // A short batch, as in criterion's warm-up, is too close to the clock's resolution.
            for (least, time) in least.iter_mut().zip(&times).filter(|(_, time)| time.as_micros() >= 50) {
                *least = least.min(time.as_secs_f64() / calls as f64);
            }
            times[0]
        };
        if once > SLOW {
            let turns = (2.0 / once.as_secs_f64()).clamp(3.0, 20.0) as u32;
            println!("{id}: {turns} turns");
            for _ in 0..turns {
                turn(1);
            }
        } else {
            sample(self.name, case, (0.5 / once.as_secs_f64()).clamp(10.0, 100.0) as usize, turn);
        }
        for ((peer, _), theirs) in peers.iter().zip(&least[1..]) {
            self.record(case, *peer, Unit::Seconds, least[0], *theirs);
        }
    }

    /// Compares sides that measure themselves and check their own results, such as child processes.
    pub fn measure(&mut self, case: &str, unit: Unit, turns: u32, ours: Side<f64>, peers: &mut [(Peer, Side<f64>)]) {
        println!("{}/{case}: {turns} turns", self.name);
        let mut least = vec![f64::INFINITY; 1 + peers.len()];
        for _ in 0..turns {
            least[0] = least[0].min(ours());
            for (least, (_, side)) in least[1..].iter_mut().zip(peers.iter_mut()) {
                *least = least.min(side());
            }
        }
        for ((peer, _), theirs) in peers.iter().zip(&least[1..]) {
            self.record(case, *peer, unit, least[0], *theirs);
        }
    }

    /// Adds figures that the group took in a way of its own.
    pub fn record(&mut self, case: &str, peer: Peer, unit: Unit, ours: f64, theirs: f64) {
        assert!(ours.is_normal() && theirs.is_normal(), "{}/{case}: a side did no measurable work", self.name);
        let Peer { name, target } = peer;
        self.rows.push(Row {
            group: self.name.into(),
            case: case.into(),
            peer: name.into(),
            unit,
            target,
            ours,
            theirs,
        });
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn into_rows(self) -> Vec<Row> {
        self.rows
    }
}

fn repeat<T>(side: Side<T>, calls: u64) -> Duration {
    let start = Instant::now();
    for _ in 0..calls {
        black_box(side());
    }
    start.elapsed()
}

/// Criterion warms up, sizes the batches, and prints our side's time and its change since the last run.
fn sample(group: &str, case: &str, samples: usize, mut turn: impl FnMut(u64) -> Duration) {
    let mut criterion = Criterion::default()
        .output_directory(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("criterion"))
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_secs(1))
        .sample_size(samples)
        .nresamples(2000);
    let mut group = criterion.benchmark_group(group);
    group.sampling_mode(SamplingMode::Flat).bench_function(case, |bencher| bencher.iter_custom(&mut turn));
    group.finish();
}
