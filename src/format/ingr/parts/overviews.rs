//! The overview packet: a count, then a descriptor for each overview, then an entry for each that
//! says where its bytes are.

use super::bytes::{set_u16, set_u32, u16_at, u32_at};
use super::packets::{ALIGNMENT, OVERVIEWS, Packet, TAG_LEN};
use super::tiles::TileEntry;
use crate::error::{Result, ensure};
use crate::limits::{Limits, check};
use crate::model::sampling::Resampling;

// Offsets in the packet's data.
const VERSION_AT: usize = 0;
const IDENTIFIER_AT: usize = 2;
const COUNT_AT: usize = 8;
const DESCRIPTORS_AT: usize = 12;

// Offsets in a descriptor.
const LINES_AT: usize = 0;
const PIXELS_AT: usize = 4;
const SAMPLING_AT: usize = 8;
const FLAGS_AT: usize = 10;
const DESCRIPTOR_LEN: usize = 16;

// The values of a descriptor's sampling method, and its one flag.
const SUBSAMPLED: u16 = 0;
const LOGICAL_OR: u16 = 1;
const AVERAGED: u16 = 2;
const TILED_FLAG: u16 = 1;

/// Where the count of overviews is, from the packet's tag.
pub const COUNT_OFFSET: usize = TAG_LEN + COUNT_AT;

/// One overview as the packet describes it.
#[derive(Clone, Copy)]
pub struct Descriptor {
    /// Its position in the packet.
    pub index: usize,
    /// Pixels per line, and lines.
    pub size: (u32, u32),
    pub sampling: Resampling,
    pub tiled: bool,
    pub entry: TileEntry,
}

/// How many overviews a packet's data lists.
pub fn count(data: &[u8]) -> u32 {
    u32_at(data, COUNT_AT)
}

/// The bytes after the tag, without padding.
pub fn data_len(count: usize) -> usize {
    count.saturating_mul(DESCRIPTOR_LEN + TileEntry::LEN).saturating_add(DESCRIPTORS_AT)
}

/// Where an overview's entry is, from the packet's tag.
pub fn entry_offset(index: usize, count: usize) -> usize {
    TAG_LEN + DESCRIPTORS_AT + DESCRIPTOR_LEN * count + TileEntry::LEN * index
}

pub fn parse(packet: &Packet, limits: &Limits) -> Result<Vec<Descriptor>> {
    let count = count(&packet.data) as usize;
    ensure!(
        data_len(count) <= packet.data.len(),
        Malformed,
        "the packet is too short for {count} overviews"
    );
    check("overview_count", count as u64, limits.overview_count)?;
    let overview = |index: usize| {
        let bytes = &packet.data[DESCRIPTORS_AT + DESCRIPTOR_LEN * index..];
        Descriptor {
            index,
            size: (u32_at(bytes, PIXELS_AT), u32_at(bytes, LINES_AT)),
            sampling: match u16_at(bytes, SAMPLING_AT) {
                LOGICAL_OR => Resampling::Ink,
                AVERAGED => Resampling::Average,
                _ => Resampling::Nearest,
            },
            tiled: u16_at(bytes, FLAGS_AT) & TILED_FLAG != 0,
            entry: TileEntry::parse(&packet.data[entry_offset(index, count) - TAG_LEN..]),
        }
    };
    Ok((0..count).map(overview).collect())
}

impl Descriptor {
    /// Without its entry, which is stored apart.
    fn to_bytes(self) -> [u8; DESCRIPTOR_LEN] {
        let (width, height) = self.size;
        let sampling = match self.sampling {
            Resampling::Nearest => SUBSAMPLED,
            Resampling::Ink => LOGICAL_OR,
            Resampling::Average => AVERAGED,
        };
        let mut bytes = [0; DESCRIPTOR_LEN];
        set_u32(&mut bytes, LINES_AT, height);
        set_u32(&mut bytes, PIXELS_AT, width);
        set_u16(&mut bytes, SAMPLING_AT, sampling);
        set_u16(&mut bytes, FLAGS_AT, if self.tiled { TILED_FLAG } else { 0 });
        bytes
    }
}

pub fn to_packet(overviews: &[Descriptor]) -> Packet {
    let mut data = vec![0; DESCRIPTORS_AT];
    set_u16(&mut data, VERSION_AT, 1);
    set_u16(&mut data, IDENTIFIER_AT, 1);
    set_u32(&mut data, COUNT_AT, overviews.len() as u32);
    data.extend(overviews.iter().flat_map(|overview| overview.to_bytes()));
    data.extend(overviews.iter().flat_map(|overview| overview.entry.to_bytes()));
    data.resize(data.len().next_multiple_of(ALIGNMENT), 0);
    Packet::new(OVERVIEWS, data)
}
