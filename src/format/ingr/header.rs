//! The two header blocks.

use super::data_type::{DataType, TILED};
use super::slots::{Dialect, Slot};
use super::{bytes_at, u16_at, u32_at};
use crate::codec::vax;
use crate::error::{Result, error};
use crate::raster::band::{Cell, SampleType};
use crate::raster::georef::Resolution;
use crate::raster::image::Field;

pub const BLOCK: usize = 512;
pub const LONGEST_HEADER: usize = 256 * BLOCK;
pub const NEXT_IMAGE_AT: usize = 528;

/// Every field of an Intergraph header, with the guide's abbreviation. Numbers are IEEE whatever
/// the file has, and text is its raw bytes, in an unknown code page.
///
/// When writing or editing, the fields marked *derived* are worked out, and what is given for
/// them is ignored.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Header {
    /// HTC; derived.
    pub header_type: u16,
    /// WTF; derived.
    pub words_to_follow: u16,
    /// DTC, which is 65 if the image is tiled; derived.
    pub data_type_code: u16,
    /// UTC.
    pub application_type: u16,
    /// XOR, YOR and ZOR.
    pub view_origin: [f64; 3],
    /// XDL, YDL and ZDL.
    pub view_extent: [f64; 3],
    /// TRN, row by row.
    pub matrix: [f64; 16],
    /// PPL; derived.
    pub pixels_per_line: u32,
    /// NOL; derived.
    pub line_count: u32,
    /// DRS: microns if positive, and pixels per inch if negative.
    pub device_resolution: i16,
    /// SLO; derived.
    pub orientation: u8,
    /// SCN; derived.
    pub scannable: u8,
    /// ROT, in radians.
    pub rotation: f64,
    /// SKW, in radians.
    pub skew: f64,
    /// DTM; derived.
    pub data_type_modifier: u16,
    /// DGN.
    pub design_file: Vec<u8>,
    /// DBS.
    pub database_file: Vec<u8>,
    /// PRN.
    pub parent_file: Vec<u8>,
    /// DES.
    pub description: Vec<u8>,
    /// MN1 to MN8, read as the image's samples are.
    pub minimum: f64,
    /// MX1 to MX8, likewise.
    pub maximum: f64,
    /// VER; derived.
    pub version: u8,
    /// GAN.
    pub gain: u8,
    /// OFT.
    pub offset_threshold: u8,
    /// VF1.
    pub view_screen_1: u8,
    /// VF2.
    pub view_screen_2: u8,
    /// VNO.
    pub view_number: u8,
    /// ASR.
    pub aspect_ratio: f64,
    /// CFP; derived.
    pub next_image: u32,
    /// CTV; derived.
    pub color_table_type: u16,
    /// CTE; derived.
    pub color_table_entries: u32,
    /// APP; derived.
    pub packet_offset: u32,
    /// APL; derived.
    pub packet_words: u32,
    /// USE: up to 256 bytes, without trailing zeros. An IGDS colour table takes its place.
    pub application_data: Vec<u8>,
}

/// A field's name, its offset, whether a caller may set it, and its value.
type Entry<'a> = (&'static str, usize, bool, Slot<'a>);

