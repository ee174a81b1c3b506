//! The disk cache: one file for each library, and for each answer of a mirror.
//!
//! An entry is a checksum, the whole request and the library. It appears by a rename, so no reader
//! sees part of one, and no process waits for another: two that miss together both build.

use super::directory::{self, Scratch};
use crate::error::Error;
use std::cmp::Reverse;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::path::PathBuf;
use std::time::SystemTime;

/// The most bytes of entries that are kept.
const CAPACITY: u64 = 256 << 20;
const EXTENSION: &str = "entry";

pub(super) struct Cache {
    directory: PathBuf,
    capacity: u64,
}

impl Cache {
    pub(super) fn open() -> Result<Self, Error> {
        directory::locate().map(Cache::at)
    }

    pub(super) fn at(directory: PathBuf) -> Self {
        Cache { directory, capacity: CAPACITY }
    }

    pub(super) fn scratch(&self) -> Result<Scratch, Error> {
        Scratch::new(&self.directory)
    }

    fn path(&self, request: &str) -> PathBuf {
        self.directory.join(digest(request)).with_extension(EXTENSION)
    }

    /// The library stored for `request`. A damaged entry is a miss.
    pub(super) fn get(&self, request: &str) -> Option<Vec<u8>> {
        let path = self.path(request);
        let entry = fs::read(&path).ok()?;
        let (sum, body) = entry.split_first_chunk()?;
        let image = body.strip_prefix(header(request).as_bytes())?;
        if *sum != checksum(body) {
            return None;
        }
        // The time of modification is the time of last use.
        let file = File::options().write(true).open(&path);
        let _ = file.and_then(|file| file.set_modified(SystemTime::now()));
        Some(image.to_vec())
    }

    pub(super) fn put(&self, scratch: &Scratch, request: &str, image: &[u8]) -> Result<(), Error> {
        let body = [header(request).as_bytes(), image].concat();
        let draft = scratch.write("draft", &[&checksum(&body)[..], &body].concat())?;
        // An entry that cannot be replaced only costs the next process a build.
        let _ = fs::rename(draft, self.path(request));
        self.trim();
        Ok(())
    }

    /// Removes what killed processes left, and the least recently used entries over capacity.
    fn trim(&self) {
        let mut entries = Vec::new();
        for file in fs::read_dir(&self.directory).into_iter().flatten().flatten() {
            let path = file.path();
            if path.extension() != Some(EXTENSION.as_ref()) {
                Scratch::remove_if_abandoned(&path);
            } else if let Ok(metadata) = file.metadata() {
                entries.push((Reverse(metadata.modified().ok()), metadata.len(), path));
            }
        }
        entries.sort();
        let mut total = 0;
        for (_, size, path) in entries {
            total += size;
            if total > self.capacity {
                let _ = fs::remove_file(path);
            }
        }
    }
}

/// The length keeps a request from matching the entry of a longer one.
fn header(request: &str) -> String {
    format!("{}\n{request}", request.len())
}

/// A name for `text` that is the same in every process built by one compiler.
pub(super) fn digest(text: &str) -> String {
    let mut hasher = DefaultHasher::new();
    hasher.write(text.as_bytes());
    let first = hasher.finish();
    hasher.write_u64(first);
    format!("{first:016x}{:016x}", hasher.finish())
}

/// Detects damage, not forgery. Every step is invertible, so a change to one word always shows.
/// It takes 16 bytes a step because it runs on each hit, often in an unoptimised host.
fn checksum(bytes: &[u8]) -> [u8; 16] {
    const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    let (mut words, rest) = bytes.as_chunks::<16>();
    let mut sum = bytes.len() as u128;
    while let [word, later @ ..] = words {
        sum = (sum ^ u128::from_le_bytes(*word)).wrapping_mul(ODD);
        sum ^= sum >> 64;
        words = later;
    }
    let mut last = [0; 16];
    last[..rest.len()].copy_from_slice(rest);
    (sum ^ u128::from_le_bytes(last)).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    fn cache(capacity: u64) -> (Cache, Scratch) {
        let scratch = Scratch::new(&std::env::temp_dir()).unwrap();
        (Cache { directory: scratch.path().to_owned(), capacity }, scratch)
    }

    #[test]
    fn every_flipped_byte_and_every_truncation_is_a_miss() {
        let (cache, scratch) = cache(CAPACITY);
        cache.put(&scratch, "request", &[7; 50]).unwrap();
        assert_eq!(cache.get("request").unwrap(), [7; 50]);
        let path = cache.path("request");
        let entry = fs::read(&path).unwrap();
        for at in 0..entry.len() {
            let mut flipped = entry.clone();
            flipped[at] ^= 0x80;
            for damaged in [&flipped, &entry[..at]] {
                fs::write(&path, damaged).unwrap();
                assert_eq!(cache.get("request"), None, "byte {at}");
            }
        }
    }

    #[test]
    fn an_entry_under_the_wrong_name_is_a_miss() {
        let (cache, scratch) = cache(CAPACITY);
        cache.put(&scratch, "request 2", b"image").unwrap();
        fs::rename(cache.path("request 2"), cache.path("request")).unwrap();
        assert_eq!(cache.get("request"), None);
    }

    #[test]
    fn the_least_recently_used_entry_goes_first() {
        let (cache, scratch) = cache(2500);
        for (request, second) in [("a", 1), ("b", 2)] {
            cache.put(&scratch, request, &[0; 1000]).unwrap();
            let file = File::options().write(true).open(cache.path(request)).unwrap();
            file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(second)).unwrap();
        }
        cache.get("a").unwrap();
        cache.put(&scratch, "c", &[0; 1000]).unwrap();
        let kept = ["a", "b", "c"].map(|request| cache.get(request).is_some());
        assert_eq!(kept, [true, false, true]);
    }
}
