//! Lines to columns, for reads that cross the stored lines.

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
    const GROUP_LINES: usize = SIDE * BIT_SQUARES;
    let mut columns = [[[0; 8]; BIT_SQUARES]; SIDE];
    for (index, group) in lines.chunks(GROUP_LINES * pitch).enumerate() {
        let first_line = index * GROUP_LINES;
        let column_len = (group.len() / pitch).div_ceil(8);
        for left in (0..width).step_by(SIDE) {
            accelerated(
                #[inline(always)]
                || transpose_bit_squares(group, pitch, left, &mut columns),
            );
            for (x, column) in (left..width).zip(&columns) {
                put(x, first_line, &column.as_flattened()[..column_len]);
            }
        }
    }
}

/// Fills `columns` from the squares that lie one below another, from column `left` on.
#[inline(always)]
fn transpose_bit_squares(
    group: &[u8],
    pitch: usize,
    left: usize,
    columns: &mut [[[u8; 8]; BIT_SQUARES]; SIDE],
) {
    for (index, lines) in group.chunks(SIDE * pitch).enumerate() {
        let mut square = [0; SIDE];
        for (word, line) in square.iter_mut().zip(lines.chunks_exact(pitch)) {
            *word = word_at(line, left / 8);
        }
        bits::transpose(&mut square);
        for (column, word) in columns.iter_mut().zip(square) {
            column[index] = word.to_be_bytes();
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
    for (index, group) in lines.chunks(SIDE * pitch).enumerate() {
        let first_line = index * SIDE;
        let column = &mut column[..group.len() / pitch * size];
        for x in 0..width {
            for (pixel, line) in column.chunks_exact_mut(size).zip(group.chunks_exact(pitch)) {
                pixel.copy_from_slice(&line[x * size..][..size]);
            }
            put(x, first_line, column);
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
    for (index, group) in lines.chunks(SIDE * pitch).enumerate() {
        let first_line = index * SIDE;
        let column_len = group.len() / pitch * SIZE;
        for left in (0..width).step_by(per_word) {
            let mut words: WordSquares = [[0; SIDE / 2]; 8];
            accelerated(
                #[inline(always)]
                || {
                    for (y, line) in group.chunks_exact(pitch).enumerate() {
                        let word = word_at(line, left * SIZE).swap_bytes();
                        words[y % per_word][y / per_word] = word;
                    }
                    swap_quarters::<SIZE>(&mut words, 4, 0x0000_0000_FFFF_FFFF);
                    swap_quarters::<SIZE>(&mut words, 2, 0x0000_FFFF_0000_FFFF);
                    swap_quarters::<SIZE>(&mut words, 1, 0x00FF_00FF_00FF_00FF);
                },
            );
            for (x, column) in (left..width).zip(&words[..per_word]) {
                let bytes = column.map(u64::to_le_bytes);
                put(x, first_line, &bytes.as_flattened()[..column_len]);
            }
        }
    }
}

/// Squares of pixels that are one word wide. They are indexed by the line within a square, and then
/// by the square, so that the swaps of all squares run side by side.
type WordSquares = [[u64; SIDE / 2]; 8];

/// One round of a transposition: in each block that is `2 * bytes` wide, swaps the upper right
/// quarter with the lower left. `left_half` has the bits of each block's left half.
#[inline(always)]
fn swap_quarters<const SIZE: usize>(words: &mut WordSquares, bytes: usize, left_half: u64) {
    if bytes < SIZE {
        return;
    }
    let per_word = 8 / SIZE;
    let squares = SIDE / per_word;
    let lines_apart = bytes / SIZE;
    for upper_line in (0..per_word).filter(|line| line & lines_apart == 0) {
        let (upper, lower) = words.split_at_mut(upper_line + lines_apart);
        for (above, below) in upper[upper_line][..squares].iter_mut().zip(&mut lower[0]) {
            let difference = (*above >> (8 * bytes) ^ *below) & left_half;
            *above ^= difference << (8 * bytes);
            *below ^= difference;
        }
    }
}
