//! The fields of the two header blocks, as values and as text.

use super::offsets;
use super::slots::{Dialect, Slot};
use crate::error::{Result, error};
use crate::model::description::Field;
use crate::model::geometry::Orientation;
use crate::model::georef::Resolution;
use crate::text::TextEncoding;

/// The values of `header_type`.
pub const TYPE_2D: u16 = 0x0908;
pub const TYPE_3D: u16 = 0x09C8;
/// The values of `color_table_type`.
pub const IGDS: u16 = 1;
pub const ENVIRON_V: u16 = 2;

/// A pixel that is more oblong than this is taken for junk.
const PLAUSIBLE_ASPECTS: std::ops::RangeInclusive<f64> = 0.01..=100.0;

/// Every field of an Intergraph header, with the guide's abbreviation. Numbers are IEEE whatever
/// the file has, and text is its raw bytes, in an unknown code page.
///
/// When writing or editing, the fields marked *derived* are worked out, and what is given for
/// them is ignored.
///
/// ```
/// use ingr::intergraph::Header;
///
/// let mut header = Header::default();
/// header.device_resolution = -400; // 400 dpi
/// header.set_field("DESCRIPTION", "Sheet 12")?;
/// header.set_field("VIEW_ORIGIN", "1000 5000 0")?;
///
/// assert_eq!(header.description, b"Sheet 12");
/// assert_eq!(header.view_origin, [1000.0, 5000.0, 0.0]);
/// # Ok::<(), ingr::Error>(())
/// ```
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
    /// ASR: an upright pixel's width over its height.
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
    /// USE: up to 256 bytes, without trailing zeros. An IGDS colour table displaces it.
    pub application_data: Vec<u8>,
}

/// A field of one header.
struct Entry<'a> {
    name: &'static str,
    offset: usize,
    is_settable: bool,
    slot: Slot<'a>,
}

fn settable<'a>(name: &'static str, offset: usize, slot: Slot<'a>) -> Entry<'a> {
    Entry { name, offset, is_settable: true, slot }
}

fn derived<'a>(name: &'static str, offset: usize, slot: Slot<'a>) -> Entry<'a> {
    Entry { name, offset, is_settable: false, slot }
}

