//! Scaling lines of samples.

use std::ops::Range;

use super::scaler_input::ScalerInput;
use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, SampleType, load_line, numbers_per_pixel, store_line};
use crate::source::surface::Rows;

#[derive(Clone)]
pub enum SampleBlend {
    Pick,
    Mean,
    Least,
    /// The mean or the least of the samples that are not `nodata`.
    OfData {
        nodata: f64,
        is_mean: bool,
    },
    /// Indices: the one with the lowest brightness in this table.
    Darkest(Vec<u32>),
}

pub struct SampleScaler<'a> {
    input: ScalerInput<'a>,
    bands: &'a [Band],
    blend: &'a SampleBlend,
    /// For each number of a line: the line's own, and the fold of all lines.
    loaded: Vec<f64>,
    totals: Vec<f64>,
    /// In place of those, for the mean of bytes.
    sums: Vec<u32>,
    results: Vec<f64>,
}

/// Takes every `STEP`th byte. With the step fixed, the compiler vectorises this.
#[inline(always)]
fn every<const STEP: usize>(line: &[u8], out: &mut [u8]) {
    out.iter_mut().zip(line.as_chunks::<STEP>().0).for_each(|(out, bytes)| *out = bytes[0]);
}

#[inline(always)]
fn pick_pixels(line: &[u8], columns: &[Range<u32>], size: usize, out: &mut [u8]) {
    for (out, span) in out.chunks_exact_mut(size).zip(columns) {
        out.copy_from_slice(&line[span.start as usize * size..][..size]);
    }
}

impl<'a> SampleScaler<'a> {
    pub fn new(input: ScalerInput<'a>, bands: &'a [Band], blend: &'a SampleBlend) -> Result<Self> {
        let numbers = numbers_per_pixel(bands);
        let in_line = input.columns[input.columns.len() - 1].end as usize * numbers;
        let sums_fit = input.lines.step < f64::from(1 << 23);
        let (as_floats, as_sums) = match blend {
            SampleBlend::Pick => (0, 0),
            SampleBlend::Mean
                if sums_fit && bands.iter().all(|band| band.sample == SampleType::U8) =>
            {
                (0, in_line)
            }
            _ => (in_line, 0),
        };
        Ok(Self {
            loaded: zeroed(as_floats)?,
            totals: zeroed(as_floats)?,
            sums: zeroed(as_sums)?,
            results: zeroed(if as_floats > 0 { input.columns.len() * numbers } else { 0 })?,
            input,
            bands,
            blend,
        })
    }

    fn pick(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        self.input.fetch(y)?;
        let ScalerInput { line, columns, step, .. } = &self.input;
        // Constant sizes turn each copy into one move.
        accelerated(
            #[inline(always)]
            || match (Cell::of(self.bands).line_bytes(1), step) {
                (_, Some(1)) => out.copy_from_slice(&line[..out.len()]),
                (1, Some(2)) => every::<2>(line, out),
                (1, Some(4)) => every::<4>(line, out),
                (1, Some(8)) => every::<8>(line, out),
                (1, _) => pick_pixels(line, columns, 1, out),
                (2, _) => pick_pixels(line, columns, 2, out),
                (3, _) => pick_pixels(line, columns, 3, out),
                (4, _) => pick_pixels(line, columns, 4, out),
                (size, _) => pick_pixels(line, columns, size, out),
            },
        );
        Ok(())
    }

    fn mean_of_bytes(&mut self, lines: Range<u32>, out: &mut [u8]) -> Result<()> {
        self.sums.fill(0);
        for y in lines.clone() {
            self.input.fetch(y)?;
            accelerated(
                #[inline(always)]
                || {
                    self.sums
                        .iter_mut()
                        .zip(&self.input.line)
                        .for_each(|(sum, &byte)| *sum += u32::from(byte))
                },
            );
        }
        let size = self.bands.len();
        for (pixel, span) in out.chunks_exact_mut(size).zip(&self.input.columns) {
            let area = span.len() as u64 * lines.len() as u64;
            for (band, out) in pixel.iter_mut().enumerate() {
                let total: u64 =
                    span.clone().map(|x| u64::from(self.sums[x as usize * size + band])).sum();
                *out = ((2 * total + area) / (2 * area)) as u8;
            }
        }
        Ok(())
    }

