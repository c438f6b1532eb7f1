//! Bi-level lines as run ends, packed bits and bytes.
//!
//! *Changes* are the run ends inside a line: the rising positions where the value flips,
//! starting from 0. *Packed* lines begin at the top bit of each byte and end in zero bits.

use std::ops::Range;

use super::simd::{self, accelerated};
use crate::error::Result;
use crate::memory::reserve;

/// The 64 bits from byte `at` on, with zeros past the end.
#[inline(always)]
pub fn word_at(packed: &[u8], at: usize) -> u64 {
    match packed.get(at..at + 8) {
        Some(bytes) => u64::from_be_bytes(bytes.try_into().unwrap()),
        None => {
            let rest = packed.get(at..).unwrap_or_default();
            rest.iter()
                .zip((0..8).rev())
                .fold(0, |word, (&byte, place)| word | u64::from(byte) << (8 * place))
        }
    }
}

/// One of the numbers of `width` bits, up to 32, that a packed line holds.
#[cfg(feature = "convert")]
#[inline]
pub fn field(packed: &[u8], index: usize, width: u32) -> u32 {
    let start = index * width as usize;
    (word_at(packed, start / 8) << (start % 8) >> (64 - width)) as u32
}

/// Zeroes what follows the first `width` bits in the last byte.
#[inline]
pub fn clear_tail(packed: &mut [u8], width: usize) {
    if !width.is_multiple_of(8) {
        packed[width / 8] &= !(0xFF >> (width % 8));
    }
}

/// Turns changes into packed bits, without a branch that depends on the picture.
#[derive(Default)]
pub struct Packer {
    /// All zero between calls.
    flips: Vec<u64>,
}

impl Packer {
    pub fn pack(&mut self, changes: &[u32], columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let words = columns.len().div_ceil(64);
        if let Some(more) = words.checked_sub(self.flips.len()) {
            reserve(&mut self.flips, more)?;
            self.flips.resize(words, 0);
        }
        let before = |x: usize| match changes.last() {
            Some(&last) if last as usize >= x && x > 0 => {
                changes.partition_point(|&c| (c as usize) < x)
            }
            Some(_) if x > 0 => changes.len(),
            _ => 0,
        };
        let (first, end) = (before(columns.start), before(columns.end));
        let flips = &mut self.flips[..words];
        let out = &mut out[..columns.len().div_ceil(8)];
        accelerated(
            #[inline(always)]
            || {
                for &change in &changes[first..end] {
                    let x = change as usize - columns.start;
                    flips[x / 64] ^= u64::MAX >> (x % 64);
                }
                let mut carry = (first as u64 & 1).wrapping_neg();
                let (whole, tail) = out.as_chunks_mut::<8>();
                for (bytes, flip) in whole.iter_mut().zip(&mut *flips) {
                    let flip = std::mem::take(flip);
                    *bytes = (flip ^ carry).to_be_bytes();
                    carry ^= (flip & 1).wrapping_neg();
                }
                if !tail.is_empty() {
                    let word = std::mem::take(&mut flips[words - 1]) ^ carry;
                    tail.copy_from_slice(&word.to_be_bytes()[..tail.len()]);
                }
            },
        );
        clear_tail(out, columns.len());
        Ok(())
    }
}

/// Room that [`find_changes`] needs beyond one entry per pixel.
pub const CHANGES_SLACK: usize = 16;

/// Writes the changes of a packed line and returns their number.
pub fn find_changes(packed: &[u8], width: usize, changes: &mut [u32]) -> usize {
    accelerated(
        #[inline(always)]
        || {
            let (mut count, mut previous) = (0, 0);
            for index in 0..width.div_ceil(64) {
                let word = word_at(packed, index * 8);
                let mut edges = word ^ (word >> 1 | previous << 63);
                previous = word;
                if width - index * 64 < 64 {
                    edges &= !(u64::MAX >> (width - index * 64));
                }
                // From the last edge backwards, four at a time whether or not there are four:
                // a loop per edge mispredicts at nearly every word.
                let found = edges.count_ones() as usize;
                let last_column = index as u32 * 64 + 63;
                let mut left = found;
                loop {
                    for _ in 0..4 {
                        left = left.wrapping_sub(1);
                        let slot = count + left.min(found);
                        changes[slot] = last_column.wrapping_sub(edges.trailing_zeros());
                        edges &= edges.wrapping_sub(1);
                    }
                    if edges == 0 {
                        break;
                    }
                }
                count += found;
            }
            count
        },
    )
}

