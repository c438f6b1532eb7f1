//! TIFF and GeoTIFF.

mod codings;
mod facts;
mod jpeg;
mod layout;
mod pieces;
mod read;
mod samples;
mod tags;
mod write;

pub use read::read;
pub use write::Tiff;
