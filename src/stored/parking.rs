//! Readers of untiled images, kept where they stopped so that the next read can go on from there.

use std::sync::Mutex;

use super::reader::LineReader;
use crate::memory::{lock, try_lock};

#[derive(Default)]
pub(super) struct Parking(Mutex<Vec<(usize, Box<dyn LineReader>)>>);

impl Parking {
    const PLACES: usize = 4;

    /// The reader of this level that is closest before `line`, or else any.
    pub fn take(&self, level: usize, line: u32) -> Option<Box<dyn LineReader>> {
        let mut parked = lock(&self.0);
        let own = (0..parked.len()).filter(|&index| parked[index].0 == level);
        let best = own.min_by_key(|&index| line.wrapping_sub(parked[index].1.position()))?;
        Some(parked.remove(best).1)
    }

    pub fn close(&self) {
        lock(&self.0).clear();
    }

    /// The same, unless it is busy.
    pub fn clear(&self) {
        if let Some(mut parked) = try_lock(&self.0) {
            parked.clear();
        }
    }

    pub fn leave(&self, level: usize, reader: Box<dyn LineReader>) {
        let mut parked = lock(&self.0);
        if parked.len() == Self::PLACES {
            parked.remove(0);
        }
        parked.push((level, reader));
    }
}
