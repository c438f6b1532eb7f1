//! The kinds of number that a TIFF's samples are, and the sample types of ours that hold them.

use crate::codec::bits;
use crate::error::{Result, error};
use crate::model::band::SampleType;
use crate::tiff::codes::sample_format::{COMPLEX_FLOAT, FLOAT, SIGNED, UNDEFINED, UNSIGNED};

#[derive(Clone, Copy)]
pub struct Numbers {
    pub sample: SampleType,
    /// The bits of one sample, as stored.
    pub bits: u32,
}

/// A float of 16 or 24 bits.
fn small_float(word: u32, exponent_bits: u32, fraction_bits: u32) -> f64 {
    let all_ones = (1 << exponent_bits) - 1;
    let exponent = (word >> fraction_bits & all_ones) as i32;
    let fraction = f64::from(word & ((1 << fraction_bits) - 1)) / f64::from(1u32 << fraction_bits);
    let bias = (all_ones / 2) as i32;
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(1 - bias),
        _ if exponent < all_ones as i32 => (1.0 + fraction) * 2f64.powi(exponent - bias),
        _ if fraction == 0.0 => f64::INFINITY,
        _ => f64::NAN,
    };
    let is_negative = word >> (exponent_bits + fraction_bits) != 0;
    if is_negative { -magnitude } else { magnitude }
}

impl Numbers {
    /// For `count` samples to a pixel.
    pub fn new(format: u64, bits: u32, count: usize) -> Result<Self> {
        let sample = match (format, bits) {
            (UNSIGNED | UNDEFINED, 1) if count == 1 => SampleType::Bit,
            (UNSIGNED | UNDEFINED, 1..=8) => SampleType::U8,
            (UNSIGNED | UNDEFINED, 9..=16) => SampleType::U16,
            // Writers disagree on the byte order of 24 bits.
            (UNSIGNED | UNDEFINED, 32) => SampleType::U32,
            (SIGNED, 8 | 16) => SampleType::I16,
            (SIGNED, 32) => SampleType::I32,
            (FLOAT, 16 | 24 | 32) => SampleType::F32,
            (FLOAT, 64) => SampleType::F64,
            (COMPLEX_FLOAT, 64) => SampleType::ComplexF32,
            (COMPLEX_FLOAT, 128) => SampleType::ComplexF64,
            _ => {
                return Err(error!(
                    Unsupported,
                    "samples of {bits} bits in format {format} cannot be read"
                ));
            }
        };
        Ok(Self { sample, bits })
    }

    /// The bytes of one stored number, or of one part of a complex one. It is 0 if numbers do not
    /// fill whole bytes.
    pub fn word_bytes(self) -> usize {
        if self.bits.is_multiple_of(8) { self.bits as usize / 8 / self.sample.parts() } else { 0 }
    }

    /// Whether they are stored in less room than their sample type takes.
    pub fn are_narrow(self) -> bool {
        self.sample != SampleType::Bit && self.bits as usize != 8 * self.sample.size()
    }

    fn number_in(self, row: &[u8], index: usize) -> f64 {
        let size = self.word_bytes();
        if size == 0 {
            return bits::field(row, index, self.bits).into();
        }
        let bytes = row[index * size..][..size].iter();
        let join = |word: u32, &byte: &u8| word << 8 | u32::from(byte);
        let word = if cfg!(target_endian = "big") {
            bytes.fold(0, join)
        } else {
            bytes.rev().fold(0, join)
        };
        match (self.sample, self.bits) {
            (SampleType::F32, 16) => small_float(word, 5, 10),
            (SampleType::F32, _) => small_float(word, 7, 16),
            // The only other narrow numbers of whole bytes are signed bytes.
            _ => (word as i8).into(),
        }
    }

    /// Gives each narrow number of a row, whose words are in the machine's order, its full room.
    pub fn widen(self, row: &[u8], out: &mut [u8]) {
        for (index, out) in out.chunks_mut(self.sample.size()).enumerate() {
            self.sample.store(&[self.number_in(row, index)], out);
        }
    }
}
