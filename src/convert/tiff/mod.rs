//! TIFF and GeoTIFF.

mod codings;
mod colors;
mod facts;
mod jpeg;
mod layout;
mod numbers;
mod old_jpeg;
mod pieces;
mod read;
mod samples;
mod shape;
mod subsampled;
mod tags;
mod unpackers;
mod write;

pub use read::read;
pub use write::Tiff;
