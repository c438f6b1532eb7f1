//! Colour tables: IGDS, Environ-V, and the packet of type 68.

use super::bytes::{bytes_at, u16_at, u32_at};
use super::header::{ENVIRON_V, Header, IGDS};
use super::offsets::{self as at, BLOCK};
use super::options::ColorTable;
use super::packets::{self, Found};
use crate::error::{Result, ensure};
use crate::model::band::{Band, Color, SampleType};

const IGDS_AT: usize = at::APPLICATION_DATA;
const ENVIRON_V_AT: usize = at::THIRD_BLOCK;
/// Where an IGDS table ends.
pub const IGDS_END: usize = 3 * BLOCK;

/// The table in the header blocks, or nothing.
pub fn read(raw: &[u8]) -> Vec<Color> {
    match u16_at(raw, at::COLOR_TABLE_TYPE) {
        IGDS => (0..256).map(|index| bytes_at(raw, IGDS_AT + 3 * index)).collect(),
        ENVIRON_V => {
            let slots = raw.get(ENVIRON_V_AT..).unwrap_or_default().as_chunks::<8>().0;
            let mut colors = Vec::new();
            for slot in slots.iter().take(u32_at(raw, at::COLOR_TABLE_ENTRIES) as usize) {
                let index = usize::from(u16_at(slot, 0));
                colors.resize(colors.len().max(index + 1), [0; 3]);
                colors[index] = [slot[3], slot[5], slot[7]];
            }
            colors
        }
        _ => Vec::new(),
    }
}

/// The table of a type 68 image, with inks turned into light.
pub fn read_linework(raw: &[u8], found: &[Found]) -> Option<Vec<Color>> {
    const ENTRY: usize = 72;
    let Found { packet, offset } = packets::of_kind(found, packets::LINEWORK_COLORS)?;
    let len = usize::from(u16_at(&packet.data, 2)).min(256) * ENTRY;
    // The guide does not say whether the 64-bit fields are aligned: the pointer is at 16 or 12.
    let body = *offset as usize + 8;
    let pointers = [16, 12].map(|at| u32_at(&packet.data, at) as usize);
    let at =
        pointers.into_iter().find(|&at| at >= body + 20 && at.saturating_add(len) <= raw.len());
    let entries = at.map_or_else(
        || packet.data.get(packet.data.len().checked_sub(len)?..),
        |at| raw.get(at..at + len),
    )?;
    let color = |entry: &[u8; ENTRY]| match entry[0] {
        1 | 3 => [9, 11, 13]
            .map(|ink| ((255 - u32::from(entry[ink])) * (255 - u32::from(entry[15])) / 255) as u8),
        _ => [entry[3], entry[5], entry[7]],
    };
    Some(entries.as_chunks::<ENTRY>().0.iter().map(color).collect())
}

/// A table as it will be stored.
#[derive(Clone)]
pub struct Table {
    kind: u16,
    entries: u32,
    bytes: Vec<u8>,
}

impl Table {
    pub fn new(colors: &[Color], bands: &[Band], wanted: Option<ColorTable>) -> Result<Self> {
        if colors.is_empty() {
            return Ok(Self { kind: 0, entries: 0, bytes: Vec::new() });
        }
        ensure!(bands.len() == 1, Usage, "only an image of one band can have a palette");
        let reach = match bands[0].sample {
            SampleType::Bit => {
                ensure!(
                    colors.len() >= 2 && colors[0] != colors[1],
                    Usage,
                    "a bi-level palette needs two different colours"
                );
                2
            }
            SampleType::U8 => 256,
            _ => 65536,
        };
        let colors = &colors[..colors.len().min(reach)];
        if wanted != Some(ColorTable::EnvironV) && colors.len() <= 256 {
            let mut bytes = colors.concat();
            bytes.resize(IGDS_END - IGDS_AT, 0);
            return Ok(Self { kind: IGDS, entries: 256, bytes });
        }
        ensure!(
            wanted != Some(ColorTable::Igds),
            Usage,
            "an IGDS colour table has 256 entries, not {}",
            colors.len()
        );
        // Slots left out are black, and a header has room for only a quarter of them all.
        let is_listed = |&(index, color): &(usize, &Color)| {
            index < 256 || index + 1 == colors.len() || *color != [0; 3]
        };
        let slot = |(index, &[r, g, b]): (usize, &Color)| {
            [index as u8, (index >> 8) as u8, 0, r, 0, g, 0, b]
        };
        let bytes: Vec<u8> = colors.iter().enumerate().filter(is_listed).flat_map(slot).collect();
        Ok(Self { kind: ENVIRON_V, entries: bytes.len() as u32 / 8, bytes })
    }

    /// The bytes of the header that it takes.
    pub fn range(&self) -> std::ops::Range<usize> {
        let start = if self.kind == ENVIRON_V { ENVIRON_V_AT } else { IGDS_AT };
        start..start + self.bytes.len()
    }

    /// Enters the table in a header's fields.
    pub fn announce(&self, header: &mut Header) {
        (header.color_table_type, header.color_table_entries) = (self.kind, self.entries);
    }

    pub fn write(&self, raw: &mut [u8]) {
        raw[self.range()].copy_from_slice(&self.bytes);
    }
}

/// The bytes of `raw` that its table takes.
pub fn range(raw: &[u8]) -> std::ops::Range<usize> {
    let entries = u32_at(raw, at::COLOR_TABLE_ENTRIES) as usize;
    let (start, end) = match u16_at(raw, at::COLOR_TABLE_TYPE) {
        IGDS => (IGDS_AT, IGDS_END),
        ENVIRON_V => (ENVIRON_V_AT, entries.saturating_mul(8).saturating_add(ENVIRON_V_AT)),
        _ => (0, 0),
    };
    start.min(raw.len())..end.min(raw.len())
}
