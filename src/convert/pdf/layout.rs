//! How a picture is laid out on its page. The writer follows it, and the reader accepts nothing else.

use crate::model::geometry::{Grid, Window};

/// The PDF viewer of Chrome and Edge leaves a page blank if a side of its image is longer,
const LONGEST_IMAGE_SIDE: u32 = 65535;
/// or if the image has more bytes than 32 bits can count, at up to four to a pixel.
const MOST_COLOR_PIXELS: u64 = 1 << 29;
/// The sides of the pieces that a larger picture is cut into.
const BILEVEL_PIECE_SIDE: u32 = 32768;
const COLOR_PIECE_SIDE: u32 = 16384;

pub const POINTS_PER_INCH: f64 = 72.0;

/// The key of a page's dictionary that leads to its notes.
pub const NOTES_KEY: &str = "INGR_Notes";

pub fn is_too_large((width, height): (u32, u32), is_bilevel: bool) -> bool {
    let pixel_count = u64::from(width) * u64::from(height);
    width.max(height) > LONGEST_IMAGE_SIDE || (!is_bilevel && pixel_count > MOST_COLOR_PIXELS)
}

/// The pieces of a picture, each of which is an image.
pub fn grid_of((width, height): (u32, u32), is_bilevel: bool) -> Grid {
    let side = if is_bilevel { BILEVEL_PIECE_SIDE } else { COLOR_PIECE_SIDE };
    Grid { width, height, tile_size: is_too_large((width, height), is_bilevel).then_some(side) }
}

/// The matrix that puts a piece on a page of this size.
pub fn matrix_of(piece: Window, grid: Grid, (page_width, page_height): (f64, f64)) -> [f64; 6] {
    let across = |pixels: u32| f64::from(pixels) * page_width / f64::from(grid.width);
    let up = |pixels: u32| f64::from(pixels) * page_height / f64::from(grid.height);
    [
        across(piece.width),
        0.0,
        0.0,
        up(piece.height),
        across(piece.x),
        up(grid.height - piece.rows().end),
    ]
}
