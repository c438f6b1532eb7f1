//! The numbers that stand for enums in C. They never change.

use crate::error::{Result, error};
use crate::intergraph::ColorTable;
use crate::{
    ByteOrder, Encoding, Format, Frame, GeorefSource, Ink, Meaning, Resampling, SampleType,
};

/// The values of one enum, each with its code.
pub(super) struct Codes<T: 'static> {
    /// What to call a value in a message, such as "a format".
    noun: &'static str,
    table: &'static [(u32, T)],
}

impl<T: Copy + PartialEq> Codes<T> {
    pub fn value(&self, code: u32) -> Result<T> {
        match self.table.iter().find(|&&(known, _)| known == code) {
            Some(&(_, value)) => Ok(value),
            None => Err(error!(Usage, "{code} is not {}", self.noun)),
        }
    }

    pub fn code(&self, value: T) -> u32 {
        let entry = self.table.iter().find(|&&(_, known)| known == value);
        let &(code, _) = entry.expect("every value has a code");
        code
    }
}

/// For fields that are yes or no. INGR_AUTO leaves the choice to the library.
pub const INGR_AUTO: u32 = 0;
pub const INGR_YES: u32 = 1;
pub const INGR_NO: u32 = 2;
pub(super) static CHOICES: Codes<Option<bool>> = Codes {
    noun: "a choice",
    table: &[(INGR_AUTO, None), (INGR_YES, Some(true)), (INGR_NO, Some(false))],
};

/// A field that is on or off. Any value but 0 and INGR_NO is on.
pub(super) fn is_on(flag: u32) -> bool {
    !matches!(flag, 0 | INGR_NO)
}

/// From ingr_identify: none of our formats. When writing: the name's extension decides, or else it
/// is INGR.
pub const INGR_FORMAT_NONE: u32 = 0;
pub const INGR_FORMAT_INGR: u32 = 1;
pub const INGR_FORMAT_RLA: u32 = 2;
pub const INGR_FORMAT_IMG: u32 = 3;
pub(super) static FORMATS: Codes<Option<Format>> = Codes {
    noun: "a format",
    table: &[
        (INGR_FORMAT_NONE, None),
        (INGR_FORMAT_INGR, Some(Format::Ingr)),
        (INGR_FORMAT_RLA, Some(Format::Rla)),
        (INGR_FORMAT_IMG, Some(Format::Img)),
    ],
};

pub const INGR_SAMPLE_UINT8: u32 = 0;
/// Bi-level: a byte of 0 or 1, or one bit if packed.
pub const INGR_SAMPLE_BIT: u32 = 1;
pub const INGR_SAMPLE_UINT16: u32 = 2;
pub const INGR_SAMPLE_INT16: u32 = 3;
pub const INGR_SAMPLE_UINT32: u32 = 4;
pub const INGR_SAMPLE_INT32: u32 = 5;
pub const INGR_SAMPLE_FLOAT32: u32 = 6;
pub const INGR_SAMPLE_FLOAT64: u32 = 7;
/// Two floats: real, then imaginary.
pub const INGR_SAMPLE_COMPLEX64: u32 = 8;
/// Two doubles.
pub const INGR_SAMPLE_COMPLEX128: u32 = 9;
pub(super) static SAMPLES: Codes<SampleType> = Codes {
    noun: "a sample type",
    table: &[
        (INGR_SAMPLE_UINT8, SampleType::U8),
        (INGR_SAMPLE_BIT, SampleType::Bit),
        (INGR_SAMPLE_UINT16, SampleType::U16),
        (INGR_SAMPLE_INT16, SampleType::I16),
        (INGR_SAMPLE_UINT32, SampleType::U32),
        (INGR_SAMPLE_INT32, SampleType::I32),
        (INGR_SAMPLE_FLOAT32, SampleType::F32),
        (INGR_SAMPLE_FLOAT64, SampleType::F64),
        (INGR_SAMPLE_COMPLEX64, SampleType::ComplexF32),
        (INGR_SAMPLE_COMPLEX128, SampleType::ComplexF64),
    ],
};

