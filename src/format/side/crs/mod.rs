//! Coordinate systems as text. We compute nothing with them, but must not pass on a wrong one.

pub mod epsg;
mod names;
pub mod wkt;
