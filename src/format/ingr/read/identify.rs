//! Telling an Intergraph header from anything else.

use crate::format::ingr::parts::bytes::{bytes_at, u16_at, u32_at};
use crate::format::ingr::parts::data_type::{DataType, Method, TILED};
use crate::format::ingr::parts::header::{TYPE_2D, TYPE_3D};
use crate::format::ingr::parts::offsets as at;
use crate::format::ingr::parts::tiles::SMALLEST_DIRECTORY;
use crate::model::band::Cell;

pub fn header_length(head: &[u8]) -> usize {
    2 * (usize::from(u16_at(head, at::WORDS_TO_FOLLOW)) + 2)
}

/// Pixels in a stored line, and lines.
pub fn stored_size(head: &[u8]) -> (u32, u32) {
    (u32_at(head, at::PIXELS_PER_LINE), u32_at(head, at::LINE_COUNT))
}

pub fn recognizes(head: &[u8]) -> bool {
    let code = u16_at(head, at::DATA_TYPE_CODE);
    if head.len() < at::APPLICATION_TYPE || !header_length(head).is_multiple_of(at::BLOCK) {
        return false;
    }
    let known_version = matches!(head.get(at::VERSION), Some(1..=3));
    let sides: [u32; 2] = stored_size(head).into();
    let has_size = sides.iter().all(|side| (1..=1 << 24).contains(side));
    match u16_at(head, at::HEADER_TYPE) {
        // A design file starts just as a header of three blocks does, so that takes more.
        TYPE_2D | TYPE_3D if header_length(head) == 3 * at::BLOCK && head.len() > at::VERSION => {
            let has_type = code == TILED || code != 0 && DataType(code).name().is_some();
            known_version || has_type && has_size
        }
        // A header that is cut, or has one bad field, is still ours: its error should say so.
        TYPE_2D | TYPE_3D => code == TILED || DataType(code).name().is_some() || known_version,
        0 => {
            let [orientation, scannable] = bytes_at(head, at::ORIENTATION);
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
    if u16_at(head, at::HEADER_TYPE) != 0 {
        return true;
    }
    let (data_type, (width, lines)) =
        (DataType(u16_at(head, at::DATA_TYPE_CODE)), stored_size(head));
    let lines = u64::from(lines);
    let data = match data_type.method() {
        _ if data_type.0 == TILED => SMALLEST_DIRECTORY as u64,
        Method::Raw => Cell::of(&data_type.bands(false)).line_bytes(width as usize) as u64 * lines,
        Method::Jpeg => lines.div_ceil(16),
        // No other coding spends less than a bit on a line.
        _ => lines.div_ceil(8),
    };
    header_length(head) as u64 + data <= file_size
}
