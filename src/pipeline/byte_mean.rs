//! The mean of bytes by area: down each column first, and then along the line.

use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::sampling::Cover;

pub struct ByteMean {
    /// For each byte of a line, its weighted sum over the lines so far.
    sums: Vec<f32>,
    band_count: usize,
}

impl ByteMean {
    /// The sums of this many lines are exact.
    pub const MOST_LINES: f64 = 65_000.0;

    pub fn new(line_bytes: usize, band_count: usize) -> Result<Self> {
        Ok(Self { sums: zeroed(line_bytes)?, band_count })
    }

    pub fn add(&mut self, line: &[u8], weight: f32) {
        accelerated(
            #[inline(always)]
            || {
                for (sum, &byte) in self.sums.iter_mut().zip(line) {
                    *sum += weight * f32::from(byte);
                }
            },
        );
    }

    /// Gives the means, and starts anew.
    pub fn finish(&mut self, columns: &[Cover], lines: &Cover, out: &mut [u8]) {
        let size = self.band_count;
        let height = lines.length();
        for (pixel, cover) in out.chunks_exact_mut(size).zip(columns) {
            let area = cover.length() * height;
            for (band, out) in pixel.iter_mut().enumerate() {
                let sum_at = |x: u32| f64::from(self.sums[x as usize * size + band]);
                let mut total: f64 = cover.pixels.clone().map(sum_at).sum();
                total -= f64::from(cover.cut_from_first) * sum_at(cover.pixels.start);
                total -= f64::from(cover.cut_from_last) * sum_at(cover.pixels.end - 1);
                *out = (total / area + 0.5) as u8;
            }
        }
        self.sums.fill(0.0);
    }
}