/// Brightness, or a measurement such as height.
pub const INGR_BAND_GRAY: u32 = 0;
pub const INGR_BAND_PALETTE: u32 = 1;
pub const INGR_BAND_RED: u32 = 2;
pub const INGR_BAND_GREEN: u32 = 3;
pub const INGR_BAND_BLUE: u32 = 4;
pub const INGR_BAND_ALPHA: u32 = 5;
/// In the four ink bands, 0 is full ink.
pub const INGR_BAND_CYAN: u32 = 6;
pub const INGR_BAND_MAGENTA: u32 = 7;
pub const INGR_BAND_YELLOW: u32 = 8;
pub const INGR_BAND_BLACK: u32 = 9;
pub const INGR_BAND_OTHER: u32 = 10;
pub(super) static MEANINGS: Codes<Meaning> = Codes {
    noun: "a band meaning",
    table: &[
        (INGR_BAND_GRAY, Meaning::Gray),
        (INGR_BAND_PALETTE, Meaning::Palette),
        (INGR_BAND_RED, Meaning::Red),
        (INGR_BAND_GREEN, Meaning::Green),
        (INGR_BAND_BLUE, Meaning::Blue),
        (INGR_BAND_ALPHA, Meaning::Alpha),
        (INGR_BAND_CYAN, Meaning::Cyan),
        (INGR_BAND_MAGENTA, Meaning::Magenta),
        (INGR_BAND_YELLOW, Meaning::Yellow),
        (INGR_BAND_BLACK, Meaning::Black),
        (INGR_BAND_OTHER, Meaning::Other),
    ],
};

/// As the picture is meant to be seen.
pub const INGR_FRAME_UPRIGHT: u32 = 0;
/// As in the file: each row is a stored line.
pub const INGR_FRAME_STORED: u32 = 1;
pub(super) static FRAMES: Codes<Frame> = Codes {
    noun: "a frame",
    table: &[(INGR_FRAME_UPRIGHT, Frame::Upright), (INGR_FRAME_STORED, Frame::Stored)],
};

/// Each band's own sample type.
pub const INGR_ENCODING_SAMPLES: u32 = 0;
/// Bi-level pixels as bits, from the top of each byte; each row starts on a byte.
pub const INGR_ENCODING_PACKED_BITS: u32 = 1;
/// Four bands of one byte, ready to show, with straight alpha.
pub const INGR_ENCODING_RGBA: u32 = 2;
/// Bi-level pixels as one byte: 0 for the darker colour and 255 for the lighter. Scaled by
/// INGR_RESAMPLING_AVERAGE, it is their true mean. Since 1.1.
pub const INGR_ENCODING_GRAY: u32 = 4;
pub(super) static ENCODINGS: Codes<Encoding> = Codes {
    noun: "an encoding",
    table: &[
        (INGR_ENCODING_SAMPLES, Encoding::Samples),
        (INGR_ENCODING_PACKED_BITS, Encoding::PackedBits),
        (INGR_ENCODING_RGBA, Encoding::Rgba),
        (INGR_ENCODING_GRAY, Encoding::Gray),
    ],
};

/// For ingr_read_scaled this is NEAREST. For ingr_read_region and for overviews it is INK if the
/// image is bi-level, and else AVERAGE.
pub const INGR_RESAMPLING_AUTO: u32 = 0;
pub const INGR_RESAMPLING_NEAREST: u32 = 1;
/// Bits take the majority and palette indices the nearest; as RGBA, colours are averaged.
pub const INGR_RESAMPLING_AVERAGE: u32 = 2;
/// Takes the darkest pixel or, if bi-level, the ink, so that thin lines survive. For overviews, the
/// guide calls this OR.
pub const INGR_RESAMPLING_INK: u32 = 3;
pub(super) static RESAMPLINGS: Codes<Option<Resampling>> = Codes {
    noun: "a resampling",
    table: &[
        (INGR_RESAMPLING_AUTO, None),
        (INGR_RESAMPLING_NEAREST, Some(Resampling::Nearest)),
        (INGR_RESAMPLING_AVERAGE, Some(Resampling::Average)),
        (INGR_RESAMPLING_INK, Some(Resampling::Ink)),
    ],
};

