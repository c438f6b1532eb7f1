//! The values that TIFF's tags take, in a module for each tag. They are `u64`, because a file may
//! store any of them in a type that wide.

/// The versions in a file's header.
pub mod version {
    pub const CLASSIC: u16 = 42;
    pub const BIG: u16 = 43;
}

/// The types of a directory's entries.
pub mod field_type {
    pub const TEXT: u64 = 2;
    pub const SHORT: u64 = 3;
    pub const LONG: u64 = 4;
    pub const RATIONAL: u64 = 5;
    pub const SIGNED_SHORT: u64 = 8;
    pub const SIGNED_LONG: u64 = 9;
    pub const SIGNED_RATIONAL: u64 = 10;
    pub const FLOAT: u64 = 11;
    pub const DOUBLE: u64 = 12;
    pub const DIRECTORY: u64 = 13;
    pub const LONG8: u64 = 16;
    pub const SIGNED_LONG8: u64 = 17;
    pub const DIRECTORY8: u64 = 18;
}

/// Flags, of which a directory may have several.
pub mod subfile_type {
    pub const OVERVIEW: u64 = 1;
    pub const PAGE: u64 = 2;
    pub const MASK: u64 = 4;
}

pub mod compression {
    pub const UNCOMPRESSED: u64 = 1;
    pub const MODIFIED_HUFFMAN: u64 = 2;
    pub const GROUP3: u64 = 3;
    pub const GROUP4: u64 = 4;
    pub const LZW: u64 = 5;
    pub const OLD_JPEG: u64 = 6;
    pub const JPEG: u64 = 7;
    pub const DEFLATE: u64 = 8;
    pub const PACK_BITS: u64 = 32773;
    pub const OLD_DEFLATE: u64 = 32946;
    pub const ZSTANDARD: u64 = 50000;
}

pub mod photometric {
    pub const WHITE_IS_ZERO: u64 = 0;
    pub const BLACK_IS_ZERO: u64 = 1;
    pub const RGB: u64 = 2;
    pub const PALETTE: u64 = 3;
    pub const INKS: u64 = 5;
    pub const YCBCR: u64 = 6;
    pub const LAB: u64 = 8;
}

pub mod fill_order {
    pub const LOW_BIT_FIRST: u64 = 2;
}

pub mod planar_configuration {
    pub const INTERLEAVED: u64 = 1;
    pub const SEPARATE: u64 = 2;
}

pub mod resolution_unit {
    pub const INCH: u64 = 2;
    pub const CENTIMETRE: u64 = 3;
}

pub mod predictor {
    pub const NONE: u64 = 1;
    pub const DIFFERENCES: u64 = 2;
    pub const FLOAT_PLANES: u64 = 3;
}

pub mod extra_sample {
    pub const UNSPECIFIED: u64 = 0;
    pub const ASSOCIATED_ALPHA: u64 = 1;
    pub const UNASSOCIATED_ALPHA: u64 = 2;
}

pub mod sample_format {
    pub const UNSIGNED: u64 = 1;
    pub const SIGNED: u64 = 2;
    pub const FLOAT: u64 = 3;
    pub const UNDEFINED: u64 = 4;
    pub const COMPLEX_FLOAT: u64 = 6;
}
