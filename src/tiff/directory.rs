//! TIFF's file header and directories, in the machine's byte order.

use std::collections::BTreeMap;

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
pub const GEO_TEXT: u16 = 34737;
pub const GDAL_METADATA: u16 = 42112;
pub const GDAL_NODATA: u16 = 42113;

/// Values of [`COMPRESSION`].
pub const UNCOMPRESSED: u16 = 1;
pub const GROUP4: u16 = 4;
pub const DEFLATE: u16 = 8;

/// Values of [`NEW_SUBFILE_TYPE`].
pub const IS_OVERVIEW: u32 = 1;
pub const IS_PAGE: u32 = 2;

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
    fn word_len(self) -> usize {
        if self == Self::Big { 8 } else { 4 }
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
        let version: &[u16] = if self == Self::Big { &[43, 8, 0] } else { &[42] };
        let mut header = [order, bytemuck::cast_slice(version)].concat();
        self.put_word(first, &mut header);
        header
    }

    /// Directories one after another from `start`, each with its values behind it.
    pub fn chain(self, directories: &[Tags], start: u64) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (index, tags) in directories.iter().enumerate() {
            bytes.extend(tags.to_bytes(
                self,
                start + bytes.len() as u64,
                index + 1 < directories.len(),
            ));
        }
        bytes
    }
}

impl Value {
    /// Its type and count.
    fn shape(&self, flavor: Flavor) -> (u16, usize) {
        match self {
            Self::Text(text) => (2, text.len() + 1),
            Self::Shorts(values) => (3, values.len()),
            Self::Long(_) => (4, 1),
            Self::Offsets(values) => (if flavor == Flavor::Big { 16 } else { 4 }, values.len()),
            Self::Rational(_) => (5, 1),
            Self::Doubles(values) => (12, values.len()),
        }
    }

    fn put(&self, flavor: Flavor, out: &mut Vec<u8>) {
        match self {
            Self::Text(text) => out.extend(text.bytes().chain([0])),
            Self::Shorts(values) => out.extend_from_slice(bytemuck::cast_slice(values)),
            Self::Long(value) => out.extend(value.to_ne_bytes()),
            Self::Offsets(values) => values.iter().for_each(|&value| flavor.put_word(value, out)),
            Self::Rational(value) => out.extend_from_slice(bytemuck::cast_slice(&[
                (value * 1000.0).round().max(1.0) as u32,
                1000,
            ])),
            Self::Doubles(values) => out.extend_from_slice(bytemuck::cast_slice(values)),
        }
    }
}

impl Tags {
    pub fn set(&mut self, tag: u16, value: Value) {
        self.0.insert(tag, value);
    }

    pub fn set_short(&mut self, tag: u16, value: u16) {
        self.set(tag, Value::Shorts(vec![value]));
    }

    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn set_tile_size(&mut self, side: u32) {
        self.set(TILE_WIDTH, Value::Long(side));
        self.set(TILE_HEIGHT, Value::Long(side));
    }

    fn to_bytes(&self, flavor: Flavor, start: u64, has_next: bool) -> Vec<u8> {
        let (word, count) = (flavor.word_len(), self.0.len());
        let (count_len, entry_len) = (if flavor == Flavor::Big { 8 } else { 2 }, 4 + 2 * word);
        let next_at = count_len + count * entry_len;
        let (mut bytes, mut entry) = (vec![0; next_at + word], Vec::with_capacity(entry_len));
        bytes.reserve(1024);
        // Text goes first, so that what a file says of itself is found near its start.
        let mut entries: Vec<_> = self.0.iter().enumerate().collect();
        entries.sort_by_key(|(_, (_, value))| value.shape(flavor).0);
        for (index, (tag, value)) in entries {
            let ((kind, count), at) = (value.shape(flavor), bytes.len());
            entry.clear();
            entry.extend_from_slice(bytemuck::cast_slice(&[*tag, kind]));
            flavor.put_word(count as u64, &mut entry);
            value.put(flavor, &mut bytes);
            if bytes.len() - at > word {
                flavor.put_word(start + at as u64, &mut entry);
                bytes.resize(bytes.len().next_multiple_of(2), 0);
            } else {
                entry.extend(bytes.drain(at..));
            }
            bytes[count_len + index * entry_len..][..entry.len()].copy_from_slice(&entry);
        }
        match flavor {
            Flavor::Classic => bytes[..2].copy_from_slice(&(count as u16).to_ne_bytes()),
            Flavor::Big => bytes[..8].copy_from_slice(&(count as u64).to_ne_bytes()),
        }
        entry.clear();
        flavor.put_word(if has_next { start + bytes.len() as u64 } else { 0 }, &mut entry);
        bytes[next_at..][..word].copy_from_slice(&entry);
        bytes
    }
}
