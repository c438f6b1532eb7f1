//! Side files: those beside a raster that give its georeferencing and coordinate system.
//!
//! `search` finds them, a module for each kind parses them, and `ranking` chooses among them.

mod affine;
mod arcgis;
mod aux_xml;
pub mod crs;
pub mod folder;
pub mod georeferencing;
mod hgr;
mod mapinfo;
pub mod plain_text;
mod qgis_points;
mod ranking;
pub mod search;
mod sheet;
mod world_file;
pub mod xml;
