//! TIFF's file header and directories, in the machine's byte order.

use std::collections::BTreeMap;

use super::codes::{field_type, subfile_type, version};

pub const NEW_SUBFILE_TYPE: u16 = 254;
pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
pub const BITS_PER_SAMPLE: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const DESCRIPTION: u16 = 270;
pub const STRIP_OFFSETS: u16 = 273;
pub const ORIENTATION: u16 = 274;
pub const SAMPLES_PER_PIXEL: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_BYTE_COUNTS: u16 = 279;
pub const X_RESOLUTION: u16 = 282;
pub const Y_RESOLUTION: u16 = 283;
pub const PLANAR_CONFIGURATION: u16 = 284;
pub const RESOLUTION_UNIT: u16 = 296;
pub const PAGE_NUMBER: u16 = 297;
pub const COLOR_MAP: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_HEIGHT: u16 = 323;
pub const TILE_OFFSETS: u16 = 324;
pub const TILE_BYTE_COUNTS: u16 = 325;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const PIXEL_SCALE: u16 = 33550;
pub const TIE_POINTS: u16 = 33922;
pub const TRANSFORMATION: u16 = 34264;
pub const GEO_KEYS: u16 = 34735;
pub const GEO_REALS: u16 = 34736;
pub const GEO_TEXT: u16 = 34737;
pub const GDAL_METADATA: u16 = 42112;
pub const GDAL_NODATA: u16 = 42113;

/// Leaves room under 4 GiB for the directories.
pub const MOST_CLASSIC_BYTES: u64 = 4_200_000_000;

#[derive(Clone)]
pub enum Value {
    Shorts(Vec<u16>),
    Long(u32),
    /// Offsets and lengths, as wide as the kind of TIFF has them.
    Offsets(Vec<u64>),
    Doubles(Vec<f64>),
    /// To a thousandth.
    Rational(f64),
    Text(String),
}

#[derive(Clone, Default)]
pub struct Tags(BTreeMap<u16, Value>);

#[derive(Clone, Copy, PartialEq)]
pub enum Flavor {
    Classic,
    Big,
}

impl Flavor {
    /// The bytes of an offset, and of an entry's count and value.
    pub fn word_len(self) -> usize {
        if self == Self::Big { 8 } else { 4 }
    }

    /// The bytes of the count of entries that starts a directory.
    pub fn count_len(self) -> usize {
        if self == Self::Big { 8 } else { 2 }
    }

    /// An entry is a tag and a type of two bytes each, a count, and a value or its offset.
    pub fn entry_len(self) -> usize {
        4 + 2 * self.word_len()
    }

    fn put_word(self, value: u64, out: &mut Vec<u8>) {
        match self {
            Self::Classic => out.extend((value as u32).to_ne_bytes()),
            Self::Big => out.extend(value.to_ne_bytes()),
        }
    }

    /// The start of a file whose first directory is at `first`.
    pub fn header(self, first: u64) -> Vec<u8> {
        let order = if cfg!(target_endian = "big") { b"MM" } else { b"II" };
        let version: &[u16] = match self {
            Self::Classic => &[version::CLASSIC],
            // The size of an offset and a reserved field follow.
            Self::Big => &[version::BIG, 8, 0],
        };
        let mut header = [order, bytemuck::cast_slice(version)].concat();
        self.put_word(first, &mut header);
        header
    }

    /// Directories one after another from `start`, each with its values behind it.
    pub fn chain(self, directories: &[Tags], start: u64) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (index, tags) in directories.iter().enumerate() {
            let offset = start + bytes.len() as u64;
            let has_next = index + 1 < directories.len();
            bytes.extend(tags.to_bytes(self, offset, has_next));
        }
        bytes
    }
}

impl Value {
    fn field_type(&self, flavor: Flavor) -> u64 {
        match self {
            Self::Text(_) => field_type::TEXT,
            Self::Shorts(_) => field_type::SHORT,
            Self::Offsets(_) if flavor == Flavor::Big => field_type::LONG8,
            Self::Long(_) | Self::Offsets(_) => field_type::LONG,
            Self::Rational(_) => field_type::RATIONAL,
            Self::Doubles(_) => field_type::DOUBLE,
        }
    }