impl Header {
    fn entries(&mut self) -> [Entry<'_>; 34] {
        use Slot::*;
        use std::slice::from_mut;
        [
            ("HEADER_TYPE", 0, false, U16(&mut self.header_type)),
            ("WORDS_TO_FOLLOW", 2, false, U16(&mut self.words_to_follow)),
            ("DATA_TYPE_CODE", 4, false, U16(&mut self.data_type_code)),
            ("APPLICATION_TYPE", 6, true, U16(&mut self.application_type)),
            ("VIEW_ORIGIN", 8, true, Reals(&mut self.view_origin)),
            ("VIEW_EXTENT", 32, true, Reals(&mut self.view_extent)),
            ("MATRIX", 56, true, Reals(&mut self.matrix)),
            ("PIXELS_PER_LINE", 184, false, U32(&mut self.pixels_per_line)),
            ("LINE_COUNT", 188, false, U32(&mut self.line_count)),
            ("DEVICE_RESOLUTION", 192, true, I16(&mut self.device_resolution)),
            ("ORIENTATION", 194, false, U8(&mut self.orientation)),
            ("SCANNABLE", 195, false, U8(&mut self.scannable)),
            ("ROTATION", 196, true, Reals(from_mut(&mut self.rotation))),
            ("SKEW", 204, true, Reals(from_mut(&mut self.skew))),
            ("DATA_TYPE_MODIFIER", 212, false, U16(&mut self.data_type_modifier)),
            ("DESIGN_FILE", 214, true, Text(&mut self.design_file, 66)),
            ("DATABASE_FILE", 280, true, Text(&mut self.database_file, 66)),
            ("PARENT_FILE", 346, true, Text(&mut self.parent_file, 66)),
            ("DESCRIPTION", 412, true, Text(&mut self.description, 80)),
            ("MINIMUM", 492, true, Extreme(&mut self.minimum)),
            ("MAXIMUM", 500, true, Extreme(&mut self.maximum)),
            ("VERSION", 511, false, U8(&mut self.version)),
            ("GAIN", 512, true, U8(&mut self.gain)),
            ("OFFSET_THRESHOLD", 513, true, U8(&mut self.offset_threshold)),
            ("VIEW_SCREEN_1", 514, true, U8(&mut self.view_screen_1)),
            ("VIEW_SCREEN_2", 515, true, U8(&mut self.view_screen_2)),
            ("VIEW_NUMBER", 516, true, U8(&mut self.view_number)),
            ("ASPECT_RATIO", 520, true, Reals(from_mut(&mut self.aspect_ratio))),
            ("NEXT_IMAGE", NEXT_IMAGE_AT, false, U32(&mut self.next_image)),
            ("COLOR_TABLE_TYPE", 532, false, U16(&mut self.color_table_type)),
            ("COLOR_TABLE_ENTRIES", 536, false, U32(&mut self.color_table_entries)),
            ("PACKET_OFFSET", 540, false, U32(&mut self.packet_offset)),
            ("PACKET_WORDS", 544, false, U32(&mut self.packet_words)),
            ("APPLICATION_DATA", 768, true, Bytes(&mut self.application_data, 256)),
        ]
    }

    /// What a header of one block lacks is zero.
    pub(super) fn parse(raw: &[u8], dialect: Dialect) -> Self {
        let mut header = Self::default();
        header
            .entries()
            .into_iter()
            .for_each(|(_, at, _, slot)| slot.read(raw.get(at..).unwrap_or_default(), dialect));
        if header.color_table_type == super::palette::IGDS {
            header.application_data.clear();
        }
        header
    }

    /// Writes the fields that differ from what `raw` says, leaving all other bytes as they are.
    /// `raw` has at least two blocks.
    pub(super) fn write(&self, raw: &mut [u8], dialect: Dialect) -> Result<()> {
        let (mut new, mut old) = (self.clone(), Self::parse(raw, dialect));
        for ((name, at, _, slot), (.., known)) in new.entries().into_iter().zip(old.entries()) {
            if slot != known {
                slot.write(&mut raw[at..], dialect).map_err(|error| error.within(name))?;
            }
        }
        Ok(())
    }

    /// Takes from `given` all but the derived fields.
    pub(super) fn adopt(&mut self, given: &Self) {
        for ((_, _, settable, slot), (.., new)) in
            self.entries().into_iter().zip(given.clone().entries())
        {
            if settable {
                slot.swap(new);
            }
        }
    }

    pub(super) fn fields(&self) -> Vec<Field> {
        self.clone()
            .entries()
            .into_iter()
            .map(|(name, _, _, slot)| (name.to_owned(), slot.text()))
            .collect()
    }

