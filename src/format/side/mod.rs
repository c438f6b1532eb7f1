//! What lies beside a raster.

mod aux_xml;
pub mod folder;
pub mod georeferencing;
mod hgr;
pub mod search;
mod world_file;
