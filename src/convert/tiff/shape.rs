//! How many pixels and samples a strip or tile has.

use super::tags::Directory;
use crate::tiff::codes::photometric::{RGB, YCBCR};
use crate::tiff::directory::{PHOTOMETRIC, SAMPLES_PER_PIXEL};

/// The pixels that one piece codes.
#[derive(Clone, Copy)]
pub struct PieceShape {
    pub width: u32,
    pub height: u32,
    /// Fewer than its height in a tile at the lower edge.
    pub wanted_rows: u32,
    pub samples: usize,
    pub bits: u32,
    pub is_tile: bool,
    pub is_only_piece: bool,
}

impl PieceShape {
    pub fn row_bytes(self) -> usize {
        (self.width as usize * self.samples * self.bits as usize).div_ceil(8)
    }
}

/// The samples of a pixel. Old-style JPEG in colour may leave the tag out.
pub fn count_of(tags: &Directory, is_old_jpeg: bool) -> u64 {
    let is_color = is_old_jpeg && matches!(tags.integer(PHOTOMETRIC), Some(RGB | YCBCR));
    tags.integer(SAMPLES_PER_PIXEL).unwrap_or(if is_color { 3 } else { 1 })
}
