//! One image of a file: what it is.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use crate::model::band::{Band, Cell, Color};
use crate::model::description::{Description, Field};
use crate::model::geometry::{Grid, Orientation};
use crate::model::georef::Resolution;
use crate::pipeline::ValueRange;
use crate::stored::context::Context;
use crate::stored::decoded::Decoded;
use crate::stored::level::Level;

/// One image of a [`File`](crate::File). Any number of threads may read it at once.
///
/// It says what the image is. Its pixels are read through a [`View`](crate::View), such as
/// [`Self::upright`].
///
/// ```
/// # let path = "tests/fixtures/group4.cit";
/// let file = ingr::File::open(path)?;
/// let image = file.image(0)?;
/// assert!(image.is_bilevel());
/// assert_eq!(image.dpi(), Some((400.0, 400.0)));
///
/// // This sheet was scanned sideways.
/// assert!(image.orientation().is_vertical());
/// assert_eq!(image.stored().size(), (37, 45));
/// assert_eq!(image.upright().size(), (45, 37));
/// # Ok::<(), ingr::Error>(())
/// ```
pub struct Image {
    pub(crate) context: Arc<Context>,
    pub(crate) description: Description,
    /// The full resolution, then the overviews.
    pub(super) levels: Vec<LabeledLevel>,
    /// What only its format understands.
    pub(crate) details: Box<dyn Any + Send + Sync>,
    /// These two are found from the pixels, when a read first needs them.
    pub(super) value_range: OnceCell<ValueRange>,
    pub(super) ink: OnceCell<bool>,
}

pub(super) struct LabeledLevel {
    pub level: Level,
    /// The start of messages about it.
    pub label: String,
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image")
            .field("file", &self.context.name)
            .field("stored_size", &self.grid(0).size())
            .field("orientation", &self.orientation())
            .field("bands", &self.bands())
            .field("overview_count", &self.overview_count())
            .finish_non_exhaustive()
    }
}

impl Image {
    pub(crate) fn new(
        context: &Arc<Context>,
        description: Description,
        levels: Vec<Level>,
        details: impl Any + Send + Sync,
    ) -> Self {
        let labeled = |(number, level)| {
            let label = if number == 0 { String::new() } else { format!("overview {number}: ") };
            LabeledLevel { level, label }
        };
        let levels = levels.into_iter().enumerate().map(labeled).collect();
        Self {
            context: context.clone(),
            description,
            levels,
            details: Box::new(details),
            value_range: OnceCell::new(),
            ink: OnceCell::new(),
        }
    }

    /// Names the image in messages, for a file of several.
    pub(crate) fn set_number(&mut self, number: usize) {
        for level in &mut self.levels {
            level.label.insert_str(0, &format!("image {number}: "));
        }
    }

    /// Its bands, in the order that reads give them.
    pub fn bands(&self) -> &[Band] {
        &self.description.bands
    }

    /// The name of a band that has one, such as 3ds Max's "depth".
    pub fn band_name(&self, band: usize) -> Option<&str> {
        self.description.band_names.get(band).copied().filter(|name| !name.is_empty())
    }

    /// Whether its colour samples have been multiplied by its alpha, as is usual in RLA. Reads of
    /// [RGBA](crate::Encoding::Rgba) undo that.
    pub fn is_premultiplied(&self) -> bool {
        self.description.is_premultiplied
    }

    /// Whether it has one band of single bits.
    pub fn is_bilevel(&self) -> bool {
        Cell::of(self.bands()) == Cell::Bit
    }

    /// How it is stored.
    pub fn orientation(&self) -> Orientation {
        self.description.orientation
    }

    /// Its colour table, or nothing. A bi-level image always has two colours.
    pub fn palette(&self) -> &[Color] {
        &self.description.palette
    }

    /// Pixels per inch across and down the upright image, if the file gives a resolution.
    pub fn dpi(&self) -> Option<(f64, f64)> {
        let dpi = self.resolution()?.dpi();
        let aspect = self.description.pixel_aspect.unwrap_or(1.0);
        // The resolution is that of the stored lines, and the aspect gives the other direction.
        if self.orientation().is_vertical() {
            Some((dpi, dpi * aspect))
        } else {
            Some((dpi / aspect, dpi))
        }
    }

    /// The spacing of stored lines, if the file gives it. See also [`Self::dpi`].
    pub fn resolution(&self) -> Option<Resolution> {
        self.description.resolution
    }

    /// The header's fields as text, named as in the format's page of the manual.
    pub fn fields(&self) -> &[Field] {
        &self.description.fields
    }

    /// The header's bytes: all its blocks for Intergraph, 740 for RLA, and for Img the attributes
    /// with their associated data.
    pub fn raw_header(&self) -> &[u8] {
        &self.description.raw_header
    }

    /// The number of stored overviews.
    pub fn overview_count(&self) -> usize {
        self.levels.len() - 1
    }

    pub(super) fn grid(&self, level: usize) -> Grid {
        self.levels[level].level.grid
    }

    /// A level's lines, straight from the file.
    pub(super) fn decoded(&self, level: usize) -> Decoded<'_> {
        let LabeledLevel { level, label } = &self.levels[level];
        let context = &*self.context;
        let salvage =
            if context.settings.salvage { Some(self.description.background()) } else { None };
        Decoded { level, context, cell: self.description.cell(), label, salvage }
    }
}
