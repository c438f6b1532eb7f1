//! A caller's buffer as separate rows, so that threads can each own a rectangle of it.

use crate::codec::bits;
use crate::codec::interleave::copy_strided;
use crate::error::{Result, ensure};
use crate::memory::{collect, reserve};
use crate::model::band::Cell;
use crate::model::layout::{Layout, SampleSlot};

const OVERLAP: &str = "the strides make samples overlap";

pub struct Canvas<'a> {
    /// For each row, its one slice if bands are interleaved, else a slice for each band.
    slices: Vec<&'a mut [u8]>,
    planes: usize,
    /// Its slots count from the start of their slice.
    pub layout: Layout,
    /// Whether the buffer runs column by column, so that these rows are the picture's columns.
    pub transposed: bool,
    /// Whether a row is laid out like a decoded line.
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

        let is_interleaved = layout.packed || layout.pixel_bytes() <= layout.pixel_stride;
        let planes = if is_interleaved { one_plane(&layout)? } else { band_planes(&layout)? };
        let slices = split_into_rows(buffer, &layout, &planes)?;
        let native = is_interleaved && layout.is_native();
        if !is_interleaved {
            for slot in &mut layout.slots {
                slot.buffer_offset = 0;
            }
        }
        Ok(Self { slices, planes: planes.len(), layout, transposed, native })
    }

    fn part(&self, slices: Vec<&'a mut [u8]>, width: usize, height: usize) -> Self {
        Self { slices, layout: Layout { width, height, ..self.layout.clone() }, ..*self }
    }

    /// Takes away the rows from `y` on.
    pub fn split_off_rows(&mut self, y: usize) -> Self {
        let slices = self.slices.split_off(y * self.planes);
        let lower = self.part(slices, self.layout.width, self.layout.height - y);
        self.layout.height = y;
        lower
    }

    /// Takes away the columns from `x` on, which for packed bits must be a multiple of 8.
    pub fn split_off_columns(&mut self, x: usize) -> Result<Self> {
        let offset = if self.layout.packed { x / 8 } else { x * self.layout.pixel_stride };
        let tails =
            self.slices.iter_mut().map(|slice| slice.split_off_mut(offset..).unwrap_or_default());
        let slices = collect(tails)?;
        let right = self.part(slices, self.layout.width - x, self.layout.height);
        self.layout.width = x;
        Ok(right)
    }

    /// A row that a line can be decoded straight into, if the layout allows.
    pub fn native_row(&mut self, y: usize) -> Option<&mut [u8]> {
        if self.native { Some(self.slices[y]) } else { None }
    }

    /// Puts `count` pixels of a decoded line at (`x`, `y`). For bits, `x` is a multiple of 8.
    #[inline]
    pub fn put(&mut self, x: usize, y: usize, line: &[u8], count: usize) {
        let Layout { cell, pixel_stride: step, .. } = self.layout;
        if self.native {
            let len = cell.line_bytes(count);
            self.slices[y][cell.line_bytes(x)..][..len].copy_from_slice(&line[..len]);
            return;
        }
        for (index, slot) in self.layout.slots.iter().enumerate() {
            let row = &mut self.slices[y * self.planes + index % self.planes];
            let out = &mut row[x * step + slot.buffer_offset..];
            match cell {
                Cell::Bytes(size) => {
                    copy_strided(&line[slot.decoded_offset..], size, out, step, slot.size, count)
                }
                Cell::Bit if step == 1 => bits::expand(line, &mut out[..count]),
                Cell::Bit => {
                    for i in 0..count {
                        out[i * step] = line[i / 8] >> (7 - i % 8) & 1;
                    }
                }
            }
        }
    }
}

/// Bytes of each pixel that get a slice of their own in each row.
struct Plane {
    /// In the buffer, for the first pixel.
    offset: usize,
    pixel_bytes: usize,
}

/// For bands that lie side by side within a pixel.
fn one_plane(layout: &Layout) -> Result<Vec<Plane>> {
    let is_before = |a: &SampleSlot, b: &SampleSlot| a.buffer_offset + a.size <= b.buffer_offset;
    ensure!(layout.slots.is_sorted_by(is_before), Usage, "{OVERLAP}");
    Ok(vec![Plane { offset: 0, pixel_bytes: layout.pixel_bytes() }])
}

/// For bands that each have their own rows.
fn band_planes(layout: &Layout) -> Result<Vec<Plane>> {
    let samples_fit = layout.slots.iter().all(|slot| slot.size <= layout.pixel_stride);
    ensure!(layout.width == 1 || samples_fit, Usage, "{OVERLAP}");
    let plane = |slot: &SampleSlot| Plane { offset: slot.buffer_offset, pixel_bytes: slot.size };
    Ok(layout.slots.iter().map(plane).collect())
}

/// A slice for each plane of each row. They are cut off the buffer in the order in which they lie in
/// it, which also finds any that overlap.
fn split_into_rows<'a>(
    buffer: &'a mut [u8],
    layout: &Layout,
    planes: &[Plane],
) -> Result<Vec<&'a mut [u8]>> {
    let Layout { width, height, pixel_stride, line_stride, .. } = *layout;
    let mut slices = Vec::new();
    reserve(&mut slices, height.saturating_mul(planes.len()))?;
    slices.resize_with(height * planes.len(), Default::default);

    let is_band_after_band = planes.get(1).is_some_and(|second| second.offset > line_stride);
    let mut rest = buffer;
    let mut rest_start = 0;
    for index in 0..slices.len() {
        let y = if is_band_after_band { index % height } else { index / planes.len() };
        let plane = if is_band_after_band { index / height } else { index % planes.len() };
        let start = y * line_stride + planes[plane].offset;
        let len = if layout.packed {
            width.div_ceil(8)
        } else {
            (width - 1) * pixel_stride + planes[plane].pixel_bytes
        };
        ensure!(start >= rest_start, Usage, "{OVERLAP}");
        let (row, after) = rest[start - rest_start..].split_at_mut(len);
        slices[y * planes.len() + plane] = row;
        rest = after;
        rest_start = start + len;
    }
    Ok(slices)
}