    fn count(&self) -> usize {
        match self {
            Self::Text(text) => text.len() + 1,
            Self::Shorts(values) => values.len(),
            Self::Long(_) | Self::Rational(_) => 1,
            Self::Offsets(values) => values.len(),
            Self::Doubles(values) => values.len(),
        }
    }

    fn put(&self, flavor: Flavor, out: &mut Vec<u8>) {
        match self {
            Self::Text(text) => out.extend(text.bytes().chain([0])),
            Self::Shorts(values) => out.extend_from_slice(bytemuck::cast_slice(values)),
            Self::Long(value) => out.extend(value.to_ne_bytes()),
            Self::Offsets(values) => values.iter().for_each(|&value| flavor.put_word(value, out)),
            Self::Rational(value) => {
                let thousandths = (value * 1000.0).round().max(1.0) as u32;
                out.extend_from_slice(bytemuck::cast_slice(&[thousandths, 1000]));
            }
            Self::Doubles(values) => out.extend_from_slice(bytemuck::cast_slice(values)),
        }
    }
}

impl Tags {
    pub fn set(&mut self, tag: u16, value: Value) {
        self.0.insert(tag, value);
    }

    /// Stores a code or a small count as a short.
    pub fn set_short(&mut self, tag: u16, value: u64) {
        self.set(tag, Value::Shorts(vec![value as u16]));
    }

    pub fn mark_as_overview(&mut self) {
        self.set(NEW_SUBFILE_TYPE, Value::Long(subfile_type::OVERVIEW as u32));
    }

    /// Pages are numbered from 0.
    pub fn mark_as_page(&mut self, number: usize, page_count: usize) {
        self.set(NEW_SUBFILE_TYPE, Value::Long(subfile_type::PAGE as u32));
        self.set(PAGE_NUMBER, Value::Shorts(vec![number as u16, page_count as u16]));
    }

    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn set_tile_size(&mut self, side: u32) {
        self.set(TILE_WIDTH, Value::Long(side));
        self.set(TILE_HEIGHT, Value::Long(side));
    }

    /// The directory as it lies at `start`: its count, its entries, the link to the next directory,
    /// and then the values that do not fit in their entries.
    fn to_bytes(&self, flavor: Flavor, start: u64, has_next: bool) -> Vec<u8> {
        let word_len = flavor.word_len();
        let count = self.0.len();
        let entry_offset = |index: usize| flavor.count_len() + index * flavor.entry_len();
        let link_offset = entry_offset(count);
        let mut bytes = vec![0; link_offset + word_len];
        bytes.reserve(1024);
        match flavor {
            Flavor::Classic => bytes[..2].copy_from_slice(&(count as u16).to_ne_bytes()),
            Flavor::Big => bytes[..8].copy_from_slice(&(count as u64).to_ne_bytes()),
        }

        // Text has the lowest type, and so goes first: what a file says of itself is near its start.
        let mut entries: Vec<_> = self.0.iter().enumerate().collect();
        entries.sort_by_key(|(_, (_, value))| value.field_type(flavor));
        let mut entry = Vec::with_capacity(flavor.entry_len());
        for (index, (tag, value)) in entries {
            entry.clear();
            entry.extend(tag.to_ne_bytes());
            entry.extend((value.field_type(flavor) as u16).to_ne_bytes());
            flavor.put_word(value.count() as u64, &mut entry);

            let value_offset = bytes.len();
            value.put(flavor, &mut bytes);
            if bytes.len() - value_offset > word_len {
                flavor.put_word(start + value_offset as u64, &mut entry);
                bytes.resize(bytes.len().next_multiple_of(2), 0);
            } else {
                entry.extend(bytes.drain(value_offset..));
            }
            bytes[entry_offset(index)..][..entry.len()].copy_from_slice(&entry);
        }

        if has_next {
            let mut link = Vec::new();
            flavor.put_word(start + bytes.len() as u64, &mut link);
            bytes[link_offset..][..word_len].copy_from_slice(&link);
        }
        bytes
    }
}
