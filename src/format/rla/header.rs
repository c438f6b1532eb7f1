//! The 740-byte header, all big-endian.

use super::fields::{
    self, ACTIVE_WINDOW_AT, AUX, CHROMATICITIES_AT, CHROMATICITY_SIZE, COLOR, GAMMA_AT, GAMMA_SIZE,
    GROUPS, Group, MATTE, NEXT_AT, PROGRAM_AT, PROGRAM_SIZE, REVISION_AT, WINDOW_AT,
};
use super::max::Letters;
use crate::error::{Result, ensure};
use crate::model::band::{Band, Meaning, SampleType};
use crate::model::description::Field;
use crate::text::{self, TextEncoding};

pub const LEN: usize = 740;

/// The storage types of a group of channels.
const INTEGER: i16 = 0;
const FLOAT: i16 = 4;

const NO_REVISION: i16 = 0;
const OUR_REVISION: i16 = -2;
const MAX_REVISION: i16 = -3;

/// How the PROGRAM field of our own files starts.
const OUR_PROGRAM: &str = "ingr ";

const MOST_CHANNELS_IN_GROUP: i16 = 4096;
/// Coordinates are signed 16-bit numbers, and ours start at 0.
const LARGEST_SIDE: u32 = 32768;

#[derive(Clone)]
pub struct Header {
    pub bytes: [u8; LEN],
}

/// RLA has no magic number, so everything that can be checked is: the header's fields, and that
/// the offset table leads past itself.
pub fn recognizes(head: &[u8]) -> bool {
    let Some((&bytes, table)) = head.split_first_chunk() else { return false };
    let Some((_, height)) = (Header { bytes }).size_if_sound() else { return false };
    let (entries, _) = table.as_chunks::<4>();
    let entries = &entries[..entries.len().min(height as usize)];
    let table_end = LEN as u32 + 4 * height;
    let past_table = table_end..1 << 31;
    let offsets = entries.iter().map(|&entry| u32::from_be_bytes(entry));
    let bad_count = offsets.filter(|offset| !past_table.contains(offset)).count();
    // One bad offset in eight is damage, not another format.
    !entries.is_empty() && bad_count <= entries.len() / 8
}

impl Header {
    fn short(&self, offset: usize) -> i16 {
        fields::short_at(&self.bytes, offset)
    }

    fn set_short(&mut self, offset: usize, value: i16) {
        self.bytes[offset..offset + 2].copy_from_slice(&value.to_be_bytes());
    }

    /// A window is left, right, bottom and top, all inclusive. It has no size if it is inside out.
    fn window_size(&self, window_at: usize) -> Option<(u32, u32)> {
        let side = |offset: usize| {
            let first = i32::from(self.short(offset));
            let last = i32::from(self.short(offset + 2));
            u32::try_from(last - first).ok().map(|span| span + 1)
        };
        Some((side(window_at)?, side(window_at + 4)?))
    }

    /// The size of the active window, which is what the file holds.
    fn size(&self) -> Option<(u32, u32)> {
        self.window_size(ACTIVE_WINDOW_AT)
    }

    /// The image's size, unless these bytes are no RLA header.
    pub fn size_if_sound(&self) -> Option<(u32, u32)> {
        if self.is_sound() { self.size() } else { None }
    }

    /// The offset of the next image's header, or 0.
    pub fn next(&self) -> u64 {
        u64::from(fields::long_at(&self.bytes, NEXT_AT) as u32)
    }

    pub fn is_ours(&self) -> bool {
        self.bytes[PROGRAM_AT..].starts_with(OUR_PROGRAM.as_bytes())
    }

    /// The channel letters of 3ds Max, if the file is in its dialect.
    pub fn letters(&self) -> Option<Letters> {
        if self.short(REVISION_AT) != MAX_REVISION {
            return None;
        }
        Letters::of(text::until_nul(&self.bytes[PROGRAM_AT..][..PROGRAM_SIZE]))
    }

    pub fn matte_count(&self) -> usize {
        self.short(MATTE.count_at) as usize
    }

    pub fn aux_count(&self) -> usize {
        self.short(AUX.count_at) as usize
    }

    fn is_sound(&self) -> bool {
        let has_known_revision = match self.short(REVISION_AT) {
            MAX_REVISION | OUR_REVISION => true,
            NO_REVISION => self.looks_like_old_header(),
            _ => false,
        };
        let has_channels = GROUPS.iter().any(|group| self.short(group.count_at) > 0);
        has_known_revision
            && has_channels
            && GROUPS.into_iter().all(|group| self.is_group_sound(group))
            && self.window_size(WINDOW_AT).is_some()
    }

    fn is_group_sound(&self, group: Group) -> bool {
        match self.short(group.count_at) {
            0 => true,
            1..=MOST_CHANNELS_IN_GROUP => {
                let has_known_type = matches!(self.short(group.type_at), 0..=2 | FLOAT);
                has_known_type && (0..=32).contains(&self.short(group.bits_at))
            }
            _ => false,
        }
    }

