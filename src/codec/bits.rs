//! Bi-level lines as packed bits, and as bytes.
//!
//! *Packed* lines begin at the top bit of each byte and end in zero bits.

use std::ops::Range;

use super::simd::{self, accelerated};

/// The 64 bits from byte `offset` on, with zeros past the end.
#[inline(always)]
pub fn word_at(packed: &[u8], offset: usize) -> u64 {
    match packed.get(offset..offset + 8) {
        Some(bytes) => u64::from_be_bytes(bytes.try_into().unwrap()),
        None => {
            let rest = packed.get(offset..).unwrap_or_default();
            let mut word = 0;
            for (&byte, bytes_after) in rest.iter().zip((0..8).rev()) {
                word |= u64::from(byte) << (8 * bytes_after);
            }
            word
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

/// Packed bits to one byte, 0 or 1, for each pixel.
pub fn expand(packed: &[u8], pixels: &mut [u8]) {
    let done = simd::expand_bits(packed, pixels);
    expand_plain(&packed[done / 8..], &mut pixels[done..]);
}

/// Packed bits to one byte for each pixel: 0 for the value that is `dark`, and else 255.
pub fn expand_to_gray(packed: &[u8], dark: bool, pixels: &mut [u8]) {
    expand(packed, pixels);
    let flip = if dark { 0xFF } else { 0 };
    accelerated(
        #[inline(always)]
        || {
            for bit in pixels {
                // Negating turns 1 into 255.
                *bit = bit.wrapping_neg() ^ flip;
            }
        },
    );
}

fn expand_plain(packed: &[u8], pixels: &mut [u8]) {
    // The product holds eight copies of the byte, each shifted by one more bit.
    let spread = |byte: u8| {
        let copies = u64::from(byte).wrapping_mul(0x8040_2010_0804_0201);
        (copies >> 7 & 0x0101_0101_0101_0101).to_le_bytes()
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
        // The product gathers the lowest bit of each of the eight bytes in its top byte.
        let gathered = word_at(pixels, index * 8).wrapping_mul(0x0102_0408_1020_4080);
        *out = (gathered >> 56) as u8;
    }
    Ok(())
}

/// Copies `columns` of one packed line to the start of another.
pub fn crop(packed: &[u8], columns: Range<usize>, out: &mut [u8]) {
    let bytes = &packed[columns.start / 8..];
    let shift = columns.start % 8;
    let out = &mut out[..columns.len().div_ceil(8)];
    if shift == 0 {
        out.copy_from_slice(&bytes[..out.len()]);
    } else {
        let pairs = bytes.iter().zip(&bytes[1..]);
        let done = pairs.len().min(out.len());
        for (out, (&byte, &next)) in out.iter_mut().zip(pairs) {
            *out = byte << shift | next >> (8 - shift);
        }
        if let Some(last) = out.get_mut(done) {
            *last = bytes[done] << shift;
        }
    }
    clear_tail(out, columns.len());
}

/// Continues a packed line of `line_width` bits with `width` more.
pub fn append(line: &mut [u8], line_width: usize, packed: &[u8], width: usize) {
    let used_bits = line_width % 8;
    let free_bits = (8 - used_bits) % 8;
    if used_bits > 0 {
        line[line_width / 8] |= packed[0] >> used_bits;
    }
    if width > free_bits {
        crop(packed, free_bits..width, &mut line[line_width.div_ceil(8)..]);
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
    let end = packed.len() * 8;
    crop(packed, end - width..end, out);
}

/// The number of set bits in `columns`.
#[inline(always)]
pub fn count(packed: &[u8], columns: Range<usize>) -> u32 {
    let mut x = columns.start;
    let mut total = 0;
    while x < columns.end {
        // A word holds at least 56 bits from `x` on, wherever in its byte that is.
        let taken = (columns.end - x).min(56);
        let word = word_at(packed, x / 8) << (x % 8);
        total += (word >> (64 - taken)).count_ones();
        x += taken;
    }
    total
}

/// Sets in `merged` the bits that are not `paper` in any of `count` lines, `pitch` bytes apart.
#[inline(always)]
pub fn merge_lines(lines: &[u8], pitch: usize, count: usize, paper: u8, merged: &mut [u8]) {
    /// As many bytes as a vector register holds.
    const CHUNK: usize = 32;
    let (whole, tail) = merged.as_chunks_mut::<CHUNK>();
    for (index, chunk) in whole.iter_mut().enumerate() {
        let mut sum = *chunk;
        for line in 0..count {
            let bytes = &lines[line * pitch + CHUNK * index..][..CHUNK];
            sum.iter_mut().zip(bytes).for_each(|(sum, byte)| *sum |= byte ^ paper);
        }
        *chunk = sum;
    }
    for line in 0..count {
        let bytes = &lines[line * pitch + CHUNK * whole.len()..];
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
    use crate::codec::changes::{CHANGES_SLACK, Packer, find_changes};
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
        let mut plain = square;
        let mut fast = square;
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
