//! Runs of one value and a length: Intergraph types 10, 25 and 26.

use std::ops::Range;

use super::simd::accelerated;
use super::{Fault, LineDecoder, LineEncoder, Oddity, Step};
use crate::error::{Error, Result};
use crate::memory::{reserve, zeroed};

/// Runs are written about this many bytes at a time, into a line with that much spare room.
/// Most then take one turn of the loop, which the processor can predict.
const STRIDE: usize = 128;

/// The longest run written as type 10. It suits readers that take lengths as signed.
const LONGEST_PAIR_RUN: usize = 32767;
const LONGEST_RGB_RUN: usize = 255;
/// The bytes of a record of type 10 or 25.
const WRITTEN_RECORD_LEN: usize = 4;

/// How one run is stored.
#[derive(Clone, Copy)]
pub enum Record {
    /// Type 10: a 16-bit value and a 16-bit length; with the error for a value that no byte holds.
    Pair { too_large: fn(u16) -> Error },
    /// Type 25: red, green, blue and an 8-bit length.
    Rgb,
    /// Type 26: one word, with `length_bits` of length at its high or low end.
    Word { length_bits: u32, length_high: bool },
}

struct Run<T> {
    value: T,
    length: usize,
}

impl Run<u16> {
    #[inline(always)]
    fn from_pair([value_low, value_high, length_low, length_high]: [u8; 4]) -> Self {
        let value = u16::from_le_bytes([value_low, value_high]);
        let length = u16::from_le_bytes([length_low, length_high]).into();
        Self { value, length }
    }

    #[inline(always)]
    fn from_word(bytes: [u8; 2], length_bits: u32, length_high: bool) -> Self {
        let word = usize::from(u16::from_le_bytes(bytes));
        let low_bits = if length_high { 16 - length_bits } else { length_bits };
        let high = word >> low_bits;
        let low = word & ((1 << low_bits) - 1);
        if length_high {
            Self { value: low as u16, length: high }
        } else {
            Self { value: high as u16, length: low }
        }
    }

    /// As pixels of one byte.
    #[inline(always)]
    fn narrow(self) -> Run<[u8; 1]> {
        Run { value: [self.value as u8], length: self.length }
    }

    /// As pixels of two bytes.
    #[inline(always)]
    fn wide(self) -> Run<[u8; 2]> {
        Run { value: self.value.to_ne_bytes(), length: self.length }
    }
}

pub struct Decoder {
    record: Record,
    width: usize,
    pixel_size: usize,
    line: Vec<u8>,
    is_clipped: bool,
}

impl Decoder {
    pub fn new(record: Record, width: usize, pixel_size: usize) -> Result<Self> {
        let line = zeroed(width * pixel_size + STRIDE)?;
        Ok(Self { record, width, pixel_size, line, is_clipped: false })
    }

    #[inline(always)]
    fn decode<const RECORD: usize, const PIXEL: usize>(
        &mut self,
        step: Step,
        parse: impl Fn([u8; RECORD]) -> Result<Run<[u8; PIXEL]>, Fault>,
    ) -> Result<usize, Fault> {
        let (pixels, _) = self.line.as_chunks_mut::<PIXEL>();
        let (records, _) = step.data.as_chunks::<RECORD>();
        let mut x = 0;
        for (index, &record) in records.iter().enumerate() {
            let Run { value, length } = parse(record)?;
            let end = self.width.min(x + length);
            if step.wanted {
                let mut filled = x;
                while filled < end {
                    pixels[filled..filled + STRIDE / PIXEL].fill(value);
                    filled += STRIDE / PIXEL;
                }
            }
            x += length;
            if x >= self.width {
                self.is_clipped = x > self.width;
                return Ok((index + 1) * RECORD);
            }
        }
        Err(Fault::Truncated)
    }

    #[inline(always)]
    fn decode_records(&mut self, step: Step) -> Result<usize, Fault> {
        match (self.record, self.pixel_size) {
            (Record::Rgb, _) => self.decode(step, |[red, green, blue, length]| {
                Ok(Run { value: [red, green, blue], length: length.into() })
            }),
            (Record::Pair { too_large }, 1) => self.decode(step, |record| {
                let run = Run::from_pair(record);
                if run.length > 0 && run.value > u8::MAX.into() && step.wanted {
                    return Err(too_large(run.value).into());
                }
                Ok(run.narrow())
            }),
            (Record::Pair { .. }, _) => {
                self.decode(step, |record| Ok(Run::from_pair(record).wide()))
            }
            (Record::Word { length_bits, length_high }, 1) => self
                .decode(step, |word| Ok(Run::from_word(word, length_bits, length_high).narrow())),
            (Record::Word { length_bits, length_high }, _) => {
                self.decode(step, |word| Ok(Run::from_word(word, length_bits, length_high).wide()))
            }
        }
    }
}

impl LineDecoder for Decoder {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        accelerated(
            #[inline(always)]
            || self.decode_records(step),
        )
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let bytes = columns.start * self.pixel_size..columns.end * self.pixel_size;
        out.copy_from_slice(&self.line[bytes]);
        Ok(())
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        std::mem::take(&mut self.is_clipped).then_some(Oddity::ClippedRun)
    }
}

/// Writes type 25 for pixels of three bytes, else type 10.
pub struct Encoder {
    pub pixel_size: usize,
}

fn write_runs<const PIXEL: usize>(
    line: &[u8],
    longest: usize,
    out: &mut Vec<u8>,
    record: impl Fn([u8; PIXEL], usize) -> [u8; WRITTEN_RECORD_LEN],
) {
    let (pixels, _) = line.as_chunks::<PIXEL>();
    for run in pixels.chunk_by(|pixel, next| pixel == next) {
        for part in run.chunks(longest) {
            out.extend(record(part[0], part.len()));
        }
    }
}

impl LineEncoder for Encoder {
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        reserve(out, line.len() / self.pixel_size * WRITTEN_RECORD_LEN)?;
        let pair =
            |value: u16, length: usize| (u32::from(value) | (length as u32) << 16).to_le_bytes();
        match self.pixel_size {
            1 => write_runs(line, LONGEST_PAIR_RUN, out, |[value], length| {
                pair(value.into(), length)
            }),
            2 => write_runs(line, LONGEST_PAIR_RUN, out, |value, length| {
                pair(u16::from_ne_bytes(value), length)
            }),
            _ => write_runs(line, LONGEST_RGB_RUN, out, |[red, green, blue], length| {
                [red, green, blue, length as u8]
            }),
        }
        Ok(())
    }
}
