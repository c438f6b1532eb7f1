//! The checksums that earlier runs have put on record for outputs.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use ingr::escape_controls;

use super::row::Entry;

/// An archive may have millions of outputs, so names and checksums are kept as hashes.
#[derive(Default)]
pub struct Checksums {
    hasher: RandomState,
    latest: HashMap<u64, (SystemTime, u64)>,
}

impl Checksums {
    /// For the rows of version 1.1, which have no link.
    fn key_of_name(&self, name: &str) -> u64 {
        self.hasher.hash_one(("name", escape_controls(name)))
    }

    pub fn add(&mut self, entry: &Entry) {
        let checksum = entry.text("output_sha256").to_lowercase();
        if checksum.is_empty() || entry.status().is_none() {
            return;
        }
        let key = match entry.text("output_link") {
            "" => self.key_of_name(entry.text("output")),
            link => self.hasher.hash_one(link),
        };
        let time = entry.time();
        if self.latest.get(&key).is_none_or(|(other, _)| *other <= time) {
            self.latest.insert(key, (time, self.hasher.hash_one(checksum)));
        }
    }

    /// Whether the output with this link and name has another checksum on record.
    pub fn contradict(&self, link: &str, name: &str, checksum: &str) -> bool {
        let by_link = self.latest.get(&self.hasher.hash_one(link));
        let latest = by_link.or_else(|| self.latest.get(&self.key_of_name(name)));
        latest.is_some_and(|(_, own)| *own != self.hasher.hash_one(checksum))
    }
}
