//! Free stretches of memory, joined where they touch.

use std::collections::BTreeMap;

/// A stretch of free memory.
#[derive(Clone, Copy)]
pub struct Hole {
    pub start: usize,
    pub len: usize,
}

#[derive(Default)]
pub struct Holes {
    /// Each hole's length, by its start.
    lengths: BTreeMap<usize, usize>,
    total: usize,
}

impl Holes {
    pub fn total(&self) -> usize {
        self.total
    }

    /// Returns the hole that these bytes have become part of.
    pub fn add(&mut self, mut start: usize, mut len: usize) -> Hole {
        self.total += len;
        if let Some(next_len) = self.lengths.remove(&(start + len)) {
            len += next_len;
        }
        if let Some((&previous_start, &previous_len)) = self.lengths.range(..start).next_back()
            && previous_start + previous_len == start
        {
            start = previous_start;
            len += previous_len;
        }
        self.lengths.insert(start, len);
        Hole { start, len }
    }

    /// Takes from the first hole that is long enough, which keeps the later ones whole. Returns
    /// where the bytes start.
    pub fn take(&mut self, len: usize) -> Option<usize> {
        let (&start, &hole_len) = self.lengths.iter().find(|&(_, &hole_len)| hole_len >= len)?;
        self.lengths.remove(&start);
        if hole_len > len {
            self.lengths.insert(start + len, hole_len - len);
        }
        self.total -= len;
        Some(start)
    }

    /// Takes out the first hole.
    pub fn pop(&mut self) -> Option<Hole> {
        let (start, len) = self.lengths.pop_first()?;
        self.total -= len;
        Some(Hole { start, len })
    }
}
