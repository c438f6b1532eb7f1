//! One line of fax codes to run ends. The names a0, a1, b1 and b2 are those of T.4.
//!
//! Some encoders write runs of no pixels inside a line, and count both their ends as changing
//! elements when that line is the reference. libtiff and Bentley's library decode so, and so do we:
//! a line's changes may hold one position several times.

use std::ops::Range;

use super::tables::{Code, HORIZONTAL, PASS, RUNS, VERTICALS};
use crate::codec::Fault;
use crate::codec::bits::{Packer, word_at};
use crate::error::Result;
use crate::memory::{reserve, zeroed};

/// Reads bits from the low end of each byte, and zeros past the end of the data.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    data: &'a [u8],
    next_byte: usize,
    window: u64,
    held: u32,
}

impl<'a> BitReader<'a> {
    #[inline(always)]
    pub fn new(data: &'a [u8], skipped: u32) -> Self {
        let mut reader = Self { data, next_byte: 0, window: 0, held: 0 };
        reader.refill();
        reader.consume(skipped);
        reader
    }

    /// Makes at least 56 bits available.
    #[inline(always)]
    pub fn refill(&mut self) {
        self.window |= word_at(self.data, self.next_byte).swap_bytes() << self.held;
        self.next_byte += (63 - self.held as usize) / 8;
        self.held |= 56;
    }

    #[inline(always)]
    pub fn peek(&self, count: u32) -> u64 {
        self.window & ((1 << count) - 1)
    }

    #[inline(always)]
    pub fn consume(&mut self, count: u32) {
        self.window >>= count;
        self.held -= count;
    }

    #[inline(always)]
    pub fn take(&mut self, code: Code) -> bool {
        let found = self.peek(code.len.into()) == u64::from(code.bits);
        if found {
            self.consume(code.len.into());
        }
        found
    }

    /// Bits consumed so far.
    #[inline(always)]
    pub fn position(&self) -> usize {
        8 * self.next_byte - self.held as usize
    }

    /// Whether the next `count` bits are all inside the data.
    #[inline(always)]
    pub fn has(&self, count: usize) -> bool {
        self.position() + count <= 8 * self.data.len()
    }

    /// The fault for nonsense here, which near the end may only be the zeros past it.
    #[inline(always)]
    pub fn fault<T>(&self, cause: &'static str) -> Result<T, Fault> {
        if self.has(13) {
            Fault::invalid(self.position() / 8, cause)
        } else {
            Err(Fault::Truncated)
        }
    }

    /// Adds one whole run, with its make-up codes, to `x`.
    #[inline(always)]
    fn run_end(&mut self, colour: usize, mut x: i32, width: i32) -> Result<i32, Fault> {
        loop {
            let entry = RUNS[colour & 1][self.peek(13) as usize];
            if entry == 0 {
                return self.fault("an undefined run code");
            }
            self.consume(u32::from(entry & 15));
            x += i32::from(entry >> 4);
            if x > width {
                return self.fault(OVERRUN);
            }
            if entry >> 4 < 64 {
                return Ok(x);
            }
            self.refill();
        }
    }
}

const OVERRUN: &str = "a run passes the end of the line";

/// Entries before a line's changes, so that looking two back needs no test.
const LEAD: usize = 2;
/// Entries after them, equal to the width.
const TRAIL: usize = 4;
/// A line may have a run of no pixels for each of its pixels, and this many more.
const SPARE_EMPTY_RUNS: usize = 64;

/// The last line decoded and room for the next.
pub struct Lines {
    width: i32,
    reference: Vec<i32>,
    count: usize,
    coding: Vec<i32>,
    packer: Packer,
}

/// Appends a change that may be at the same place as the last. Changes that rise from here on are
/// then sure to have room.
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
            line[..LEAD].fill(-8);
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
        self.packer.pack(
            bytemuck::cast_slice(&self.reference[LEAD..LEAD + self.count]),
            columns,
            out,
        )
    }

    /// `flags`, then the changes.
    pub fn save(&self, flags: u32) -> Result<Vec<u32>> {
        let mut state = Vec::new();
        reserve(&mut state, 1 + self.count)?;
        state.push(flags);
        state.extend_from_slice(self.changes());
        Ok(state)
    }

    /// Takes back a saved line, and returns its flags.
    pub fn restore(&mut self, state: &[u32]) -> u32 {
        let (&flags, changes) = state.split_first().unwrap_or((&0, &[]));
        self.set(changes);
        flags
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
        let (mut x, mut end) = (0, LEAD);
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
        let (reference, coding) = (&self.reference[..], &mut self.coding[..]);
        // The parity of `end` and of `b`, the index of b1, is the current colour.
        let (mut a0, mut b, mut end) = (-1, LEAD, LEAD);
        loop {
            // Looked up before the refill, which keeps that off the critical path.
            let vertical = VERTICALS[reader.peek(7) as usize];
            reader.refill();
            let above: &[i32; 3] = reference[b - 1..b + 2].try_into().unwrap();
            if vertical.len != 0 {
                reader.consume(vertical.len.into());
                let a1 = above[1] + i32::from(vertical.shift);
                if a1 > a0 && a1 < above[2] && a1 >= above[0].max(0) {
                    // Nearly always: a1 lies between the neighbours of b1.
                    coding[end] = a1;
                    (a0, b, end) = (a1, b + 1, end + 1);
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
                b -= 1;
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
                (a0, b) = (above[2], b + 2);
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
            while reference[b] <= a0 {
                b += 2;
            }
        }
        self.finish(reader, end)
    }
}
