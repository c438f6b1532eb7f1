//! Finding an image's packets.

use crate::error::Result;
use crate::format::driver::Opening;
use crate::format::ingr::parts::bytes::{u16_at, u32_at};
use crate::format::ingr::parts::offsets::{self as at, BLOCK, THIRD_BLOCK};
use crate::format::ingr::parts::overviews;
use crate::format::ingr::parts::packets::{ALIGNMENT, Found, OVERVIEWS, Packet, TAG};
use crate::io::read_up_to;
use crate::limits::check;

/// The kind and the claimed data length of a packet at the start of `bytes`.
fn tag(bytes: &[u8]) -> Option<((u16, u16), usize)> {
    let len = (u32_at(bytes, 4) as usize).saturating_mul(2);
    (len > 0).then(|| ((u16_at(bytes, 0), u16_at(bytes, 2)), len))
}

fn is_whole_packet(bytes: &[u8]) -> bool {
    tag(bytes).is_some_and(|(kind, len)| kind.0 != 0 && len <= bytes.len() - TAG)
}

/// The guide starts the next packet on a multiple of 8 bytes, and Bentley where the last one ends.
fn next_packet(raw: &[u8], end: usize) -> usize {
    let is_packet = |at: usize| raw.get(at..).is_some_and(is_whole_packet);
    let aligned = end.next_multiple_of(ALIGNMENT);
    if is_packet(aligned) && !is_packet(end) { aligned } else { end }
}

/// Walks from `at` to a zero count or the end of `raw`.
fn walk(raw: &[u8], mut at: usize, file: &Opening, found: &mut Vec<Found>) -> Result<()> {
    while let Some((kind, mut len)) = raw.get(at..).and_then(tag) {
        let body = &raw[at + TAG..];
        if kind == OVERVIEWS {
            // Bentley counts the tag too, so the next packet may be that much nearer.
            let nearer = len.saturating_sub(TAG);
            if nearer >= overviews::data_len(u32_at(body, overviews::COUNT_AT - TAG) as usize)
                && body.get(nearer..).is_some_and(is_whole_packet)
            {
                len = nearer;
            }
        } else if len > body.len() {
            file.context.warn(format_args!(
                "the packet at header byte {at} passes the end of the header, and is cut there"
            ));
        }
        let data = body[..len.min(body.len())].to_vec();
        let offset = at as u32;
        at = next_packet(raw, at + TAG + data.len());
        found.push(Found { packet: Packet::new(kind, data), offset });
        check("packet_count", found.len() as u64, file.options.limits.packet_count)?;
    }
    Ok(())
}

/// All packets of the image that starts at byte `start` and has the header `raw`.
pub fn find(raw: &[u8], start: u64, file: &Opening) -> Result<Vec<Found>> {
    let (first, mut found) = (u32_at(raw, at::PACKET_OFFSET) as usize, Vec::new());
    if first < BLOCK {
        return Ok(found);
    }
    // In the guide's alternative placement APP leads to the overview packet alone, which may
    // even lie beyond the header, and the others start at the third block.
    let mut outside = [0; 4096];
    let len = if first < raw.len() {
        0
    } else {
        read_up_to(&*file.source, start + first as u64, &mut outside)?
    };
    let pointed_at = if first < raw.len() { &raw[first..] } else { &outside[..len] };
    let overview_len = tag(pointed_at).filter(|tag| tag.0 == OVERVIEWS).map(|tag| tag.1);
    let before = &raw[..first.min(raw.len())];
    if overview_len.is_some()
        && u16_at(raw, at::COLOR_TABLE_TYPE) == 0
        && before.get(THIRD_BLOCK..).is_some_and(is_whole_packet)
    {
        walk(before, THIRD_BLOCK, file, &mut found)?;
    }
    match overview_len {
        _ if first < raw.len() => walk(raw, first, file, &mut found)?,
        Some(claimed) => {
            let data = outside[TAG..len.min(claimed.saturating_add(TAG))].to_vec();
            found.push(Found { packet: Packet::new(OVERVIEWS, data), offset: first as u32 });
        }
        None if first == raw.len() => {}
        None => file.context.warn("the packet pointer leads outside the header, to no packet"),
    }
    Ok(found)
}
