//! Coordinate systems as WKT, which is what a `.prj` holds.

mod dataset;
mod keys;
mod projections;

pub use dataset::wkt_of;
pub use keys::{GeoKeys, KeyValue};
