//! What a running query keeps and returns. It is in a block, so compiled code and the interpreters share it.

use stage_runtime::prelude::*;

stage! {
    use std::collections::HashMap;
    use std::hash::{BuildHasherDefault, Hasher};

    /// One field of a result.
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
    #[expect(missing_docs, reason = "the types say it all")]
    pub enum Value {
        Number(i64),
        Text(String),
    }

    /// Adds a number to a hash. Folding the product's halves lets every bit of it reach every bit of the result.
    #[inline]
    pub fn mix(hash: u64, number: i64) -> u64 {
        let product = u128::from(hash ^ number as u64) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    }

    /// Adds a text to a hash.
    #[inline]
    pub fn mix_text(hash: u64, text: &str) -> u64 {
        let word = |bytes: &[u8]| bytes.iter().fold(1, |word, &byte| word << 8 | i64::from(byte));
        text.as_bytes().chunks(7).fold(hash, |hash, bytes| mix(hash, word(bytes)))
    }

    /// The hasher for keys that are hashes already.
    #[derive(Default)]
    pub struct Mixed(u64);

    impl Hasher for Mixed {
        fn write(&mut self, bytes: &[u8]) {
            self.0 = bytes.iter().fold(self.0, |hash, &byte| mix(hash, byte.into()));
        }

        #[inline]
        fn write_u64(&mut self, hash: u64) {
            self.0 = hash;
        }

        #[inline]
        fn finish(&self) -> u64 {
            self.0
        }
    }

    /// From hashes to the numbers of rows. The rows are elsewhere, so one type serves keys of any columns.
    #[derive(Default)]
    pub struct Index {
        latest: HashMap<u64, usize, BuildHasherDefault<Mixed>>,
        /// For each row: the one before it with its hash.
        earlier: Vec<Option<usize>>,
    }

    impl Index {
        /// Adds the next row, and returns its number.
        #[inline]
        pub fn insert(&mut self, hash: u64) -> usize {
            let row = self.earlier.len();
            self.earlier.push(self.latest.insert(hash, row));
            row
        }

        /// The rows with this hash, the latest first.
        #[inline]
        pub fn candidates(&self, hash: u64) -> impl Iterator<Item = usize> {
            std::iter::successors(self.latest.get(&hash).copied(), |&row| self.earlier[row])
        }
    }
}
