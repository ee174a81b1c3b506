//! Sets of bytes, and the code that tests for them.

use stage_runtime::prelude::*;

/// The bit in which an ASCII letter's two cases differ.
const CASE: u8 = 0x20;

/// A set of bytes, in rising order.
pub struct ByteSet(Vec<u8>);

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> ByteSet {
        let mut bytes = Vec::from_iter(bytes);
        bytes.sort_unstable();
        bytes.dedup();
        ByteSet(bytes)
    }
}

impl ByteSet {
    fn contains(&self, byte: u8) -> bool {
        self.0.binary_search(&byte).is_ok()
    }

    pub fn complement(&self) -> ByteSet {
        (0..=255).filter(|&byte| !self.contains(byte)).collect()
    }

    /// The first and last byte of each run.
    pub fn ranges(&self) -> Vec<(u8, u8)> {
        self.0.chunk_by(|a, b| b - a == 1).map(|run| (run[0], run[run.len() - 1])).collect()
    }

    /// A rough share of everyday text that these bytes make up. It affects only speed.
    pub fn share(&self) -> f64 {
        let share = |byte: &u8| match byte {
            b' ' => 0.15,
            _ if b"etaoinsrh".contains(byte) => 0.052,
            b'a'..=b'z' | b'.' | b',' | b'\n' => 0.012,
            b'0'..=b'9' => 0.005,
            b'!'..=b'~' => 0.0012,
            _ => 0.0001,
        };
        self.0.iter().map(share).sum()
    }

    /// How many comparisons [`ByteSet::test`] takes.
    pub fn comparisons(&self) -> usize {
        self.lower_case().as_ref().unwrap_or(self).ranges().len()
    }

    /// The half of the set that has the case bit, if that bit makes no difference and leaving it out saves a range.
    fn lower_case(&self) -> Option<ByteSet> {
        let lower: ByteSet = self.0.iter().map(|byte| byte | CASE).collect();
        let caseless = self.0.iter().all(|byte| self.contains(byte ^ CASE));
        (caseless && lower.ranges().len() < self.ranges().len()).then_some(lower)
    }
}

stage! {
    impl ByteSet {
        /// Whether `byte` is in the set. There is no branch, so the optimiser can test many bytes at once.
        pub fn test(&self, byte: Code<u8>) -> Code<bool> {
            if let Some(lower) = self.lower_case() {
                return lower.test(next<prev<byte> | lift<CASE>>);
            }
            let tests = self.ranges().into_iter().map(|(low, high)| match (low, high) {
                (0, 255) => lift(true),
                _ if low == high => next<prev<byte> == lift<low>>,
                (0, _) => next<prev<byte> <= lift<high>>,
                (_, 255) => next<lift<low> <= prev<byte>>,
                _ => next<prev<byte>.wrapping_sub(lift<low>) <= lift<high - low>>,
            });
            tests.reduce(|any, test| next<prev<any> | prev<test>>).unwrap_or_else(|| lift(false))
        }
    }
}
