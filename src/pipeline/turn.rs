//! Puts lines where they belong on a canvas: as rows or as columns, forwards or backwards.

use super::canvas::Canvas;
use crate::codec::bits;
use crate::codec::transpose::transpose;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::Cell;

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
    let (width, height, cell) = (canvas.layout.width, canvas.layout.height, canvas.layout.cell);
    let direct = !turning.flip_x && canvas.native_row(0).is_some();
    let mut line = zeroed(if direct { 0 } else { cell.line_bytes(width) })?;
    let mut mirrored = zeroed(if turning.flip_x { line.len() } else { 0 })?;
    for index in 0..height {
        let y = flipped(index, height, turning.flip_y);
        if let Some(row) = canvas.native_row(y).filter(|_| direct) {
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
        out.chunks_exact_mut(size)
            .zip(backwards)
            .for_each(|(out, pixel)| out.copy_from_slice(pixel));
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

fn put_columns(
    canvas: &mut Canvas,
    turning: Turning,
    mut produce: impl FnMut(u32, &mut [u8]) -> Result<()>,
) -> Result<()> {
    let (width, height, cell) = (canvas.layout.width, canvas.layout.height, canvas.layout.cell);
    let line_bytes = cell.line_bytes(height);
    // An odd number of cache lines apart, so that a column does not crowd one cache set.
    let pitch = if line_bytes < 64 { line_bytes } else { (line_bytes.div_ceil(64) | 1) * 64 };
    let group = match cell {
        Cell::Bit => (GROUP_BYTES / pitch / 64).clamp(1, 8) * 64,
        Cell::Bytes(_) => (GROUP_BYTES / pitch).clamp(8, 128),
    };
    let mut lines = zeroed(pitch * group.min(width))?;
    let size = if cell == Cell::Bit { 0 } else { cell.line_bytes(1) };
    let mut index = 0;
    for turn in 0..width.div_ceil(group) {
        let x = flipped(turn, width.div_ceil(group), turning.flip_x) * group;
        let count = group.min(width - x);
        for slot in 0..count {
            produce(
                index,
                &mut lines[flipped(slot, count, turning.flip_x) * pitch..][..line_bytes],
            )?;
            index += 1;
        }
        transpose(&lines[..count * pitch], pitch, height, size, |along, first, pixels| {
            let len =
                pixels.len().checked_div(size).unwrap_or((count - first).min(8 * pixels.len()));
            canvas.put(x + first, flipped(along, height, turning.flip_y), pixels, len)
        });
    }
    Ok(())
}
