//! What a format says about an image.

use super::band::{Band, Cell, Color, Meaning, luminance};
use super::geometry::Orientation;
use super::georef::{GeoTransform, Resolution};
use super::sampling::Resampling;

/// A header field's name and its value as text.
pub type Field = (String, String);

#[derive(Clone, Default)]
pub(crate) struct Description {
    pub bands: Vec<Band>,
    /// For each band, or for none.
    pub band_names: Vec<&'static str>,
    /// Whether colours have been multiplied by the first alpha band.
    pub is_premultiplied: bool,
    pub orientation: Orientation,
    /// Never empty for a bi-level image.
    pub palette: Vec<Color>,
    pub geotransform: Option<GeoTransform>,
    pub resolution: Option<Resolution>,
    /// An upright pixel's width over its height.
    pub pixel_aspect: Option<f64>,
    /// How each stored overview was made.
    pub overview_samplings: Vec<Resampling>,
    pub fields: Vec<Field>,
    pub raw_header: Vec<u8>,
    /// Whether values are measurements, to be shown from their least to their greatest.
    pub measured: bool,
    /// Whether salvage fills with bits that are set, since those are paper.
    pub is_paper_ones: bool,
}

impl Description {
    pub fn cell(&self) -> Cell {
        Cell::of(&self.bands)
    }

    /// Which value of a bi-level image is the darker.
    pub fn dark_value(&self) -> bool {
        luminance(self.palette[1]) <= luminance(self.palette[0])
    }

    pub fn is_indexed(&self) -> bool {
        self.bands[0].meaning == Meaning::Palette
    }

    /// The byte that salvage fills in. In CMYK, where 0 is full ink, blank paper is 255.
    pub fn background(&self) -> u8 {
        if self.is_paper_ones || self.bands[0].meaning == Meaning::Cyan { 255 } else { 0 }
    }
}
