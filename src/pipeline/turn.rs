//! Puts lines where they belong on a canvas: as rows or as columns, forwards or backwards.

use super::canvas::Canvas;
use crate::codec::bits;
use crate::codec::simd::CACHE_LINE;
use crate::codec::transpose::transpose;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::Cell;
use crate::model::layout::Layout;

/// How lines lie on the canvas.
#[derive(Clone, Copy)]
pub struct Turning {
    pub as_columns: bool,
    pub flip_x: bool,
    pub flip_y: bool,
}

/// Lines gathered before they are turned into columns: few enough to stay in the processor's
/// cache, and enough that each row of the canvas gets whole cache lines.
const GROUP_BYTES: usize = 1 << 20;
/// Bits are transposed in squares of this side.
const BIT_SQUARE: usize = 64;

/// Fills the canvas with the lines that `produce` gives for 0, 1, 2 and so on.
pub fn put_lines(
    canvas: &mut Canvas,
    turning: Turning,
    produce: impl FnMut(u32, &mut [u8]) -> Result<()>,
) -> Result<()> {
    if turning.as_columns {
        put_columns(canvas, turning, produce)
    } else {
        put_rows(canvas, turning, produce)
    }
}

fn flipped(index: usize, count: usize, flip: bool) -> usize {
    if flip { count - 1 - index } else { index }
}

fn put_rows(
    canvas: &mut Canvas,
    turning: Turning,
    mut produce: impl FnMut(u32, &mut [u8]) -> Result<()>,
) -> Result<()> {
    let Layout { width, height, cell, .. } = canvas.layout;
    let is_direct = !turning.flip_x && canvas.native_row(0).is_some();
    let mut line = zeroed(if is_direct { 0 } else { cell.line_bytes(width) })?;
    let mut mirrored = zeroed(if turning.flip_x { line.len() } else { 0 })?;
    for index in 0..height {
        let y = flipped(index, height, turning.flip_y);
        if is_direct && let Some(row) = canvas.native_row(y) {
            produce(index as u32, row)?;
            continue;
        }
        produce(index as u32, &mut line)?;
        if turning.flip_x {
            mirror(cell, &mut line, width, &mut mirrored);
        }
        canvas.put(0, y, if turning.flip_x { &mirrored } else { &line }, width);
    }
    Ok(())
}

fn mirror(cell: Cell, line: &mut [u8], width: usize, out: &mut [u8]) {
    #[inline(always)]
    fn pixels(line: &[u8], size: usize, out: &mut [u8]) {
        let backwards = line.chunks_exact(size).rev();
        for (out, pixel) in out.chunks_exact_mut(size).zip(backwards) {
            out.copy_from_slice(pixel);
        }
    }
    // Constant sizes turn each copy into one move.
    match cell {
        Cell::Bit => bits::mirror(line, width, out),
        Cell::Bytes(1) => pixels(line, 1, out),
        Cell::Bytes(2) => pixels(line, 2, out),
        Cell::Bytes(3) => pixels(line, 3, out),
        Cell::Bytes(4) => pixels(line, 4, out),
        Cell::Bytes(size) => pixels(line, size, out),
    }
}

/// The distance between gathered lines: an odd number of cache lines, so that a column does not
/// crowd one cache set.
fn gathering_pitch(line_bytes: usize) -> usize {
    if line_bytes < CACHE_LINE {
        return line_bytes;
    }
    (line_bytes.div_ceil(CACHE_LINE) | 1) * CACHE_LINE
}

/// How many lines are gathered at a time; see [`GROUP_BYTES`].
fn group_len(cell: Cell, pitch: usize) -> usize {
    let fitting = GROUP_BYTES / pitch;
    match cell {
        Cell::Bit => (fitting / BIT_SQUARE).clamp(1, 8) * BIT_SQUARE,
        Cell::Bytes(_) => fitting.clamp(8, 128),
    }
}

fn put_columns(
    canvas: &mut Canvas,
    turning: Turning,
    mut produce: impl FnMut(u32, &mut [u8]) -> Result<()>,
) -> Result<()> {
    let Layout { width, height, cell, .. } = canvas.layout;
    let line_bytes = cell.line_bytes(height);
    let pitch = gathering_pitch(line_bytes);
    let group_len = group_len(cell, pitch);
    let group_count = width.div_ceil(group_len);
    let pixel_bytes = cell.whole_bytes();
    let mut lines = zeroed(pitch * group_len.min(width))?;
    let mut next_line = 0;
    for group in 0..group_count {
        let x = flipped(group, group_count, turning.flip_x) * group_len;
        let count = group_len.min(width - x);
        for index in 0..count {
            let slot = flipped(index, count, turning.flip_x);
            produce(next_line, &mut lines[slot * pitch..][..line_bytes])?;
            next_line += 1;
        }
        transpose(&lines[..count * pitch], pitch, height, pixel_bytes, |along, first, pixels| {
            let len = match pixel_bytes {
                // The last byte of bits may be only partly filled.
                0 => (count - first).min(8 * pixels.len()),
                size => pixels.len() / size,
            };
            let y = flipped(along, height, turning.flip_y);
            canvas.put(x + first, y, pixels, len)
        });
    }
    Ok(())
}
