//! What a file can leave open, and the option that settles each, as every front end names it.

use std::fmt::{self, Display};

/// An option's name in the library, in GDAL and on the command line.
pub struct Remedy(&'static str, &'static str, &'static str);

pub const PADDED_LINES: Remedy = Remedy("padded_lines", "PADDED_LINES", "--padded-lines");
pub const LINE_HEADERS: Remedy = Remedy("line_headers", "LINE_HEADERS", "--line-headers");
pub const VAX_NUMBERS: Remedy = Remedy("vax_numbers", "VAX_NUMBERS", "--vax-numbers");
pub const COUNTED_STRINGS: Remedy =
    Remedy("counted_strings", "COUNTED_STRINGS", "--counted-strings");
pub const TYPE26_LENGTH_HIGH: Remedy =
    Remedy("type26_length_high", "TYPE26_LENGTH_HIGH", "--type26-length-high");
pub const TYPE10_16_BITS: Remedy =
    Remedy("type10_bits set to 16", "TYPE10_BITS=16", "--type10-bits 16");
pub const FLOAT_ORDER: Remedy = Remedy("rla_float_order", "FLOAT_ORDER", "--float-order");

impl Remedy {
    /// The warning for a guess that may be wrong.
    pub fn doubt(&self, guess: impl Display) -> String {
        format!("{guess}; the option {self} settles it")
    }
}

impl Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({} in GDAL, {})", self.0, self.1, self.2)
    }
}
