//! Vector kernels, chosen at run time. Each does a prefix of the work and says how much;
//! the caller's plain code does the rest, or all of it on other processors.
//!
//! `unsafe` is needed only to call a function compiled for instructions just detected.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn has_avx2() -> bool {
    static FOUND: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    });
    *FOUND
}

/// Runs plain code, compiled a second time for newer processors. Mark it `#[inline(always)]`.
#[inline(always)]
pub fn accelerated<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if has_avx2() {
        // SAFETY: the processor has the features.
        return unsafe { avx2::run(work) };
    }
    work()
}

macro_rules! kernel {
    ($(#[$doc:meta])* $name:ident$(<$count:ident>)?($($argument:ident: $type:ty),*) -> $result:ty) => {
        $(#[$doc])*
        #[inline]
        pub fn $name$(<const $count: usize>)?($($argument: $type),*) -> $result {
            #[cfg(target_arch = "x86_64")]
            if has_avx2() {
                // SAFETY: the processor has the features.
                return unsafe { avx2::$name$(::<$count>)?($($argument),*) };
            }
            let _ = ($($argument),*);
            Default::default()
        }
    };
}

kernel! {
    /// Bits to bytes of 0 or 1. Returns the pixels done.
    expand_bits(packed: &[u8], pixels: &mut [u8]) -> usize
}
kernel! {
    /// Bytes of 0 or 1 to bits. Returns the pixels done, stopping short of any other value.
    collapse_bytes(pixels: &[u8], packed: &mut [u8]) -> usize
}
kernel! {
    /// Three planes to pixels of three bytes. Returns the pixels done.
    interleave3(planes: [&[u8]; 3], pixels: &mut [u8]) -> usize
}
kernel! {
    /// A JPEG block at full size, as its plain version gives it. Returns whether it is done.
    inverse_dct(block: &Square, steps: &Square, cosines: &Square, out: &mut [u8], pitch: usize) -> bool
}

kernel! {
    /// The same as `LINES` lines, by the cosines down and across.
    inverse_dct_reduced<LINES>(block: &Square, steps: &Square, bases: [&Square; 2], out: &mut [u8], pitch: usize) -> bool
}

type Square = [[i32; 8]; 8];

#[cfg(target_arch = "x86_64")]
mod dct;

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    pub use super::dct::{inverse_dct, inverse_dct_reduced};

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn run<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[target_feature(enable = "avx2")]
    pub fn expand_bits(packed: &[u8], pixels: &mut [u8]) -> usize {
        const EACH: i64 = 0x0101_0101_0101_0101;
        let spread = _mm256_setr_epi64x(0, EACH, 2 * EACH, 3 * EACH);
        let own_bit = _mm256_set1_epi64x(0x0102_0408_1020_4080);
        let groups = pixels.as_chunks_mut::<32>().0.iter_mut().zip(packed.as_chunks::<4>().0);
        let done = groups.len() * 32;
        for (out, &bits) in groups {
            let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(i32::from_le_bytes(bits)), spread);
            *out = cast(_mm256_min_epu8(_mm256_and_si256(bytes, own_bit), _mm256_set1_epi8(1)));
        }
        done
    }

    #[target_feature(enable = "avx2")]
    pub fn collapse_bytes(pixels: &[u8], packed: &mut [u8]) -> usize {
        const LOW: i64 = 0x0001_0203_0405_0607;
        const HIGH: i64 = 0x0809_0A0B_0C0D_0E0F;
        let reverse_eights = _mm256_setr_epi64x(LOW, HIGH, LOW, HIGH);
        let groups = pixels.as_chunks::<32>().0.iter().zip(packed.as_chunks_mut::<4>().0);
        let done = groups.len() * 32;
        let mut seen = _mm256_setzero_si256();
        for (&bytes, out) in groups {
            seen = _mm256_or_si256(seen, cast(bytes));
            let top_bits = _mm256_slli_epi16::<7>(_mm256_shuffle_epi8(cast(bytes), reverse_eights));
            *out = _mm256_movemask_epi8(top_bits).to_le_bytes();
        }
        if _mm256_testz_si256(seen, _mm256_set1_epi8(!1)) == 1 { done } else { 0 }
    }

    /// For each 16 bytes of output and each plane, where its bytes come from.
    const PICKS: [[[u8; 16]; 3]; 3] = {
        let mut picks = [[[0x80; 16]; 3]; 3];
        let mut byte = 0;
        while byte < 48 {
            picks[byte / 16][byte % 3][byte % 16] = (byte / 3) as u8;
            byte += 1;
        }
        picks
    };

    #[target_feature(enable = "avx2")]
    pub fn interleave3(planes: [&[u8]; 3], pixels: &mut [u8]) -> usize {
        let [first, second, third] = planes.map(|plane| plane.as_chunks::<16>().0);
        let groups = pixels.as_chunks_mut::<48>().0.iter_mut().zip(first).zip(second).zip(third);
        let done = groups.len() * 16;
        for (((out, &a), &b), &c) in groups {
            for (part, picks) in out.as_chunks_mut::<16>().0.iter_mut().zip(PICKS) {
                let from_a = _mm_shuffle_epi8(cast(a), cast(picks[0]));
                let from_b = _mm_shuffle_epi8(cast(b), cast(picks[1]));
                let from_c = _mm_shuffle_epi8(cast(c), cast(picks[2]));
                *part = cast(_mm_or_si128(_mm_or_si128(from_a, from_b), from_c));
            }
        }
        done
    }
}
