//! Guessing the byte order of floats, which no field gives.
//!
//! The specification says big-endian, but real files are little-endian. In the wrong order,
//! exponents jump from pixel to pixel and many values are absurdly small. So each order gets an
//! oddness, and the floats are read as big-endian only if that is less than half as odd.

use crate::format::options::ByteOrder;

/// The stored exponent of 2 to the power -40. Pixels are hardly ever smaller, unless they are 0.
const TINY_EXPONENT: u64 = 127 - 40;
/// A tiny value is as odd as a jump of this much in the exponent.
const TINY_ODDNESS: u64 = 64;

#[derive(Default)]
pub struct FloatEvidence {
    little_oddness: u64,
    big_oddness: u64,
    /// Whether the order matters to any value so far.
    pub readings_differ: bool,
}

impl FloatEvidence {
    /// Takes in one record of floats.
    pub fn add(&mut self, record: &[u8]) {
        let (words, _) = record.as_chunks::<4>();
        let words = words.iter().copied().filter(|&word| word != [0; 4]);
        let as_little = words.clone().map(u32::from_le_bytes);
        let as_big = words.map(u32::from_be_bytes);
        self.little_oddness += oddness(as_little.clone());
        self.big_oddness += oddness(as_big.clone());
        self.readings_differ |= as_little.ne(as_big);
    }

    /// Whether the order matters, and neither is clearly the better.
    pub fn is_in_doubt(&self) -> bool {
        self.readings_differ
            && 2 * self.big_oddness >= self.little_oddness
            && 2 * self.little_oddness >= self.big_oddness
    }

    pub fn likelier_order(&self) -> ByteOrder {
        if 2 * self.big_oddness < self.little_oddness { ByteOrder::Big } else { ByteOrder::Little }
    }
}

/// How unlike a line of a picture these floats are, given as their bits.
fn oddness(floats: impl Iterator<Item = u32> + Clone) -> u64 {
    let exponents = floats.map(|bits| u64::from(bits >> 23 & 0xFF));
    let tiny_count = exponents.clone().filter(|&exponent| exponent < TINY_EXPONENT).count();
    let neighbours = exponents.clone().zip(exponents.skip(1));
    let jumps: u64 = neighbours.map(|(left, right)| left.abs_diff(right)).sum();
    TINY_ODDNESS * tiny_count as u64 + jumps
}
