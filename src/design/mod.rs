//! The rasters that a MicroStation version 7 design file refers to. No real file confirms the
//! layout of these references: it is inferred from Appendix G of Intergraph's guide.

mod elements;
mod file;
mod reference;
mod resolve;
mod units;

pub use file::{DesignFile, UnknownElement};
pub use reference::{BilevelColors, RasterClass, RasterReference};
pub use units::Units;