    /// Files from before revisions have a 0 there, as files of any other kind may. So they must
    /// also have a usual count of colours, and only numbers in the gamma and chromaticity fields.
    fn looks_like_old_header(&self) -> bool {
        let has_only_numbers = |field: &[u8]| {
            text::until_nul(field).iter().all(|byte| b"0123456789.+-eE \t\n".contains(byte))
        };
        let gamma = &self.bytes[GAMMA_AT..][..GAMMA_SIZE];
        let chromaticities = &self.bytes[CHROMATICITIES_AT..][..4 * CHROMATICITY_SIZE];
        matches!(self.short(COLOR.count_at), 1..=4)
            && chromaticities.chunks(CHROMATICITY_SIZE).all(has_only_numbers)
            && has_only_numbers(gamma)
    }

    /// The bands as the header's counts and types give them, whatever the dialect.
    pub fn bands(&self) -> Vec<Band> {
        let mut bands = Vec::new();
        for group in GROUPS {
            let storage_type = self.short(group.type_at);
            let is_float = storage_type == FLOAT;
            let bits = match self.short(group.bits_at) {
                _ if is_float => 32,
                // Old files give no bits; types 1 and 2 are words and double words.
                0 => 8 << (storage_type & 3),
                bits => bits as u32,
            };
            let sample = if is_float { SampleType::F32 } else { integer_type(bits) };
            let count = self.short(group.count_at);
            for index in 0..count {
                bands.push(Band { sample, bits, meaning: meaning_of(group, index, count) });
            }
        }
        bands
    }

    pub fn fields(&self, encoding: TextEncoding) -> Vec<Field> {
        fields::read_all(&self.bytes, encoding)
    }

    /// A header for colour, matte and auxiliary bands, each group being of one type.
    pub fn new(
        (width, height): (u32, u32),
        groups: [&[Band]; 3],
        given: &[Field],
        encoding: TextEncoding,
    ) -> Result<Self> {
        ensure!(
            width.max(height) <= LARGEST_SIDE,
            Limit,
            "RLA holds at most {LARGEST_SIDE} pixels each way, not {width} x {height}"
        );
        let whole = format!("0 {} 0 {}", width - 1, height - 1);
        let defaults = [
            ("WINDOW", &*whole),
            ("ACTIVE_WINDOW", &*whole),
            ("FRAME", "1"),
            ("GAMMA", "2.2"),
            ("RED_PRI", "0.6700 0.3300"),
            ("GREEN_PRI", "0.2100 0.7100"),
            ("BLUE_PRI", "0.1400 0.0800"),
            ("WHITE_PT", "0.3100 0.3160"),
            ("PROGRAM", &format!("{OUR_PROGRAM}{}", crate::VERSION)),
            ("CHAN", "rgb"),
        ];
        let mut header = Self { bytes: [0; LEN] };
        for (name, value) in defaults {
            fields::set(&mut header.bytes, name, value, encoding)?;
        }
        for (name, value) in given {
            fields::set(&mut header.bytes, name, value, encoding)?;
        }
        ensure!(
            header.size() == Some((width, height)),
            Usage,
            "ACTIVE_WINDOW is not {width} x {height} pixels"
        );
        header.set_short(REVISION_AT, OUR_REVISION);
        for (group, bands) in GROUPS.into_iter().zip(groups) {
            header.set_group(group, bands);
        }
        ensure!(header.is_sound(), Usage, "WINDOW is inside out, or there are too many bands");
        Ok(header)
    }

    fn set_group(&mut self, group: Group, bands: &[Band]) {
        let count = bands.len().min(i16::MAX as usize) as i16;
        let is_float = bands.first().is_some_and(|band| band.sample.is_float());
        let bits = bands.first().map_or(8, |band| band.bits as i16);
        self.set_short(group.count_at, count);
        self.set_short(group.type_at, if is_float { FLOAT } else { INTEGER });
        self.set_short(group.bits_at, bits);
    }
}

/// What the channel `index` of a group of `count` means.
fn meaning_of(group: Group, index: i16, count: i16) -> Meaning {
    const RGB: [Meaning; 3] = [Meaning::Red, Meaning::Green, Meaning::Blue];
    match (group, index) {
        (COLOR, 0..3) if count >= 3 => RGB[index as usize],
        (COLOR, 0) => Meaning::Gray,
        (MATTE, _) => Meaning::Alpha,
        _ => Meaning::Other,
    }
}

pub fn integer_type(bits: u32) -> SampleType {
    match bits {
        ..=8 => SampleType::U8,
        9..=16 => SampleType::U16,
        _ => SampleType::U32,
    }
}

/// Which byte of a sample in memory has this rank, 0 being the most significant.
pub fn byte_position(rank: usize, size: usize) -> usize {
    if cfg!(target_endian = "big") { rank } else { size - 1 - rank }
}
