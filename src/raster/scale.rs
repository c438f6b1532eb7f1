//! Scaling: each output pixel stands for a span of columns and a span of lines.

use std::ops::Range;

use super::band::{Band, Cell, load_line, numbers_per_pixel, store_line};
use super::rows::Rows;
use crate::codec::bits;
use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::{collect, zeroed};

/// How the pixels under one output pixel become its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resampling {
    /// The one at its centre.
    #[default]
    Nearest,
    /// Their mean. Bi-level samples take the majority, and palette indices the nearest; as RGBA
    /// their colours are averaged.
    Average,
    /// The darkest, so that thin lines survive.
    Ink,
}

pub type Span = Range<u32>;

/// The source pixels of `count` output pixels that cover `len` from `start`, among `size`.
pub fn spans(start: f64, len: f64, count: u32, size: u32, nearest: bool) -> Result<Vec<Span>> {
    // The same edge, reached from two different starts, must fall on the same side of a pixel.
    const NUDGE: f64 = 1e-8;
    let at = |position: f64| (start + position * (len / f64::from(count)) + NUDGE) as u32;
    collect((0..count).map(|index| {
        let index = f64::from(index);
        let (first, end) = (at(index), at(index + 1.0).min(size));
        if nearest || end <= first {
            let centre = at(index + 0.5).min(size - 1);
            centre..centre + 1
        } else {
            first..end
        }
    }))
}

/// What a [`Scaler`] does with the pixels under an output pixel.
#[derive(Clone, Copy)]
pub enum Blend<'a> {
    Pick,
    /// Bits: `ink` if any is.
    AnyBit {
        ink: bool,
    },
    /// Bits: 1 if at least half are.
    MostBits,
    /// Bits: a byte for the share that is 1.
    Coverage,
    Mean,
    Least,
    /// Indices: the one with the lowest brightness in this table.
    Darkest(&'a [u32]),
}

pub struct Scaler<'a> {
    source: Box<dyn Rows + 'a>,
    bands: &'a [Band],
    blend: Blend<'a>,
    /// Counted from the first column that `source` gives.
    columns: Vec<Range<usize>>,
    lines: &'a [Span],
    /// The last source line, which the next output line may want again.
    line: Vec<u8>,
    held: Option<u32>,
    merged: Vec<u8>,
    loaded: Vec<f64>,
    totals: Vec<f64>,
    results: Vec<f64>,
}

impl<'a> Scaler<'a> {
    /// `source` gives the columns from the first of the first span to the last of the last.
    pub fn new(
        source: Box<dyn Rows + 'a>,
        bands: &'a [Band],
        blend: Blend<'a>,
        columns: &[Span],
        lines: &'a [Span],
    ) -> Result<Self> {
        let first = columns[0].start;
        let columns = collect(
            columns.iter().map(|span| (span.start - first) as usize..(span.end - first) as usize),
        )?;
        let (width, numbers) = (columns[columns.len() - 1].end, numbers_per_pixel(bands));
        let line_bytes = Cell::of(bands).line_bytes(width);
        let as_numbers = matches!(blend, Blend::Mean | Blend::Least | Blend::Darkest(_));
        let source_numbers = if as_numbers { width * numbers } else { 0 };
        Ok(Self {
            line: zeroed(line_bytes)?,
            held: None,
            merged: zeroed(if matches!(blend, Blend::AnyBit { .. }) { line_bytes } else { 0 })?,
            loaded: zeroed(source_numbers)?,
            totals: zeroed(source_numbers)?,
            results: zeroed(columns.len() * numbers)?,
            source,
            bands,
            blend,
            columns,
            lines,
        })
    }

    fn fetch(&mut self, y: u32) -> Result<()> {
        if self.held != Some(y) {
            self.source.row(y, &mut self.line)?;
            self.held = Some(y);
        }
        Ok(())
    }

    fn pick(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        #[inline(always)]
        fn pixels(line: &[u8], columns: &[Range<usize>], size: usize, out: &mut [u8]) {
            for (out, span) in out.chunks_exact_mut(size).zip(columns) {
                out.copy_from_slice(&line[span.start * size..][..size]);
            }
        }
        self.fetch(y)?;
        let (line, columns) = (&self.line, &self.columns);
        // Constant sizes turn each copy into one move.
        match Cell::of(self.bands) {
            Cell::Bit => {
                set_bits(out, columns, |span| line[span.start / 8] << (span.start % 8) >= 0x80)
            }
            Cell::Bytes(1) => pixels(line, columns, 1, out),
            Cell::Bytes(2) => pixels(line, columns, 2, out),
            Cell::Bytes(3) => pixels(line, columns, 3, out),
            Cell::Bytes(size) => pixels(line, columns, size, out),
        }
        Ok(())
    }