    /// Sets a field from text, by the name that [`Image::fields`](crate::Image::fields) gives it.
    /// Derived fields are left alone.
    pub fn set_field(&mut self, name: &str, value: &str) -> Result<()> {
        match self.entries().into_iter().find(|entry| entry.0.eq_ignore_ascii_case(name)) {
            Some((name, _, true, slot)) => slot.parse(value).map_err(|error| error.within(name)),
            Some(_) => Ok(()),
            None => Err(error!(Usage, "an Intergraph header has no field {name:?}")),
        }
    }

    pub(super) fn resolution(&self) -> Option<Resolution> {
        match self.device_resolution {
            // GDAL's former driver wrote 1 where it had none.
            0 | 1 => None,
            dpi @ ..0 => Some(Resolution::Dpi(dpi.unsigned_abs())),
            microns => Some(Resolution::Microns(microns.unsigned_abs())),
        }
    }

    pub(super) fn set_resolution(&mut self, resolution: Option<Resolution>) -> Result<()> {
        let signed = match resolution {
            None => 0,
            Some(Resolution::Dpi(dpi)) => -i32::from(dpi),
            Some(Resolution::Microns(microns)) => microns.into(),
        };
        self.device_resolution =
            signed.try_into().map_err(|_| error!(Usage, "a resolution cannot exceed 32767"))?;
        Ok(())
    }
}

pub fn length(head: &[u8]) -> usize {
    2 * (usize::from(u16_at(head, 2)) + 2)
}

pub fn recognizes(head: &[u8]) -> bool {
    let (code, length) = (u16_at(head, 4), length(head));
    let known_type = code == TILED || DataType(code).name().is_some();
    if head.len() < 6 || !length.is_multiple_of(BLOCK) {
        return false;
    }
    match u16_at(head, 0) {
        // A header that is cut, or has one bad field, is still ours: its error should say so.
        0x0908 | 0x09C8 => known_type || matches!(head.get(511), Some(1..=3)),
        0 => {
            let sized = [184, 188].iter().all(|&at| (1..=1 << 24).contains(&u32_at(head, at)));
            let [orientation, scannable] = bytes_at(head, 194);
            let has_pixels = code == TILED || DataType(code).is_readable();
            matches!(head.get(511), Some(1..=3))
                && has_pixels
                && sized
                && orientation < 8
                && scannable < 2
        }
        _ => false,
    }
}

/// The fewest bytes that a file with this header can have. A header without its type word is
/// believed only if the file is that long.
pub fn least_file_size(head: &[u8]) -> u64 {
    let (code, width, lines) = (u16_at(head, 4), u32_at(head, 184), u64::from(u32_at(head, 188)));
    let data = match code {
        TILED => 140,
        1..=8 | 28 | 69 => {
            Cell::of(&DataType(code).bands(false)).line_bytes(width as usize) as u64 * lines
        }
        30..=32 => lines.div_ceil(16),
        // No other coding spends less than a bit on a line.
        _ => lines.div_ceil(8),
    };
    length(head) as u64 + data
}

/// Tells how numbers and strings are stored. `extremes` is the type of the minimum and maximum.
pub fn dialect(raw: &[u8], extremes: SampleType) -> Dialect {
    let version = raw[511];
    let vax = version == 1 || version == 2 && looks_like_vax(raw);
    Dialect { vax, maybe_counted: matches!(version, 1 | 2), extremes }
}

fn looks_like_vax(raw: &[u8]) -> bool {
    let ieee_one = |index: usize| f64::from_le_bytes(bytes_at(raw, 56 + 8 * index)) == 1.0;
    let doubles = (8..184).step_by(8).chain([196, 204, 520]).map(|at| bytes_at::<8>(raw, at));
    let odd = |read: fn([u8; 8]) -> f64| {
        doubles
            .clone()
            .filter(|&bytes| bytes != [0; 8] && !(1e-20..1e20).contains(&read(bytes).abs()))
            .count()
    };
    !ieee_one(10) && !ieee_one(15) && odd(vax::from_d) < odd(f64::from_le_bytes)
}
