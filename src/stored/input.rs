//! Coded bytes, read a piece at a time.

use std::ops::Range;

use super::reader::Extent;
use crate::error::Result;
use crate::io::read_up_to;
use crate::memory::{Budget, Buffer};

/// A buffer that slides over an extent.
pub struct Input {
    extent: Extent,
    budget: Budget,
    buffer: Buffer,
    /// The part of the file that the buffer holds.
    held: Range<u64>,
    /// Whether the data ends with what is held.
    at_end: bool,
}

impl Input {
    pub const PIECE: usize = 64 << 10;

    pub fn new(extent: Extent, budget: &Budget) -> Result<Self> {
        Ok(Self {
            extent,
            budget: budget.clone(),
            buffer: budget.buffer(0)?,
            held: 0..0,
            at_end: false,
        })
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn extent(&self) -> &Extent {
        &self.extent
    }

    /// The bytes from `offset` on, at least `least_bytes` unless the data ends first, and whether it
    /// ends with them.
    pub fn at(&mut self, offset: u64, least_bytes: usize) -> Result<(&[u8], bool)> {
        if !self.holds(offset, least_bytes) {
            self.load(offset, least_bytes.max(Self::PIECE))?;
        }
        Ok((&self.buffer[self.buffered_from(offset)], self.at_end))
    }

    fn holds(&self, offset: u64, least_bytes: usize) -> bool {
        let is_inside = (self.held.start..=self.held.end).contains(&offset);
        is_inside && (self.at_end || self.held.end - offset >= least_bytes as u64)
    }

    /// The part of the buffer that holds the file's bytes from `offset` on.
    fn buffered_from(&self, offset: u64) -> Range<usize> {
        let start = offset - self.held.start;
        let end = self.held.end - self.held.start;
        start as usize..end as usize
    }

    fn load(&mut self, offset: u64, least_bytes: usize) -> Result<()> {
        let remaining = self.extent.range.end.saturating_sub(offset);
        let len = remaining.min(least_bytes.max(self.buffer.len()) as u64) as usize;
        // What is held already is not read twice: in an archive, going back is costly.
        let kept = if self.held.contains(&offset) { self.buffered_from(offset) } else { 0..0 };
        if len > self.buffer.len() {
            let mut larger = self.budget.buffer(len as u64)?;
            larger[..kept.len()].copy_from_slice(&self.buffer[kept.clone()]);
            self.buffer = larger;
        } else {
            self.buffer.copy_within(kept.clone(), 0);
        }
        self.held = offset..offset + kept.len() as u64;
        self.at_end = false;

        let unfilled = &mut self.buffer[kept.len()..len];
        let count = read_up_to(&*self.extent.source, self.held.end, unfilled)?;
        self.held.end += count as u64;
        let file_has_ended = kept.len() + count < len;
        self.at_end = file_has_ended || len as u64 == remaining;
        Ok(())
    }
}
