//! Vector kernels, chosen at run time. Each does a prefix of the work and says how much;
//! the caller's plain code does the rest, or all of it on other processors.
//!
//! `unsafe` is needed only to use instructions that the processor is known to have.
#![allow(unsafe_code)]

/// In bytes.
pub const CACHE_LINE: usize = 64;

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

/// Starts to bring bytes into the processor's cache, and does not wait for them.
#[inline(always)]
pub fn prefetch(bytes: &[u8]) {
    #[cfg(target_arch = "x86_64")]
    for byte in bytes.iter().step_by(CACHE_LINE) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every such processor has SSE, and a prefetch changes nothing.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(byte).cast()) };
    }
    let _ = bytes;
}

/// Defines a function that calls its namesake in `avx2`, or else says that it has done nothing.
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

// JPEG's inverse transform makes two passes in fixed point, down and then across. Each adds a bias
// to its sums, for rounding, and shifts them right. The plain version must use the same numbers.
pub const DCT_FIRST_BIAS: i32 = 512;
pub const DCT_FIRST_SHIFT: i32 = 10;
/// This one includes the level shift of 128.
pub const DCT_SECOND_BIAS: i32 = 512 + 65536 + (128 << DCT_SECOND_SHIFT);
pub const DCT_SECOND_SHIFT: i32 = 17;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod dct;
