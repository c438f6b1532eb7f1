//! TIFF, as the GeoTIFF view and the command write it.

pub mod directory;
pub mod geokeys;
pub mod page;
pub(crate) mod view;
