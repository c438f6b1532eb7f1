//! The mean of bits at any scale.

use std::ops::Range;

use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::{collect, zeroed};
use crate::model::sampling::Cover;
use crate::pipeline::scaler_input::ScalerInput;

/// Pixels are skipped in words of this many.
const WORD: usize = 64;

/// For each byte, its eight bits as numbers, the highest first.
static BITS: [[f32; 8]; 256] = {
    let mut table = [[0.0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut bit = 0;
        while bit < 8 {
            table[byte][bit] = (byte >> (7 - bit) & 1) as f32;
            bit += 1;
        }
        byte += 1;
    }
    table
};

/// For each column, how much of it differs from the paper.
pub struct ColumnSums {
    /// The byte that is taken for blank.
    paper: u8,
    /// For each column, its bits weighted by their lines.
    sums: Vec<f32>,
    /// For each word, whether it has anything in `sums`.
    has_ink: Vec<bool>,
    /// For each output pixel, if none covers more than [`TAPS`] columns.
    taps: Vec<Taps>,
    /// For each of `taps`, the width of its output pixel.
    widths: Vec<f32>,
    /// For each of `taps`, four numbers that add up to its total.
    quarters: Vec<[f32; 4]>,
}

/// With their number fixed, the weighting of an output pixel has no loop.
const TAPS: usize = 8;

/// The weights of the columns under one output pixel, from column `start` on.
struct Taps {
    start: usize,
    weights: [f32; TAPS],
}

impl Taps {
    fn of(cover: &Cover) -> Self {
        let weight = |tap: usize| {
            let pixel = cover.pixels.start + tap as u32;
            if cover.pixels.contains(&pixel) { cover.weight(pixel) } else { 0.0 }
        };
        Self { start: cover.pixels.start as usize, weights: std::array::from_fn(weight) }
    }

    #[inline(always)]
    fn quarters(&self, sums: &[f32]) -> [f32; 4] {
        let sums = &sums[self.start..][..TAPS];
        let weighted = |tap: usize| sums[tap] * self.weights[tap];
        std::array::from_fn(|tap| weighted(tap) + weighted(tap + 4))
    }
}

/// Gives what `(value + 0.5) as u8` does, but the compiler can vectorise this.
#[inline(always)]
fn rounded(value: f32) -> u8 {
    // From 2^23 on, the lowest bits of a float are those of the whole number.
    const SHIFT: f32 = (1 << 23) as f32;
    ((value + 0.5).floor().clamp(0.0, 255.0) + SHIFT).to_bits() as u8
}

impl ColumnSums {
    pub fn new(input: &ScalerInput, paper: u8) -> Result<Self> {
        let words = input.line_bytes.div_ceil(8);
        // By the scale alone, so that a pixel is worked out alike in whichever window it is read.
        let with_taps = if input.along_step < (TAPS - 1) as f64 { input.columns.len() } else { 0 };
        let narrow_columns = &input.columns[..with_taps];
        Ok(Self {
            paper,
            sums: zeroed(words * WORD + TAPS)?,
            has_ink: zeroed(words)?,
            taps: collect(narrow_columns.iter().map(Taps::of))?,
            widths: collect(narrow_columns.iter().map(|cover| cover.length() as f32))?,
            quarters: zeroed(with_taps)?,
        })
    }

    #[inline(always)]
    fn add_line(&mut self, line: &[u8], weight: f32) {
        let paper = self.paper;
        let (words, _) = line.as_chunks::<8>();
        let (word_sums, _) = self.sums.as_chunks_mut::<WORD>();
        for ((word, sums), has_ink) in words.iter().zip(word_sums).zip(&mut self.has_ink) {
            if *word == [paper; 8] {
                continue;
            }
            *has_ink = true;
            let (byte_sums, _) = sums.as_chunks_mut::<8>();
            for (sums, byte) in byte_sums.iter_mut().zip(word) {
                let bits = BITS[usize::from(byte ^ paper)];
                *sums = std::array::from_fn(|column| sums[column] + weight * bits[column]);
            }
        }
    }

    pub fn add_lines(&mut self, input: &mut ScalerInput, lines: &Cover) -> Result<()> {
        for y in lines.pixels.clone() {
            input.fetch(y)?;
            accelerated(
                #[inline(always)]
                || self.add_line(&input.line, lines.weight(y)),
            );
        }
        Ok(())
    }

    /// Works out the output pixels in `range`. It takes two loops, so that both are vectorised.
    #[inline(always)]
    fn shares_by_taps(&mut self, range: Range<usize>, height: f32, full: f32, out: &mut [u8]) {
        let quarters = &mut self.quarters[range.clone()];
        for (quarters, taps) in quarters.iter_mut().zip(&self.taps[range.clone()]) {
            *quarters = taps.quarters(&self.sums);
        }
        let is_paper_set = self.paper != 0;
        for ((out, [a, b, c, d]), width) in out.iter_mut().zip(&*quarters).zip(&self.widths[range])
        {
            let area = width * height;
            let total = (a + c) + (b + d);
            let set = if is_paper_set { area - total } else { total };
            *out = rounded(set * full / area);
        }
    }

    fn share(&self, cover: &Cover, height: f64, full: f64) -> u8 {
        let sums = &self.sums[cover.pixels.start as usize..cover.pixels.end as usize];
        let mut total: f64 = sums.iter().map(|&sum| f64::from(sum)).sum();
        total -= f64::from(cover.cut_from_first) * f64::from(sums[0]);
        total -= f64::from(cover.cut_from_last) * f64::from(sums[sums.len() - 1]);
        let area = cover.length() * height;
        let set = if self.paper == 0 { total } else { area - total };
        (set * full / area + 0.5) as u8
    }

    /// Gives the shares, and starts anew.
    pub fn finish(&mut self, columns: &[Cover], height: f64, full: u8, out: &mut [u8]) {
        // All starts as paper, and only the output pixels over runs of inked words are worked out.
        out.fill(self.paper & full);
        let has_ink = std::mem::take(&mut self.has_ink);
        let mut start = 0;
        for words in has_ink.chunk_by(bool::eq) {
            let end = start + words.len() * WORD;
            if words[0] {
                let first = columns.partition_point(|cover| cover.pixels.end as usize <= start);
                let last = columns.partition_point(|cover| (cover.pixels.start as usize) < end);
                let out = &mut out[first..last];
                if self.taps.is_empty() {
                    for (out, cover) in out.iter_mut().zip(&columns[first..]) {
                        *out = self.share(cover, height, full.into());
                    }
                } else {
                    accelerated(
                        #[inline(always)]
                        || self.shares_by_taps(first..last, height as f32, full.into(), out),
                    );
                }
            }
            start = end;
        }
        self.has_ink = has_ink;
        for (sums, has_ink) in self.sums.chunks_mut(WORD).zip(&mut self.has_ink) {
            if std::mem::take(has_ink) {
                sums.fill(0.0);
            }
        }
    }
}
