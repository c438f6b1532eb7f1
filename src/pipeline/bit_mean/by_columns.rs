//! The mean of bits at any scale.

use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::{collect, zeroed};
use crate::model::sampling::Cover;
use crate::pipeline::scaler_input::ScalerInput;

/// Pixels are skipped in words of this many.
const WORD: usize = 64;

/// For each byte, its bits as the eight bytes of a little-endian number.
pub static SPREAD: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut bit = 0;
        while bit < 8 {
            table[byte] |= (byte as u64 >> (7 - bit) & 1) << (8 * bit);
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
    /// Of whole lines, eight columns to a number. They go into `sums` before they can overflow.
    counts: Vec<[u64; 8]>,
    /// For each column, its counts weighted by their lines.
    sums: Vec<f32>,
    /// For each word, whether it has anything in `counts` or `sums`.
    has_ink: Vec<bool>,
    /// For each output pixel, if none covers more than [`TAPS`] columns.
    taps: Vec<Taps>,
}

/// With their number fixed, the weighting of an output pixel has no loop.
const TAPS: usize = 8;

/// The weights of the columns under one output pixel, from column `start` on.
struct Taps {
    start: usize,
    weights: [f32; TAPS],
    width: f32,
}

impl Taps {
    fn of(cover: &Cover) -> Self {
        let weight = |tap: usize| {
            let pixel = cover.pixels.start + tap as u32;
            if cover.pixels.contains(&pixel) { cover.weight(pixel) } else { 0.0 }
        };
        Self {
            start: cover.pixels.start as usize,
            weights: std::array::from_fn(weight),
            width: cover.length() as f32,
        }
    }

    #[inline(always)]
    fn total(&self, sums: &[f32]) -> f32 {
        let sums = &sums[self.start..][..TAPS];
        let mut halves = [0.0; TAPS / 2];
        for (tap, half) in halves.iter_mut().enumerate() {
            *half = sums[tap] * self.weights[tap] + sums[tap + 4] * self.weights[tap + 4];
        }
        (halves[0] + halves[2]) + (halves[1] + halves[3])
    }
}

impl ColumnSums {
    pub fn new(input: &ScalerInput, paper: u8) -> Result<Self> {
        let words = input.line_bytes.div_ceil(8);
        // By the scale alone, so that a pixel is worked out alike in whichever window it is read.
        let with_taps = if input.along_step < (TAPS - 1) as f64 { input.columns.len() } else { 0 };
        Ok(Self {
            paper,
            counts: zeroed(words)?,
            sums: zeroed(words * WORD + TAPS)?,
            has_ink: zeroed(words)?,
            taps: collect(input.columns[..with_taps].iter().map(Taps::of))?,
        })
    }

    fn count(&mut self, line: &[u8]) {
        let (words, _) = line.as_chunks::<8>();
        for ((word, counts), has_ink) in words.iter().zip(&mut self.counts).zip(&mut self.has_ink) {
            if *word != [self.paper; 8] {
                *has_ink = true;
                for (count, byte) in counts.iter_mut().zip(word) {
                    *count += SPREAD[usize::from(byte ^ self.paper)];
                }
            }
        }
    }

    /// Empties the counts into the sums. All the lines counted have this weight.
    fn move_counts(&mut self, weight: f32) {
        let (words, _) = self.sums.as_chunks_mut::<WORD>();
        let words = words.iter_mut();
        accelerated(
            #[inline(always)]
            || {
                for ((sums, counts), &has_ink) in words.zip(&mut self.counts).zip(&self.has_ink) {
                    if has_ink {
                        let bytes = std::mem::take(counts).map(u64::to_le_bytes);
                        for (sum, &count) in sums.iter_mut().zip(bytes.as_flattened()) {
                            *sum += weight * f32::from(count);
                        }
                    }
                }
            },
        );
    }

    pub fn add_lines(&mut self, input: &mut ScalerInput, lines: &Cover) -> Result<()> {
        let mut counted = 0;
        for y in lines.pixels.clone() {
            input.fetch(y)?;
            self.count(&input.line);
            counted += 1;
            let is_last = y + 1 == lines.pixels.end;
            if is_last || counted == u8::MAX || lines.weight(y + 1) != lines.weight(y) {
                self.move_counts(lines.weight(y));
                counted = 0;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn share_by_taps(&self, taps: &Taps, height: f32, full: f32) -> u8 {
        let area = taps.width * height;
        let total = taps.total(&self.sums);
        let set = if self.paper == 0 { total } else { area - total };
        (set * full / area + 0.5) as u8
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
        let mut start = 0;
        for words in self.has_ink.chunk_by(bool::eq) {
            let end = start + words.len() * WORD;
            if words[0] {
                let first = columns.partition_point(|cover| cover.pixels.end as usize <= start);
                let last = columns.partition_point(|cover| (cover.pixels.start as usize) < end);
                let out = out[first..last].iter_mut();
                if let Some(taps) = self.taps.get(first..last) {
                    for (out, taps) in out.zip(taps) {
                        *out = self.share_by_taps(taps, height as f32, full.into());
                    }
                } else {
                    for (out, cover) in out.zip(&columns[first..]) {
                        *out = self.share(cover, height, full.into());
                    }
                }
            }
            start = end;
        }
        for (sums, has_ink) in self.sums.chunks_mut(WORD).zip(&mut self.has_ink) {
            if std::mem::take(has_ink) {
                sums.fill(0.0);
            }
        }
    }
}
