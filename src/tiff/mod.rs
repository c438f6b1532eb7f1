//! TIFF's tags and directories, which the GeoTIFF view and conversion share.

pub mod codes;
pub mod directory;
pub mod geokeys;
pub mod notes;
pub mod samples;
pub(crate) mod view;
