//! Whether lines are coded wider than the image, which no field says: type 28 to a word, and fax
//! tiles at the right edge to 32 pixels.

use super::level_data::{LevelData, TileData, reads_cleanly};
use crate::codec::bits;
use crate::error::Result;
use crate::format::guess::PADDED_LINES;
use crate::format::ingr::parts::coding::Traits;
use crate::format::ingr::parts::offsets::BLOCK;
use crate::io::read_exact;
use crate::memory::zeroed;
use crate::stored::context::Context;
use crate::stored::reader::Extent;

pub const FAX_MULTIPLE: u32 = 32;
/// Lines of type 28 are looked at this many at a time, spread over the image.
const SAMPLE_LINES: usize = 256;

/// What the bytes of type 28 say.
#[derive(Default)]
struct Evidence {
    /// How much neighbouring lines differ if they are not padded, and if they are.
    roughness: [u64; 2],
    pairs: u32,
    /// The would-be pad bytes that are not zero, and those that are zero among others that are not.
    filled_pads: u32,
    lone_zeros: u32,
    is_uniform: bool,
}

impl Evidence {
    /// Whether one reading shears the picture and the other does not.
    fn smoother(&self) -> Option<bool> {
        let [plain, padded] = self.roughness;
        let is_clear = self.pairs >= 8 && 2 * plain.max(padded) > 3 * plain.min(padded);
        is_clear.then_some(padded < plain)
    }

    /// Takes in two lines as the padded reading has them.
    fn add(&mut self, pair: &[u8], line_bytes: usize) {
        let (first, second) = (&pair[..line_bytes], &pair[line_bytes..]);
        for (total, below) in self.roughness.iter_mut().zip([second, &second[1..]]) {
            *total += first.iter().zip(below).map(|(&a, &b)| u64::from(a.abs_diff(b))).sum::<u64>();
        }
        let around = &pair[line_bytes - 3..line_bytes + 4];
        let zeros = around.iter().filter(|&&byte| byte == 0).count();
        self.filled_pads += u32::from(second[0] != 0);
        self.lone_zeros += u32::from(second[0] == 0 && zeros == 1);
        self.is_uniform &= pair.iter().all(|&byte| byte == pair[0]);
        self.pairs += 1;
    }
}

/// Type 28 of odd width. Files are filled to whole blocks or have other data appended, and black is
/// zero, so neither the length nor zero bytes alone tell.
pub fn has_padded_rgb(
    extent: &Extent,
    (width, height): (u32, u32),
    context: &Context,
) -> Result<bool> {
    let (line_bytes, len) = (3 * width as usize, extent.len());
    let (pitch, plain_len) = (line_bytes as u64 + 1, line_bytes as u64 * u64::from(height));
    if len == plain_len || height == 1 {
        return Ok(false);
    }
    let pairs = ((len + 1) / pitch).min(height.into()).saturating_sub(1) as usize;
    let mut evidence = Evidence { is_uniform: true, ..Evidence::default() };
    let (mut pair, step) = (context.budget.buffer(2 * pitch - 1)?, pairs.div_ceil(SAMPLE_LINES));
    for first in 0..step {
        for line in (first..pairs).step_by(step) {
            read_exact(&*extent.source, extent.range.start + line as u64 * pitch, &mut pair)?;
            evidence.add(&pair, line_bytes);
        }
        if evidence.filled_pads > 0 || evidence.lone_zeros >= 8 || evidence.smoother().is_some() {
            break;
        }
    }
    let (padded_len, pads_are_zero) = (pitch * u64::from(height), evidence.filled_pads == 0);
    let is_exact = len == padded_len && !extent.range.end.is_multiple_of(BLOCK as u64);
    Ok(match evidence.smoother() {
        // A cut file has no length to go by.
        _ if len < padded_len && !pads_are_zero => false,
        Some(is_padded) if is_padded || evidence.lone_zeros < 8 => is_padded,
        _ if is_exact || pads_are_zero && evidence.lone_zeros >= 8 => true,
        _ => {
            if len >= padded_len && pads_are_zero && !evidence.is_uniform {
                context.warn(
                    PADDED_LINES
                        .doubt("its lines may be padded to a word, and are read as not padded"),
                );
            }
            false
        }
    })
}

/// Fax tiles: the first at the right edge that decodes at only one of the widths decides for all.
/// One that has ink past the edge may only be damaged, and counts last.
pub fn has_padded_edge_tiles(data: &LevelData, context: &Context) -> Result<bool> {
    let (grid, mut is_open, mut overruns) = (data.location.grid(), false, false);
    let across = grid.across() as usize;
    for tile in (across - 1..grid.count() as usize).step_by(across) {
        let Ok(TileData::Coded(extent)) = data.tile(tile) else { continue };
        let (width, height) = data.coded_size(tile);
        let (narrow, wide) = (width as usize, width.next_multiple_of(FAX_MULTIPLE) as usize);
        let open = |width: usize| {
            data.stream(extent.clone(), (width as u32, height), Traits::default(), None, context)
        };
        let (mut cropped, mut padded) = (open(narrow)?, open(wide)?);
        let (mut own, mut other) = (zeroed(wide / 8)?, zeroed(wide / 8)?);
        let (mut fits, mut differ, mut pad_is_blank) = ([true; 2], false, true);
        for line in 0..height {
            fits[0] = fits[0]
                && reads_cleanly(&mut cropped, line, 0..narrow, &mut own[..narrow.div_ceil(8)])?;
            fits[1] = fits[1] && reads_cleanly(&mut padded, line, 0..wide, &mut other)?;
            pad_is_blank &= bits::count(&other, narrow..wide) == 0;
            differ |= own != other;
        }
        match fits {
            [false, true] if !pad_is_blank => overruns = true,
            [true, false] | [false, true] => return Ok(fits[1]),
            _ => {}
        }
        is_open |= fits[0] && differ && pad_is_blank;
    }
    if is_open || overruns {
        context.warn(PADDED_LINES.doubt(format_args!(
            "the tiles at the edge may be padded to 32 pixels, and are read as {}",
            if overruns { "padded" } else { "not padded" }
        )));
    }
    Ok(overruns)
}
