//! The kernels for processors that have AVX2.

use std::arch::x86_64::*;

use bytemuck::cast;

pub use super::dct::{inverse_dct, inverse_dct_reduced};

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "avx2")]
pub fn expand_bits(packed: &[u8], pixels: &mut [u8]) -> usize {
    const EACH_BYTE: i64 = 0x0101_0101_0101_0101;
    // Gives each pixel a copy of the byte that holds its bit.
    let spread = _mm256_setr_epi64x(0, EACH_BYTE, 2 * EACH_BYTE, 3 * EACH_BYTE);
    let pixel_bit = _mm256_set1_epi64x(0x0102_0408_1020_4080);
    let (pixel_groups, _) = pixels.as_chunks_mut::<32>();
    let (bit_groups, _) = packed.as_chunks::<4>();
    let groups = pixel_groups.iter_mut().zip(bit_groups);
    let done = groups.len() * 32;
    for (out, &bits) in groups {
        let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(i32::from_le_bytes(bits)), spread);
        let masked = _mm256_and_si256(bytes, pixel_bit);
        *out = cast(_mm256_min_epu8(masked, _mm256_set1_epi8(1)));
    }
    done
}

#[target_feature(enable = "avx2")]
pub fn collapse_bytes(pixels: &[u8], packed: &mut [u8]) -> usize {
    const LOW: i64 = 0x0001_0203_0405_0607;
    const HIGH: i64 = 0x0809_0A0B_0C0D_0E0F;
    let reverse_eights = _mm256_setr_epi64x(LOW, HIGH, LOW, HIGH);
    let (pixel_groups, _) = pixels.as_chunks::<32>();
    let (bit_groups, _) = packed.as_chunks_mut::<4>();
    let groups = pixel_groups.iter().zip(bit_groups);
    let done = groups.len() * 32;
    let mut seen = _mm256_setzero_si256();
    for (&bytes, out) in groups {
        seen = _mm256_or_si256(seen, cast(bytes));
        let top_bits = _mm256_slli_epi16::<7>(_mm256_shuffle_epi8(cast(bytes), reverse_eights));
        *out = _mm256_movemask_epi8(top_bits).to_le_bytes();
    }
    let are_all_bits = _mm256_testz_si256(seen, _mm256_set1_epi8(!1)) == 1;
    if are_all_bits { done } else { 0 }
}

/// In a shuffle, this index gives a zero.
const NO_PICK: u8 = 0x80;

/// For each 16 bytes of output and each plane, where its bytes come from.
const PICKS: [[[u8; 16]; 3]; 3] = {
    let mut picks = [[[NO_PICK; 16]; 3]; 3];
    let mut byte = 0;
    while byte < 48 {
        picks[byte / 16][byte % 3][byte % 16] = (byte / 3) as u8;
        byte += 1;
    }
    picks
};

#[target_feature(enable = "avx2")]
pub fn interleave3(planes: [&[u8]; 3], pixels: &mut [u8]) -> usize {
    let [first, second, third] = planes;
    let (first, _) = first.as_chunks::<16>();
    let (second, _) = second.as_chunks::<16>();
    let (third, _) = third.as_chunks::<16>();
    let (pixel_groups, _) = pixels.as_chunks_mut::<48>();
    let groups = pixel_groups.iter_mut().zip(first).zip(second).zip(third);
    let done = groups.len() * 16;
    for (((out, &a), &b), &c) in groups {
        let (parts, _) = out.as_chunks_mut::<16>();
        for (part, picks) in parts.iter_mut().zip(PICKS) {
            let from_a = _mm_shuffle_epi8(cast(a), cast(picks[0]));
            let from_b = _mm_shuffle_epi8(cast(b), cast(picks[1]));
            let from_c = _mm_shuffle_epi8(cast(c), cast(picks[2]));
            *part = cast(_mm_or_si128(_mm_or_si128(from_a, from_b), from_c));
        }
    }
    done
}
