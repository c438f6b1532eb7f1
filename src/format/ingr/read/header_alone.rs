//! Opening a header that has been kept without its pixels, as a converted sheet keeps it.

use super::identify;
use crate::format::ingr::parts::bytes::{set_u16, u16_at};
use crate::format::ingr::parts::data_type::{DataType, TILED};
use crate::format::ingr::parts::header::TYPE_2D;
use crate::format::ingr::parts::offsets;

/// A file of just this header, which opens for its fields and packets: it is not tiled, and leads
/// to no other image.
pub fn header_alone(raw: &[u8]) -> Option<Vec<u8>> {
    let is_whole = identify::recognizes(raw) && identify::header_length(raw) == raw.len();
    if !is_whole {
        return None;
    }
    let mut file = raw.to_vec();
    set_u16(&mut file, offsets::HEADER_TYPE, TYPE_2D);
    if u16_at(raw, offsets::DATA_TYPE_CODE) == TILED {
        set_u16(&mut file, offsets::DATA_TYPE_CODE, DataType::BYTE.code());
    }
    if let Some(link) = file.get_mut(offsets::NEXT_IMAGE..offsets::NEXT_IMAGE + 4) {
        link.fill(0);
    }
    Some(file)
}