    fn any_bit(&mut self, lines: Span, ink: bool, out: &mut [u8]) -> Result<()> {
        let paper = if ink { 0 } else { 0xFF };
        self.merged.fill(0);
        for y in lines {
            self.fetch(y)?;
            self.merged
                .iter_mut()
                .zip(&self.line)
                .for_each(|(merged, byte)| *merged |= byte ^ paper);
        }
        accelerated(
            #[inline(always)]
            || {
                set_bits(out, &self.columns, |span| {
                    (bits::count(&self.merged, span.clone()) > 0) == ink
                })
            },
        );
        Ok(())
    }

    /// Leaves the share of set bits in `results`.
    fn cover(&mut self, lines: Span) -> Result<()> {
        self.results.fill(0.0);
        for y in lines.clone() {
            self.fetch(y)?;
            accelerated(
                #[inline(always)]
                || {
                    for (total, span) in self.results.iter_mut().zip(&self.columns) {
                        *total += f64::from(bits::count(&self.line, span.clone()));
                    }
                },
            );
        }
        for (total, span) in self.results.iter_mut().zip(&self.columns) {
            *total /= span.len() as f64 * lines.len() as f64;
        }
        Ok(())
    }

    /// Leaves in `results` the fold of each number over its lines, and then its columns.
    fn fold(&mut self, lines: Span, start: f64, join: impl Fn(f64, f64) -> f64) -> Result<()> {
        self.totals.fill(start);
        for y in lines {
            self.fetch(y)?;
            load_line(self.bands, &self.line, &mut self.loaded);
            if let Blend::Darkest(brightness) = self.blend {
                // Brightness first, with the index riding in the low 16 bits.
                let rank =
                    |index: f64| f64::from(brightness.get(index as usize).copied().unwrap_or(0));
                self.loaded.iter_mut().for_each(|index| *index += rank(*index) * 65536.0);
            }
            accelerated(
                #[inline(always)]
                || {
                    self.totals
                        .iter_mut()
                        .zip(&self.loaded)
                        .for_each(|(total, &new)| *total = join(*total, new))
                },
            );
        }
        let numbers = numbers_per_pixel(self.bands);
        for (pixel, span) in self.results.chunks_exact_mut(numbers).zip(&self.columns) {
            for (number, result) in pixel.iter_mut().enumerate() {
                *result =
                    span.clone().map(|x| self.totals[x * numbers + number]).fold(start, &join);
            }
        }
        Ok(())
    }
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

impl Rows for Scaler<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        let lines = self.lines[y as usize].clone();
        match self.blend {
            Blend::Pick => self.pick(lines.start, out)?,
            Blend::AnyBit { ink } => self.any_bit(lines, ink, out)?,
            Blend::MostBits => {
                self.cover(lines)?;
                set_bits(out, &self.results, |&share| share >= 0.5);
            }
            Blend::Coverage => {
                self.cover(lines)?;
                out.iter_mut()
                    .zip(&self.results)
                    .for_each(|(out, share)| *out = (share * 255.0 + 0.5) as u8);
            }
            Blend::Mean => {
                self.fold(lines.clone(), 0.0, |a, b| a + b)?;
                let pixels = self.results.chunks_exact_mut(numbers_per_pixel(self.bands));
                for (pixel, span) in pixels.zip(&self.columns) {
                    pixel
                        .iter_mut()
                        .for_each(|total| *total /= span.len() as f64 * lines.len() as f64);
                }
                store_line(self.bands, &self.results, out);
            }
            Blend::Least | Blend::Darkest(_) => {
                self.fold(lines, f64::NAN, f64::min)?;
                if matches!(self.blend, Blend::Darkest(_)) {
                    self.results
                        .iter_mut()
                        .for_each(|ranked| *ranked = f64::from(*ranked as u64 as u16));
                }
                store_line(self.bands, &self.results, out);
            }
        }
        Ok(())
    }
}
