//! Puts lines where they belong on a canvas: as rows or as columns, forwards or backwards.

use super::band::Cell;
use super::canvas::Canvas;
use crate::codec::bits;
use crate::codec::interleave::copy_strided;
use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::zeroed;

/// How lines lie on the canvas.
#[derive(Clone, Copy)]
pub struct Placing {
    pub as_columns: bool,
    pub flip_x: bool,
    pub flip_y: bool,
}

/// Lines gathered before they are turned into columns: few enough to stay in the processor's
/// cache, and enough that each row of the canvas gets whole cache lines.
const GROUP_BYTES: usize = 1 << 20;

/// Fills the canvas with the lines that `produce` gives for 0, 1, 2 and so on.
pub fn emit(
    canvas: &mut Canvas,
    placing: Placing,
    produce: impl FnMut(u32, &mut [u8]) -> Result<()>,
) -> Result<()> {
    if placing.as_columns {
        emit_columns(canvas, placing, produce)
    } else {
        emit_rows(canvas, placing, produce)
    }
}

fn flipped(index: usize, count: usize, flip: bool) -> usize {
    if flip { count - 1 - index } else { index }
}

fn emit_rows(
    canvas: &mut Canvas,
    placing: Placing,
    mut produce: impl FnMut(u32, &mut [u8]) -> Result<()>,
) -> Result<()> {
    let (width, height, cell) = (canvas.layout.width, canvas.layout.height, canvas.layout.cell);
    let direct = !placing.flip_x && canvas.native_row(0).is_some();
    let mut line = zeroed(if direct { 0 } else { cell.line_bytes(width) })?;
    let mut mirrored = zeroed(if placing.flip_x { line.len() } else { 0 })?;
    for index in 0..height {
        let y = flipped(index, height, placing.flip_y);
        if let Some(row) = canvas.native_row(y).filter(|_| direct) {
            produce(index as u32, row)?;
            continue;
        }
        produce(index as u32, &mut line)?;
        if placing.flip_x {
            mirror(cell, &mut line, width, &mut mirrored);
        }
        canvas.put(0, y, if placing.flip_x { &mirrored } else { &line }, width);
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

fn emit_columns(
    canvas: &mut Canvas,
    placing: Placing,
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
    let mut row = zeroed(cell.line_bytes(group))?;
    let mut index = 0;
    for turn in 0..width.div_ceil(group) {
        let x = flipped(turn, width.div_ceil(group), placing.flip_x) * group;
        let count = group.min(width - x);
        for slot in 0..count {
            produce(
                index,
                &mut lines[flipped(slot, count, placing.flip_x) * pitch..][..line_bytes],
            )?;
            index += 1;
        }
        let mut put = |along: usize, row: &[u8]| {
            canvas.put(x, flipped(along, height, placing.flip_y), row, count)
        };
        match cell {
            Cell::Bit => transpose_bits(&lines[..count * pitch], pitch, height, put),
            Cell::Bytes(size) => {
                for along in 0..height {
                    copy_strided(&lines[along * size..], pitch, &mut row, size, size, count);
                    put(along, &row);
                }
            }
        }
    }
    Ok(())
}

/// Gives the columns of up to 512 packed lines of `len` bits.
fn transpose_bits(lines: &[u8], pitch: usize, len: usize, mut put: impl FnMut(usize, &[u8])) {
    let mut rows = [[[0; 8]; 8]; 64];
    for start in (0..len).step_by(64) {
        accelerated(
            #[inline(always)]
            || {
                for (place, lines) in lines.chunks(64 * pitch).enumerate() {
                    let mut square = [0; 64];
                    for (word, line) in square.iter_mut().zip(lines.chunks_exact(pitch)) {
                        *word = bits::word_at(line, start / 8);
                    }
                    bits::transpose(&mut square);
                    rows.iter_mut()
                        .zip(square)
                        .for_each(|(row, word)| row[place] = word.to_be_bytes());
                }
            },
        );
        (start..len).zip(&rows).for_each(|(along, row)| put(along, row.as_flattened()));
    }
}
