//! Types that a generator shares with the crate that includes its output, and so cannot derive `Lift`.

use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Fast,
    #[cfg(any())]
    Absent,
    Careful {
        retries: u8,
    },
}

#[derive(Debug)]
pub struct Span<T>(pub T, pub T);

#[derive(Debug)]
pub struct Config {
    pub name: String,
    pub modes: BTreeMap<Mode, (u8, Option<Box<Config>>)>,
    pub range: Span<u64>,
}
