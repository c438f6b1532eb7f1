//! Some things about a file must be guessed from its data. A warning of a doubtful guess names the
//! option that settles it, and this module has those names for every front end.

use std::fmt::{self, Display};

/// An option that overrides a guess.
pub struct Remedy {
    in_library: &'static str,
    in_gdal: &'static str,
    flag: &'static str,
}

pub const PADDED_LINES: Remedy =
    Remedy { in_library: "padded_lines", in_gdal: "PADDED_LINES", flag: "--padded-lines" };
pub const LINE_HEADERS: Remedy =
    Remedy { in_library: "line_headers", in_gdal: "LINE_HEADERS", flag: "--line-headers" };
pub const VAX_NUMBERS: Remedy =
    Remedy { in_library: "vax_numbers", in_gdal: "VAX_NUMBERS", flag: "--vax-numbers" };
pub const COUNTED_STRINGS: Remedy =
    Remedy { in_library: "counted_strings", in_gdal: "COUNTED_STRINGS", flag: "--counted-strings" };
pub const TYPE26_LENGTH_HIGH: Remedy = Remedy {
    in_library: "type26_length_high",
    in_gdal: "TYPE26_LENGTH_HIGH",
    flag: "--type26-length-high",
};
pub const TYPE10_16_BITS: Remedy = Remedy {
    in_library: "type10_bits set to 16",
    in_gdal: "TYPE10_BITS=16",
    flag: "--type10-bits 16",
};
pub const FLOAT_ORDER: Remedy =
    Remedy { in_library: "rla_float_order", in_gdal: "FLOAT_ORDER", flag: "--float-order" };

impl Remedy {
    /// The warning for a guess that may be wrong.
    pub fn doubt(&self, guess: impl Display) -> String {
        format!("{guess}; the option {self} settles it")
    }
}

impl Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({} in GDAL, {})", self.in_library, self.in_gdal, self.flag)
    }
}
