//! Packed lines to a T.6 stream. The names a0, a1, b1 and b2 are those of T.4.

use super::tables::{Code, END_OF_LINE, HORIZONTAL, LONGEST_RUN, PASS, RUN_CODES, VERTICAL};
use crate::codec::LineEncoder;
use crate::codec::bits::{CHANGES_SLACK, find_changes};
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
        while run >= 64 {
            let part = run.min(LONGEST_RUN) / 64;
            self.put(codes[63 + part as usize]);
            run -= 64 * part;
        }
        self.put(codes[run as usize]);
    }
}

/// Lines are kept with one entry before their changes, so that looking one back needs no test.
const LEAD: usize = 1;

/// Encodes lines as Group 4.
pub struct Group4Encoder {
    width: u32,
    reference: Vec<u32>,
    coding: Vec<u32>,
    coded: Vec<u8>,
    pending: Pending,
    written: u64,
}

impl Group4Encoder {
    /// Starts a stream of lines of `width` pixels.
    pub fn new(width: u32) -> Result<Self> {
        ensure!((1..1 << 30).contains(&width), Usage, "a line cannot be {width} pixels wide");
        let entries = LEAD + width as usize + CHANGES_SLACK;
        let mut reference = zeroed(entries)?;
        reference[LEAD..LEAD + 4].fill(width);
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
        let width = self.width;
        ensure!(
            line.len() >= width.div_ceil(8) as usize,
            Usage,
            "the buffer is shorter than a line"
        );
        let count = find_changes(line, width as usize, &mut self.coding[LEAD..]);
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
        self.coding[LEAD + count..][..4].fill(width);
        let (reference, coding) = (&self.reference[..], &self.coding[LEAD..]);
        let (coded, pending) = (&mut self.coded[..], self.pending);
        let (len, pending) = accelerated(
            #[inline(always)]
            || {
                let mut writer = BitWriter { out: coded, len: 0, pending };
                encode_changes(reference, coding, width, &mut writer);
                (writer.len, writer.pending)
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
        let total = self.written + writer.len as u64 + u64::from(writer.pending.count > 0);
        out.extend_from_slice(&writer.out[..(total.next_multiple_of(4) - self.written) as usize]);
    }
}

#[inline(always)]
fn encode_changes(reference: &[u32], coding: &[u32], width: u32, writer: &mut BitWriter) {
    // The parity of `a`, the index of a1, is the current colour.
    let (mut a0, mut a, mut b) = (0, 0, LEAD);
    loop {
        let a1 = coding[a];
        let [b0, b1, b2] = reference[b - 1..b + 2].try_into().unwrap();
        let shift = (a1 + 3).wrapping_sub(b1) as usize;
        if shift < VERTICAL.len() && a1 < b2 && a1 >= b0 {
            // Nearly always: a1 lies between the neighbours of b1.
            writer.put(VERTICAL[shift]);
            (a0, a, b) = (a1, a + 1, b + 1);
            continue;
        }
        if b2 < a1 {
            writer.put(PASS);
            (a0, b) = (b2, b + 2);
            continue;
        }
        if shift < VERTICAL.len() {
            writer.put(VERTICAL[shift]);
            (a0, a, b) = (a1, a + 1, b - 1);
        } else {
            let a2 = coding[a + 1];
            writer.put(HORIZONTAL);
            writer.put_run(a, a1 - a0);
            writer.put_run(a + 1, a2 - a1);
            (a0, a) = (a2, a + 2);
        }
        if a0 == width {
            return;
        }
        while reference[b] <= a0 {
            b += 2;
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
