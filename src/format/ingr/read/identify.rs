//! Telling an Intergraph header from anything else.
//!
//! A header should start with its type word, but files exist that have 0 there. Much else starts
//! with zeros, and GDAL shows us every file that it opens, so those have to pass every other check.

use crate::format::ingr::parts::bytes::{bytes_at, u16_at, u32_at};
use crate::format::ingr::parts::data_type::{DataType, Method, TILED};
use crate::format::ingr::parts::header::{TYPE_2D, TYPE_3D};
use crate::format::ingr::parts::offsets;
use crate::format::ingr::parts::tiles::SMALLEST_DIRECTORY;
use crate::model::band::Cell;

/// No real image is larger each way.
const LARGEST_SIDE: u32 = 1 << 24;

pub fn header_length(head: &[u8]) -> usize {
    2 * (usize::from(u16_at(head, offsets::WORDS_TO_FOLLOW)) + 2)
}

/// Pixels in a stored line, and lines.
pub fn stored_size(head: &[u8]) -> (u32, u32) {
    (u32_at(head, offsets::PIXELS_PER_LINE), u32_at(head, offsets::LINE_COUNT))
}

pub fn recognizes(head: &[u8]) -> bool {
    let code = u16_at(head, offsets::DATA_TYPE_CODE);
    if head.len() < offsets::APPLICATION_TYPE || !header_length(head).is_multiple_of(offsets::BLOCK)
    {
        return false;
    }
    let known_version = matches!(head.get(offsets::VERSION), Some(1..=3));
    let (width, height) = stored_size(head);
    let has_size = (1..=LARGEST_SIDE).contains(&width) && (1..=LARGEST_SIDE).contains(&height);
    match u16_at(head, offsets::HEADER_TYPE) {
        // A design file starts just as a header of three blocks does, so that takes more.
        TYPE_2D | TYPE_3D
            if header_length(head) == 3 * offsets::BLOCK && head.len() > offsets::VERSION =>
        {
            let has_type = code == TILED || (code != 0 && DataType(code).name().is_some());
            known_version || (has_type && has_size)
        }
        // A header that is cut, or has one bad field, is still ours: its error should say so.
        TYPE_2D | TYPE_3D => code == TILED || DataType(code).name().is_some() || known_version,
        0 => {
            let [orientation, scannable] = bytes_at(head, offsets::ORIENTATION);
            known_version
                && (code == TILED || DataType(code).is_readable())
                && has_size
                && orientation < 8
                && scannable < 2
        }
        _ => false,
    }
}

/// A header without its type word is believed only if the file is long enough for its pixels.
pub fn confirms(head: &[u8], file_size: u64) -> bool {
    // Only a header without it has had its size bounded, which the sums below rely on.
    if u16_at(head, offsets::HEADER_TYPE) != 0 {
        return true;
    }
    header_length(head) as u64 + least_data_len(head) <= file_size
}

/// The fewest bytes that can hold the image's pixels.
fn least_data_len(head: &[u8]) -> u64 {
    let code = u16_at(head, offsets::DATA_TYPE_CODE);
    if code == TILED {
        return SMALLEST_DIRECTORY as u64;
    }
    let data_type = DataType(code);
    let (width, height) = stored_size(head);
    let lines = u64::from(height);
    match data_type.method() {
        Method::Raw => {
            let line_bytes = Cell::of(&data_type.bands(false)).line_bytes(width as usize);
            line_bytes as u64 * lines
        }
        Method::Jpeg => lines.div_ceil(16),
        // No other coding spends less than a bit on a line.
        _ => lines.div_ceil(8),
    }
}
