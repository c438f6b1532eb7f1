//! Scaling lines of samples.

use super::byte_mean::ByteMean;
use super::scaler_input::ScalerInput;
use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, SampleType, load_line, numbers_per_pixel, store_line};
use crate::model::sampling::Cover;
use crate::stored::surface::{Rows, Soundness};

/// To find the darkest palette index as the least number, each index has its brightness times this
/// added. The index stays in the low 16 bits.
const BRIGHTNESS_RANK: f64 = 65536.0;

/// What becomes of the samples under an output pixel.
#[derive(Clone)]
pub enum SampleBlend {
    /// The one at its centre.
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
    /// The numbers of the current line.
    loaded: Vec<f64>,
    /// For each of those, the fold over the lines so far.
    totals: Vec<f64>,
    /// The numbers of the output line.
    results: Vec<f64>,
    /// Used instead of all those for the mean of bytes.
    byte_mean: Option<ByteMean>,
}

/// Takes every `STEP`th byte. With the step fixed, the compiler vectorises this.
#[inline(always)]
fn every<const STEP: usize>(line: &[u8], out: &mut [u8]) {
    let (steps, _) = line.as_chunks::<STEP>();
    for (out, bytes) in out.iter_mut().zip(steps) {
        *out = bytes[0];
    }
}

#[inline(always)]
fn pick_pixels(line: &[u8], columns: &[Cover], size: usize, out: &mut [u8]) {
    for (out, cover) in out.chunks_exact_mut(size).zip(columns) {
        out.copy_from_slice(&line[cover.pixels.start as usize * size..][..size]);
    }
}

impl<'a> SampleScaler<'a> {
    pub fn new(input: ScalerInput<'a>, bands: &'a [Band], blend: &'a SampleBlend) -> Result<Self> {
        let numbers = numbers_per_pixel(bands);
        let input_width = input.columns[input.columns.len() - 1].pixels.end as usize;
        let is_mean_of_bytes = matches!(blend, SampleBlend::Mean)
            && bands.iter().all(|band| band.sample == SampleType::U8)
            && input.lines.step < ByteMean::MOST_LINES;
        let needs_floats = !is_mean_of_bytes && !matches!(blend, SampleBlend::Pick);
        let input_floats = if needs_floats { input_width * numbers } else { 0 };
        let output_floats = if needs_floats { input.columns.len() * numbers } else { 0 };

        let loaded = zeroed(input_floats)?;
        let totals = zeroed(input_floats)?;
        let byte_mean = if is_mean_of_bytes {
            Some(ByteMean::new(input_width * numbers, numbers)?)
        } else {
            None
        };
        let results = zeroed(output_floats)?;
        Ok(Self { input, bands, blend, loaded, totals, results, byte_mean })
    }

    fn pick(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        self.input.fetch(y)?;
        let ScalerInput { line, columns, regular_step, .. } = &self.input;
        // Constant sizes turn each copy into one move.
        accelerated(
            #[inline(always)]
            || match (Cell::of(self.bands).line_bytes(1), regular_step) {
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

    /// Leaves in `results` the fold of each number over its lines, and then its columns. `join` takes
    /// the total so far, a number, and that number's weight.
    fn fold(
        &mut self,
        lines: &Cover,
        start: f64,
        join: impl Fn(f64, f64, f64) -> f64,
    ) -> Result<()> {
        self.totals.fill(start);
        for y in lines.pixels.clone() {
            let weight = f64::from(lines.weight(y));
            self.input.fetch(y)?;
            load_line(self.bands, &self.input.line, &mut self.loaded);
            if let SampleBlend::Darkest(brightness) = self.blend {
                for index in &mut self.loaded {
                    let rank = brightness.get(*index as usize).copied().unwrap_or(0);
                    *index += f64::from(rank) * BRIGHTNESS_RANK;
                }
            }
            accelerated(
                #[inline(always)]
                || {
                    for (total, &number) in self.totals.iter_mut().zip(&self.loaded) {
                        *total = join(*total, number, weight);
                    }
                },
            );
        }
        let numbers = numbers_per_pixel(self.bands);
        for (pixel, cover) in self.results.chunks_exact_mut(numbers).zip(&self.input.columns) {
            for (number, result) in pixel.iter_mut().enumerate() {
                *result = cover.pixels.clone().fold(start, |total, x| {
                    join(total, self.totals[x as usize * numbers + number], cover.weight(x).into())
                });
            }
        }
        Ok(())
    }

    /// Leaves in `results` the mean or the least of the samples that are neither `nodata` nor NaN.
    fn fold_data(&mut self, lines: &Cover, nodata: f64, is_mean: bool) -> Result<()> {
        let numbers = numbers_per_pixel(self.bands);
        let sample = self.bands[0].sample;
        let nodata = sample.as_stored(nodata);
        let mut areas: Vec<f64> = zeroed(self.results.len())?;
        self.results.fill(if is_mean { 0.0 } else { f64::INFINITY });
        for y in lines.pixels.clone() {
            self.input.fetch(y)?;
            load_line(self.bands, &self.input.line, &mut self.loaded);
            for (index, (result, area)) in self.results.iter_mut().zip(&mut areas).enumerate() {
                let cover = &self.input.columns[index / numbers];
                for x in cover.pixels.clone() {
                    let value = self.loaded[x as usize * numbers + index % numbers];
                    if value == nodata || value.is_nan() {
                        continue;
                    }
                    let weight = f64::from(lines.weight(y)) * f64::from(cover.weight(x));
                    *result = if is_mean { *result + weight * value } else { result.min(value) };
                    *area += weight;
                }
            }
        }
        for (result, area) in self.results.iter_mut().zip(areas) {
            let value = if is_mean { *result / area } else { *result };
            *result = if area == 0.0 {
                nodata
            } else if !sample.is_float() && value.round() == nodata {
                // A mean must not turn into a hole, so it takes the next value on its side.
                nodata + (value - nodata).signum()
            } else {
                value
            };
        }
        Ok(())
    }
}

impl Rows for SampleScaler<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        let lines = self.input.lines.cover(y);
        if let Some(mean) = &mut self.byte_mean {
            for y in lines.pixels.clone() {
                self.input.fetch(y)?;
                mean.add(&self.input.line, lines.weight(y));
            }
            mean.finish(&self.input.columns, &lines, out);
            return Ok(());
        }
        let least = |least: f64, value: f64, _weight: f64| least.min(value);
        match self.blend {
            SampleBlend::Pick => return self.pick(lines.pixels.start, out),
            SampleBlend::Mean => {
                self.fold(&lines, 0.0, |sum, value, weight| sum + weight * value)?;
                let pixels = self.results.chunks_exact_mut(numbers_per_pixel(self.bands));
                for (pixel, cover) in pixels.zip(&self.input.columns) {
                    let area = cover.length() * lines.length();
                    pixel.iter_mut().for_each(|total| *total /= area);
                }
            }
            &SampleBlend::OfData { nodata, is_mean } => self.fold_data(&lines, nodata, is_mean)?,
            SampleBlend::Least => self.fold(&lines, f64::NAN, least)?,
            SampleBlend::Darkest(_) => {
                self.fold(&lines, f64::NAN, least)?;
                for ranked in &mut self.results {
                    let index = *ranked as u64 as u16;
                    *ranked = f64::from(index);
                }
            }
        }
        store_line(self.bands, &self.results, out);
        Ok(())
    }

    fn soundness(&self) -> Soundness {
        self.input.rows.soundness()
    }
}
