//! VAX F and D floating point: 16-bit words from the most significant, each little-endian.

/// The sign is the top bit of both a VAX D and an IEEE double.
const SIGN: u64 = 1 << 63;
const VAX_FRACTION_BITS: u32 = 55;
const IEEE_FRACTION_BITS: u32 = 52;
/// The bits of a VAX fraction that a double has no room for.
const EXTRA_BITS: u32 = VAX_FRACTION_BITS - IEEE_FRACTION_BITS;
/// What to add to a VAX exponent to get that of an IEEE double.
const EXPONENT_SHIFT: u64 = 1023 - 129;

fn reverse_words(bits: u64) -> u64 {
    let halves = bits.rotate_left(32);
    (halves & 0x0000_FFFF_0000_FFFF) << 16 | (halves >> 16) & 0x0000_FFFF_0000_FFFF
}

pub fn from_d(bytes: [u8; 8]) -> f64 {
    let bits = reverse_words(u64::from_le_bytes(bytes));
    let magnitude = bits & !SIGN;
    let exponent = magnitude >> VAX_FRACTION_BITS;
    if exponent == 0 {
        return 0.0;
    }
    let half = 1 << (EXTRA_BITS - 1);
    let rounded = (magnitude + half) >> EXTRA_BITS;
    let ieee_magnitude = rounded + (EXPONENT_SHIFT << IEEE_FRACTION_BITS);
    f64::from_bits((bits & SIGN) | ieee_magnitude)
}

/// An F is the first half of a D.
pub fn from_f(bytes: [u8; 4]) -> f32 {
    let [a, b, c, d] = bytes;
    from_d([a, b, c, d, 0, 0, 0, 0]) as f32
}

/// `None` if the value is too large for a VAX, or not a number.
pub fn to_d(value: f64) -> Option<[u8; 8]> {
    let magnitude = value.abs().to_bits();
    let vax_exponent = (magnitude >> IEEE_FRACTION_BITS).saturating_sub(EXPONENT_SHIFT);
    match vax_exponent {
        0 => Some([0; 8]),
        1..=255 => {
            let vax_magnitude = (magnitude - (EXPONENT_SHIFT << IEEE_FRACTION_BITS)) << EXTRA_BITS;
            let bits = (value.to_bits() & SIGN) | vax_magnitude;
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
