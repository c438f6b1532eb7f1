//! Guessing whether the lines of type 28 are padded to a word, which no field says.
//!
//! It matters at an odd width, where some writers add a byte to each line. The length of the data
//! does not tell, since files are filled to whole blocks or have other data appended. Nor do zeros
//! where the pad bytes would be, since black is zero too. So the main test is the picture itself:
//! the wrong reading shifts each line by a byte, which makes neighbouring lines differ.

use crate::error::Result;
use crate::format::guess::PADDED_LINES;
use crate::format::ingr::parts::offsets::BLOCK;
use crate::io::read_exact;
use crate::stored::context::Context;
use crate::stored::reader::Extent;

/// Lines are looked at this many at a time, spread over the image, until they tell.
const SAMPLE_LINES: usize = 256;
/// Fewer pairs of lines than this, or fewer lone zeros, may be chance.
const ENOUGH: u32 = 8;
const PIXEL_SIZE: usize = 3;

/// What pairs of neighbouring lines say.
#[derive(Default)]
struct Evidence {
    pair_count: u32,
    /// How much the lines differ if they are not padded.
    unpadded_roughness: u64,
    /// How much they differ if they are.
    padded_roughness: u64,
    /// The would-be pad bytes that are not zero.
    filled_pads: u32,
    /// The would-be pad bytes that are zero while the pixels beside them have no zero.
    lone_zeros: u32,
    /// Whether each pair has bytes of one value only, so that the reading makes no difference.
    is_uniform: bool,
}

fn difference(line: &[u8], next_line: &[u8]) -> u64 {
    line.iter().zip(next_line).map(|(&a, &b)| u64::from(a.abs_diff(b))).sum()
}

impl Evidence {
    /// Whether the padded reading is the smoother, if one is over half as rough again as the other.
    fn is_padded_smoother(&self) -> Option<bool> {
        let rougher = self.unpadded_roughness.max(self.padded_roughness);
        let smoother = self.unpadded_roughness.min(self.padded_roughness);
        let is_clear = self.pair_count >= ENOUGH && 2 * rougher > 3 * smoother;
        is_clear.then_some(self.padded_roughness < self.unpadded_roughness)
    }

    fn has_lone_zeros(&self) -> bool {
        self.lone_zeros >= ENOUGH
    }

    /// Takes in a line, the would-be pad byte, and the next line.
    fn add(&mut self, pair: &[u8], line_bytes: usize) {
        let (line, rest) = pair.split_at(line_bytes);
        self.unpadded_roughness += difference(line, rest);
        self.padded_roughness += difference(line, &rest[1..]);
        let pad = rest[0];
        let around = &pair[line_bytes - PIXEL_SIZE..=line_bytes + PIXEL_SIZE];
        let zeros = around.iter().filter(|&&byte| byte == 0).count();
        self.filled_pads += u32::from(pad != 0);
        self.lone_zeros += u32::from(pad == 0 && zeros == 1);
        self.is_uniform &= pair.iter().all(|&byte| byte == pair[0]);
        self.pair_count += 1;
    }

    fn gather(extent: &Extent, line_bytes: usize, height: u32, context: &Context) -> Result<Self> {
        let pitch = line_bytes as u64 + 1;
        // The last line needs no pad byte.
        let line_count = ((extent.len() + 1) / pitch).min(height.into());
        let pair_count = line_count.saturating_sub(1) as usize;
        let step = pair_count.div_ceil(SAMPLE_LINES);
        let mut pair = context.budget.buffer(2 * pitch - 1)?;
        let mut evidence = Self { is_uniform: true, ..Self::default() };
        for first in 0..step {
            for line in (first..pair_count).step_by(step) {
                read_exact(&*extent.source, extent.range.start + line as u64 * pitch, &mut pair)?;
                evidence.add(&pair, line_bytes);
            }
            if evidence.filled_pads > 0
                || evidence.has_lone_zeros()
                || evidence.is_padded_smoother().is_some()
            {
                break;
            }
        }
        Ok(evidence)
    }
}

/// For an image or tile of odd width. Where nothing tells, it is not padded.
pub fn is_padded(extent: &Extent, (width, height): (u32, u32), context: &Context) -> Result<bool> {
    let len = extent.len();
    let line_bytes = PIXEL_SIZE * width as usize;
    let unpadded_len = line_bytes as u64 * u64::from(height);
    let padded_len = unpadded_len + u64::from(height);
    if len == unpadded_len || height == 1 {
        return Ok(false);
    }
    let evidence = Evidence::gather(extent, line_bytes, height, context)?;
    let pads_are_zero = evidence.filled_pads == 0;

    // Data that is too short for padded lines may have been cut, but its pads would still be zero.
    if len < padded_len && !pads_are_zero {
        return Ok(false);
    }
    // The smoother picture wins, except against zeros that only padding explains.
    match evidence.is_padded_smoother() {
        Some(true) => return Ok(true),
        Some(false) if !evidence.has_lone_zeros() => return Ok(false),
        _ => {}
    }
    // A length that ends a block may be due to fill.
    let has_padded_len = len == padded_len && !extent.range.end.is_multiple_of(BLOCK as u64);
    if has_padded_len || (pads_are_zero && evidence.has_lone_zeros()) {
        return Ok(true);
    }
    if len >= padded_len && pads_are_zero && !evidence.is_uniform {
        context.warn(
            PADDED_LINES.doubt("its lines may be padded to a word, and are read as not padded"),
        );
    }
    Ok(false)
}
