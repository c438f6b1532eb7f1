//! VAX F and D floating point: 16-bit words from the most significant, each little-endian.

fn reverse_words(bits: u64) -> u64 {
    let halves = bits.rotate_left(32);
    (halves & 0x0000_FFFF_0000_FFFF) << 16 | (halves >> 16) & 0x0000_FFFF_0000_FFFF
}

/// What to add to a VAX exponent to get that of an IEEE double.
const EXPONENT_SHIFT: u64 = 1023 - 129;

pub fn from_d(bytes: [u8; 8]) -> f64 {
    let bits = reverse_words(u64::from_le_bytes(bytes));
    let magnitude = bits & (u64::MAX >> 1);
    if magnitude >> 55 == 0 {
        return 0.0;
    }
    f64::from_bits((bits & 1 << 63) | (((magnitude + 4) >> 3) + (EXPONENT_SHIFT << 52)))
}

pub fn from_f(bytes: [u8; 4]) -> f32 {
    let [a, b, c, d] = bytes;
    from_d([a, b, c, d, 0, 0, 0, 0]) as f32
}

/// `None` if the value is too large for a VAX, or not a number.
pub fn to_d(value: f64) -> Option<[u8; 8]> {
    let magnitude = value.abs().to_bits();
    match (magnitude >> 52).saturating_sub(EXPONENT_SHIFT) {
        0 => Some([0; 8]),
        1..=255 => {
            let bits = (value.to_bits() & 1 << 63) | (magnitude - (EXPONENT_SHIFT << 52)) << 3;
            Some(reverse_words(bits).to_le_bytes())
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_patterns() {
        assert_eq!(from_d([0x80, 0x40, 0, 0, 0, 0, 0, 0]), 1.0);
        assert_eq!(from_f([0x20, 0xC1, 0, 0]), -2.5);
        assert_eq!(from_d([0x49, 0x41, 0xDA, 0x0F, 0x21, 0xA2, 0xC2, 0x68]), std::f64::consts::PI);
        assert_eq!(to_d(-2.5), Some([0x20, 0xC1, 0, 0, 0, 0, 0, 0]));
        assert_eq!(to_d(440690.123).map(from_d), Some(440690.123));
        assert_eq!(to_d(1e300), None);
    }
}
