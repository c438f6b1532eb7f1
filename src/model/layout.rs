//! How pixels lie in a caller's buffer.

use super::band::{Band, Cell};
use crate::error::{Result, ensure, error};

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

/// One band's sample: where it is in a decoded pixel, and in the buffer's first pixel.
#[derive(Clone, Copy)]
pub(crate) struct SampleSlot {
    pub decoded: usize,
    pub buffer: usize,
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
    pub parts: Vec<SampleSlot>,
}

impl Layout {
    pub fn new(
        (width, height): (u32, u32),
        bands: &[Band],
        chosen: Option<&[usize]>,
        packed: bool,
        strides: Strides,
    ) -> Result<Self> {
        let (width, height, cell) = (width as usize, height as usize, Cell::of(bands));
        ensure!(width > 0 && height > 0, Usage, "a buffer of {width} x {height} pixels is empty");
        ensure!(!packed || cell == Cell::Bit, Usage, "only bi-level pixels can be packed bits");
        let count = chosen.map_or(bands.len(), <[usize]>::len);
        ensure!(count > 0, Usage, "no band is chosen");
        ensure!(
            !packed || (count == 1 && strides.pixel == 0),
            Usage,
            "packed bits have one band and no pixel stride"
        );
        let size_of = |bands: &[Band]| bands.iter().map(|band| band.sample.size()).sum::<usize>();
        let (mut parts, mut tight) = (Vec::new(), 0);
        for place in 0..count {
            let band = chosen.map_or(place, |chosen| chosen[place]);
            ensure!(band < bands.len(), Usage, "there is no band {band} among {}", bands.len());
            let buffer = if strides.band == 0 { tight } else { strides.band.saturating_mul(place) };
            let size = bands[band].sample.size();
            parts.push(SampleSlot { decoded: size_of(&bands[..band]), buffer, size });
            tight += size;
        }
        let or = |stride: usize, default: usize| if stride == 0 { default } else { stride };
        let pixel_stride = or(strides.pixel, tight);
        let line_stride = or(
            strides.line,
            if packed { width.div_ceil(8) } else { width.saturating_mul(pixel_stride) },
        );
        Ok(Self { width, height, cell, packed, pixel_stride, line_stride, parts })
    }

    /// From the first byte of a pixel to the end of its last sample.
    pub fn pixel_bytes(&self) -> usize {
        self.parts.iter().map(|part| part.buffer.saturating_add(part.size)).max().unwrap_or(0)
    }

    /// The least length of a buffer.
    pub fn len(&self) -> Result<usize> {
        let row = if self.packed {
            self.width.div_ceil(8)
        } else {
            self.pixel_stride.saturating_mul(self.width - 1).saturating_add(self.pixel_bytes())
        };
        let len = self.line_stride.saturating_mul(self.height - 1).saturating_add(row);
        isize::try_from(len).map(|_| len).map_err(|_| error!(Usage, "the strides overflow"))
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
                    && self.parts.iter().map(|part| part.size).sum::<usize>() == size
                    && self.parts.iter().all(|part| part.decoded == part.buffer)
            }
        }
    }
}
