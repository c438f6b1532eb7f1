//! JPEG's inverse transform in AVX2. Sums wrap, so any order of adding gives the same samples.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{DCT_FIRST_BIAS, DCT_FIRST_SHIFT, DCT_SECOND_BIAS, DCT_SECOND_SHIFT, Square};

#[inline]
#[target_feature(enable = "avx2")]
fn scaled(block: &Square, steps: &Square) -> [__m256i; 8] {
    let mut rows: [__m256i; 8] = cast(*block);
    for (row, &steps) in rows.iter_mut().zip(steps) {
        *row = _mm256_mullo_epi32(*row, cast(steps));
    }
    rows
}

/// From eight frequencies to eight positions, in each lane. Positions at the same distance from the
/// middle share their terms.
#[inline]
#[target_feature(enable = "avx2")]
fn sum_cosines<const SHIFT: i32>(
    terms: &[__m256i; 8],
    cosines: &Square,
    bias: i32,
) -> [__m256i; 8] {
    let add = _mm256_add_epi32;
    let sub = _mm256_sub_epi32;
    let term = |frequency: usize, position: usize| {
        _mm256_mullo_epi32(terms[frequency], _mm256_set1_epi32(cosines[frequency][position]))
    };
    // Frequencies 0 and 4 have only 4096 and its negative.
    let flat = |sum| add(_mm256_slli_epi32::<12>(sum), _mm256_set1_epi32(bias));
    let flats = [flat(add(terms[0], terms[4])), flat(sub(terms[0], terms[4]))];
    let mut positions = *terms;
    for (outer, flat) in flats.into_iter().enumerate() {
        let waves = add(term(2, outer), term(6, outer));
        for (position, even) in [(outer, add(flat, waves)), (3 - outer, sub(flat, waves))] {
            let low_odd = add(term(1, position), term(3, position));
            let high_odd = add(term(5, position), term(7, position));
            let odd = add(low_odd, high_odd);
            positions[position] = _mm256_srai_epi32::<SHIFT>(add(even, odd));
            positions[7 - position] = _mm256_srai_epi32::<SHIFT>(sub(even, odd));
        }
    }
    positions
}

#[inline]
#[target_feature(enable = "avx2")]
fn transposed(rows: &[__m256i; 8]) -> [__m256i; 8] {
    let mut pairs = *rows;
    for i in [0, 2, 4, 6] {
        pairs[i] = _mm256_unpacklo_epi32(rows[i], rows[i + 1]);
        pairs[i + 1] = _mm256_unpackhi_epi32(rows[i], rows[i + 1]);
    }
    let mut fours = *rows;
    for (from, to) in [(0, 0), (1, 2), (4, 4), (5, 6)] {
        fours[to] = _mm256_unpacklo_epi64(pairs[from], pairs[from + 2]);
        fours[to + 1] = _mm256_unpackhi_epi64(pairs[from], pairs[from + 2]);
    }
    let mut columns = *rows;
    for i in 0..4 {
        columns[i] = _mm256_permute2x128_si256::<0x20>(fours[i], fours[i + 4]);
        columns[i + 4] = _mm256_permute2x128_si256::<0x31>(fours[i], fours[i + 4]);
    }
    columns
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn inverse_dct(
    block: &Square,
    steps: &Square,
    cosines: &Square,
    out: &mut [u8],
    pitch: usize,
) -> bool {
    let lines = sum_cosines::<DCT_FIRST_SHIFT>(&scaled(block, steps), cosines, DCT_FIRST_BIAS);
    let columns = sum_cosines::<DCT_SECOND_SHIFT>(&transposed(&lines), cosines, DCT_SECOND_BIAS);
    // Each half of `four_columns` has four bytes of each of four lines.
    let by_line = _mm256_broadcastsi128_si256(_mm_setr_epi8(
        0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15,
    ));
    let four_columns = |x: usize| {
        let words = |x: usize| _mm256_packs_epi32(columns[x], columns[x + 1]);
        _mm256_shuffle_epi8(_mm256_packus_epi16(words(x), words(x + 2)), by_line)
    };
    let left = four_columns(0);
    let right = four_columns(4);
    let lines: [[u8; 8]; 8] =
        cast([_mm256_unpacklo_epi32(left, right), _mm256_unpackhi_epi32(left, right)]);
    for (y, line) in [0, 1, 4, 5, 2, 3, 6, 7].into_iter().zip(lines) {
        out[y * pitch..][..8].copy_from_slice(&line);
    }
    true
}

#[inline]
#[target_feature(enable = "avx2")]
pub fn inverse_dct_reduced<const LINES: usize>(
    block: &Square,
    steps: &Square,
    [down, across]: [&Square; 2],
    out: &mut [u8],
    pitch: usize,
) -> bool {
    let rows = scaled(block, steps);
    for y in 0..LINES {
        let mut line = _mm256_set1_epi32(DCT_FIRST_BIAS);
        for (&row, weights) in rows.iter().zip(down) {
            line = _mm256_add_epi32(line, _mm256_mullo_epi32(row, _mm256_set1_epi32(weights[y])));
        }
        line = _mm256_srai_epi32::<DCT_FIRST_SHIFT>(line);
        let mut samples = _mm256_set1_epi32(DCT_SECOND_BIAS);
        for (frequency, &weights) in (0..).zip(across) {
            let term = _mm256_permutevar8x32_epi32(line, _mm256_set1_epi32(frequency));
            samples = _mm256_add_epi32(samples, _mm256_mullo_epi32(term, cast(weights)));
        }
        let [left, right]: [__m128i; 2] = cast(_mm256_srai_epi32::<DCT_SECOND_SHIFT>(samples));
        let words = _mm_packs_epi32(left, right);
        let bytes = _mm_cvtsi128_si64(_mm_packus_epi16(words, words)).to_le_bytes();
        out[y * pitch..][..8].copy_from_slice(&bytes);
    }
    true
}
