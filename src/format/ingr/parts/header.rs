//! The two header blocks.

use super::offsets as at;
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
    /// USE: up to 256 bytes, without trailing zeros. An IGDS colour table takes its place.
    pub application_data: Vec<u8>,
}

/// A field's name, its offset, whether a caller may set it, and its value.
type FieldSlot<'a> = (&'static str, usize, bool, Slot<'a>);

impl Header {
    fn entries(&mut self) -> [FieldSlot<'_>; 34] {
        use Slot::*;
        use std::slice::from_mut;
        [
            ("HEADER_TYPE", at::HEADER_TYPE, false, U16(&mut self.header_type)),
            ("WORDS_TO_FOLLOW", at::WORDS_TO_FOLLOW, false, U16(&mut self.words_to_follow)),
            ("DATA_TYPE_CODE", at::DATA_TYPE_CODE, false, U16(&mut self.data_type_code)),
            ("APPLICATION_TYPE", at::APPLICATION_TYPE, true, U16(&mut self.application_type)),
            ("VIEW_ORIGIN", at::VIEW_ORIGIN, true, Reals(&mut self.view_origin)),
            ("VIEW_EXTENT", at::VIEW_EXTENT, true, Reals(&mut self.view_extent)),
            ("MATRIX", at::MATRIX, true, Reals(&mut self.matrix)),
            ("PIXELS_PER_LINE", at::PIXELS_PER_LINE, false, U32(&mut self.pixels_per_line)),
            ("LINE_COUNT", at::LINE_COUNT, false, U32(&mut self.line_count)),
            ("DEVICE_RESOLUTION", at::DEVICE_RESOLUTION, true, I16(&mut self.device_resolution)),
            ("ORIENTATION", at::ORIENTATION, false, U8(&mut self.orientation)),
            ("SCANNABLE", at::SCANNABLE, false, U8(&mut self.scannable)),
            ("ROTATION", at::ROTATION, true, Reals(from_mut(&mut self.rotation))),
            ("SKEW", at::SKEW, true, Reals(from_mut(&mut self.skew))),
            (
                "DATA_TYPE_MODIFIER",
                at::DATA_TYPE_MODIFIER,
                false,
                U16(&mut self.data_type_modifier),
            ),
            ("DESIGN_FILE", at::DESIGN_FILE, true, Text(&mut self.design_file, at::FILE_NAME_SIZE)),
            (
                "DATABASE_FILE",
                at::DATABASE_FILE,
                true,
                Text(&mut self.database_file, at::FILE_NAME_SIZE),
            ),
            ("PARENT_FILE", at::PARENT_FILE, true, Text(&mut self.parent_file, at::FILE_NAME_SIZE)),
            (
                "DESCRIPTION",
                at::DESCRIPTION,
                true,
                Text(&mut self.description, at::DESCRIPTION_SIZE),
            ),
            ("MINIMUM", at::MINIMUM, true, Extreme(&mut self.minimum)),
            ("MAXIMUM", at::MAXIMUM, true, Extreme(&mut self.maximum)),
            ("VERSION", at::VERSION, false, U8(&mut self.version)),
            ("GAIN", at::GAIN, true, U8(&mut self.gain)),
            ("OFFSET_THRESHOLD", at::OFFSET_THRESHOLD, true, U8(&mut self.offset_threshold)),
            ("VIEW_SCREEN_1", at::VIEW_SCREEN_1, true, U8(&mut self.view_screen_1)),
            ("VIEW_SCREEN_2", at::VIEW_SCREEN_2, true, U8(&mut self.view_screen_2)),
            ("VIEW_NUMBER", at::VIEW_NUMBER, true, U8(&mut self.view_number)),
            ("ASPECT_RATIO", at::ASPECT_RATIO, true, Reals(from_mut(&mut self.aspect_ratio))),
            ("NEXT_IMAGE", at::NEXT_IMAGE, false, U32(&mut self.next_image)),
            ("COLOR_TABLE_TYPE", at::COLOR_TABLE_TYPE, false, U16(&mut self.color_table_type)),
            (
                "COLOR_TABLE_ENTRIES",
                at::COLOR_TABLE_ENTRIES,
                false,
                U32(&mut self.color_table_entries),
            ),
            ("PACKET_OFFSET", at::PACKET_OFFSET, false, U32(&mut self.packet_offset)),
            ("PACKET_WORDS", at::PACKET_WORDS, false, U32(&mut self.packet_words)),
            (
                "APPLICATION_DATA",
                at::APPLICATION_DATA,
                true,
                Bytes(&mut self.application_data, 256),
            ),
        ]
    }

    /// What a header of one block lacks is zero.
    pub(crate) fn parse(raw: &[u8], dialect: Dialect) -> Self {
        let mut header = Self::default();
        header
            .entries()
            .into_iter()
            .for_each(|(_, at, _, slot)| slot.read(raw.get(at..).unwrap_or_default(), dialect));
        if header.color_table_type == IGDS {
            header.application_data.clear();
        }
        header
    }