    /// Leaves in `results` the fold of each number over its lines, and then its columns.
    fn fold(
        &mut self,
        lines: Range<u32>,
        start: f64,
        join: impl Fn(f64, f64) -> f64,
    ) -> Result<()> {
        self.totals.fill(start);
        for y in lines {
            self.input.fetch(y)?;
            load_line(self.bands, &self.input.line, &mut self.loaded);
            if let SampleBlend::Darkest(brightness) = self.blend {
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
        for (pixel, span) in self.results.chunks_exact_mut(numbers).zip(&self.input.columns) {
            for (number, result) in pixel.iter_mut().enumerate() {
                *result = span
                    .clone()
                    .map(|x| self.totals[x as usize * numbers + number])
                    .fold(start, &join);
            }
        }
        Ok(())
    }

    fn fold_data(&mut self, lines: Range<u32>, nodata: f64, is_mean: bool) -> Result<()> {
        let (numbers, sample) = (numbers_per_pixel(self.bands), self.bands[0].sample);
        let nodata = if sample == SampleType::F32 { f64::from(nodata as f32) } else { nodata };
        let mut counts: Vec<u64> = zeroed(self.results.len())?;
        self.results.fill(if is_mean { 0.0 } else { f64::INFINITY });
        for y in lines {
            self.input.fetch(y)?;
            load_line(self.bands, &self.input.line, &mut self.loaded);
            for (index, (result, count)) in self.results.iter_mut().zip(&mut counts).enumerate() {
                let span = self.input.columns[index / numbers].clone();
                let values = span.map(|x| self.loaded[x as usize * numbers + index % numbers]);
                for value in values.filter(|&value| value != nodata && !value.is_nan()) {
                    *result = if is_mean { *result + value } else { result.min(value) };
                    *count += 1;
                }
            }
        }
        for (result, count) in self.results.iter_mut().zip(counts) {
            *result = match if is_mean { *result / count as f64 } else { *result } {
                _ if count == 0 => nodata,
                // A mean must not turn into a hole.
                mean if !sample.is_float() && mean.round() == nodata => {
                    nodata + (mean - nodata).signum()
                }
                value => value,
            };
        }
        Ok(())
    }
}

impl Rows for SampleScaler<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        let lines = self.input.lines.get(y);
        match self.blend {
            SampleBlend::Pick => return self.pick(lines.start, out),
            SampleBlend::Mean if !self.sums.is_empty() => return self.mean_of_bytes(lines, out),
            SampleBlend::Mean => {
                self.fold(lines.clone(), 0.0, |a, b| a + b)?;
                let pixels = self.results.chunks_exact_mut(numbers_per_pixel(self.bands));
                for (pixel, span) in pixels.zip(&self.input.columns) {
                    pixel
                        .iter_mut()
                        .for_each(|total| *total /= span.len() as f64 * lines.len() as f64);
                }
            }
            &SampleBlend::OfData { nodata, is_mean } => self.fold_data(lines, nodata, is_mean)?,
            SampleBlend::Least => self.fold(lines, f64::NAN, f64::min)?,
            SampleBlend::Darkest(_) => {
                self.fold(lines, f64::NAN, f64::min)?;
                self.results
                    .iter_mut()
                    .for_each(|ranked| *ranked = f64::from(*ranked as u64 as u16));
            }
        }
        store_line(self.bands, &self.results, out);
        Ok(())
    }

    fn is_provisional(&self) -> bool {
        self.input.rows.is_provisional()
    }
}
