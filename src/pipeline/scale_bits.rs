//! Scaling bi-level lines, 64 pixels at a time.

use std::ops::Range;

use super::scaler_input::ScalerInput;
use crate::codec::bits::{self, word_at};
use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::{reserve, zeroed};
use crate::source::surface::Rows;

#[derive(Clone, Copy)]
pub enum BitBlend {
    Pick,
    /// `ink` if any is.
    Any {
        ink: bool,
    },
    /// 1 if at least half are.
    Most,
    /// A byte for the share that is 1.
    Share,
}

pub struct BitScaler<'a> {
    input: ScalerInput<'a>,
    blend: BitBlend,
    /// For each column, how many lines have it set: a line of bits for each binary digit of that.
    digits: Vec<u8>,
    counts: Vec<u64>,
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

/// The 64 bits from bit `at` on.
#[inline(always)]
fn bits_at(line: &[u8], at: usize) -> u64 {
    word_at(line, at / 8) << (at % 8) | u64::from(line[at / 8 + 8]) >> (8 - at % 8)
}

/// Whether any of the first `span` of every `STEP` bits is set, from bit `start` on.
#[inline(always)]
fn any_in_steps<const STEP: usize, const BYTES: usize>(
    line: &[u8],
    start: usize,
    span: usize,
    out: &mut [u8],
) {
    // The bit for each step goes to that step's low end; then neighbours close up in pairs.
    let repeated = |low_bits: usize, period: usize| {
        (u64::MAX / (u64::MAX >> (64 - period))) * ((1 << low_bits) - 1)
    };
    let wanted = repeated(span, STEP) << (STEP - span);
    let squeeze = |index: usize| {
        let mut word = bits_at(line, start + 64 * index) & wanted;
        for shift in (0..STEP.ilog2()).map(|power| 1 << power) {
            word |= word >> shift;
        }
        word &= repeated(1, STEP);
        for held in (0..(64 / STEP).ilog2()).map(|power| 1 << power) {
            word = (word | word >> (held * (STEP - 1))) & repeated(2 * held, 2 * held * STEP);
        }
        word.to_be_bytes()
    };
    let (whole, tail) = out.as_chunks_mut::<BYTES>();
    for (index, out) in whole.iter_mut().enumerate() {
        out.copy_from_slice(&squeeze(index)[8 - BYTES..]);
    }
    tail.copy_from_slice(&squeeze(whole.len())[8 - BYTES..][..tail.len()]);
}

/// Sets each output bit whose columns hold a set bit.
fn any_in_columns(line: &[u8], columns: &[Range<u32>], step: Option<usize>, out: &mut [u8]) {
    let (start, span) = (columns[0].start as usize, columns[0].len());
    accelerated(
        #[inline(always)]
        || match step.filter(|&step| span <= step) {
            Some(2) => any_in_steps::<2, 4>(line, start, span, out),
            Some(4) => any_in_steps::<4, 2>(line, start, span, out),
            Some(8) => any_in_steps::<8, 1>(line, start, span, out),
            _ => set_bits(out, columns, |span| {
                bits::count(line, span.start as usize..span.end as usize) > 0
            }),
        },
    );
}

impl<'a> BitScaler<'a> {
    pub fn new(input: ScalerInput<'a>, blend: BitBlend) -> Result<Self> {
        let is_counted = matches!(blend, BitBlend::Most | BitBlend::Share);
        let counts = zeroed(if is_counted { input.columns.len() } else { 0 })?;
        Ok(Self { digits: zeroed(input.line.len())?, input, blend, counts })
    }

    fn any(&mut self, mut lines: Range<u32>, ink: bool, out: &mut [u8]) -> Result<()> {
        let (input, paper) = (&mut self.input, if ink { 0 } else { 0xFF });
        let merged = &mut self.digits[..input.line_bytes];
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
        any_in_columns(&self.digits, &input.columns, input.step, out);
        out.iter_mut().for_each(|byte| *byte ^= paper);
        Ok(())
    }

    /// Leaves in `counts` how many bits under each output pixel are set.
    fn count(&mut self, lines: Range<u32>) -> Result<()> {
        let (pitch, input) = (self.input.line.len(), &mut self.input);
        let digit_count = lines.len().ilog2() as usize + 1;
        self.digits.clear();
        reserve(&mut self.digits, (digit_count + 1) * pitch)?;
        self.digits.resize((digit_count + 1) * pitch, 0);
        let (carries, digits) = self.digits.split_at_mut(pitch);
        for (done, y) in (1u32..).zip(lines) {
            input.fetch(y)?;
            carries.copy_from_slice(&input.line);
            accelerated(
                #[inline(always)]
                || {
                    for digit in digits.chunks_exact_mut(pitch).take(done.ilog2() as usize + 1) {
                        for (digit, carry) in digit.iter_mut().zip(&mut *carries) {
                            (*digit, *carry) = (*digit ^ *carry, *digit & *carry);
                        }
                    }
                },
            );
        }
        self.counts.fill(0);
        accelerated(
            #[inline(always)]
            || {
                for (power, digit) in digits.chunks_exact(pitch).enumerate() {
                    for (count, span) in self.counts.iter_mut().zip(&input.columns) {
                        *count +=
                            u64::from(bits::count(digit, span.start as usize..span.end as usize))
                                << power;
                    }
                }
            },
        );
        Ok(())
    }
}

impl Rows for BitScaler<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        let lines = self.input.lines.get(y);
        let area = |span: &Range<u32>| u64::from(span.end - span.start) * lines.len() as u64;
        match self.blend {
            BitBlend::Pick => {
                self.input.fetch(lines.start)?;
                any_in_columns(&self.input.line, &self.input.columns, self.input.step, out);
            }
            BitBlend::Any { ink } => self.any(lines, ink, out)?,
            BitBlend::Most => {
                self.count(lines.clone())?;
                let spans = self.counts.iter_mut().zip(&self.input.columns);
                spans.for_each(|(count, span)| *count = u64::from(2 * *count >= area(span)));
                set_bits(out, &self.counts, |&most| most == 1);
            }
            BitBlend::Share => {
                self.count(lines.clone())?;
                for ((out, &count), span) in
                    out.iter_mut().zip(&self.counts).zip(&self.input.columns)
                {
                    *out = match count {
                        0 => 0,
                        _ => (count as i64 as f64 / area(span) as i64 as f64 * 255.0 + 0.5) as u8,
                    };
                }
                return Ok(());
            }
        }
        bits::clear_tail(out, self.input.columns.len());
        Ok(())
    }

    fn is_provisional(&self) -> bool {
        self.input.rows.is_provisional()
    }
}
