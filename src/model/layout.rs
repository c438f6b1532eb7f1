//! How pixels lie in a caller's buffer.

use super::band::{Band, Cell};
use crate::error::{Result, ensure};

/// Distances in bytes within a buffer. Zero means tightly packed: bands side by side in a pixel,
/// pixels side by side in a row, and rows one after another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Strides {
    /// From one pixel to the next.
    pub pixel: usize,
    /// From one row to the next.
    pub line: usize,
    /// From one band to the next.
    pub band: usize,
}

/// Where one band's sample is.
#[derive(Clone, Copy)]
pub(crate) struct SampleSlot {
    /// From the start of a decoded pixel.
    pub decoded_offset: usize,
    /// From the start of the buffer, for its first pixel.
    pub buffer_offset: usize,
    pub size: usize,
}

/// Strides with their defaults filled in, checked against a buffer.
#[derive(Clone)]
pub(crate) struct Layout {
    pub width: usize,
    pub height: usize,
    pub cell: Cell,
    pub packed: bool,
    pub pixel_stride: usize,
    pub line_stride: usize,
    /// One for each band that is chosen.
    pub slots: Vec<SampleSlot>,
}

impl Layout {
    pub fn new(
        (width, height): (u32, u32),
        bands: &[Band],
        chosen: Option<&[usize]>,
        packed: bool,
        strides: Strides,
    ) -> Result<Self> {
        let width = width as usize;
        let height = height as usize;
        let cell = Cell::of(bands);
        ensure!(width > 0 && height > 0, Usage, "a buffer of {width} x {height} pixels is empty");
        ensure!(!packed || cell == Cell::Bit, Usage, "only bi-level pixels can be packed bits");
        let count = chosen.map_or(bands.len(), <[usize]>::len);
        ensure!(count > 0, Usage, "no band is chosen");
        ensure!(
            !packed || (count == 1 && strides.pixel == 0),
            Usage,
            "packed bits have one band and no pixel stride"
        );
        let mut slots = Vec::new();
        let mut tight_pixel = 0;
        for position in 0..count {
            let band = chosen.map_or(position, |chosen| chosen[position]);
            ensure!(band < bands.len(), Usage, "there is no band {band} among {}", bands.len());
            let decoded_offset = bands[..band].iter().map(|band| band.sample.size()).sum();
            let buffer_offset =
                if strides.band == 0 { tight_pixel } else { strides.band.saturating_mul(position) };
            let size = bands[band].sample.size();
            slots.push(SampleSlot { decoded_offset, buffer_offset, size });
            tight_pixel += size;
        }
        let pixel_stride = if strides.pixel == 0 { tight_pixel } else { strides.pixel };
        let tight_line =
            if packed { width.div_ceil(8) } else { width.saturating_mul(pixel_stride) };
        let line_stride = if strides.line == 0 { tight_line } else { strides.line };
        Ok(Self { width, height, cell, packed, pixel_stride, line_stride, slots })
    }

    /// From the first byte of a pixel to the end of its last sample.
    pub fn pixel_bytes(&self) -> usize {
        let ends = self.slots.iter().map(|slot| slot.buffer_offset.saturating_add(slot.size));
        ends.max().unwrap_or(0)
    }

    /// The least length of a buffer.
    pub fn len(&self) -> Result<usize> {
        let row = if self.packed {
            self.width.div_ceil(8)
        } else {
            self.pixel_stride.saturating_mul(self.width - 1).saturating_add(self.pixel_bytes())
        };
        let len = self.line_stride.saturating_mul(self.height - 1).saturating_add(row);
        ensure!(isize::try_from(len).is_ok(), Usage, "the strides overflow");
        Ok(len)
    }

    pub fn check_len(&self, len: usize) -> Result<()> {
        let needed = self.len()?;
        ensure!(len >= needed, Usage, "the buffer holds {len} bytes, and {needed} are needed");
        Ok(())
    }

    /// Whether the buffer is decoded lines with nothing between them.
    pub fn is_unbroken(&self) -> bool {
        self.is_native() && self.line_stride == self.cell.line_bytes(self.width)
    }

    /// Whether a row of the buffer is laid out like a decoded line.
    pub fn is_native(&self) -> bool {
        match self.cell {
            Cell::Bit => self.packed,
            Cell::Bytes(size) => {
                self.pixel_stride == size
                    && self.slots.iter().map(|slot| slot.size).sum::<usize>() == size
                    && self.slots.iter().all(|slot| slot.decoded_offset == slot.buffer_offset)
            }
        }
    }
}
