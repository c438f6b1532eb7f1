//! Between packed bits and run ends, which the bi-level codecs work in.
//!
//! *Changes* are the run ends inside a line: the rising positions where the value flips,
//! starting from 0.

use std::ops::Range;

use super::bits::{clear_tail, word_at};
use super::simd::accelerated;
use crate::error::Result;
use crate::memory::reserve;

/// Turns changes into packed bits, without a branch that depends on the picture.
#[derive(Default)]
pub struct Packer {
    /// For each 64 pixels, the bits that the changes among them flip. All zero between calls.
    flips: Vec<u64>,
}

impl Packer {
    pub fn pack(&mut self, changes: &[u32], columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let words = columns.len().div_ceil(64);
        if let Some(more) = words.checked_sub(self.flips.len()) {
            reserve(&mut self.flips, more)?;
            self.flips.resize(words, 0);
        }
        let first = count_before(changes, columns.start);
        let end = count_before(changes, columns.end);
        let flips = &mut self.flips[..words];
        let out = &mut out[..columns.len().div_ceil(8)];
        accelerated(
            #[inline(always)]
            || {
                for &change in &changes[first..end] {
                    let x = change as usize - columns.start;
                    flips[x / 64] ^= u64::MAX >> (x % 64);
                }
                // All ones if the word starts inside a run of ones, and else zero.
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

/// How many changes lie left of column `x`. The two ends of a whole line need no search.
#[inline]
fn count_before(changes: &[u32], x: usize) -> usize {
    if x == 0 {
        0
    } else if changes.last().is_none_or(|&last| (last as usize) < x) {
        changes.len()
    } else {
        changes.partition_point(|&change| (change as usize) < x)
    }
}

/// Room that [`find_changes`] needs beyond one entry per pixel.
pub const CHANGES_SLACK: usize = 16;

/// Writes the changes of a packed line and returns their number.
pub fn find_changes(packed: &[u8], width: usize, changes: &mut [u32]) -> usize {
    accelerated(
        #[inline(always)]
        || {
            let mut count = 0;
            let mut previous = 0;
            for index in 0..width.div_ceil(64) {
                let word = word_at(packed, index * 8);
                let mut edges = word ^ (word >> 1 | previous << 63);
                previous = word;
                let pixels_left = width - index * 64;
                if pixels_left < 64 {
                    edges &= !(u64::MAX >> pixels_left);
                }
                // From the last edge backwards, four at a time whether or not there are four:
                // a loop per edge mispredicts at nearly every word. The surplus is written to the
                // slot after this word's changes.
                let found = edges.count_ones() as usize;
                let last_column = index as u32 * 64 + 63;
                let mut unwritten = found;
                loop {
                    for _ in 0..4 {
                        unwritten = unwritten.wrapping_sub(1);
                        let slot = count + unwritten.min(found);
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
