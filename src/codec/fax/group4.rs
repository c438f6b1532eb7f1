//! A T.6 stream, line by line.

use std::fmt;
use std::ops::Range;

use super::checks::{check_line_len, check_width};
use super::decode::{Lines, Saved};
use super::reader::BitReader;
use super::tables::{END_OF_BLOCK, END_OF_BLOCK_BITS, END_OF_LINE_ZEROS};
use crate::codec::simd::accelerated;
use crate::codec::{Fault, LineDecoder, Oddity, Step};
use crate::error::Result;
use crate::memory::reserve;

pub struct Group4 {
    lines: Lines,
    height: u32,
    /// Bits of the next byte that belong to the last line.
    skipped: u32,
    ended: bool,
    warning: Option<Oddity>,
}

impl Group4 {
    pub fn new(width: usize, height: u32) -> Result<Self> {
        Ok(Self { lines: Lines::new(width)?, height, skipped: 0, ended: false, warning: None })
    }
}

/// Up to this many bits after the last line may be padding, whatever they hold.
const MOST_PADDING_BITS: u32 = 63;

/// Whether more lines seem to follow. A few bytes may be padding, unless they lead to an end code.
fn goes_on(mut reader: BitReader) -> bool {
    reader.refill();
    if reader.is_at_end_of_line() {
        return false;
    }
    if reader.has(MOST_PADDING_BITS + 1) {
        return true;
    }
    while reader.has(END_OF_BLOCK_BITS) && reader.peek(END_OF_BLOCK_BITS) != END_OF_BLOCK {
        reader.consume(1);
        reader.refill();
    }
    reader.has(END_OF_BLOCK_BITS)
}

/// The reader's position, or that after the end-of-block code if it comes next.
fn position_after_end_code(reader: &BitReader) -> usize {
    if reader.has(END_OF_BLOCK_BITS) && reader.peek(END_OF_BLOCK_BITS) == END_OF_BLOCK {
        reader.position() + END_OF_BLOCK_BITS as usize
    } else {
        reader.position()
    }
}

impl LineDecoder for Group4 {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        if self.ended {
            return Ok(0);
        }
        let reader = accelerated(
            #[inline(always)]
            || {
                let mut reader = BitReader::new(step.data, self.skipped);
                if !step.at_end && !reader.has(END_OF_BLOCK_BITS) {
                    return Err(Fault::Truncated);
                }
                if reader.peek(END_OF_BLOCK_BITS) == END_OF_BLOCK {
                    self.lines.set(&[]);
                    self.ended = true;
                    self.warning = Some(Oddity::Group4EndsEarly);
                } else {
                    self.lines.decode_2d(&mut reader)?;
                }
                Ok(reader)
            },
        )?;
        // Damage that keeps to valid codes shows only as a stream of the wrong length.
        if step.line + 1 == self.height && goes_on(reader) {
            self.warning = Some(Oddity::Group4GoesOn);
        }
        self.skipped = reader.position() as u32 % 8;
        Ok(reader.position() / 8)
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        self.lines.pack(columns, out)
    }

    fn trailer_len(&self, rest: &[u8]) -> usize {
        position_after_end_code(&BitReader::new(rest, self.skipped)).div_ceil(8)
    }

    fn save(&self) -> Result<Vec<u32>> {
        self.lines.save(Saved { skipped: self.skipped, flag: self.ended })
    }

    fn restore(&mut self, state: &[u32]) {
        let saved = self.lines.restore(state);
        self.skipped = saved.skipped;
        self.ended = saved.flag;
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        self.warning.take()
    }
}

/// Decodes a Group 4 stream that is all in memory.
pub struct Group4Decoder<'a> {
    decoder: Group4,
    data: &'a [u8],
    offset: usize,
    width: usize,
    run_ends: Vec<u32>,
}

impl fmt::Debug for Group4Decoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Group4Decoder")
            .field("width", &self.width)
            .field("offset", &self.offset)
            .finish_non_exhaustive()
    }
}

impl<'a> Group4Decoder<'a> {
    /// Starts on lines of `width` pixels.
    pub fn new(data: &'a [u8], width: u32) -> Result<Self> {
        check_width(width)?;
        Ok(Self {
            decoder: Group4::new(width as usize, 0)?,
            data,
            offset: 0,
            width: width as usize,
            run_ends: Vec::new(),
        })
    }

    /// Decodes a line to the positions where the colour changes, starting from white.
    /// After the end-of-block code all lines are white.
    pub fn next_run_ends(&mut self) -> Result<&[u32]> {
        self.advance()?;
        let changes = self.decoder.lines.changes();
        if changes.is_sorted_by(|one, next| one < next) {
            return Ok(changes);
        }
        // The two ends of a run of no pixels undo one another.
        self.run_ends.clear();
        reserve(&mut self.run_ends, changes.len())?;
        for &change in changes {
            if self.run_ends.last() == Some(&change) {
                self.run_ends.pop();
            } else {
                self.run_ends.push(change);
            }
        }
        Ok(&self.run_ends)
    }

    fn advance(&mut self) -> Result<()> {
        let data = &self.data[self.offset..];
        let used = self.decoder.advance(Step { line: 0, data, at_end: true, wanted: true });
        self.offset += used.map_err(|fault| fault.into_error(self.offset as u64, data.len()))?;
        Ok(())
    }

    /// Whether the end-of-block code has come instead of a line.
    pub fn has_ended(&self) -> bool {
        self.decoder.ended
    }

    /// The bits of the lines so far and of an end-of-block code after them; or nothing, if the
    /// lines have ended early or seem to go on.
    pub fn coded_bits(&self) -> Option<usize> {
        let reader = BitReader::new(&self.data[self.offset..], self.decoder.skipped);
        let has_more_codes = reader.has(END_OF_LINE_ZEROS) && !reader.is_at_end_of_line();
        if self.has_ended() || has_more_codes {
            return None;
        }
        Some(8 * self.offset + position_after_end_code(&reader))
    }

    /// Decodes a line to packed bits.
    pub fn next_packed(&mut self, line: &mut [u8]) -> Result<()> {
        check_line_len(line, self.width)?;
        self.advance()?;
        self.decoder.copy(0..self.width, line)
    }
}
