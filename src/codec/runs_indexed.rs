//! Runs of one value and a length: Intergraph types 10, 25 and 26.

use std::ops::Range;

use super::simd::accelerated;
use super::{Fault, LineDecoder, LineEncoder, Oddity, Step};
use crate::error::{Error, Result};
use crate::memory::{reserve, zeroed};

/// Runs are written about this many bytes at a time, into a line with that much spare room.
/// Most then take one turn of the loop, which the processor can predict.
const STRIDE: usize = 128;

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

pub struct Decoder {
    record: Record,
    width: usize,
    pixel_size: usize,
    line: Vec<u8>,
    clipped: bool,
}

impl Decoder {
    pub fn new(record: Record, width: usize, pixel_size: usize) -> Result<Self> {
        let line = zeroed(width * pixel_size + STRIDE)?;
        Ok(Self { record, width, pixel_size, line, clipped: false })
    }

    #[inline(always)]
    fn decode<const RECORD: usize, const PIXEL: usize>(
        &mut self,
        step: Step,
        split: impl Fn([u8; RECORD]) -> Result<([u8; PIXEL], usize), Fault>,
    ) -> Result<usize, Fault> {
        let pixels = self.line.as_chunks_mut::<PIXEL>().0;
        let mut x = 0;
        for (index, &record) in step.data.as_chunks::<RECORD>().0.iter().enumerate() {
            let (value, length) = split(record)?;
            let end = self.width.min(x + length);
            if step.wanted {
                let mut at = x;
                while at < end {
                    pixels[at..at + STRIDE / PIXEL].fill(value);
                    at += STRIDE / PIXEL;
                }
            }
            x += length;
            if x >= self.width {
                self.clipped = x > self.width;
                return Ok((index + 1) * RECORD);
            }
        }
        Err(Fault::Truncated)
    }

    #[inline(always)]
    fn decode_records(&mut self, step: Step) -> Result<usize, Fault> {
        let pair = |[a, b, c, d]: [u8; 4]| {
            (u16::from_le_bytes([a, b]), usize::from(u16::from_le_bytes([c, d])))
        };
        match (self.record, self.pixel_size) {
            (Record::Rgb, _) => {
                self.decode(step, |[r, g, b, length]| Ok(([r, g, b], length.into())))
            }
            (Record::Pair { too_large }, 1) => self.decode(step, |record| match pair(record) {
                (value, 1..) if value > 255 && step.wanted => Err(too_large(value).into()),
                (value, length) => Ok(([value as u8], length)),
            }),
            (Record::Pair { .. }, _) => self.decode(step, |record| {
                let (value, length) = pair(record);
                Ok((value.to_ne_bytes(), length))
            }),
            (Record::Word { length_bits, length_high }, size) => {
                let low_bits = if length_high { 16 - length_bits } else { length_bits };
                let word = |bytes| {
                    let word = usize::from(u16::from_le_bytes(bytes));
                    let (high, low) = (word >> low_bits, word & ((1 << low_bits) - 1));
                    if length_high { (low, high) } else { (high, low) }
                };
                if size == 1 {
                    self.decode(step, |bytes| Ok(([word(bytes).0 as u8], word(bytes).1)))
                } else {
                    self.decode(step, |bytes| {
                        Ok(((word(bytes).0 as u16).to_ne_bytes(), word(bytes).1))
                    })
                }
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
        out.copy_from_slice(
            &self.line[columns.start * self.pixel_size..columns.end * self.pixel_size],
        );
        Ok(())
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        std::mem::take(&mut self.clipped).then_some(Oddity::ClippedRun)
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
    record: impl Fn([u8; PIXEL], usize) -> [u8; 4],
) {
    for run in line.as_chunks::<PIXEL>().0.chunk_by(|a, b| a == b) {
        run.chunks(longest).for_each(|part| out.extend(record(part[0], part.len())));
    }
}

impl LineEncoder for Encoder {
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        reserve(out, line.len() / self.pixel_size * 4)?;
        let pair =
            |value: u16, length: usize| (u32::from(value) | (length as u32) << 16).to_le_bytes();
        match self.pixel_size {
            1 => write_runs(line, 32767, out, |[value], length| pair(value.into(), length)),
            2 => write_runs(line, 32767, out, |value, length| {
                pair(u16::from_ne_bytes(value), length)
            }),
            _ => write_runs(line, 255, out, |[r, g, b], length| [r, g, b, length as u8]),
        }
        Ok(())
    }
}
