//! Reading TIFF, PNG and our own PDF: as inputs, and to check outputs.

pub mod page;
pub mod pdf;
pub mod png;
pub mod tiff;
mod tiff_pixels;
mod tiff_tags;
