//! Packed lines to a T.6 stream. The names a0, a1, b1 and b2 are those of T.4.

use std::fmt;

use super::checks::{check_line_len, check_width};
use super::tables::{
    Code, END_OF_LINE, HORIZONTAL, LONGEST_RUN, MAKE_UP_STEP, PASS, RUN_CODES, VERTICAL,
    VERTICAL_REACH,
};
use crate::codec::LineEncoder;
use crate::codec::changes::{CHANGES_SLACK, find_changes};
use crate::codec::simd::accelerated;
use crate::error::{Result, ensure};
use crate::memory::{reserve, zeroed};

/// Bits not yet a whole byte.
#[derive(Clone, Copy, Default)]
struct Pending {
    bits: u64,
    count: u32,
}

struct BitWriter<'a> {
    out: &'a mut [u8],
    len: usize,
    pending: Pending,
}

impl BitWriter<'_> {
    #[inline(always)]
    fn put(&mut self, code: Code) {
        let Pending { bits, count } = &mut self.pending;
        *bits |= u64::from(code.bits) << *count;
        *count += u32::from(code.len);
        self.out[self.len..self.len + 8].copy_from_slice(&bits.to_le_bytes());
        self.len += *count as usize / 8;
        *bits >>= *count & !7;
        *count &= 7;
    }

    #[inline(always)]
    fn put_run(&mut self, colour: usize, mut run: u32) {
        let codes = &RUN_CODES[colour & 1];
        while run >= MAKE_UP_STEP {
            let steps = run.min(LONGEST_RUN) / MAKE_UP_STEP;
            self.put(codes[63 + steps as usize]);
            run -= MAKE_UP_STEP * steps;
        }
        self.put(codes[run as usize]);
    }
}

/// Lines are kept with one entry before their changes, so that looking one back needs no test.
const LEAD: usize = 1;
/// Entries after them, equal to the width, so that looking ahead needs none either.
const TRAIL: usize = 4;

/// Encodes lines as Group 4.
pub struct Group4Encoder {
    width: u32,
    /// The changes of the line above.
    reference: Vec<u32>,
    /// The changes of the line being encoded.
    coding: Vec<u32>,
    /// Room for one line's codes.
    coded: Vec<u8>,
    pending: Pending,
    /// The bytes of the stream so far.
    written: u64,
}

impl fmt::Debug for Group4Encoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Group4Encoder")
            .field("width", &self.width)
            .field("written", &self.written)
            .finish_non_exhaustive()
    }
}

impl Group4Encoder {
    /// Starts a stream of lines of `width` pixels.
    pub fn new(width: u32) -> Result<Self> {
        check_width(width)?;
        let entries = LEAD + width as usize + CHANGES_SLACK;
        let mut reference = zeroed(entries)?;
        reference[LEAD..LEAD + TRAIL].fill(width);
        // No mode spends more than 16 bits on a pixel.
        let coded = zeroed(2 * width as usize + 32)?;
        Ok(Self {
            width,
            reference,
            coding: zeroed(entries)?,
            coded,
            pending: Pending::default(),
            written: 0,
        })
    }

    /// Appends one packed line to the stream in `out`, which may be drained between calls.
    pub fn encode_line(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let width = self.width as usize;
        check_line_len(line, width)?;
        let count = find_changes(line, width, &mut self.coding[LEAD..]);
        self.encode_coding_line(count, out)
    }

    /// The same for a line as the rising positions where its colour changes, starting from white.
    pub fn encode_run_ends(&mut self, run_ends: &[u32], out: &mut Vec<u8>) -> Result<()> {
        let is_inside = run_ends.last().is_none_or(|&last| last < self.width);
        ensure!(
            is_inside && run_ends.is_sorted_by(|one, next| one < next),
            Usage,
            "run ends must rise, and lie inside the line"
        );
        self.coding[LEAD..][..run_ends.len()].copy_from_slice(run_ends);
        self.encode_coding_line(run_ends.len(), out)
    }

    fn encode_coding_line(&mut self, count: usize, out: &mut Vec<u8>) -> Result<()> {
        let width = self.width;
        self.coding[LEAD + count..][..TRAIL].fill(width);
        let reference = &self.reference[..];
        let coding = &self.coding[LEAD..];
        let coded = &mut self.coded[..];
        let pending = self.pending;
        let BitWriter { len, pending, .. } = accelerated(
            #[inline(always)]
            || {
                let mut writer = BitWriter { out: coded, len: 0, pending };
                encode_changes(reference, coding, width, &mut writer);
                writer
            },
        );
        std::mem::swap(&mut self.reference, &mut self.coding);
        self.pending = pending;
        self.written += len as u64;
        reserve(out, len)?;
        out.extend_from_slice(&self.coded[..len]);
        Ok(())
    }

    /// Appends the end-of-block code, and zeros up to a multiple of four bytes.
    pub fn end(&mut self, out: &mut Vec<u8>) {
        let mut writer = BitWriter { out: &mut [0; 16], len: 0, pending: self.pending };
        writer.put(END_OF_LINE);
        writer.put(END_OF_LINE);
        let len = writer.len as u64 + u64::from(writer.pending.count.div_ceil(8));
        let padded_len = (self.written + len).next_multiple_of(4) - self.written;
        out.extend_from_slice(&writer.out[..padded_len as usize]);
    }
}

#[inline(always)]
fn encode_changes(reference: &[u32], coding: &[u32], width: u32, writer: &mut BitWriter) {
    let mut a0 = 0;
    // The parity of this is the current colour.
    let mut a1_index = 0;
    let mut b1_index = LEAD;
    loop {
        let a1 = coding[a1_index];
        let [b0, b1, b2] = reference[b1_index - 1..b1_index + 2].try_into().unwrap();
        let vertical = (a1 + VERTICAL_REACH as u32).wrapping_sub(b1) as usize;
        if vertical < VERTICAL.len() && a1 < b2 && a1 >= b0 {
            // Nearly always: a1 lies between the neighbours of b1.
            writer.put(VERTICAL[vertical]);
            a0 = a1;
            a1_index += 1;
            b1_index += 1;
            continue;
        }
        if b2 < a1 {
            writer.put(PASS);
            a0 = b2;
            b1_index += 2;
            continue;
        }
        if vertical < VERTICAL.len() {
            writer.put(VERTICAL[vertical]);
            a0 = a1;
            a1_index += 1;
            b1_index -= 1;
        } else {
            let a2 = coding[a1_index + 1];
            writer.put(HORIZONTAL);
            writer.put_run(a1_index, a1 - a0);
            writer.put_run(a1_index + 1, a2 - a1);
            a0 = a2;
            a1_index += 2;
        }
        if a0 == width {
            return;
        }
        while reference[b1_index] <= a0 {
            b1_index += 2;
        }
    }
}

impl LineEncoder for Group4Encoder {
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.encode_line(line, out)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.end(out);
        Ok(())
    }
}
