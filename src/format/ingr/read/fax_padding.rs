//! Guessing whether fax tiles at the right edge are coded wider than the image.
//!
//! The guide's Appendix C can be read as coding them to the next multiple of 32 pixels, while
//! Bentley crops them, and no field says which. So the edge tiles are decoded at both widths, and
//! the first that decodes at only one decides for all. If none does, they are taken as cropped.

use super::level_data::{LevelData, TileData, reads_cleanly};
use crate::codec::bits;
use crate::error::Result;
use crate::format::guess::PADDED_LINES;
use crate::format::ingr::parts::coding::{FAX_MULTIPLE, LineLayout};
use crate::memory::zeroed;
use crate::stored::context::Context;
use crate::stored::reader::Extent;

/// How one tile decodes at the two widths.
struct Trial {
    fits_cropped: bool,
    fits_padded: bool,
    /// Whether the padded reading has no ink past the edge of the image.
    pad_is_blank: bool,
    readings_differ: bool,
}

fn try_both_widths(
    data: &LevelData,
    tile: usize,
    extent: &Extent,
    context: &Context,
) -> Result<Trial> {
    let (width, height) = data.coded_size(tile);
    let cropped_width = width as usize;
    let padded_width = width.next_multiple_of(FAX_MULTIPLE) as usize;
    let open = |width: usize| {
        data.stream(extent.clone(), (width as u32, height), LineLayout::default(), None, context)
    };
    let mut cropped = open(cropped_width)?;
    let mut padded = open(padded_width)?;
    let mut cropped_line = zeroed(padded_width / 8)?;
    let mut padded_line = zeroed(padded_width / 8)?;
    let mut trial =
        Trial { fits_cropped: true, fits_padded: true, pad_is_blank: true, readings_differ: false };
    for line in 0..height {
        if trial.fits_cropped {
            let out = &mut cropped_line[..cropped_width.div_ceil(8)];
            trial.fits_cropped = reads_cleanly(&mut cropped, line, 0..cropped_width, out)?;
        }
        if trial.fits_padded {
            trial.fits_padded =
                reads_cleanly(&mut padded, line, 0..padded_width, &mut padded_line)?;
        }
        trial.pad_is_blank &= bits::count(&padded_line, cropped_width..padded_width) == 0;
        trial.readings_differ |= cropped_line != padded_line;
    }
    Ok(trial)
}

pub fn has_padded_edge_tiles(data: &LevelData, context: &Context) -> Result<bool> {
    let grid = data.location.grid();
    let across = grid.across() as usize;
    let mut is_in_doubt = false;
    let mut has_ink_past_edge = false;
    for tile in (across - 1..grid.count() as usize).step_by(across) {
        let Ok(TileData::Coded(extent)) = data.tile(tile) else { continue };
        let trial = try_both_widths(data, tile, &extent, context)?;
        match (trial.fits_cropped, trial.fits_padded) {
            (true, false) => return Ok(false),
            (false, true) if trial.pad_is_blank => return Ok(true),
            // Such a tile may only be damaged, so it counts only if no other decides.
            (false, true) => has_ink_past_edge = true,
            (true, true) => is_in_doubt |= trial.readings_differ && trial.pad_is_blank,
            (false, false) => {}
        }
    }
    if is_in_doubt || has_ink_past_edge {
        context.warn(PADDED_LINES.doubt(format_args!(
            "the tiles at the edge may be padded to 32 pixels, and are read as {}",
            if has_ink_past_edge { "padded" } else { "not padded" }
        )));
    }
    Ok(has_ink_past_edge)
}
