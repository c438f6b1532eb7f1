//! Coefficients to samples, at any of four sizes, and those to colours.

use crate::codec::simd;

/// For each frequency, its cosine at each of 8 places, times √2 and 4096. The last digits are those
/// that Loeffler's factorisation leaves, so that pixels equal those of decoders which use it.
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

/// The same for places of 1, 2, 4 and 8 pixels: the mean of those that each stands for.
static BASES: [[[i32; 8]; 8]; 4] = {
    let mut bases = [[[0; 8]; 8]; 4];
    let mut index = 0;
    while index < 4 * 64 {
        let (shift, frequency, place) = (index / 64, index / 8 % 8, index % 8);
        bases[shift][frequency][place >> shift] += COSINES[frequency][place];
        if (place + 1) % (1 << shift) == 0 {
            bases[shift][frequency][place >> shift] /= 1 << shift;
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
    let mut lines = [[512i32; 8]; LINES];
    for frequency in 0..8 {
        let row: [i32; 8] =
            std::array::from_fn(|x| block[frequency][x].wrapping_mul(steps[frequency][x]));
        for (line, &weight) in lines.iter_mut().zip(&down[frequency]) {
            *line = std::array::from_fn(|x| line[x].wrapping_add(row[x].wrapping_mul(weight)));
        }
    }
    let lines = std::hint::black_box(lines.map(|line| line.map(|sum| sum >> 10)));
    for (y, line) in lines.iter().enumerate() {
        // Rounding, and the level shift of 128.
        let mut sums = [512 + 65536 + (128i32 << 17); 8];
        for (&value, weights) in line.iter().zip(across) {
            sums = std::array::from_fn(|x| sums[x].wrapping_add(value.wrapping_mul(weights[x])));
        }
        out[y * pitch..][..8].copy_from_slice(&sums.map(|sum| (sum >> 17).clamp(0, 255) as u8));
    }
}

/// Doubles a line of chroma: each new sample is three parts its own and one its neighbour's.
#[inline(always)]
pub fn widen(narrow: &[u8], wide: &mut [u8]) {
    let blend =
        |own: u8, neighbour: u8| ((3 * u16::from(own) + u16::from(neighbour) + 2) >> 2) as u8;
    let last = narrow.len() - 1;
    (wide[0], wide[2 * last + 1]) = (narrow[0], narrow[last]);
    for ((pair, &left), &right) in
        wide[1..].as_chunks_mut::<2>().0.iter_mut().zip(narrow).zip(&narrow[1..])
    {
        *pair = [blend(left, right), blend(right, left)];
    }
}

/// JFIF's YCbCr to planes of red, green and blue, in 14-bit fixed point.
#[inline(always)]
pub fn to_rgb(
    [luma, blue_difference, red_difference]: [&[u8]; 3],
    [red, green, blue]: [&mut [u8]; 3],
) {
    let count = red.len();
    let (luma, blue_difference, red_difference) =
        (&luma[..count], &blue_difference[..count], &red_difference[..count]);
    let (green, blue) = (&mut green[..count], &mut blue[..count]);
    for x in 0..count {
        let (cb, cr) = (i32::from(blue_difference[x]) - 128, i32::from(red_difference[x]) - 128);
        let level =
            |change: i32| (i16::from(luma[x]) + ((change + 8191) >> 14) as i16).clamp(0, 255) as u8;
        (red[x], green[x], blue[x]) =
            (level(22970 * cr), level(-11700 * cr - 5638 * cb), level(29032 * cb));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn compare<const LINES: usize>(block: &Coefficients, steps: &Coefficients, x_shift: usize) {
        let (mut quick, mut plain) = ([0; 88], [0; 88]);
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
            let (block, steps) = (square(1 + turn % 12), square(1 + turn / 12 % 9));
            compare::<8>(&block, &steps, 0);
            for x_shift in 0..4 {
                compare::<4>(&block, &steps, x_shift);
                compare::<2>(&block, &steps, x_shift);
                compare::<1>(&block, &steps, x_shift);
            }
        }
    }
}