impl Header {
    fn entries(&mut self) -> [Entry<'_>; 34] {
        use Slot::*;
        use offsets::*;
        use std::slice::from_mut;
        [
            derived("HEADER_TYPE", HEADER_TYPE, U16(&mut self.header_type)),
            derived("WORDS_TO_FOLLOW", WORDS_TO_FOLLOW, U16(&mut self.words_to_follow)),
            derived("DATA_TYPE_CODE", DATA_TYPE_CODE, U16(&mut self.data_type_code)),
            settable("APPLICATION_TYPE", APPLICATION_TYPE, U16(&mut self.application_type)),
            settable("VIEW_ORIGIN", VIEW_ORIGIN, Reals(&mut self.view_origin)),
            settable("VIEW_EXTENT", VIEW_EXTENT, Reals(&mut self.view_extent)),
            settable("MATRIX", MATRIX, Reals(&mut self.matrix)),
            derived("PIXELS_PER_LINE", PIXELS_PER_LINE, U32(&mut self.pixels_per_line)),
            derived("LINE_COUNT", LINE_COUNT, U32(&mut self.line_count)),
            settable("DEVICE_RESOLUTION", DEVICE_RESOLUTION, I16(&mut self.device_resolution)),
            derived("ORIENTATION", ORIENTATION, U8(&mut self.orientation)),
            derived("SCANNABLE", SCANNABLE, U8(&mut self.scannable)),
            settable("ROTATION", ROTATION, Reals(from_mut(&mut self.rotation))),
            settable("SKEW", SKEW, Reals(from_mut(&mut self.skew))),
            derived("DATA_TYPE_MODIFIER", DATA_TYPE_MODIFIER, U16(&mut self.data_type_modifier)),
            settable("DESIGN_FILE", DESIGN_FILE, Text(&mut self.design_file, FILE_NAME_SIZE)),
            settable("DATABASE_FILE", DATABASE_FILE, Text(&mut self.database_file, FILE_NAME_SIZE)),
            settable("PARENT_FILE", PARENT_FILE, Text(&mut self.parent_file, FILE_NAME_SIZE)),
            settable("DESCRIPTION", DESCRIPTION, Text(&mut self.description, DESCRIPTION_SIZE)),
            settable("MINIMUM", MINIMUM, Extreme(&mut self.minimum)),
            settable("MAXIMUM", MAXIMUM, Extreme(&mut self.maximum)),
            derived("VERSION", VERSION, U8(&mut self.version)),
            settable("GAIN", GAIN, U8(&mut self.gain)),
            settable("OFFSET_THRESHOLD", OFFSET_THRESHOLD, U8(&mut self.offset_threshold)),
            settable("VIEW_SCREEN_1", VIEW_SCREEN_1, U8(&mut self.view_screen_1)),
            settable("VIEW_SCREEN_2", VIEW_SCREEN_2, U8(&mut self.view_screen_2)),
            settable("VIEW_NUMBER", VIEW_NUMBER, U8(&mut self.view_number)),
            settable("ASPECT_RATIO", ASPECT_RATIO, Reals(from_mut(&mut self.aspect_ratio))),
            derived("NEXT_IMAGE", NEXT_IMAGE, U32(&mut self.next_image)),
            derived("COLOR_TABLE_TYPE", COLOR_TABLE_TYPE, U16(&mut self.color_table_type)),
            derived("COLOR_TABLE_ENTRIES", COLOR_TABLE_ENTRIES, U32(&mut self.color_table_entries)),
            derived("PACKET_OFFSET", PACKET_OFFSET, U32(&mut self.packet_offset)),
            derived("PACKET_WORDS", PACKET_WORDS, U32(&mut self.packet_words)),
            settable(
                "APPLICATION_DATA",
                APPLICATION_DATA,
                Bytes(&mut self.application_data, APPLICATION_DATA_SIZE),
            ),
        ]
    }

