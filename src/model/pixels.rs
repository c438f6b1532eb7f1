//! Pixels in a caller's memory.

use std::ops::Range;

use super::band::{Band, Cell};
use super::geometry::Window;
use super::layout::{Layout, Strides};
use crate::codec::bits;
use crate::codec::interleave::copy_strided;
use crate::error::{Result, error};

/// Bi-level pixels that are spaced apart are gathered this many at a time, to be packed.
const GATHERED_PIXELS: usize = 512;

/// Pixels to be written, with all their bands.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pixels<'a> {
    /// The samples, in the machine's byte order.
    pub data: &'a [u8],
    /// How they are spaced.
    pub strides: Strides,
    /// Whether bi-level pixels are bits, from the top of each byte, rather than bytes of 0 or 1.
    pub packed: bool,
}

impl<'a> Pixels<'a> {
    /// Interleaved samples with no gaps.
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, strides: Strides::default(), packed: false }
    }

    /// Bi-level pixels as bits, each row starting on a byte.
    pub fn packed(data: &'a [u8]) -> Self {
        Self { packed: true, ..Self::new(data) }
    }

    /// The same with other strides.
    pub fn with_strides(self, strides: Strides) -> Self {
        Self { strides, ..self }
    }
}

/// [`Pixels`] of a known size, checked against their buffer.
pub(crate) struct PixelRect<'a> {
    data: &'a [u8],
    layout: Layout,
}

impl<'a> PixelRect<'a> {
    pub fn new(pixels: Pixels<'a>, size: (u32, u32), bands: &[Band]) -> Result<Self> {
        let layout = Layout::new(size, bands, None, pixels.packed, pixels.strides)?;
        layout.check_len(pixels.data.len())?;
        Ok(Self { data: pixels.data, layout })
    }

    /// Decoded lines, one after another.
    pub fn of_lines(data: &'a [u8], size: (u32, u32), bands: &[Band]) -> Result<Self> {
        let packed = Cell::of(bands) == Cell::Bit;
        Self::new(Pixels { packed, ..Pixels::new(data) }, size, bands)
    }

    pub fn height(&self) -> u32 {
        self.layout.height as u32
    }

    pub fn cell(&self) -> Cell {
        self.layout.cell
    }

    pub fn whole(&self) -> Window {
        Window::new(0, 0, self.layout.width as u32, self.height())
    }

    /// Gives `columns` of a row as a decoded line.
    pub fn copy_line(&self, y: u32, columns: Range<u32>, out: &mut [u8]) -> Result<()> {
        let Layout { pixel_stride: step, line_stride, .. } = self.layout;
        let row = &self.data[y as usize * line_stride..];
        let x = columns.start as usize;
        let count = columns.len();
        let not_a_bit = |value| error!(Usage, "a bi-level image cannot hold the value {value}");
        match self.layout.cell {
            Cell::Bit if self.layout.packed => bits::crop(row, x..x + count, out),
            Cell::Bit if step == 1 => bits::collapse(&row[x..x + count], out).map_err(not_a_bit)?,
            Cell::Bit => {
                let starts = (0..count).step_by(GATHERED_PIXELS);
                for (start, out) in starts.zip(out.chunks_mut(GATHERED_PIXELS / 8)) {
                    let len = (count - start).min(GATHERED_PIXELS);
                    let gathered = &mut [0; GATHERED_PIXELS][..len];
                    copy_strided(&row[(x + start) * step..], step, gathered, 1, 1, len);
                    bits::collapse(gathered, out).map_err(not_a_bit)?;
                }
            }
            Cell::Bytes(size) if self.layout.is_native() => {
                out.copy_from_slice(&row[x * size..][..count * size])
            }
            Cell::Bytes(size) => {
                for slot in &self.layout.slots {
                    let samples = &row[x * step + slot.buffer_offset..];
                    let decoded = &mut out[slot.decoded_offset..];
                    copy_strided(samples, step, decoded, size, slot.size, count);
                }
            }
        }
        Ok(())
    }
}
