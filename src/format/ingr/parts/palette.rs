//! Colour tables: IGDS, Environ-V, and the packet of type 68.

use std::ops::Range;

use super::bytes::{bytes_at, u16_at, u32_at};
use super::header::{ENVIRON_V, Header, IGDS};
use super::offsets::{self, BLOCK};
use super::options::ColorTable;
use super::packets::{self, StoredPacket};
use crate::error::{Result, ensure};
use crate::model::band::{Band, Color, SampleType};

const IGDS_AT: usize = offsets::APPLICATION_DATA;
const ENVIRON_V_AT: usize = offsets::THIRD_BLOCK;
/// Where an IGDS table ends.
pub const IGDS_END: usize = 3 * BLOCK;
const IGDS_ENTRIES: usize = 256;
/// An Environ-V entry is four words: its index, then red, green and blue in their high bytes.
const ENVIRON_V_ENTRY_LEN: usize = 8;
const BLACK: Color = [0; 3];

/// The table in the header blocks, or nothing.
pub fn read(raw: &[u8]) -> Vec<Color> {
    match u16_at(raw, offsets::COLOR_TABLE_TYPE) {
        // It has all its entries, whatever the header's count says.
        IGDS => (0..IGDS_ENTRIES).map(|index| bytes_at(raw, IGDS_AT + 3 * index)).collect(),
        ENVIRON_V => read_environ_v(raw),
        _ => Vec::new(),
    }
}

/// Entries come in any order, and colours that have none are black.
fn read_environ_v(raw: &[u8]) -> Vec<Color> {
    let table = raw.get(ENVIRON_V_AT..).unwrap_or_default();
    let (entries, _) = table.as_chunks::<ENVIRON_V_ENTRY_LEN>();
    let count = u32_at(raw, offsets::COLOR_TABLE_ENTRIES) as usize;
    let mut colors = Vec::new();
    for entry in entries.iter().take(count) {
        let index = usize::from(u16_at(entry, 0));
        if index >= colors.len() {
            colors.resize(index + 1, BLACK);
        }
        colors[index] = [entry[3], entry[5], entry[7]];
    }
    colors
}

/// A header has room for only a quarter of all entries, so black ones beyond the first 256 are left
/// out. The last stays, since it gives the length of the palette.
fn environ_v_bytes(colors: &[Color]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (index, &color) in colors.iter().enumerate() {
        let is_last = index + 1 == colors.len();
        if index < 256 || is_last || color != BLACK {
            let [red, green, blue] = color;
            bytes.extend((index as u16).to_le_bytes());
            bytes.extend([0, red, 0, green, 0, blue]);
        }
    }
    bytes
}

const LINEWORK_ENTRY_LEN: usize = 72;

/// The table of a type 68 image, whose packet gives the count of colours and points to them.
///
/// The guide does not say whether the packet's 64-bit fields are aligned, so the pointer is looked
/// for at both offsets. If neither leads to room for the table, that is taken to end the packet.
pub fn read_linework(raw: &[u8], packets: &[StoredPacket]) -> Option<Vec<Color>> {
    const COUNT_AT: usize = 2;
    const ALIGNED_POINTER_AT: usize = 16;
    const PACKED_POINTER_AT: usize = 12;
    const PACKED_FIELDS_LEN: usize = 20;

    let stored = packets::of_kind(packets, packets::LINEWORK_COLORS)?;
    let data = &stored.packet.data;
    let len = usize::from(u16_at(data, COUNT_AT)).min(256) * LINEWORK_ENTRY_LEN;
    let fields_end = stored.offset as usize + packets::TAG_LEN + PACKED_FIELDS_LEN;
    let has_room = |&start: &usize| start >= fields_end && start.saturating_add(len) <= raw.len();
    let pointers =
        [ALIGNED_POINTER_AT, PACKED_POINTER_AT].map(|offset| u32_at(data, offset) as usize);
    let table = match pointers.into_iter().find(has_room) {
        Some(start) => &raw[start..start + len],
        None => &data[data.len().checked_sub(len)?..],
    };
    let (entries, _) = table.as_chunks();
    Some(entries.iter().map(linework_color).collect())
}

/// An entry has its type, then words for red, green and blue, and for the four inks. The values are
/// in the high bytes.
fn linework_color(entry: &[u8; LINEWORK_ENTRY_LEN]) -> Color {
    const CMYK: u8 = 1;
    const CMYK_AND_SPOT: u8 = 3;

    let &[kind, _, _, red, _, green, _, blue, _, cyan, _, magenta, _, yellow, _, black, ..] = entry;
    let light = |ink: u8| (u32::from(255 - ink) * u32::from(255 - black) / 255) as u8;
    match kind {
        CMYK | CMYK_AND_SPOT => [cyan, magenta, yellow].map(light),
        _ => [red, green, blue],
    }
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
        let value_count = match bands[0].sample {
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
        let colors = &colors[..colors.len().min(value_count)];
        if wanted != Some(ColorTable::EnvironV) && colors.len() <= IGDS_ENTRIES {
            let mut bytes = colors.concat();
            bytes.resize(IGDS_END - IGDS_AT, 0);
            return Ok(Self { kind: IGDS, entries: IGDS_ENTRIES as u32, bytes });
        }
        ensure!(
            wanted != Some(ColorTable::Igds),
            Usage,
            "an IGDS colour table has 256 entries, not {}",
            colors.len()
        );
        let bytes = environ_v_bytes(colors);
        let entries = (bytes.len() / ENVIRON_V_ENTRY_LEN) as u32;
        Ok(Self { kind: ENVIRON_V, entries, bytes })
    }

    /// The bytes of the header that it takes.
    pub fn range(&self) -> Range<usize> {
        let start = if self.kind == ENVIRON_V { ENVIRON_V_AT } else { IGDS_AT };
        start..start + self.bytes.len()
    }

    /// Enters the table in a header's fields.
    pub fn announce(&self, header: &mut Header) {
        header.color_table_type = self.kind;
        header.color_table_entries = self.entries;
    }

    pub fn write(&self, raw: &mut [u8]) {
        raw[self.range()].copy_from_slice(&self.bytes);
    }
}

/// The bytes of `raw` that its table takes.
pub fn range(raw: &[u8]) -> Range<usize> {
    let entries = u32_at(raw, offsets::COLOR_TABLE_ENTRIES) as usize;
    let claimed = match u16_at(raw, offsets::COLOR_TABLE_TYPE) {
        IGDS => IGDS_AT..IGDS_END,
        ENVIRON_V => {
            let len = entries.saturating_mul(ENVIRON_V_ENTRY_LEN);
            ENVIRON_V_AT..ENVIRON_V_AT.saturating_add(len)
        }
        _ => 0..0,
    };
    claimed.start.min(raw.len())..claimed.end.min(raw.len())
}