    fn entry(&mut self, name: &str) -> Option<Entry<'_>> {
        self.entries().into_iter().find(|entry| entry.name.eq_ignore_ascii_case(name))
    }

    /// What a header of one block lacks is zero.
    pub(in crate::format::ingr) fn parse(raw: &[u8], dialect: Dialect) -> Self {
        let mut header = Self::default();
        for entry in header.entries() {
            let bytes = raw.get(entry.offset..).unwrap_or_default();
            entry.slot.read(bytes, dialect);
        }
        if header.color_table_type == IGDS {
            header.application_data.clear();
        }
        header
    }

    /// Writes the fields that differ from what `raw` says, leaving all other bytes as they are.
    /// `raw` has at least two blocks.
    pub(in crate::format::ingr) fn write(&self, raw: &mut [u8], dialect: Dialect) -> Result<()> {
        let mut new_header = self.clone();
        let mut old_header = Self::parse(raw, dialect);
        for (new, old) in new_header.entries().into_iter().zip(old_header.entries()) {
            if new.slot != old.slot {
                let written = new.slot.write(&mut raw[new.offset..], dialect);
                written.map_err(|error| error.within(new.name))?;
            }
        }
        Ok(())
    }

    /// Takes from `given` all but the derived fields.
    pub(in crate::format::ingr) fn adopt(&mut self, given: &Self) {
        let mut given = given.clone();
        for (entry, given_entry) in self.entries().into_iter().zip(given.entries()) {
            if entry.is_settable {
                entry.slot.swap(given_entry.slot);
            }
        }
    }

    pub(in crate::format::ingr) fn fields(&self, encoding: TextEncoding) -> Vec<Field> {
        let mut copy = self.clone();
        let entries = copy.entries().into_iter();
        entries.map(|entry| (entry.name.to_owned(), entry.slot.text(encoding))).collect()
    }

    /// Sets a field from text, by the name that [`Image::fields`](crate::Image::fields) gives it.
    /// Derived fields are left alone.
    pub fn set_field(&mut self, name: &str, value: &str) -> Result<()> {
        self.set_encoded_field(name, value, TextEncoding::default())
    }

    /// Whether a field follows from the pixels, and `value` is not what it has.
    pub(in crate::format::ingr) fn contradicts_derived(&self, name: &str, value: &str) -> bool {
        let mut copy = self.clone();
        let Some(entry) = copy.entry(name) else { return false };
        !entry.is_settable && entry.slot.text(TextEncoding::default()) != value.trim()
    }

    pub(in crate::format::ingr) fn set_encoded_field(
        &mut self,
        name: &str,
        value: &str,
        encoding: TextEncoding,
    ) -> Result<()> {
        let Some(entry) = self.entry(name) else {
            return Err(error!(Usage, "an Intergraph header has no field {name:?}"));
        };
        if !entry.is_settable {
            return Ok(());
        }
        entry.slot.parse(value, encoding).map_err(|error| error.within(entry.name))
    }

    pub(in crate::format::ingr) fn stored_orientation(&self) -> Orientation {
        Orientation::from_code(self.orientation).unwrap_or_default()
    }

    pub(in crate::format::ingr) fn texts(&self) -> [&[u8]; 4] {
        [&self.design_file, &self.database_file, &self.parent_file, &self.description]
    }

    /// Whether the minimum and maximum say anything.
    pub(in crate::format::ingr) fn has_extremes(&self) -> bool {
        self.minimum != 0.0 || self.maximum != 0.0
    }

    /// A pixel's width over its height. Files that do not know it have 0, or junk.
    pub(in crate::format::ingr) fn pixel_aspect(&self) -> Option<f64> {
        Some(self.aspect_ratio).filter(|ratio| PLAUSIBLE_ASPECTS.contains(ratio))
    }

    pub(in crate::format::ingr) fn resolution(&self) -> Option<Resolution> {
        match self.device_resolution {
            // GDAL's former driver wrote 1 where it had none.
            0 | 1 => None,
            dpi @ ..0 => Some(Resolution::Dpi(dpi.unsigned_abs())),
            microns => Some(Resolution::Microns(microns.unsigned_abs())),
        }
    }

    /// Whether it is the header of a real image, and `other` has its resolution and aspect ratio.
    pub(in crate::format::ingr) fn has_same_spacing(&self, other: &Self) -> bool {
        self.line_count > 0
            && self.device_resolution == other.device_resolution
            && self.aspect_ratio == other.aspect_ratio
    }

    /// The resolution is that between lines, so with oblong pixels it changes when they turn.
    pub(in crate::format::ingr) fn turn_resolution_from(
        &mut self,
        before: Orientation,
    ) -> Result<()> {
        let is_turned = before.is_vertical() != self.stored_orientation().is_vertical();
        if !is_turned {
            return Ok(());
        }
        let Some(aspect) = self.pixel_aspect() else { return Ok(()) };
        let Some(resolution) = self.resolution() else { return Ok(()) };
        let finer_by = if before.is_vertical() { aspect } else { 1.0 / aspect };
        // At least 2, since 0 and 1 mean that there is none.
        let scaled = |value: u16, factor: f64| (f64::from(value) * factor).round().max(2.0) as u16;
        let turned = match resolution {
            Resolution::Dpi(dpi) => Resolution::Dpi(scaled(dpi, finer_by)),
            Resolution::Microns(microns) => Resolution::Microns(scaled(microns, 1.0 / finer_by)),
        };
        self.set_resolution(Some(turned))
    }

    pub(in crate::format::ingr) fn set_resolution(
        &mut self,
        resolution: Option<Resolution>,
    ) -> Result<()> {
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
