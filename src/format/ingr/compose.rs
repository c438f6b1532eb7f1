//! Lays out a header: fields, colour table and packets.

use super::header::{BLOCK, Header, LONGEST_HEADER};
use super::packets::Packet;
use super::palette::{self, Table};
use super::slots::Dialect;
use crate::error::{Result, ensure};

/// Updates `raw`, growing it by whole blocks if need be. Bytes that nothing claims stay.
/// With `packets`, they are stored one after another, past the colour table.
pub fn compose(
    raw: &mut Vec<u8>,
    header: &Header,
    table: Option<&Table>,
    packets: Option<&[Packet]>,
    dialect: Dialect,
) -> Result<()> {
    let mut header = header.clone();
    let table_end = table.map_or(0, |table| table.range().end);
    // Room for an IGDS table is kept, so that one can be added in place.
    let packets_at = table_end.max(palette::IGDS_END).next_multiple_of(8);
    let packet_bytes: Vec<u8> =
        packets.unwrap_or_default().iter().flat_map(Packet::to_bytes).collect();
    // The packets end with a tag of zeros.
    let packets_end = if packet_bytes.is_empty() { 0 } else { packets_at + packet_bytes.len() + 8 };
    let len = raw.len().max(2 * BLOCK).max(table_end).max(packets_end).next_multiple_of(BLOCK);
    ensure!(
        len <= LONGEST_HEADER,
        Limit,
        "the colour table and packets need a header of {len} bytes; the format allows {LONGEST_HEADER}"
    );
    raw.resize(len, 0);
    header.words_to_follow = (len / 2 - 2) as u16;
    if packets.is_some() {
        header.packet_offset = if packet_bytes.is_empty() { 0 } else { packets_at as u32 };
        header.packet_words = packet_bytes.len() as u32 / 2;
    }
    if packets_end > 0 {
        raw[packets_at..packets_end].copy_from_slice(&[&packet_bytes[..], &[0; 8]].concat());
    }
    if let Some(table) = table {
        palette::erase(raw);
        table.announce(&mut header);
    }
    header.write(raw, dialect)?;
    if let Some(table) = table {
        table.write(raw);
    }
    Ok(())
}
