//! Coefficients to samples, at any of four sizes, and those to colours.

use crate::codec::simd::{
    self, DCT_FIRST_BIAS, DCT_FIRST_SHIFT, DCT_SECOND_BIAS, DCT_SECOND_SHIFT,
};

/// For each frequency, its cosine at each of 8 positions, times √2 and 4096. The last digits are
/// those that Loeffler's factorisation leaves, so that pixels equal those of decoders which use it.
const COSINES: [[i32; 8]; 8] = [
    [4096, 4096, 4096, 4096, 4096, 4096, 4096, 4096],
    [5683, 4816, 3219, 1131, -1131, -3219, -4816, -5683],
    [5352, 2217, -2217, -5352, -5352, -2217, 2217, 5352],
    [4816, -1129, -5681, -3218, 3218, 5681, 1129, -4816],
    [4096, -4096, -4096, 4096, 4096, -4096, -4096, 4096],
    [3219, -5681, 1132, 4816, -4816, -1132, 5681, -3219],
    [2217, -5350, 5350, -2217, -2217, 5350, -5350, 2217],
    [1131, -3218, 4816, -5680, 5680, -4816, 3218, -1131],
];

/// The same for samples of 1, 2, 4 and 8 pixels: the mean of those that each stands for.
static BASES: [[[i32; 8]; 8]; 4] = {
    let mut bases = [[[0; 8]; 8]; 4];
    let mut index = 0;
    while index < 4 * 64 {
        let shift = index / 64;
        let frequency = index / 8 % 8;
        let position = index % 8;
        bases[shift][frequency][position >> shift] += COSINES[frequency][position];
        if (position + 1) % (1 << shift) == 0 {
            bases[shift][frequency][position >> shift] /= 1 << shift;
        }
        index += 1;
    }
    bases
};

pub type Coefficients = [[i32; 8]; 8];

/// Writes a block as `LINES` lines, `pitch` bytes apart, of 8 >> `x_shift` samples. Each line is
/// followed by junk, up to 8 bytes in all.
#[inline(always)]
pub fn inverse<const LINES: usize>(
    block: &Coefficients,
    steps: &Coefficients,
    x_shift: usize,
    out: &mut [u8],
    pitch: usize,
) {
    let bases = bases::<LINES>(x_shift);
    let is_done = if LINES == 8 && x_shift == 0 {
        simd::inverse_dct(block, steps, &COSINES, out, pitch)
    } else {
        simd::inverse_dct_reduced::<LINES>(block, steps, bases, out, pitch)
    };
    if !is_done {
        inverse_plain::<LINES>(block, steps, bases, out, pitch);
    }
}

/// Down, and across.
#[inline(always)]
fn bases<const LINES: usize>(x_shift: usize) -> [&'static Coefficients; 2] {
    [&BASES[(8 / LINES).ilog2() as usize], &BASES[x_shift]]
}

fn inverse_plain<const LINES: usize>(
    block: &Coefficients,
    steps: &Coefficients,
    [down, across]: [&Coefficients; 2],
    out: &mut [u8],
    pitch: usize,
) {
    let mut lines = [[DCT_FIRST_BIAS; 8]; LINES];
    for frequency in 0..8 {
        let row: [i32; 8] =
            std::array::from_fn(|x| block[frequency][x].wrapping_mul(steps[frequency][x]));
        for (line, &weight) in lines.iter_mut().zip(&down[frequency]) {
            *line = std::array::from_fn(|x| line[x].wrapping_add(row[x].wrapping_mul(weight)));
        }
    }
    let lines = std::hint::black_box(lines.map(|line| line.map(|sum| sum >> DCT_FIRST_SHIFT)));
    for (y, line) in lines.iter().enumerate() {
        let mut sums = [DCT_SECOND_BIAS; 8];
        for (&value, weights) in line.iter().zip(across) {
            sums = std::array::from_fn(|x| sums[x].wrapping_add(value.wrapping_mul(weights[x])));
        }
        let samples = sums.map(|sum| (sum >> DCT_SECOND_SHIFT).clamp(0, 255) as u8);
        out[y * pitch..][..8].copy_from_slice(&samples);
    }
}

/// Doubles a line of chroma: each new sample is 3/4 of the nearest old one and 1/4 of the next.
#[inline(always)]
pub fn widen(narrow: &[u8], wide: &mut [u8]) {
    let blend = |nearest: u8, neighbour: u8| {
        ((3 * u16::from(nearest) + u16::from(neighbour) + 2) >> 2) as u8
    };
    let last = narrow.len() - 1;
    wide[0] = narrow[0];
    wide[2 * last + 1] = narrow[last];
    let (pairs, _) = wide[1..].as_chunks_mut::<2>();
    for ((pair, &left), &right) in pairs.iter_mut().zip(narrow).zip(&narrow[1..]) {
        *pair = [blend(left, right), blend(right, left)];
    }
}

/// JFIF's YCbCr to planes of red, green and blue, in 14-bit fixed point.
#[inline(always)]
pub fn to_rgb(
    [luma, blue_difference, red_difference]: [&[u8]; 3],
    [red, green, blue]: [&mut [u8]; 3],
) {
    const RED_PER_CR: i32 = 22970;
    const GREEN_PER_CR: i32 = -11700;
    const GREEN_PER_CB: i32 = -5638;
    const BLUE_PER_CB: i32 = 29032;
    const FRACTION_BITS: i32 = 14;
    const ROUNDING: i32 = (1 << (FRACTION_BITS - 1)) - 1;

    // With all slices of one length, the loop needs no bounds checks.
    let count = red.len();
    let luma = &luma[..count];
    let blue_difference = &blue_difference[..count];
    let red_difference = &red_difference[..count];
    let green = &mut green[..count];
    let blue = &mut blue[..count];
    for x in 0..count {
        let cb = i32::from(blue_difference[x]) - 128;
        let cr = i32::from(red_difference[x]) - 128;
        let brightness = i16::from(luma[x]);
        let level = |change: i32| {
            let rounded = ((change + ROUNDING) >> FRACTION_BITS) as i16;
            (brightness + rounded).clamp(0, 255) as u8
        };
        red[x] = level(RED_PER_CR * cr);
        green[x] = level(GREEN_PER_CR * cr + GREEN_PER_CB * cb);
        blue[x] = level(BLUE_PER_CB * cb);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compare<const LINES: usize>(block: &Coefficients, steps: &Coefficients, x_shift: usize) {
        let mut quick = [0; 88];
        let mut plain = [0; 88];
        inverse::<LINES>(block, steps, x_shift, &mut quick, 11);
        inverse_plain::<LINES>(block, steps, bases::<LINES>(x_shift), &mut plain, 11);
        assert_eq!(quick, plain);
    }

    #[test]
    fn the_kernels_give_what_the_plain_code_does() {
        let mut seed = 1u32;
        for turn in 0..4000 {
            // From faint blocks to those that overflow.
            let mut square = |bits: u32| -> Coefficients {
                [[0; 8]; 8].map(|row| {
                    row.map(|_| {
                        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                        seed as i32 >> (32 - bits)
                    })
                })
            };
            let block = square(1 + turn % 12);
            let steps = square(1 + turn / 12 % 9);
            compare::<8>(&block, &steps, 0);
            for x_shift in 0..4 {
                compare::<4>(&block, &steps, x_shift);
                compare::<2>(&block, &steps, x_shift);
                compare::<1>(&block, &steps, x_shift);
            }
        }
    }
}
