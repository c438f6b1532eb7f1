//! One line of fax codes to run ends. The names a0, a1, b1 and b2 are those of T.4.
//!
//! Some encoders write runs of no pixels inside a line, and count both their ends as changing
//! elements when that line is the reference. libtiff and Bentley's library decode so, and so do we:
//! a line's changes may hold one position several times.

use std::ops::Range;

use super::reader::BitReader;
use super::tables::{HORIZONTAL, PASS, VERTICAL_BITS, VERTICALS};
use crate::codec::Fault;
use crate::codec::changes::Packer;
use crate::error::Result;
use crate::memory::{reserve, zeroed};

/// Entries before a line's changes, so that looking two back needs no test.
const LEAD: usize = 2;
/// What those entries hold: a position that no vertical mode reaches from inside the line.
const BEFORE_LINE: i32 = -8;
/// Entries after the changes, equal to the width.
const TRAIL: usize = 4;
/// A line may have a run of no pixels for each of its pixels, and this many more.
const SPARE_EMPTY_RUNS: usize = 64;

/// The last line decoded and room for the next.
pub struct Lines {
    width: i32,
    /// The changes of the last line, and their number.
    reference: Vec<i32>,
    count: usize,
    /// The changes of the line being decoded.
    coding: Vec<i32>,
    packer: Packer,
}

/// What a decoder saves besides the last line.
#[derive(Clone, Copy)]
pub struct Saved {
    /// Bits of the next byte that belong to the last line.
    pub skipped: u32,
    /// The decoder's own: whether Group 3 has tag bits, or Group 4 has ended.
    pub flag: bool,
}

/// Appends a change that may be at the same position as the last. Changes that rise from here on
/// are then sure to have room.
#[inline(always)]
fn push(
    coding: &mut [i32],
    end: &mut usize,
    x: i32,
    width: i32,
    reader: &BitReader,
) -> Result<(), Fault> {
    if *end > (x + width) as usize + SPARE_EMPTY_RUNS {
        return reader.fault("too many runs of no pixels");
    }
    coding[*end] = x;
    *end += 1;
    Ok(())
}

impl Lines {
    pub fn new(width: usize) -> Result<Self> {
        let line = || -> Result<Vec<i32>> {
            let mut line = zeroed(LEAD + 2 * width + SPARE_EMPTY_RUNS + TRAIL)?;
            line[..LEAD].fill(BEFORE_LINE);
            Ok(line)
        };
        let packer = Packer::default();
        let mut lines =
            Self { width: width as i32, reference: line()?, count: 0, coding: line()?, packer };
        lines.set(&[]);
        Ok(lines)
    }

    pub fn changes(&self) -> &[u32] {
        bytemuck::cast_slice(&self.reference[LEAD..LEAD + self.count])
    }

    pub fn pack(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let changes = bytemuck::cast_slice(&self.reference[LEAD..LEAD + self.count]);
        self.packer.pack(changes, columns, out)
    }

    /// One word for `saved`, then the changes.
    pub fn save(&self, saved: Saved) -> Result<Vec<u32>> {
        let mut state = Vec::new();
        reserve(&mut state, 1 + self.count)?;
        state.push(saved.skipped | u32::from(saved.flag) << 3);
        state.extend_from_slice(self.changes());
        Ok(state)
    }

    /// Takes back a saved line, or a white one if `state` is empty.
    pub fn restore(&mut self, state: &[u32]) -> Saved {
        let (&word, changes) = state.split_first().unwrap_or((&0, &[]));
        self.set(changes);
        Saved { skipped: word & 7, flag: word & 8 != 0 }
    }

    pub fn set(&mut self, changes: &[u32]) {
        self.coding[LEAD..LEAD + changes.len()].copy_from_slice(bytemuck::cast_slice(changes));
        self.accept(LEAD + changes.len());
    }

    /// Makes the line just coded, which ends at index `end`, the reference.
    #[inline(always)]
    fn accept(&mut self, end: usize) {
        self.coding[end..end + TRAIL].fill(self.width);
        self.count = end - LEAD;
        std::mem::swap(&mut self.reference, &mut self.coding);
    }

    #[inline(always)]
    fn finish(&mut self, reader: &BitReader, end: usize) -> Result<(), Fault> {
        if !reader.has(0) {
            return Err(Fault::Truncated);
        }
        self.accept(end);
        Ok(())
    }

    /// Decodes a line of plain runs.
    pub fn decode_1d(&mut self, reader: &mut BitReader) -> Result<(), Fault> {
        let mut x = 0;
        // The parity of this is the current colour.
        let mut end = LEAD;
        loop {
            reader.refill();
            x = reader.run_end(end, x, self.width)?;
            if x == self.width {
                return self.finish(reader, end);
            }
            // libtiff forgets an empty white run that an empty black one follows.
            let is_black = end % 2 == 1;
            if is_black && self.coding[end - 2].max(0) == x {
                end -= 1;
            } else {
                push(&mut self.coding, &mut end, x, self.width, reader)?;
            }
        }
    }

    /// Decodes a line that is coded against the one before.
    #[inline(always)]
    pub fn decode_2d(&mut self, reader: &mut BitReader) -> Result<(), Fault> {
        let width = self.width;
        let reference = &self.reference[..];
        let coding = &mut self.coding[..];
        let mut a0 = -1;
        // The parity of both of these is the current colour.
        let mut b1_index = LEAD;
        let mut end = LEAD;
        loop {
            // Looked up before the refill, which keeps that off the critical path.
            let vertical = VERTICALS[reader.peek(VERTICAL_BITS) as usize];
            reader.refill();
            let [b0, b1, b2]: [i32; 3] = reference[b1_index - 1..b1_index + 2].try_into().unwrap();
            if vertical.len != 0 {
                reader.consume(vertical.len.into());
                let a1 = b1 + i32::from(vertical.shift);
                if a1 > a0 && a1 < b2 && a1 >= b0.max(0) {
                    // Nearly always: a1 lies between the neighbours of b1.
                    coding[end] = a1;
                    a0 = a1;
                    b1_index += 1;
                    end += 1;
                    continue;
                }
                if a1 == width {
                    break;
                }
                if a1 > width || a1 < a0.max(0) {
                    return reader.fault("a run ends outside its line");
                }
                push(coding, &mut end, a1, width, reader)?;
                a0 = a1;
                b1_index -= 1;
            } else if reader.take(HORIZONTAL) {
                let a1 = reader.run_end(end, a0.max(0), width)?;
                a0 = reader.run_end(end + 1, a1, width)?;
                if a1 == width {
                    break;
                }
                push(coding, &mut end, a1, width, reader)?;
                if a0 == width {
                    break;
                }
                push(coding, &mut end, a0, width, reader)?;
            } else if reader.take(PASS) {
                a0 = b2;
                b1_index += 2;
                if a0 == width {
                    break;
                }
                // Before a line's first change, libtiff takes the next b1 even if it lies at a0.
                if end == LEAD {
                    continue;
                }
            } else {
                return reader.fault("an undefined mode code");
            }
            while reference[b1_index] <= a0 {
                b1_index += 2;
            }
        }
        self.finish(reader, end)
    }
}
