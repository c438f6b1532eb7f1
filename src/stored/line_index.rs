//! Where the decoding of a stream can resume, so that a read need not start from its first line.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Mutex;

use crate::codec::LineDecoder;
use crate::error::Result;
use crate::memory::{Budget, Claim, lock, reserve};

/// About what an entry costs besides the decoder's state.
const ENTRY_BYTES: u64 = 128;
/// Set in each byte of a packed number but its last.
const MORE_FOLLOWS: u8 = 0x80;
const MOST_BYTES_PER_NUMBER: usize = 5;

/// A line, and the offset in the file at which its codes start.
pub(super) struct LineStart {
    pub line: u32,
    pub offset: u64,
}

struct ResumePoint {
    offset: u64,
    /// The decoder's state, packed.
    state: Box<[u8]>,
    _claim: Claim,
}

/// Filled in as the image is read, and shared by all its readers.
#[derive(Default)]
pub struct LineIndex(Mutex<BTreeMap<u32, ResumePoint>>);

impl LineIndex {
    pub fn last_line(&self) -> u32 {
        lock(&self.0).last_key_value().map_or(0, |(&line, _)| line)
    }

    /// Records the state of a decoder that is about to decode `start`, unless that line is known.
    pub(super) fn record(
        &self,
        start: LineStart,
        decoder: &dyn LineDecoder,
        budget: &Budget,
    ) -> Result<()> {
        let mut points = lock(&self.0);
        if let Entry::Vacant(entry) = points.entry(start.line) {
            let state = pack(&decoder.save()?)?;
            let claim = budget.claim(ENTRY_BYTES + state.len() as u64)?;
            entry.insert(ResumePoint { offset: start.offset, state, _claim: claim });
        }
        Ok(())
    }

    /// Restores the decoder to the last recorded line from `earliest` to `latest`, if there is one.
    pub(super) fn restore(
        &self,
        earliest: u32,
        latest: u32,
        decoder: &mut dyn LineDecoder,
    ) -> Option<LineStart> {
        let points = lock(&self.0);
        let (&line, point) = points.range(..=latest).next_back()?;
        if line < earliest {
            return None;
        }
        decoder.restore(&unpack(&point.state));
        Some(LineStart { line, offset: point.offset })
    }
}

/// The state of a fax decoder is the run ends of a line, which mostly differ by little. So each
/// number is kept as its distance from the last, seven bits to a byte.
fn pack(numbers: &[u32]) -> Result<Box<[u8]>> {
    let mut bytes = Vec::new();
    reserve(&mut bytes, MOST_BYTES_PER_NUMBER * numbers.len())?;
    let mut last = 0;
    for &number in numbers {
        let mut distance = number.wrapping_sub(last);
        while distance >= u32::from(MORE_FOLLOWS) {
            bytes.push(distance as u8 | MORE_FOLLOWS);
            distance >>= 7;
        }
        bytes.push(distance as u8);
        last = number;
    }
    Ok(Box::from(&bytes[..]))
}

fn unpack(bytes: &[u8]) -> Vec<u32> {
    let mut numbers = Vec::new();
    let mut last = 0u32;
    for group in bytes.split_inclusive(|&byte| byte < MORE_FOLLOWS) {
        let distance =
            group.iter().rfold(0, |sum, &byte| sum << 7 | u32::from(byte & !MORE_FOLLOWS));
        last = last.wrapping_add(distance);
        numbers.push(last);
    }
    numbers
}