    /// Writes the fields that differ from what `raw` says, leaving all other bytes as they are.
    /// `raw` has at least two blocks.
    pub(crate) fn write(&self, raw: &mut [u8], dialect: Dialect) -> Result<()> {
        let (mut new, mut old) = (self.clone(), Self::parse(raw, dialect));
        for ((name, at, _, slot), (.., known)) in new.entries().into_iter().zip(old.entries()) {
            if slot != known {
                slot.write(&mut raw[at..], dialect).map_err(|error| error.within(name))?;
            }
        }
        Ok(())
    }

    /// Takes from `given` all but the derived fields.
    pub(crate) fn adopt(&mut self, given: &Self) {
        for ((_, _, settable, slot), (.., new)) in
            self.entries().into_iter().zip(given.clone().entries())
        {
            if settable {
                slot.swap(new);
            }
        }
    }

    pub(crate) fn fields(&self, encoding: TextEncoding) -> Vec<Field> {
        self.clone()
            .entries()
            .into_iter()
            .map(|(name, _, _, slot)| (name.to_owned(), slot.text(encoding)))
            .collect()
    }

    /// Sets a field from text, by the name that [`Image::fields`](crate::Image::fields) gives it.
    /// Derived fields are left alone.
    pub fn set_field(&mut self, name: &str, value: &str) -> Result<()> {
        self.set_encoded_field(name, value, TextEncoding::default())
    }

    /// Whether a field follows from the pixels, and `value` is not what it has.
    pub(crate) fn contradicts_derived(&self, name: &str, value: &str) -> bool {
        let mut copy = self.clone();
        let field = copy.entries().into_iter().find(|entry| entry.0.eq_ignore_ascii_case(name));
        field.is_some_and(|(_, _, can_be_set, slot)| {
            !can_be_set && slot.text(TextEncoding::default()) != value.trim()
        })
    }

    pub(crate) fn set_encoded_field(
        &mut self,
        name: &str,
        value: &str,
        encoding: TextEncoding,
    ) -> Result<()> {
        match self.entries().into_iter().find(|entry| entry.0.eq_ignore_ascii_case(name)) {
            Some((name, _, true, slot)) => {
                slot.parse(value, encoding).map_err(|error| error.within(name))
            }
            Some(_) => Ok(()),
            None => Err(error!(Usage, "an Intergraph header has no field {name:?}")),
        }
    }

    pub(crate) fn stored_orientation(&self) -> Orientation {
        Orientation::from_code(self.orientation).unwrap_or_default()
    }

    pub(crate) fn texts(&self) -> [&[u8]; 4] {
        [&self.design_file, &self.database_file, &self.parent_file, &self.description]
    }

    /// Whether the minimum and maximum say anything.
    pub(crate) fn has_extremes(&self) -> bool {
        (self.minimum, self.maximum) != (0.0, 0.0)
    }

    /// A pixel's width over its height. Files that do not know it have 0, or junk.
    pub(crate) fn pixel_aspect(&self) -> Option<f64> {
        Some(self.aspect_ratio).filter(|ratio| (0.01..=100.0).contains(ratio))
    }

    pub(crate) fn resolution(&self) -> Option<Resolution> {
        match self.device_resolution {
            // GDAL's former driver wrote 1 where it had none.
            0 | 1 => None,
            dpi @ ..0 => Some(Resolution::Dpi(dpi.unsigned_abs())),
            microns => Some(Resolution::Microns(microns.unsigned_abs())),
        }
    }

    /// Whether it is the header of a real image, and `other` has its resolution and aspect ratio.
    pub(crate) fn has_same_spacing(&self, other: &Self) -> bool {
        let spacing = |header: &Self| (header.device_resolution, header.aspect_ratio);
        self.line_count > 0 && spacing(self) == spacing(other)
    }

    /// The resolution is that between lines, so with oblong pixels it changes when they turn.
    pub(crate) fn turn_resolution_from(&mut self, before: Orientation) -> Result<()> {
        let is_turned = before.is_vertical() != self.stored_orientation().is_vertical();
        let Some(aspect) = self.pixel_aspect().filter(|_| is_turned) else { return Ok(()) };
        let finer = if before.is_vertical() { aspect } else { 1.0 / aspect };
        let scaled = |value: u16, by: f64| (f64::from(value) * by).round().max(2.0) as u16;
        match self.resolution() {
            Some(Resolution::Dpi(dpi)) => {
                self.set_resolution(Some(Resolution::Dpi(scaled(dpi, finer))))
            }
            Some(Resolution::Microns(gap)) => {
                self.set_resolution(Some(Resolution::Microns(scaled(gap, 1.0 / finer))))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn set_resolution(&mut self, resolution: Option<Resolution>) -> Result<()> {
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
