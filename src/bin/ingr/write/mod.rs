//! Writing each kind of output.

mod group4;
pub mod native;
pub mod pdf;
pub mod png;
pub mod tiff;
pub mod world;
