//! Finding an image's packets, on whose layout writers disagree.
//!
//! The header points to the first, and each follows the one before, up to a tag without a length or
//! the end of the header. But the guide also allows the pointer to lead to the overview packet
//! alone, even beyond the header, while the others start at the third block. And Bentley neither
//! aligns packets nor counts the overview packet's length as the guide does. Nothing says which a
//! file has, so a position is believed if a whole packet lies there.

use crate::error::Result;
use crate::format::driver::Opening;
use crate::format::ingr::parts::bytes::{u16_at, u32_at};
use crate::format::ingr::parts::offsets::{self, BLOCK, THIRD_BLOCK};
use crate::format::ingr::parts::overviews;
use crate::format::ingr::parts::packets::{
    ALIGNMENT, Kind, OVERVIEWS, Packet, StoredPacket, TAG_LEN, WORDS_AT,
};
use crate::io::read_up_to;
use crate::limits::check;

/// The most that is read of an overview packet that lies beyond the header.
const LONGEST_OUTSIDE: usize = 4096;

struct Tag {
    kind: Kind,
    /// The length that it claims for the data.
    len: usize,
}

/// The tag at the start of `bytes`, unless it ends the packets.
fn read_tag(bytes: &[u8]) -> Option<Tag> {
    let len = (u32_at(bytes, WORDS_AT) as usize).saturating_mul(2);
    if len == 0 {
        return None;
    }
    Some(Tag { kind: Kind::of_tag(bytes), len })
}

/// Whether an application's packet starts at `offset`, and all of it is there.
fn is_whole_packet(bytes: &[u8], offset: usize) -> bool {
    let Some(rest) = bytes.get(offset..) else { return false };
    read_tag(rest).is_some_and(|tag| tag.kind.application != 0 && tag.len <= rest.len() - TAG_LEN)
}

/// The guide starts the next packet on a multiple of 8 bytes, and Bentley where the last one ends.
fn next_packet(raw: &[u8], end: usize) -> usize {
    let aligned = end.next_multiple_of(ALIGNMENT);
    if is_whole_packet(raw, aligned) && !is_whole_packet(raw, end) { aligned } else { end }
}

/// The length of an overview packet's data. Bentley counts the tag too. We take that to be so if
/// the overviews fit in the shorter length, and another packet follows it.
fn overview_data_len(body: &[u8], claimed_len: usize) -> usize {
    let shorter = claimed_len.saturating_sub(TAG_LEN);
    let needed = overviews::data_len(overviews::count(body) as usize);
    if shorter >= needed && is_whole_packet(body, shorter) { shorter } else { claimed_len }
}

/// Adds the packets from `offset` on, up to a tag without a length or the end of `raw`.
fn walk(
    raw: &[u8],
    mut offset: usize,
    file: &Opening,
    found: &mut Vec<StoredPacket>,
) -> Result<()> {
    while let Some(Tag { kind, mut len }) = raw.get(offset..).and_then(read_tag) {
        let body = &raw[offset + TAG_LEN..];
        if kind == OVERVIEWS {
            len = overview_data_len(body, len);
        } else if len > body.len() {
            file.context.warn(format_args!(
                "the packet at header byte {offset} passes the end of the header, and is cut there"
            ));
        }
        let data = body[..len.min(body.len())].to_vec();
        let end = offset + TAG_LEN + data.len();
        found.push(StoredPacket { packet: Packet::new(kind, data), offset: offset as u32 });
        check("packet_count", found.len() as u64, file.options.limits.packet_count)?;
        offset = next_packet(raw, end);
    }
    Ok(())
}

/// All packets of the image that starts at byte `start` and has the header `raw`.
pub fn find(raw: &[u8], start: u64, file: &Opening) -> Result<Vec<StoredPacket>> {
    let pointer = u32_at(raw, offsets::PACKET_OFFSET) as usize;
    if pointer < BLOCK {
        return Ok(Vec::new());
    }
    if pointer >= raw.len() {
        return find_outside(raw, pointer, start, file);
    }
    let mut found = Vec::new();
    if read_tag(&raw[pointer..]).is_some_and(|tag| tag.kind == OVERVIEWS) {
        found = find_at_third_block(&raw[..pointer], file)?;
    }
    walk(raw, pointer, file, &mut found)?;
    Ok(found)
}

/// The same for a pointer that leads beyond the header, where only the overview packet may be.
fn find_outside(
    raw: &[u8],
    pointer: usize,
    start: u64,
    file: &Opening,
) -> Result<Vec<StoredPacket>> {
    let mut bytes = [0; LONGEST_OUTSIDE];
    let read_len = read_up_to(&*file.source, start + pointer as u64, &mut bytes)?;
    let Some(tag) = read_tag(&bytes[..read_len]).filter(|tag| tag.kind == OVERVIEWS) else {
        // A pointer to the very end of the header just means that there are no packets.
        if pointer > raw.len() {
            file.context.warn("the packet pointer leads outside the header, to no packet");
        }
        return Ok(Vec::new());
    };
    let mut found = find_at_third_block(raw, file)?;
    let end = read_len.min(tag.len.saturating_add(TAG_LEN));
    let packet = Packet::new(OVERVIEWS, bytes[TAG_LEN..end].to_vec());
    found.push(StoredPacket { packet, offset: pointer as u32 });
    Ok(found)
}

/// The other packets, where the pointer leads to the overview packet. `raw` is the header up to
/// there. With a colour table there are none, since that lies in the third block.
fn find_at_third_block(raw: &[u8], file: &Opening) -> Result<Vec<StoredPacket>> {
    let mut found = Vec::new();
    if u16_at(raw, offsets::COLOR_TABLE_TYPE) == 0 && is_whole_packet(raw, THIRD_BLOCK) {
        walk(raw, THIRD_BLOCK, file, &mut found)?;
    }
    Ok(found)
}
