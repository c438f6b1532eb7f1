//! Coded bytes, read a piece at a time.

use std::ops::Range;

use super::reader::Extent;
use crate::error::Result;
use crate::io::read_up_to;
use crate::memory::{Budget, Buffer};

/// A sliding window on an extent.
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

    /// The bytes from `offset` on, at least `least` unless the data ends first, and whether it
    /// ends with them.
    pub fn at(&mut self, offset: u64, least: usize) -> Result<(&[u8], bool)> {
        let inside = (self.held.start..=self.held.end).contains(&offset);
        if !(inside && (self.at_end || self.held.end - offset >= least as u64)) {
            self.load(offset, least.max(Self::PIECE))?;
        }
        let index = |offset: u64| (offset - self.held.start) as usize;
        Ok((&self.buffer[index(offset)..index(self.held.end)], self.at_end))
    }

    fn load(&mut self, offset: u64, len: usize) -> Result<()> {
        let left = self.extent.range.end.saturating_sub(offset);
        let len = left.min(len.max(self.buffer.len()) as u64) as usize;
        // What is held already is not read twice: in an archive, going back is costly.
        let kept = if self.held.contains(&offset) {
            (offset - self.held.start) as usize..(self.held.end - self.held.start) as usize
        } else {
            0..0
        };
        if len > self.buffer.len() {
            let mut larger = self.budget.buffer(len as u64)?;
            larger[..kept.len()].copy_from_slice(&self.buffer[kept.clone()]);
            self.buffer = larger;
        } else {
            self.buffer.copy_within(kept.clone(), 0);
        }
        (self.held, self.at_end) = (offset..offset + kept.len() as u64, false);
        let count =
            read_up_to(&*self.extent.source, self.held.end, &mut self.buffer[kept.len()..len])?;
        self.held.end += count as u64;
        self.at_end = kept.len() + count < len || len as u64 == left;
        Ok(())
    }
}
