//! Lays out a header: fields, colour table, an application's own blocks, and packets.

use super::header::Header;
use super::offsets::{BLOCK, LONGEST_HEADER, THIRD_BLOCK};
use super::packets::{ALIGNMENT, Found, Packet, TAG};
use super::palette::{self, Table};
use super::slots::Dialect;
use crate::error::{Result, ensure};

/// What lies in a header after its fields and colour table.
#[derive(Clone, Copy)]
pub struct Extras<'a> {
    /// From the third block on; see [`application_blocks`].
    pub application_blocks: &'a [u8],
    pub packets: &'a [Packet],
}

/// A header from its third block on, with zeros for its table and packets, as far as an application
/// may have used it. It is empty if nothing else is there.
pub fn application_blocks(raw: &[u8], packets: &[Found]) -> Vec<u8> {
    let mut own = raw.to_vec();
    for claimed in packets
        .iter()
        .map(Found::range)
        .map(|own| own.start..own.end.next_multiple_of(ALIGNMENT))
        .chain([palette::range(raw)])
    {
        own[claimed.start.min(raw.len())..claimed.end.min(raw.len())].fill(0);
    }
    let Some(last) = own.iter().rposition(|&byte| byte != 0).filter(|&last| last >= THIRD_BLOCK)
    else {
        return Vec::new();
    };
    // Its blocks may end in zeros, up to where packets were added.
    let next_packet =
        packets.iter().map(|found| found.range().start).filter(|&start| start > last).min();
    own[THIRD_BLOCK..next_packet.unwrap_or(raw.len()).min(raw.len())].to_vec()
}

/// Where the first byte of an application's blocks that is not zero lies in the header.
pub fn first_used(application_blocks: &[u8]) -> Option<usize> {
    application_blocks.iter().position(|&byte| byte != 0).map(|at| THIRD_BLOCK + at)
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
    let (mut header, mut warning) = (header.clone(), None);
    let (table_end, least_len) = (table.map_or(0, |table| table.range().end), raw.len());
    if table.is_some() {
        let old = palette::range(raw);
        raw[old].fill(0);
    }
    if let Some(Extras { application_blocks, packets }) = extras {
        raw.resize(THIRD_BLOCK, 0);
        if let Some(used) = first_used(application_blocks).filter(|&used| used < table_end) {
            let shift = table_end.next_multiple_of(BLOCK) - used / BLOCK * BLOCK;
            raw.resize(THIRD_BLOCK + shift, 0);
            warning = Some(format!(
                "the application's own header blocks move by {shift} bytes, to follow the colour table"
            ));
        }
        raw.extend_from_slice(application_blocks);
        let bytes = Packet::join(packets);
        (header.packet_offset, header.packet_words) = (0, bytes.len() as u32 / 2);
        if !bytes.is_empty() {
            // Room for an IGDS table is kept, so that one can be added in place.
            let start = raw.len().max(table_end).max(palette::IGDS_END).next_multiple_of(ALIGNMENT);
            header.packet_offset = start as u32;
            raw.resize(start, 0);
            // The packets end with a tag of zeros.
            raw.extend(bytes.into_iter().chain([0; TAG]));
        }
    }
    let len = raw.len().max(least_len).max(THIRD_BLOCK).max(table_end).next_multiple_of(BLOCK);
    ensure!(
        len <= LONGEST_HEADER,
        Limit,
        "the colour table and packets need a header of {len} bytes; the format allows {LONGEST_HEADER}"
    );
    raw.resize(len, 0);
    header.words_to_follow = (len / 2 - 2) as u16;
    header.write(raw, dialect)?;
    if let Some(table) = table {
        table.write(raw);
    }
    Ok(warning)
}
