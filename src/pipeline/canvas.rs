//! A caller's buffer as separate rows, so that threads can each own a rectangle of it.

use crate::codec::bits;
use crate::codec::interleave::copy_strided;
use crate::error::{Result, ensure};
use crate::memory::reserve;
use crate::model::band::Cell;
use crate::model::layout::{Layout, SampleSlot};

pub struct Canvas<'a> {
    /// For each row, its one slice if bands are interleaved, else a slice for each band.
    slices: Vec<&'a mut [u8]>,
    planes: usize,
    /// Its parts count from the start of their slice.
    pub layout: Layout,
    /// Whether the buffer runs column by column, so that these rows are the picture's columns.
    pub transposed: bool,
    native: bool,
}

impl<'a> Canvas<'a> {
    pub fn new(buffer: &'a mut [u8], layout: &Layout) -> Result<Self> {
        layout.check_len(buffer.len())?;
        let mut layout = layout.clone();
        // A lone column without gaps is laid out like a row, which is quicker to fill.
        let is_column = layout.width == 1 && layout.line_stride == layout.pixel_stride;
        let transposed = !layout.packed
            && layout.height > 1
            && (layout.line_stride < layout.pixel_stride || is_column);
        if transposed {
            std::mem::swap(&mut layout.width, &mut layout.height);
            std::mem::swap(&mut layout.pixel_stride, &mut layout.line_stride);
        }
        let Layout { width, height, pixel_stride, line_stride, .. } = layout;
        let overlap = "the strides make samples overlap";
        let interleaved = layout.packed || layout.pixel_bytes() <= pixel_stride;
        let planes: Vec<SampleSlot> = if interleaved {
            ensure!(
                layout.parts.is_sorted_by(|a, b| a.buffer + a.size <= b.buffer),
                Usage,
                "{overlap}"
            );
            vec![SampleSlot { decoded: 0, buffer: 0, size: layout.pixel_bytes() }]
        } else {
            ensure!(
                width == 1 || layout.parts.iter().all(|part| part.size <= pixel_stride),
                Usage,
                "{overlap}"
            );
            layout.parts.clone()
        };
        let native = interleaved && layout.is_native();
        if !interleaved {
            layout.parts.iter_mut().for_each(|part| part.buffer = 0);
        }

        let mut slices = Vec::new();
        reserve(&mut slices, height.saturating_mul(planes.len()))?;
        slices.resize_with(height * planes.len(), Default::default);
        let band_after_band = planes.get(1).is_some_and(|second| second.buffer > line_stride);
        let (mut rest, mut passed) = (buffer, 0);
        for turn in 0..slices.len() {
            let (y, plane) = if band_after_band {
                (turn % height, turn / height)
            } else {
                (turn / planes.len(), turn % planes.len())
            };
            let start = y * line_stride + planes[plane].buffer;
            let len = if layout.packed {
                width.div_ceil(8)
            } else {
                (width - 1) * pixel_stride + planes[plane].size
            };
            ensure!(start >= passed, Usage, "{overlap}");
            (slices[y * planes.len() + plane], rest) = rest[start - passed..].split_at_mut(len);
            passed = start + len;
        }
        Ok(Self { slices, planes: planes.len(), layout, transposed, native })
    }

    fn with(&self, slices: Vec<&'a mut [u8]>, width: usize, height: usize) -> Self {
        Self { slices, layout: Layout { width, height, ..self.layout.clone() }, ..*self }
    }

    /// Takes away the rows from `y` on.
    pub fn split_off_rows(&mut self, y: usize) -> Self {
        let slices = self.slices.split_off(y * self.planes);
        let lower = self.with(slices, self.layout.width, self.layout.height - y);
        self.layout.height = y;
        lower
    }

    /// Takes away the columns from `x` on, which for packed bits must be a multiple of 8.
    pub fn split_off_columns(&mut self, x: usize) -> Result<Self> {
        let at = if self.layout.packed { x / 8 } else { x * self.layout.pixel_stride };
        let tails =
            self.slices.iter_mut().map(|slice| slice.split_off_mut(at..).unwrap_or_default());
        let slices = crate::memory::collect(tails)?;
        let right = self.with(slices, self.layout.width - x, self.layout.height);
        self.layout.width = x;
        Ok(right)
    }

    /// A row that a line can be decoded straight into, if the layout allows.
    pub fn native_row(&mut self, y: usize) -> Option<&mut [u8]> {
        self.native.then(|| &mut *self.slices[y])
    }

    /// Puts `count` pixels of a decoded line at (`x`, `y`). For bits, `x` is a multiple of 8.
    #[inline]
    pub fn put(&mut self, x: usize, y: usize, line: &[u8], count: usize) {
        let Layout { cell, pixel_stride: step, .. } = self.layout;
        if self.native {
            let len = cell.line_bytes(count);
            return self.slices[y][cell.line_bytes(x)..][..len].copy_from_slice(&line[..len]);
        }
        for (index, part) in self.layout.parts.iter().enumerate() {
            let out =
                &mut self.slices[y * self.planes + index % self.planes][x * step + part.buffer..];
            match cell {
                Cell::Bytes(size) => {
                    copy_strided(&line[part.decoded..], size, out, step, part.size, count)
                }
                Cell::Bit if step == 1 => bits::expand(line, &mut out[..count]),
                Cell::Bit => {
                    (0..count).for_each(|i| out[i * step] = line[i / 8] >> (7 - i % 8) & 1)
                }
            }
        }
    }
}
