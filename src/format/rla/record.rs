//! Decoding a record: one channel of one line.
//!
//! Integers are run-length coded as a plane for each byte, the most significant first. Floats are
//! stored as they are.

use super::header::byte_position;
use crate::codec::atoms::LONGEST;
use crate::codec::interleave::extract_plane;
use crate::codec::{Fault, rla_runs};
use crate::format::options::ByteOrder;
use crate::model::band::Band;

/// A record starts with its length, in this many bytes.
pub const PREFIX_LEN: usize = 2;

/// The distance between decoded planes, which leaves room for a run after each.
pub fn plane_pitch(width: usize) -> usize {
    width + LONGEST
}

/// Decodes one channel into the planes of its sample's bytes.
pub fn decode(
    record: &[u8],
    band: &Band,
    width: usize,
    float_order: ByteOrder,
    planes: &mut [u8],
) -> Result<(), Fault> {
    let size = band.sample.size();
    let has_uncoded_length = size == 4 && record.len() == 4 * width;
    if band.sample.is_float() {
        if !has_uncoded_length {
            return Fault::invalid(0, "a float channel's record has the wrong length");
        }
        copy_uncoded(record, width, float_order, planes);
        return Ok(());
    }
    let all_planes = decode_planes(record, size, 0, width, planes);
    // One byte of padding may follow.
    if matches!(all_planes, Ok(used) if record.len() - used <= 1) {
        return Ok(());
    }
    // Above 16 bits the specification leaves room for three planes, and for no coding at all.
    if (17..=24).contains(&band.bits) {
        let three_planes = decode_planes(record, size, 1, width, planes);
        if three_planes.is_ok_and(|used| used == record.len()) {
            return Ok(());
        }
    }
    if has_uncoded_length {
        copy_uncoded(record, width, ByteOrder::Big, planes);
        return Ok(());
    }
    Fault::invalid(all_planes?, "a channel's record goes on after its last pixel")
}

/// Splits samples of four bytes into planes.
fn copy_uncoded(record: &[u8], width: usize, order: ByteOrder, planes: &mut [u8]) {
    for rank in 0..4 {
        let byte_in_record = if order == ByteOrder::Big { rank } else { 3 - rank };
        let plane_start = byte_position(rank, 4) * plane_pitch(width);
        extract_plane(record, 4, byte_in_record, &mut planes[plane_start..]);
    }
}

/// Decodes the planes of samples of `size` bytes, and returns how much of the record they take.
/// The bytes that are more significant than `first_rank` are not stored, and become 0.
fn decode_planes(
    record: &[u8],
    size: usize,
    first_rank: usize,
    width: usize,
    planes: &mut [u8],
) -> Result<usize, Fault> {
    let pitch = plane_pitch(width);
    let plane_start = |rank: usize| byte_position(rank, size) * pitch;
    for rank in 0..first_rank {
        planes[plane_start(rank)..][..width].fill(0);
    }
    let mut used = 0;
    for rank in first_rank..size {
        let plane = &mut planes[plane_start(rank)..][..pitch];
        let decoded = rla_runs::decode_plane(&record[used..], width, plane);
        used += decoded.map_err(|fault| fault.after(used))?;
    }
    Ok(used)
}
