//! Lines to columns.

use super::bits::{self, word_at};
use super::simd::accelerated;

/// Pixels are turned in squares of this side, which stay in the processor's cache.
const SIDE: usize = 64;
/// A column of bits is given out in parts of this many squares: a cache line.
const BIT_SQUARES: usize = 8;

/// Gives `put` the columns of lines that are `pitch` bytes apart and `width` pixels long, in parts:
/// the column's number, the first line of the part, and its pixels. `size` is the bytes in a pixel,
/// or 0 for bits.
pub fn transpose(
    lines: &[u8],
    pitch: usize,
    width: usize,
    size: usize,
    put: impl FnMut(usize, usize, &[u8]),
) {
    // Constant sizes turn each copy into one move.
    match size {
        0 => transpose_bits(lines, pitch, width, put),
        1 => transpose_small::<1>(lines, pitch, width, put),
        2 => transpose_small::<2>(lines, pitch, width, put),
        3 => transpose_cells(lines, pitch, width, 3, put),
        4 => transpose_small::<4>(lines, pitch, width, put),
        _ => transpose_cells(lines, pitch, width, size, put),
    }
}

fn transpose_bits(
    lines: &[u8],
    pitch: usize,
    width: usize,
    mut put: impl FnMut(usize, usize, &[u8]),
) {
    let mut columns = [[[0; 8]; BIT_SQUARES]; SIDE];
    for (first, group) in
        (0..).step_by(SIDE * BIT_SQUARES).zip(lines.chunks(SIDE * BIT_SQUARES * pitch))
    {
        let len = (group.len() / pitch).div_ceil(8);
        for start in (0..width).step_by(SIDE) {
            accelerated(
                #[inline(always)]
                || {
                    for (place, lines) in group.chunks(SIDE * pitch).enumerate() {
                        let mut square = [0; SIDE];
                        for (word, line) in square.iter_mut().zip(lines.chunks_exact(pitch)) {
                            *word = word_at(line, start / 8);
                        }
                        bits::transpose(&mut square);
                        columns
                            .iter_mut()
                            .zip(square)
                            .for_each(|(column, word)| column[place] = word.to_be_bytes());
                    }
                },
            );
            (start..width)
                .zip(&columns)
                .for_each(|(x, column)| put(x, first, &column.as_flattened()[..len]));
        }
    }
}

#[inline(always)]
fn transpose_cells(
    lines: &[u8],
    pitch: usize,
    width: usize,
    size: usize,
    mut put: impl FnMut(usize, usize, &[u8]),
) {
    let mut column = vec![0; SIDE * size];
    for (first, group) in (0..).step_by(SIDE).zip(lines.chunks(SIDE * pitch)) {
        let column = &mut column[..group.len() / pitch * size];
        for x in 0..width {
            for (pixel, line) in column.chunks_exact_mut(size).zip(group.chunks_exact(pitch)) {
                pixel.copy_from_slice(&line[x * size..][..size]);
            }
            put(x, first, column);
        }
    }
}

/// Takes the pixels of a word at once, and swaps them among as many lines.
fn transpose_small<const SIZE: usize>(
    lines: &[u8],
    pitch: usize,
    width: usize,
    mut put: impl FnMut(usize, usize, &[u8]),
) {
    let per_word = 8 / SIZE;
    for (first, group) in (0..).step_by(SIDE).zip(lines.chunks(SIDE * pitch)) {
        for start in (0..width).step_by(per_word) {
            // By line within a square, and then by square, so that the swaps run side by side.
            let mut words = [[0u64; SIDE / 2]; 8];
            let squares = SIDE / per_word;
            accelerated(
                #[inline(always)]
                || {
                    for (y, line) in group.chunks_exact(pitch).enumerate() {
                        words[y % per_word][y / per_word] =
                            word_at(line, start * SIZE).swap_bytes();
                    }
                    for (bytes, mask) in [
                        (4, 0x0000_0000_FFFF_FFFF),
                        (2, 0x0000_FFFF_0000_FFFF),
                        (1, 0x00FF_00FF_00FF_00FF),
                    ] {
                        let apart = bytes / SIZE;
                        for upper in (0..per_word).filter(|line| apart > 0 && line & apart == 0) {
                            let (above, below) = words.split_at_mut(upper + apart);
                            for (a, b) in above[upper][..squares].iter_mut().zip(&mut below[0]) {
                                let moved = (*a >> (8 * bytes) ^ *b) & mask;
                                *a ^= moved << (8 * bytes);
                                *b ^= moved;
                            }
                        }
                    }
                },
            );
            for (x, column) in (start..width).zip(&words[..per_word]) {
                put(
                    x,
                    first,
                    &column.map(u64::to_le_bytes).as_flattened()[..group.len() / pitch * SIZE],
                );
            }
        }
    }
}
