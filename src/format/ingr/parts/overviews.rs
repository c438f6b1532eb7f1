//! The overview packet.

use super::bytes::{u16_at, u32_at};
use super::packets::{OVERVIEWS, Packet, TAG};
use super::tiles::TileEntry;
use crate::error::{Result, ensure};
use crate::limits::{Limits, check};
use crate::model::sampling::Resampling;

/// Where the count of overviews is, from the packet's tag.
pub const COUNT_AT: usize = TAG + 8;
const DESCRIPTORS_AT: usize = 12;

/// One overview as the packet describes it.
#[derive(Clone, Copy)]
pub struct Stored {
    /// Its place in the packet.
    pub index: usize,
    /// Pixels per line, and lines.
    pub size: (u32, u32),
    pub sampling: Resampling,
    pub tiled: bool,
    pub entry: TileEntry,
}

/// The bytes after the tag, without padding.
pub fn data_len(count: usize) -> usize {
    count.saturating_mul(16 + TileEntry::LEN).saturating_add(DESCRIPTORS_AT)
}

/// Where an overview's entry is, from the packet's tag.
pub fn entry_at(index: usize, count: usize) -> usize {
    TAG + DESCRIPTORS_AT + 16 * count + TileEntry::LEN * index
}

pub fn parse(packet: &Packet, limits: &Limits) -> Result<Vec<Stored>> {
    let count = u32_at(&packet.data, COUNT_AT - TAG) as usize;
    ensure!(
        data_len(count) <= packet.data.len(),
        Malformed,
        "the packet is too short for {count} overviews"
    );
    check("overview_count", count as u64, limits.overview_count)?;
    let overview = |index: usize| {
        let descriptor = &packet.data[DESCRIPTORS_AT + 16 * index..];
        Stored {
            index,
            size: (u32_at(descriptor, 4), u32_at(descriptor, 0)),
            sampling: match u16_at(descriptor, 8) {
                1 => Resampling::Ink,
                2 => Resampling::Average,
                _ => Resampling::Nearest,
            },
            tiled: u16_at(descriptor, 10) & 1 != 0,
            entry: TileEntry::parse(&packet.data[entry_at(index, count) - TAG..]),
        }
    };
    Ok((0..count).map(overview).collect())
}

pub fn to_packet(overviews: &[Stored]) -> Packet {
    const VERSION_AND_IDENTIFIER: u32 = 0x0001_0001;
    let mut words = vec![VERSION_AND_IDENTIFIER, 0, overviews.len() as u32];
    for overview in overviews {
        let sampling = match overview.sampling {
            Resampling::Nearest => 0,
            Resampling::Ink => 1,
            Resampling::Average => 2,
        };
        words.extend([
            overview.size.1,
            overview.size.0,
            sampling | u32::from(overview.tiled) << 16,
            0,
        ]);
    }
    let mut data: Vec<u8> = words.into_iter().flat_map(u32::to_le_bytes).collect();
    data.extend(overviews.iter().flat_map(|overview| overview.entry.to_bytes()));
    data.resize(data.len().next_multiple_of(8), 0);
    Packet::new(OVERVIEWS, data)
}
