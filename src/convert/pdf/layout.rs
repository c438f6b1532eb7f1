//! How a picture is laid out on its page. The writer follows it, and the reader accepts nothing else.

use crate::model::geometry::{Grid, Window};

/// The PDF viewer of Chrome and Edge leaves a page blank if a side of its image is longer.
pub const LONGEST_IMAGE_SIDE: u32 = 65535;
const PIECE_SIDE: u32 = 32768;

/// The key of a page's dictionary that leads to its notes.
pub const NOTES_KEY: &str = "INGR_Notes";

/// The pieces of a picture, each of which is an image.
pub fn grid_of((width, height): (u32, u32)) -> Grid {
    Grid {
        width,
        height,
        tile_size: (width.max(height) > LONGEST_IMAGE_SIDE).then_some(PIECE_SIDE),
    }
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
