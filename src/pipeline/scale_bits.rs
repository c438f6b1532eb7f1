//! Scaling bi-level lines, 64 pixels at a time.

use std::ops::Range;

use super::bit_mean::BitMean;
use super::scaler_input::ScalerInput;
use crate::codec::bits::{self, word_at};
use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::sampling::Cover;
use crate::stored::surface::{Rows, Soundness};

/// What becomes of the bits under an output pixel. `dark` is the value that is likely to be the rarer.
#[derive(Clone, Copy)]
pub enum BitBlend {
    /// The one at its centre.
    Pick,
    /// `ink` if any is.
    Any { ink: bool },
    /// 1 if at least half are.
    Most { dark: bool },
    /// A byte for the share that is 1.
    Share { dark: bool },
}

pub struct BitScaler<'a> {
    input: ScalerInput<'a>,
    blend: BitBlend,
    /// The lines under an output line, merged into one.
    merged: Vec<u8>,
    mean: BitMean,
    /// For the majority: a byte for each output pixel.
    shares: Vec<u8>,
}

#[inline(always)]
fn set_bits<T>(out: &mut [u8], items: &[T], is_set: impl Fn(&T) -> bool) {
    for (byte, eight) in out.iter_mut().zip(items.chunks(8)) {
        let mut bits = 0;
        for item in eight {
            bits = bits << 1 | u8::from(is_set(item));
        }
        *byte = bits << (8 - eight.len());
    }
}

/// The 64 bits from bit `start` on.
#[inline(always)]
fn bits_at(line: &[u8], start: usize) -> u64 {
    let byte = start / 8;
    let shift = start % 8;
    word_at(line, byte) << shift | u64::from(line[byte + 8]) >> (8 - shift)
}

/// A mask of the `low_bits` lowest bits in every `period`.
#[inline(always)]
fn repeated(low_bits: usize, period: usize) -> u64 {
    let lowest_of_each = u64::MAX / (u64::MAX >> (64 - period));
    lowest_of_each * ((1 << low_bits) - 1)
}

/// A bit for each `STEP` bits of a word, which says whether any of them is set.
#[inline(always)]
fn squeeze<const STEP: usize, const BYTES: usize>(mut word: u64) -> [u8; BYTES] {
    // Gather each step's bits in its lowest.
    for power in 0..STEP.ilog2() {
        word |= word >> (1 << power);
    }
    word &= repeated(1, STEP);
    // Close the gaps between neighbours, then between pairs, and so on.
    for power in 0..(64 / STEP).ilog2() {
        let held = 1 << power;
        word = (word | word >> (held * (STEP - 1))) & repeated(2 * held, 2 * held * STEP);
    }
    *word.to_be_bytes().last_chunk().expect("it is no longer than the word")
}

/// Whether any of the first `span` of every `STEP` bits is set, from bit `start` on. Each 64 bits of
/// the line give `BYTES` of the output.
#[inline(always)]
fn any_in_steps<const STEP: usize, const BYTES: usize>(
    line: &[u8],
    start: usize,
    span: usize,
    out: &mut [u8],
) {
    let wanted = repeated(span, STEP) << (STEP - span);
    let (whole, tail) = out.as_chunks_mut::<BYTES>();
    if start == 0 {
        // Without shifts and bounds checks, the compiler vectorises the loop.
        let (words, _) = line.as_chunks::<8>();
        for (out, &word) in whole.iter_mut().zip(words) {
            *out = squeeze::<STEP, BYTES>(u64::from_be_bytes(word) & wanted);
        }
    } else {
        for (index, out) in whole.iter_mut().enumerate() {
            *out = squeeze::<STEP, BYTES>(bits_at(line, start + 64 * index) & wanted);
        }
    }
    if !tail.is_empty() {
        let last = squeeze::<STEP, BYTES>(bits_at(line, start + 64 * whole.len()) & wanted);
        tail.copy_from_slice(&last[..tail.len()]);
    }
}

/// Sets each output bit whose columns hold a set bit.
fn any_in_columns(line: &[u8], columns: &[Cover], step: Option<usize>, out: &mut [u8]) {
    let start = columns[0].pixels.start as usize;
    let span = columns[0].pixels.len();
    accelerated(
        #[inline(always)]
        || match step.filter(|&step| span <= step) {
            Some(1) => bits::crop(line, start..start + columns.len(), out),
            Some(2) => any_in_steps::<2, 4>(line, start, span, out),
            Some(4) => any_in_steps::<4, 2>(line, start, span, out),
            Some(8) => any_in_steps::<8, 1>(line, start, span, out),
            _ => set_bits(out, columns, |Cover { pixels, .. }| {
                bits::count(line, pixels.start as usize..pixels.end as usize) > 0
            }),
        },
    );
}

impl<'a> BitScaler<'a> {
    pub fn new(input: ScalerInput<'a>, blend: BitBlend) -> Result<Self> {
        let is_majority = matches!(blend, BitBlend::Most { .. });
        let dark = matches!(blend, BitBlend::Most { dark: true } | BitBlend::Share { dark: true });
        let full = if is_majority { 1 } else { 255 };
        Ok(Self {
            merged: zeroed(input.line.len())?,
            mean: BitMean::new(&input, full, dark)?,
            shares: zeroed(if is_majority { input.columns.len() } else { 0 })?,
            input,
            blend,
        })
    }

    fn any(&mut self, mut lines: Range<u32>, ink: bool, out: &mut [u8]) -> Result<()> {
        let input = &mut self.input;
        let paper = if ink { 0 } else { 0xFF };
        let merged = &mut self.merged[..input.line_bytes];
        merged.fill(0);
        while !lines.is_empty() {
            let mut taken = input.rows.merge(lines.clone(), paper, merged)?;
            if taken == 0 {
                input.fetch(lines.start)?;
                accelerated(
                    #[inline(always)]
                    || bits::merge_lines(&input.line, 0, 1, paper, merged),
                );
                taken = 1;
            }
            lines.start += taken;
        }
        any_in_columns(&self.merged, &input.columns, input.regular_step, out);
        // Merging has set the bits that are ink, whichever value that has in the image.
        for byte in out {
            *byte ^= paper;
        }
        Ok(())
    }
}

impl Rows for BitScaler<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        let cover = self.input.lines.cover(y);
        let lines = cover.pixels.clone();
        match self.blend {
            BitBlend::Pick => {
                self.input.fetch(lines.start)?;
                any_in_columns(&self.input.line, &self.input.columns, self.input.regular_step, out);
            }
            BitBlend::Any { ink } => self.any(lines, ink, out)?,
            BitBlend::Most { .. } => {
                self.mean.row(&mut self.input, &cover, &mut self.shares)?;
                set_bits(out, &self.shares, |&most| most == 1);
            }
            BitBlend::Share { .. } => return self.mean.row(&mut self.input, &cover, out),
        }
        bits::clear_tail(out, self.input.columns.len());
        Ok(())
    }

    fn soundness(&self) -> Soundness {
        self.input.rows.soundness()
    }
}
