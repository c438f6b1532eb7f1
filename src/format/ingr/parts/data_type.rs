//! The raster data types, and what pixels each holds.

use std::fmt;

use crate::model::band::{Band, Meaning, SampleType};

/// An Intergraph raster data type: how pixels are coded. Tiling (code 65) is separate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataType(pub u16);

/// The code in the header of a tiled image.
pub const TILED: u16 = 65;

#[allow(missing_docs)]
impl DataType {
    pub const PACKED_BINARY: Self = Self(1);
    pub const BYTE: Self = Self(2);
    pub const WORD: Self = Self(3);
    pub const INTEGER: Self = Self(4);
    pub const FLOAT: Self = Self(5);
    pub const DOUBLE: Self = Self(6);
    pub const COMPLEX: Self = Self(7);
    pub const DOUBLE_COMPLEX: Self = Self(8);
    pub const RUN_LENGTH: Self = Self(9);
    pub const COLOR_RUN_LENGTH: Self = Self(10);
    pub const GROUP3: Self = Self(23);
    pub const GROUP4: Self = Self(24);
    pub const RGB_RUN_LENGTH: Self = Self(25);
    pub const VARIABLE_RUN_LENGTH: Self = Self(26);
    pub const ADAPTIVE_RGB: Self = Self(27);
    pub const RGB: Self = Self(28);
    pub const ADAPTIVE_GRAY: Self = Self(29);
    pub const JPEG_GRAY: Self = Self(30);
    pub const JPEG_RGB: Self = Self(31);
    pub const JPEG_CMYK: Self = Self(32);
    pub const ADAPTIVE_CMYK: Self = Self(67);
    pub const LINEWORK: Self = Self(68);
    pub const CMYK: Self = Self(69);
}

/// How a type codes a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Unpublished,
    Raw,
    BitRuns,
    PairRuns,
    RgbRuns,
    WordRuns,
    Atoms,
    LongAtoms,
    Group3,
    Group4,
    Jpeg,
}

#[derive(Clone, Copy)]
enum Samples {
    Bits,
    One(SampleType),
    /// The usual type, and the alternative: unsigned, or wider.
    Either(SampleType, SampleType),
    Rgb,
    Cmyk,
}

/// What we know of a data type.
#[derive(Clone, Copy)]
struct Row {
    code: u16,
    name: &'static str,
    method: Method,
    samples: Samples,
    flags: u8,
}

/// The flag for a type that we write.
const WRITE: u8 = 1;
/// The flag for a type with which the guide allows line headers.
const HEADERS: u8 = 2;

const fn row(code: u16, name: &'static str, method: Method, samples: Samples, flags: u8) -> Row {
    Row { code, name, method, samples, flags }
}

const TYPES: &[Row] = {
    use Method::*;
    use SampleType::*;
    use Samples::*;
    &[
        row(0, "Application Data", Unpublished, One(U8), 0),
        row(1, "Packed Binary", Raw, Bits, WRITE | HEADERS),
        row(2, "Byte Integer", Raw, One(U8), WRITE | HEADERS),
        row(3, "Word Integers", Raw, Either(I16, U16), WRITE | HEADERS),
        row(4, "Integers 32Bit", Raw, Either(I32, U32), WRITE | HEADERS),
        row(5, "Floating Point 32Bit", Raw, One(F32), WRITE | HEADERS),
        row(6, "Floating Point 64Bit", Raw, One(F64), WRITE | HEADERS),
        row(7, "Complex", Raw, One(ComplexF32), WRITE | HEADERS),
        row(8, "Double Precision Complex", Raw, One(ComplexF64), WRITE | HEADERS),
        row(9, "Run Length Encoded Bitonal", BitRuns, Bits, WRITE | HEADERS),
        row(10, "Run Length Encoded Color", PairRuns, Either(U8, U16), WRITE | HEADERS),
        row(11, "Figure of Merit", Unpublished, One(U8), 0),
        row(12, "DTMFlags", Unpublished, One(U8), 0),
        row(13, "RLE Variable Values With ZS", Unpublished, One(U8), 0),
        row(14, "RLE Binary Values", Unpublished, One(U8), 0),
        row(15, "RLE Variable Values", Unpublished, One(U8), 0),
        row(16, "RLE Variable Values With Z", Unpublished, One(U8), 0),
        row(17, "RLE Variable Values C", Unpublished, One(U8), 0),
        row(18, "RLE Variable Values N", Unpublished, One(U8), 0),
        row(19, "Quad Tree Encoded", Unpublished, One(U8), 0),
        row(23, "CCITT Group 3", Group3, Bits, 0),
        row(24, "CCITT Group 4", Group4, Bits, WRITE),
        row(25, "Run Length Encoded RGB", RgbRuns, Rgb, WRITE | HEADERS),
        row(26, "Variable Run Length", WordRuns, Either(U8, U16), HEADERS),
        row(27, "Adaptive RGB", Atoms, Rgb, WRITE),
        row(28, "Uncompressed 24bit", Raw, Rgb, WRITE | HEADERS),
        row(29, "Adaptive Gray Scale", Atoms, One(U8), WRITE | HEADERS),
        row(30, "JPEG GRAY", Jpeg, One(U8), WRITE),
        row(31, "JPEG RGB", Jpeg, Rgb, WRITE),
        row(32, "JPEG CMYK", Jpeg, Cmyk, 0),
        row(67, "Continuous Tone", Atoms, Cmyk, WRITE),
        row(68, "LineArt", LongAtoms, One(U8), 0),
        row(69, "Uncompressed Continuous Tone", Raw, Cmyk, WRITE),
    ]
};

