//! The description of an image to be written, and the checks of it that all formats share.

use crate::error::{Result, ensure};
use crate::limits::{Limits, check};

use crate::format::ingr::parts::options::WriteChoices;
use crate::model::band::{Band, Color, SampleType};
use crate::model::description::Field;
use crate::model::geometry::Orientation;
use crate::model::georef::{GeoTransform, Resolution};

/// An image to be written. What a format cannot store, such as georeferencing in RLA, is left out.
///
/// Start from [`new`](Self::new), or from [`like`](Self::like) for a copy, and set the rest:
///
/// ```
/// use ingr::intergraph::Tiling;
/// use ingr::{GeoTransform, ImageSpec, Meaning, Resolution, SampleType};
///
/// let mut spec = ImageSpec::new(4000, 3000, SampleType::U8, 3);
/// spec.resolution = Some(Resolution::Dpi(300));
/// spec.geotransform = Some(GeoTransform([440_000.0, 0.5, 0.0, 3_750_000.0, 0.0, -0.5]));
/// spec.intergraph.tiling = Tiling::Size(256);
/// assert_eq!(spec.bands[0].meaning, Meaning::Red);
/// ```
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
    /// The georeferencing of the upright image.
    pub geotransform: Option<GeoTransform>,
    /// The spacing of stored lines. If pixels are not square, also set the field `ASPECT_RATIO`.
    pub resolution: Option<Resolution>,
    /// Header fields to set, named as in [`Image::fields`](crate::Image::fields). Those that follow
    /// from the image, such as its size, are ignored.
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

    /// Refuses what no format can write, and what would not open again under `limits`.
    pub(super) fn check(&self, limits: &Limits) -> Result<()> {
        let (width, height) = self.stored_size();
        let band_count = self.bands.len();
        ensure!(
            width > 0 && height > 0 && band_count > 0,
            Usage,
            "an image needs pixels and bands"
        );
        check("line_width", width, limits.line_width.min(Limits::WIDEST))?;
        check("line_count", height, limits.line_count)?;
        check("band_count", band_count as u64, limits.band_count)?;
        for band in &self.bands {
            let all_bits = Band::new(band.sample, band.meaning).bits;
            ensure!(
                (1..=all_bits).contains(&band.bits),
                Usage,
                "{} samples cannot have {} bits",
                band.sample.name(),
                band.bits
            );
            ensure!(
                band.sample != SampleType::Bit || band_count == 1,
                Usage,
                "a bi-level image has one band"
            );
        }
        ensure!(
            self.palette.is_empty() || band_count == 1,
            Usage,
            "only an image of one band can have a palette"
        );
        Ok(())
    }
}
