//! The description of an image to be written.

use crate::format::ingr::parts::options::WriteChoices;
use crate::model::band::{Band, Color, SampleType};
use crate::model::description::Field;
use crate::model::geometry::Orientation;
use crate::model::georef::{GeoTransform, Resolution};

/// An image to be written. What a format has no place for, such as georeferencing in RLA, is
/// left out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImageSpec {
    /// The upright width.
    pub width: u32,
    /// The upright height.
    pub height: u32,
    /// The bands of the pixels that will be given. If the file stores another sample type they
    /// are converted, and a value that it cannot hold exactly is an error.
    pub bands: Vec<Band>,
    /// Whether the colours that will be given have not been multiplied by their alpha, as in PNG.
    /// RLA stores them multiplied, so the writer then does that.
    pub straight_alpha: bool,
    /// How to store it. RLA takes upright or bottom-up, and Img upright only.
    pub orientation: Orientation,
    /// A colour table for an image of one band, or nothing.
    pub palette: Vec<Color>,
    /// The place of the upright image.
    pub geotransform: Option<GeoTransform>,
    /// The spacing of stored lines. The field `ASPECT_RATIO` says if that along them differs.
    pub resolution: Option<Resolution>,
    /// Header fields to set, named as in [`Image::fields`](crate::Image::fields). Those that follow from the image,
    /// such as its size, are ignored.
    pub fields: Vec<Field>,
    /// What only Intergraph files have.
    pub intergraph: WriteChoices,
    /// Img's associated data.
    pub associated_data: Vec<u8>,
}

impl ImageSpec {
    /// An upright image with the [usual bands](Band::usual) for the count.
    pub fn new(width: u32, height: u32, sample: SampleType, band_count: usize) -> Self {
        Self {
            width,
            height,
            bands: Band::usual(sample, band_count),
            straight_alpha: false,
            orientation: Orientation::UPRIGHT,
            palette: Vec::new(),
            geotransform: None,
            resolution: None,
            fields: Vec::new(),
            intergraph: WriteChoices::default(),
            associated_data: Vec::new(),
        }
    }

    pub(crate) fn stored_size(&self) -> (u32, u32) {
        self.orientation.turn((self.width, self.height))
    }
}
