//! Free stretches of memory, joined where they touch.

use std::collections::BTreeMap;

/// Each stretch's length, by its start.
#[derive(Default)]
pub struct Holes {
    lengths: BTreeMap<usize, usize>,
    total: usize,
}

impl Holes {
    pub fn total(&self) -> usize {
        self.total
    }

    /// Returns the start and length of the stretch that it has become part of.
    pub fn add(&mut self, mut start: usize, mut len: usize) -> (usize, usize) {
        self.total += len;
        len += self.lengths.remove(&(start + len)).unwrap_or(0);
        if let Some((&before, &its_len)) = self.lengths.range(..start).next_back()
            && before + its_len == start
        {
            start = before;
            len += its_len;
        }
        self.lengths.insert(start, len);
        (start, len)
    }

    /// Takes from the first stretch that is long enough, which keeps the later ones whole.
    pub fn take(&mut self, len: usize) -> Option<usize> {
        let (&start, &found) = self.lengths.iter().find(|&(_, &found)| found >= len)?;
        self.lengths.remove(&start);
        if found > len {
            self.lengths.insert(start + len, found - len);
        }
        self.total -= len;
        Some(start)
    }

    /// Takes out the first stretch, as its start and length.
    pub fn pop(&mut self) -> Option<(usize, usize)> {
        let (start, len) = self.lengths.pop_first()?;
        self.total -= len;
        Some((start, len))
    }
}
