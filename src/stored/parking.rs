//! Readers of untiled images, kept where they stopped so that the next read can go on from there.

use std::sync::Mutex;

use super::reader::LineReader;
use crate::memory::{lock, try_lock};

/// For one file. Beyond this, the reader that was parked first is dropped.
const MOST_READERS: usize = 4;

struct Parked {
    level_id: usize,
    reader: Box<dyn LineReader>,
}

#[derive(Default)]
pub(super) struct Parking(Mutex<Vec<Parked>>);

impl Parking {
    /// The reader of this level that is closest before `line`, or else any of this level.
    pub fn take(&self, level_id: usize, line: u32) -> Option<Box<dyn LineReader>> {
        let mut parked = lock(&self.0);
        let candidates = (0..parked.len()).filter(|&index| parked[index].level_id == level_id);
        // The distance wraps for a reader that is past the line, which ranks it last.
        let distance = |&index: &usize| line.wrapping_sub(parked[index].reader.position());
        let closest = candidates.min_by_key(distance)?;
        Some(parked.remove(closest).reader)
    }

    pub fn leave(&self, level_id: usize, reader: Box<dyn LineReader>) {
        let mut parked = lock(&self.0);
        if parked.len() == MOST_READERS {
            parked.remove(0);
        }
        parked.push(Parked { level_id, reader });
    }

    /// Drops the readers of this level that have passed its last line.
    pub fn drop_finished(&self, level_id: usize, height: u32) {
        let is_finished =
            |parked: &Parked| parked.level_id == level_id && parked.reader.position() >= height;
        lock(&self.0).retain(|parked| !is_finished(parked));
    }

    pub fn clear(&self) {
        lock(&self.0).clear();
    }

    /// Does nothing if another thread holds the lock.
    pub fn try_clear(&self) {
        if let Some(mut parked) = try_lock(&self.0) {
            parked.clear();
        }
    }
}