/// Packed bits to one byte, 0 or 1, for each pixel.
pub fn expand(packed: &[u8], pixels: &mut [u8]) {
    let done = simd::expand_bits(packed, pixels);
    expand_plain(&packed[done / 8..], &mut pixels[done..]);
}

fn expand_plain(packed: &[u8], pixels: &mut [u8]) {
    let spread = |byte: u8| {
        (u64::from(byte).wrapping_mul(0x8040_2010_0804_0201) >> 7 & 0x0101_0101_0101_0101)
            .to_le_bytes()
    };
    let (whole, tail) = pixels.as_chunks_mut::<8>();
    whole.iter_mut().zip(packed).for_each(|(out, &byte)| *out = spread(byte));
    if !tail.is_empty() {
        tail.copy_from_slice(&spread(packed[whole.len()])[..tail.len()]);
    }
}

/// One byte for each pixel to packed bits. Fails with the first value that is not 0 or 1.
pub fn collapse(pixels: &[u8], packed: &mut [u8]) -> Result<(), u8> {
    let done = simd::collapse_bytes(pixels, packed);
    collapse_plain(&pixels[done..], &mut packed[done / 8..])
}

fn collapse_plain(pixels: &[u8], packed: &mut [u8]) -> Result<(), u8> {
    if let Some(&value) = pixels.iter().find(|&&value| value > 1) {
        return Err(value);
    }
    for (index, out) in packed.iter_mut().take(pixels.len().div_ceil(8)).enumerate() {
        *out = (word_at(pixels, index * 8).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
    }
    Ok(())
}

/// Copies `columns` of one packed line to the start of another.
pub fn crop(packed: &[u8], columns: Range<usize>, out: &mut [u8]) {
    let (source, shift) = (&packed[columns.start / 8..], columns.start % 8);
    let out = &mut out[..columns.len().div_ceil(8)];
    if shift == 0 {
        out.copy_from_slice(&source[..out.len()]);
    } else {
        let pairs = source.iter().zip(&source[1..]);
        let done = pairs.len().min(out.len());
        out.iter_mut().zip(pairs).for_each(|(out, (&a, &b))| *out = a << shift | b >> (8 - shift));
        if let Some(last) = out.get_mut(done) {
            *last = source[done] << shift;
        }
    }
    clear_tail(out, columns.len());
}

/// Continues a packed line of `at` bits with `width` more.
pub fn append(line: &mut [u8], at: usize, packed: &[u8], width: usize) {
    let (out, shift) = (&mut line[at / 8..], at % 8);
    let free = (8 - shift) % 8;
    if shift > 0 {
        out[0] |= packed[0] >> shift;
    }
    if width > free {
        crop(packed, free..width, &mut out[usize::from(shift > 0)..]);
    }
}

/// Reverses a packed line; `packed` is left in no useful state.
pub fn mirror(packed: &mut [u8], width: usize, out: &mut [u8]) {
    let packed = &mut packed[..width.div_ceil(8)];
    accelerated(
        #[inline(always)]
        || {
            packed.reverse();
            packed.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        },
    );
    crop(packed, packed.len() * 8 - width..packed.len() * 8, out);
}

/// The number of set bits in `columns`.
#[inline(always)]
pub fn count(packed: &[u8], columns: Range<usize>) -> u32 {
    let (mut at, mut total) = (columns.start, 0);
    while at < columns.end {
        let taken = (columns.end - at).min(56);
        total += (word_at(packed, at / 8) << (at % 8) >> (64 - taken)).count_ones();
        at += taken;
    }
    total
}

/// Sets in `merged` the bits that are not `paper` in any of `count` lines, `pitch` bytes apart.
#[inline(always)]
pub fn merge_lines(lines: &[u8], pitch: usize, count: usize, paper: u8, merged: &mut [u8]) {
    let (whole, tail) = merged.as_chunks_mut::<32>();
    for (index, chunk) in whole.iter_mut().enumerate() {
        let mut sum = *chunk;
        for line in 0..count {
            let bytes = &lines[line * pitch + 32 * index..][..32];
            sum.iter_mut().zip(bytes).for_each(|(sum, byte)| *sum |= byte ^ paper);
        }
        *chunk = sum;
    }
    for line in 0..count {
        let bytes = &lines[line * pitch + 32 * whole.len()..];
        tail.iter_mut().zip(bytes).for_each(|(sum, byte)| *sum |= byte ^ paper);
    }
}

/// Transposes a square of bits whose rows start at the top bit.
#[inline(always)]
pub fn transpose(square: &mut [u64; 64]) {
    #[inline(always)]
    fn swap_quarters<const SIDE: usize>(square: &mut [u64; 64], right_half: u64) {
        for block in square.chunks_exact_mut(2 * SIDE) {
            let (upper, lower) = block.split_at_mut(SIDE);
            for (above, below) in upper.iter_mut().zip(lower) {
                let difference = (*above ^ *below >> SIDE) & right_half;
                *above ^= difference;
                *below ^= difference << SIDE;
            }
        }
    }
    swap_quarters::<32>(square, 0x0000_0000_FFFF_FFFF);
    swap_quarters::<16>(square, 0x0000_FFFF_0000_FFFF);
    swap_quarters::<8>(square, 0x00FF_00FF_00FF_00FF);
    swap_quarters::<4>(square, 0x0F0F_0F0F_0F0F_0F0F);
    swap_quarters::<2>(square, 0x3333_3333_3333_3333);
    swap_quarters::<1>(square, 0x5555_5555_5555_5555);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::noise;

    fn pixels(seed: usize, width: usize) -> Vec<u8> {
        let density = [8, 128, 250][seed % 3];
        noise(seed as u64, width).iter().map(|&byte| u8::from(byte < density)).collect()
    }

    fn packed(pixels: &[u8]) -> Vec<u8> {
        let byte = |eight: &[u8]| eight.iter().enumerate().map(|(i, bit)| bit << (7 - i)).sum();
        pixels.chunks(8).map(byte).collect()
    }

    #[test]
    fn vector_and_plain_kernels_agree_with_the_definition() {
        for width in 1..300 {
            let line = pixels(width, width);
            for expand in [expand, expand_plain] {
                let mut out = vec![9; width];
                expand(&packed(&line), &mut out);
                assert_eq!(out, line);
            }
            for collapse in [collapse, collapse_plain] {
                let mut out = vec![0xAA; width.div_ceil(8)];
                assert_eq!(collapse(&line, &mut out), Ok(()));
                assert_eq!(out, packed(&line));
                let mut stray = line.clone();
                stray[width / 3] = 254;
                assert_eq!(collapse(&stray, &mut out), Err(254));
            }
        }
    }

    #[test]
    fn any_columns_come_out_of_changes_and_of_bits() {
        let mut packer = Packer::default();
        for width in 1..300 {
            let line = pixels(width, width);
            let mut changes = vec![0; width + CHANGES_SLACK];
            let found = find_changes(&packed(&line), width, &mut changes);
            let flips = (0..width).filter(|&x| line[x] != if x == 0 { 0 } else { line[x - 1] });
            assert!(changes[..found].iter().map(|&x| x as usize).eq(flips));

            let columns = width / 3..width - width / 5;
            let part = &line[columns.clone()];
            let mut out = vec![0xAA; part.len().div_ceil(8)];
            packer.pack(&changes[..found], columns.clone(), &mut out).unwrap();
            assert_eq!(out, packed(part));
            out.fill(0xAA);
            crop(&packed(&line), columns.clone(), &mut out);
            assert_eq!(out, packed(part));
            assert_eq!(
                count(&packed(&line), columns),
                part.iter().map(|&bit| u32::from(bit)).sum()
            );
        }
    }

    #[test]
    fn lines_join_and_mirror() {
        for width in 1..100 {
            let mut line = pixels(width, width);
            let (left, right) = line.split_at(width / 3);
            let mut joined = packed(left);
            joined.resize(width.div_ceil(8), 0xAA);
            append(&mut joined, left.len(), &packed(right), right.len());
            assert_eq!(joined, packed(&line));

            let mut out = vec![0xAA; joined.len()];
            mirror(&mut joined, width, &mut out);
            line.reverse();
            assert_eq!(out, packed(&line));
        }
    }

    #[test]
    fn a_square_transposes_with_and_without_vectors() {
        let bytes = noise(1, 512);
        let square: [u64; 64] = std::array::from_fn(|row| word_at(&bytes, row * 8));
        let (mut plain, mut fast) = (square, square);
        transpose(&mut plain);
        accelerated(
            #[inline(always)]
            || transpose(&mut fast),
        );
        assert_eq!(plain, fast);
        for (x, y) in (0..64).flat_map(|x| (0..64).map(move |y| (x, y))) {
            assert_eq!(plain[y] >> (63 - x) & 1, square[x] >> (63 - y) & 1);
        }
    }
}
