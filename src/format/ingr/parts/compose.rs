//! Lays out a header: fields, colour table, an application's own blocks, and packets.

use super::header::Header;
use super::offsets::{BLOCK, LONGEST_HEADER, THIRD_BLOCK};
use super::packets::{ALIGNMENT, Packet, StoredPacket, TAG_LEN};
use super::palette::{self, Table};
use super::slots::Dialect;
use crate::error::{Result, ensure};
use crate::text::without_trailing_zeros;

/// What lies in a header after its fields and colour table.
#[derive(Clone, Copy)]
pub struct Extras<'a> {
    /// From the third block on; see [`application_blocks`].
    pub application_blocks: &'a [u8],
    pub packets: &'a [Packet],
}

/// A header from its third block on, with zeros for its table and packets, as far as an application
/// may have used it. It is empty if nothing else is there.
pub fn application_blocks(raw: &[u8], packets: &[StoredPacket]) -> Vec<u8> {
    let mut unclaimed = raw.to_vec();
    for packet in packets {
        let range = packet.range();
        let end = range.end.next_multiple_of(ALIGNMENT).min(raw.len());
        unclaimed[range.start.min(end)..end].fill(0);
    }
    unclaimed[palette::range(raw)].fill(0);
    let used_len = without_trailing_zeros(&unclaimed).len();
    if used_len <= THIRD_BLOCK {
        return Vec::new();
    }
    // Its blocks may end in zeros, up to where packets were added.
    let packet_starts = packets.iter().map(|packet| packet.range().start);
    let next_packet = packet_starts.filter(|&start| start >= used_len).min();
    let end = next_packet.unwrap_or(raw.len()).min(raw.len());
    unclaimed[THIRD_BLOCK..end].to_vec()
}

/// Where the first byte of an application's blocks that is not zero lies in the header.
pub fn first_used(application_blocks: &[u8]) -> Option<usize> {
    let position = application_blocks.iter().position(|&byte| byte != 0)?;
    Some(THIRD_BLOCK + position)
}

/// Updates `raw`, growing it by whole blocks if need be, and returns a warning if there is one.
/// With `extras` all past the two blocks of fields is laid out anew; else bytes that nothing claims
/// stay. `header` announces `table` already.
pub fn compose(
    raw: &mut Vec<u8>,
    header: &Header,
    table: Option<&Table>,
    extras: Option<Extras>,
    dialect: Dialect,
) -> Result<Option<String>> {
    let mut header = header.clone();
    let mut warning = None;
    let old_len = raw.len();
    let table_end = table.map_or(0, |table| table.range().end);
    if table.is_some() {
        let old_table = palette::range(raw);
        raw[old_table].fill(0);
    }
    if let Some(extras) = extras {
        raw.resize(THIRD_BLOCK, 0);
        warning = append_application_blocks(raw, extras.application_blocks, table_end);
        append_packets(raw, extras.packets, table_end, &mut header);
    }
    let len = raw.len().max(old_len).max(THIRD_BLOCK).max(table_end).next_multiple_of(BLOCK);
    ensure!(
        len <= LONGEST_HEADER,
        Limit,
        "the colour table and packets need a header of {len} bytes; the format allows \
         {LONGEST_HEADER}"
    );
    raw.resize(len, 0);
    header.words_to_follow = (len / 2 - 2) as u16;
    header.write(raw, dialect)?;
    if let Some(table) = table {
        table.write(raw);
    }
    Ok(warning)
}

/// The blocks stay where their application expects them, unless the colour table needs those
/// bytes. Then they move behind it by whole blocks, and a warning is returned.
fn append_application_blocks(raw: &mut Vec<u8>, blocks: &[u8], table_end: usize) -> Option<String> {
    let mut warning = None;
    if let Some(first_used) = first_used(blocks)
        && first_used < table_end
    {
        let first_used_block = first_used / BLOCK * BLOCK;
        let shift = table_end.next_multiple_of(BLOCK) - first_used_block;
        raw.resize(THIRD_BLOCK + shift, 0);
        warning = Some(format!(
            "the application's own header blocks move by {shift} bytes, to follow the colour table"
        ));
    }
    raw.extend_from_slice(blocks);
    warning
}

/// Appends the packets, and points `header` to them.
fn append_packets(raw: &mut Vec<u8>, packets: &[Packet], table_end: usize, header: &mut Header) {
    let bytes = Packet::join(packets);
    header.packet_offset = 0;
    header.packet_words = bytes.len() as u32 / 2;
    if bytes.is_empty() {
        return;
    }
    // Room for an IGDS table is kept, so that one can be added in place.
    let start = raw.len().max(table_end).max(palette::IGDS_END).next_multiple_of(ALIGNMENT);
    header.packet_offset = start as u32;
    raw.resize(start, 0);
    raw.extend(bytes);
    // The packets end with a tag of zeros.
    raw.extend([0; TAG_LEN]);
}