/// The ink is the colour of a bi-level image that is drawn on the other. This takes the darker one,
/// unless the sheet is mostly dark, as a negative is. Since 1.1.
pub const INGR_INK_AUTO: u32 = 0;
/// The darker colour is the ink. Since 1.1.
pub const INGR_INK_DARK: u32 = 1;
/// The lighter colour is the ink. Since 1.1.
pub const INGR_INK_LIGHT: u32 = 2;
pub(super) static INKS: Codes<Ink> = Codes {
    noun: "an ink",
    table: &[(INGR_INK_AUTO, Ink::Auto), (INGR_INK_DARK, Ink::Dark), (INGR_INK_LIGHT, Ink::Light)],
};

/// INGR_GEOREF_* say where an image's georeferencing comes from. This one: it has none. Since 1.1.
pub const INGR_GEOREF_NONE: u32 = 0;
/// GDAL's or ArcGIS's .aux.xml. Since 1.1.
pub const INGR_GEOREF_AUX_XML: u32 = 1;
/// The image's header. Since 1.1.
pub const INGR_GEOREF_HEADER: u32 = 2;
/// A world file. Since 1.1.
pub const INGR_GEOREF_WORLD_FILE: u32 = 3;
/// Bentley's .hgr. Since 1.1.
pub const INGR_GEOREF_HGR: u32 = 4;
/// MapInfo's .tab. Since 1.2.
pub const INGR_GEOREF_TAB: u32 = 5;
/// The .points of QGIS's georeferencer. Since 1.2.
pub const INGR_GEOREF_POINTS: u32 = 6;
pub(super) static GEOREF_SOURCES: Codes<Option<GeorefSource>> = Codes {
    noun: "a source of georeferencing",
    table: &[
        (INGR_GEOREF_NONE, None),
        (INGR_GEOREF_AUX_XML, Some(GeorefSource::AuxXml)),
        (INGR_GEOREF_HEADER, Some(GeorefSource::Header)),
        (INGR_GEOREF_WORLD_FILE, Some(GeorefSource::WorldFile)),
        (INGR_GEOREF_HGR, Some(GeorefSource::Hgr)),
        (INGR_GEOREF_TAB, Some(GeorefSource::Tab)),
        (INGR_GEOREF_POINTS, Some(GeorefSource::Points)),
    ],
};

/// The georeferencing is from ArcGIS's transformation in an .aux.xml, and not from GDAL's own
/// elements there. Since 1.2.
pub const INGR_GEOREF_FLAG_ARCGIS: u32 = 1;
/// The coordinate system corrects or outranks the one that the .aux.xml states. Since 1.2.
pub const INGR_GEOREF_FLAG_OTHER_CRS: u32 = 2;

/// IGDS, unless there are more than 256 colours.
pub const INGR_COLOR_TABLE_AUTO: u32 = 0;
pub const INGR_COLOR_TABLE_IGDS: u32 = 1;
pub const INGR_COLOR_TABLE_ENVIRON_V: u32 = 2;
pub(super) static COLOR_TABLES: Codes<Option<ColorTable>> = Codes {
    noun: "a colour table",
    table: &[
        (INGR_COLOR_TABLE_AUTO, None),
        (INGR_COLOR_TABLE_IGDS, Some(ColorTable::Igds)),
        (INGR_COLOR_TABLE_ENVIRON_V, Some(ColorTable::EnvironV)),
    ],
};

pub const INGR_BYTE_ORDER_AUTO: u32 = 0;
pub const INGR_BYTE_ORDER_LITTLE: u32 = 1;
pub const INGR_BYTE_ORDER_BIG: u32 = 2;
pub(super) static BYTE_ORDERS: Codes<Option<ByteOrder>> = Codes {
    noun: "a byte order",
    table: &[
        (INGR_BYTE_ORDER_AUTO, None),
        (INGR_BYTE_ORDER_LITTLE, Some(ByteOrder::Little)),
        (INGR_BYTE_ORDER_BIG, Some(ByteOrder::Big)),
    ],
};
