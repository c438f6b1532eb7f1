//! Intergraph line headers, around any line coding.
//!
//! A header is four 16-bit words: a marker, the number of words that follow the first two, the line
//! number from 1, and the column of the first pixel. A header and its pixels are a *scanline*. A
//! line is one scanline, or several with the same number and rising columns.

mod decode;
mod encode;
mod scanline;

pub use decode::Decoder;
pub use encode::Encoder;
pub use scanline::{LONGEST_LINE, starts_with_marker};
