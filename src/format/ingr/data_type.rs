//! The raster data types, and what pixels each holds.

use std::fmt;

use crate::raster::band::{Band, Meaning, SampleType};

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

impl DataType {
    /// Its name, as GDAL's former driver gave it; `None` for a code that the guide does not list.
    pub fn name(self) -> Option<&'static str> {
        Some(match self.0 {
            0 => "Application Data",
            1 => "Packed Binary",
            2 => "Byte Integer",
            3 => "Word Integers",
            4 => "Integers 32Bit",
            5 => "Floating Point 32Bit",
            6 => "Floating Point 64Bit",
            7 => "Complex",
            8 => "Double Precision Complex",
            9 => "Run Length Encoded Bitonal",
            10 => "Run Length Encoded Color",
            11 => "Figure of Merit",
            12 => "DTMFlags",
            13 => "RLE Variable Values With ZS",
            14 => "RLE Binary Values",
            15 => "RLE Variable Values",
            16 => "RLE Variable Values With Z",
            17 => "RLE Variable Values C",
            18 => "RLE Variable Values N",
            19 => "Quad Tree Encoded",
            23 => "CCITT Group 3",
            24 => "CCITT Group 4",
            25 => "Run Length Encoded RGB",
            26 => "Variable Run Length",
            27 => "Adaptive RGB",
            28 => "Uncompressed 24bit",
            29 => "Adaptive Gray Scale",
            30 => "JPEG GRAY",
            31 => "JPEG RGB",
            32 => "JPEG CMYK",
            67 => "Continuous Tone",
            68 => "LineArt",
            69 => "Uncompressed Continuous Tone",
            _ => return None,
        })
    }

    /// Whether its pixels can be read.
    pub fn is_readable(self) -> bool {
        matches!(self.0, 1..=10 | 23..=32 | 67..=69)
    }

    /// Whether it can be written.
    pub fn is_writable(self) -> bool {
        matches!(self.0, 1..=10 | 24 | 25 | 27..=31 | 67 | 69)
    }

    pub(super) fn is_jpeg(self) -> bool {
        matches!(self.0, 30..=32)
    }

    /// Whether its lines start on bytes, so that headers can stand between them.
    pub(super) fn can_have_line_headers(self) -> bool {
        self.is_readable() && !matches!(self.0, 23 | 24 | 30..=32)
    }

    /// Whether the guide allows line headers with it.
    pub(super) fn allows_line_headers(self) -> bool {
        matches!(self.0, 1..=10 | 25 | 26 | 28 | 29)
    }

    /// Its bands. `alternative` picks unsigned samples for types 3 and 4, and 16 bits for 10 and 26.
    pub(super) fn bands(self, alternative: bool) -> Vec<Band> {
        use SampleType::*;
        let sample = match (self.0, alternative) {
            (25 | 27 | 28 | 31, _) => return Band::usual(U8, 3),
            (32 | 67 | 69, _) => return Band::cmyk(),
            (1 | 9 | 23 | 24, _) => return vec![Band::new(Bit, Meaning::Palette)],
            (3 | 10 | 26, true) => U16,
            (3, false) => I16,
            (4, true) => U32,
            (4, false) => I32,
            (5, _) => F32,
            (6, _) => F64,
            (7, _) => ComplexF32,
            (8, _) => ComplexF64,
            _ => U8,
        };
        Band::usual(sample, 1)
    }

    /// The type of the header's minimum and maximum.
    pub(super) fn extreme_type(self, alternative: bool) -> SampleType {
        match self.0 {
            7 => SampleType::F32,
            8 => SampleType::F64,
            10 | 26 => SampleType::U16,
            _ => self.bands(alternative)[0].sample,
        }
    }

    /// The uncompressed type for these bands. Bits get Group 4, which the guide puts in the place
    /// of the obsolete type 1.
    pub(super) fn plain_for(bands: &[Band]) -> Option<Self> {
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
        by_extension(&crate::format::extension(name.as_ref()), band_count)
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

pub fn by_extension(extension: &str, band_count: usize) -> Option<(DataType, bool)> {
    Some(match extension {
        "cit" => (DataType::GROUP4, false),
        "tg4" => (DataType::GROUP4, true),
        "rle" => (DataType::RUN_LENGTH, false),
        "crl" => (DataType::COLOR_RUN_LENGTH, false),
        "c29" => (DataType::ADAPTIVE_GRAY, false),
        "t29" => (DataType::ADAPTIVE_GRAY, true),
        "t27" => (DataType::ADAPTIVE_RGB, true),
        "cmp" => (if band_count == 3 { DataType::JPEG_RGB } else { DataType::JPEG_GRAY }, true),
        _ => return None,
    })
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Intergraph type {} ({})", self.0, self.name().unwrap_or("unknown"))
    }
}
