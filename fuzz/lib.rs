//! What the fuzz targets check, besides that nothing panics, hangs or runs out of memory.

pub mod codec;
pub mod georeferencing;
pub mod reading;
pub mod writing;
