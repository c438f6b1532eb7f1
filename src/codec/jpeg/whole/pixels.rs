//! Blocks to samples, and those to pixels, all in the memory that the pixels take.

use super::blocks::Block;
use super::headers::{Component, Frame};
use crate::codec::interleave::interleave;
use crate::codec::jpeg::transform::{self, Coefficients};
use crate::error::Result;
use crate::memory::{Budget, Buffer, zeroed};

/// Each row holds a line of each component, one after another. A subsampled component takes only
/// the start of its lines, in the first rows.
pub struct Canvas {
    bytes: Buffer,
    width: usize,
    height: usize,
    row_len: usize,
}

impl Canvas {
    pub fn new(frame: &Frame, budget: &Budget) -> Result<Self> {
        let row_len = frame.width * frame.components.len();
        let bytes = budget.buffer(row_len as u64 * frame.height as u64)?;
        Ok(Self { bytes, width: frame.width, height: frame.height, row_len })
    }

    /// Puts a component's block at this column and row of blocks.
    #[inline(always)]
    pub fn draw(
        &mut self,
        component: usize,
        column: usize,
        row: usize,
        block: &Block,
        steps: &Coefficients,
    ) {
        let left = 8 * column;
        let top = 8 * row;
        let mut values = [[0; 8]; 8];
        for (value, &stored) in values.as_flattened_mut().iter_mut().zip(block) {
            *value = stored.into();
        }
        let out = &mut self.bytes[top * self.row_len + component * self.width + left..];
        if left + 8 <= self.width && top + 8 <= self.height {
            transform::inverse::<8>(&values, steps, 0, out, self.row_len);
            return;
        }
        // The edge of the picture cuts this block.
        let mut samples = [0; 64];
        transform::inverse::<8>(&values, steps, 0, &mut samples, 8);
        let columns = 8.min(self.width - left);
        for (out, line) in out.chunks_mut(self.row_len).zip(samples.chunks(8)) {
            out[..columns].copy_from_slice(&line[..columns]);
        }
    }

    /// Gives a component's samples for one row of pixels. `out` has a byte to spare.
    #[inline(always)]
    fn enlarge(
        &self,
        index: usize,
        component: &Component,
        y: usize,
        scratch: &mut [u8],
        out: &mut [u8],
    ) {
        let Component { across, down, .. } = component;
        let line =
            |y: usize| &self.bytes[y * self.row_len + index * self.width..][..across.samples];
        // As in libjpeg, samples are blended where they are doubled, and else repeated.
        let is_blended = across.stretch <= 2 && down.stretch <= 2;
        let nearest = y / down.stretch;
        let mut samples = line(nearest);
        if is_blended && down.stretch == 2 {
            let neighbour = match y % 2 {
                0 => nearest.saturating_sub(1),
                _ => (nearest + 1).min(down.samples - 1),
            };
            // Halves go up and down in turn, so that rounding twice does not tint the picture.
            let half = 1 + (y % 2) as u16;
            for ((blend, &near), &far) in scratch.iter_mut().zip(samples).zip(line(neighbour)) {
                *blend = ((3 * u16::from(near) + u16::from(far) + half) >> 2) as u8;
            }
            samples = &scratch[..across.samples];
        }
        match across.stretch {
            1 => out[..self.width].copy_from_slice(samples),
            2 if is_blended => transform::widen(samples, out),
            stretch => {
                for (run, &sample) in out.chunks_mut(stretch).zip(samples) {
                    run.fill(sample);
                }
            }
        }
    }

    /// With `is_ycc`, YCbCr becomes RGB, and YCCK becomes CMYK.
    #[inline(always)]
    pub fn into_pixels(mut self, frame: &Frame, is_ycc: bool) -> Result<Buffer> {
        let count = frame.components.len();
        let pitch = self.width + 1;
        let mut planes = zeroed(count * pitch)?;
        let mut scratch = zeroed(count * pitch)?;
        // From the bottom, since a row needs no samples from below itself.
        for y in (0..self.height).rev() {
            for (index, out) in planes.chunks_mut(pitch).enumerate() {
                self.enlarge(index, &frame.components[index], y, &mut scratch, out);
            }
            if is_ycc {
                convert_colors(&planes, pitch, &mut scratch);
            }
            let row = &mut self.bytes[y * self.row_len..][..self.row_len];
            let finished = if is_ycc { &scratch } else { &planes };
            interleave(finished, pitch, count, row);
        }
        Ok(self.bytes)
    }
}

/// Both hold three or four lines of `pitch` bytes.
#[inline(always)]
fn convert_colors(from: &[u8], pitch: usize, to: &mut [u8]) {
    let (colors, black) = to.split_at_mut(3 * pitch);
    let (red, others) = colors.split_at_mut(pitch);
    let (green, blue) = others.split_at_mut(pitch);
    transform::to_rgb([from, &from[pitch..], &from[2 * pitch..]], [red, green, blue]);
    if !black.is_empty() {
        black.copy_from_slice(&from[3 * pitch..]);
        colors.iter_mut().for_each(|level| *level = 255 - *level);
    }
}
