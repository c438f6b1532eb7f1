//! The checksums that earlier runs have put on record, so that a run notices an output that has
//! changed since.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

use ingr::escape_controls;

use super::row::SavedRow;

struct RecordedChecksum {
    time: SystemTime,
    hash: u64,
}

/// An archive may have millions of outputs, so paths and checksums are kept as hashes.
#[derive(Default)]
pub struct Checksums {
    hasher: RandomState,
    /// The latest for each output.
    latest: HashMap<u64, RecordedChecksum>,
}

impl Checksums {
    fn key_by_link(&self, link: &str) -> u64 {
        self.hasher.hash_one(link)
    }

    /// For the rows of version 1.1, which have no link.
    fn key_by_name(&self, name: &str) -> u64 {
        self.hasher.hash_one(("name", escape_controls(name)))
    }

    pub fn add(&mut self, row: &SavedRow) {
        let checksum = row.checksum("output_sha256");
        if checksum.is_empty() || !row.is_understood() {
            return;
        }
        let key = match row.text("output_link") {
            "" => self.key_by_name(row.text("output")),
            link => self.key_by_link(link),
        };
        let time = row.time();
        if self.latest.get(&key).is_none_or(|recorded| recorded.time <= time) {
            let hash = self.hasher.hash_one(checksum);
            self.latest.insert(key, RecordedChecksum { time, hash });
        }
    }

    /// Whether the output with this link and name has another checksum on record.
    pub fn differs(&self, link: &str, name: &str, checksum: &str) -> bool {
        let by_link = self.latest.get(&self.key_by_link(link));
        let latest = by_link.or_else(|| self.latest.get(&self.key_by_name(name)));
        latest.is_some_and(|recorded| recorded.hash != self.hasher.hash_one(checksum))
    }
}