impl DataType {
    pub(in crate::format::ingr) fn code(self) -> u16 {
        self.0
    }

    fn row(self) -> Row {
        let unlisted = row(self.0, "", Method::Unpublished, Samples::One(SampleType::U8), 0);
        TYPES.iter().copied().find(|row| row.code == self.0).unwrap_or(unlisted)
    }

    /// Its name, as GDAL's former driver gave it; `None` for a code that the guide does not list.
    pub fn name(self) -> Option<&'static str> {
        Some(self.row().name).filter(|name| !name.is_empty())
    }

    pub(in crate::format::ingr) fn method(self) -> Method {
        self.row().method
    }

    /// Whether its pixels can be read.
    pub fn is_readable(self) -> bool {
        self.method() != Method::Unpublished
    }

    /// Whether it can be written.
    pub fn is_writable(self) -> bool {
        self.row().flags & WRITE != 0
    }

    /// Whether it is JPEG, the one coding that changes pixels.
    pub fn is_jpeg(self) -> bool {
        self.method() == Method::Jpeg
    }

    pub(in crate::format::ingr) fn is_fax(self) -> bool {
        matches!(self.method(), Method::Group3 | Method::Group4)
    }

    /// Whether its lines start on bytes, so that headers can stand between them.
    pub(in crate::format::ingr) fn can_have_line_headers(self) -> bool {
        self.is_readable() && !self.is_fax() && !self.is_jpeg()
    }

    /// Whether the guide allows line headers with it, which is so for fewer types.
    pub(in crate::format::ingr) fn allows_line_headers(self) -> bool {
        self.row().flags & HEADERS != 0
    }

    /// Its bands. `alternative` picks unsigned samples for types 3 and 4, and 16 bits for types
    /// 10 and 26.
    pub(in crate::format::ingr) fn bands(self, alternative: bool) -> Vec<Band> {
        match self.row().samples {
            Samples::Bits => vec![Band::new(SampleType::Bit, Meaning::Palette)],
            Samples::Either(_, sample) if alternative => Band::usual(sample, 1),
            Samples::One(sample) | Samples::Either(sample, _) => Band::usual(sample, 1),
            Samples::Rgb => Band::usual(SampleType::U8, 3),
            Samples::Cmyk => Band::cmyk(),
        }
    }

    /// The type of the header's minimum and maximum.
    pub(in crate::format::ingr) fn extreme_type(self, alternative: bool) -> SampleType {
        match self {
            Self::COMPLEX => SampleType::F32,
            Self::DOUBLE_COMPLEX => SampleType::F64,
            Self::COLOR_RUN_LENGTH | Self::VARIABLE_RUN_LENGTH => SampleType::U16,
            _ => self.bands(alternative)[0].sample,
        }
    }

    /// The uncompressed type for these bands. Bits get Group 4, with which the guide replaces the
    /// obsolete type 1.
    pub(in crate::format::ingr) fn plain_for(bands: &[Band]) -> Option<Self> {
        Some(match (bands.len(), bands[0].sample) {
            (1, SampleType::Bit) => Self::GROUP4,
            (1, SampleType::U8) => Self::BYTE,
            (1, SampleType::U16 | SampleType::I16) => Self::WORD,
            (1, SampleType::U32 | SampleType::I32) => Self::INTEGER,
            (1, SampleType::F32) => Self::FLOAT,
            (1, SampleType::F64) => Self::DOUBLE,
            (1, SampleType::ComplexF32) => Self::COMPLEX,
            (1, SampleType::ComplexF64) => Self::DOUBLE_COMPLEX,
            (3, _) => Self::RGB,
            (4, _) if bands[0].meaning == Meaning::Cyan => Self::CMYK,
            _ => return None,
        })
    }

    /// The type that a file name's extension stands for, and whether it is tiled.
    pub fn for_name(name: impl AsRef<std::path::Path>, band_count: usize) -> Option<(Self, bool)> {
        let extension = crate::format::names::extension(name.as_ref());
        Some(match &*extension {
            "cit" => (Self::GROUP4, false),
            "tg4" => (Self::GROUP4, true),
            "rle" => (Self::RUN_LENGTH, false),
            "crl" => (Self::COLOR_RUN_LENGTH, false),
            "c29" => (Self::ADAPTIVE_GRAY, false),
            "t29" => (Self::ADAPTIVE_GRAY, true),
            "t27" => (Self::ADAPTIVE_RGB, true),
            "cmp" if band_count == 3 => (Self::JPEG_RGB, true),
            "cmp" => (Self::JPEG_GRAY, true),
            _ => return None,
        })
    }

    /// Its usual sample type; types 3, 4, 10 and 26 can also hold unsigned or wider samples.
    pub fn sample_type(self) -> SampleType {
        self.bands(false)[0].sample
    }

    /// The number of bands that it holds.
    pub fn band_count(self) -> usize {
        self.bands(false).len()
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Intergraph type {} ({})", self.0, self.name().unwrap_or("unknown"))
    }
}
