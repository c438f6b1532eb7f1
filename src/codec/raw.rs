//! Uncompressed lines.

use std::ops::Range;

use super::{Fault, LineDecoder, LineEncoder, Step, bits, swap_if_big_endian, vax};
use crate::error::Result;
use crate::memory::{reserve, zeroed};

/// How uncompressed pixels lie in a line.
#[derive(Clone, Copy)]
pub enum Raw {
    /// Little-endian 16-bit words, the leftmost pixel in the top bit.
    BitWords,
    /// Pixels of `pixel` bytes, made of little-endian (or VAX) numbers of `number` bytes.
    Samples { pixel: usize, number: usize, vax: bool },
}

impl Raw {
    /// Pixels that are a row of single bytes.
    pub fn bytes(pixel: usize) -> Self {
        Self::Samples { pixel, number: 1, vax: false }
    }

    /// The bytes of a line that hold `columns`.
    pub fn span(self, columns: Range<usize>) -> Range<usize> {
        match self {
            Self::BitWords => columns.start / 16 * 2..columns.end.div_ceil(16) * 2,
            Self::Samples { pixel, .. } => columns.start * pixel..columns.end * pixel,
        }
    }

    /// Converts stored bytes where they lie. Bits still need cropping afterwards.
    pub fn normalize(self, bytes: &mut [u8]) {
        match self {
            Self::BitWords => {
                let (words, _) = bytes.as_chunks_mut::<2>();
                for word in words {
                    word.reverse();
                }
            }
            Self::Samples { vax: true, number: 4, .. } => {
                let (numbers, _) = bytes.as_chunks_mut();
                for number in numbers {
                    *number = vax::from_f(*number).to_ne_bytes();
                }
            }
            Self::Samples { vax: true, .. } => {
                let (numbers, _) = bytes.as_chunks_mut();
                for number in numbers {
                    *number = vax::from_d(*number).to_ne_bytes();
                }
            }
            Self::Samples { number, .. } => swap_if_big_endian(bytes, number),
        }
    }

    /// Gives `columns` from the normalized bytes of their [`Self::span`].
    pub fn crop(self, span: &[u8], columns: Range<usize>, out: &mut [u8]) {
        match self {
            Self::BitWords => {
                let first_bit = columns.start % 16;
                bits::crop(span, first_bit..first_bit + columns.len(), out);
            }
            Self::Samples { .. } => out.copy_from_slice(span),
        }
    }
}

/// Uncompressed lines as a stream, for when line headers lie between them.
pub struct Decoder {
    raw: Raw,
    line: Vec<u8>,
}

impl Decoder {
    pub fn new(raw: Raw, width: usize) -> Result<Self> {
        Ok(Self { raw, line: zeroed(raw.span(0..width).end)? })
    }
}

impl LineDecoder for Decoder {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        let stored = step.data.get(..self.line.len()).ok_or(Fault::Truncated)?;
        self.line.copy_from_slice(stored);
        self.raw.normalize(&mut self.line);
        Ok(stored.len())
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let span = self.raw.span(columns.clone());
        self.raw.crop(&self.line[span], columns, out);
        Ok(())
    }
}

/// Writes IEEE numbers only.
pub struct Encoder(pub Raw);

impl LineEncoder for Encoder {
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        reserve(out, line.len() + 1)?;
        out.extend_from_slice(line);
        if matches!(self.0, Raw::BitWords) && line.len() % 2 == 1 {
            out.push(0);
        }
        self.0.normalize(&mut out[start..]);
        Ok(())
    }
}
