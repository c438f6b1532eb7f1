//! One image of a file: what it is, and the way to its pixels.

use std::any::Any;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::band::{Band, Cell, Color, Meaning, luminance};
use super::context::Context;
use super::geometry::{Frame, Orientation};
use super::georef::{GeoTransform, Resolution};
use super::store::Level;
use super::view::View;
use crate::error::{Result, ensure};

/// A header field's name and its value as text.
pub type Field = (String, String);

/// What a format says about an image.
#[derive(Clone, Default)]
pub(crate) struct Description {
    pub bands: Vec<Band>,
    pub orientation: Orientation,
    /// Never empty for a bi-level image.
    pub palette: Vec<Color>,
    pub geotransform: Option<GeoTransform>,
    pub resolution: Option<Resolution>,
    /// An upright pixel's width over its height.
    pub pixel_aspect: Option<f64>,
    pub fields: Vec<Field>,
    pub raw_header: Vec<u8>,
    /// Whether values are measurements, to be shown from their least to their greatest.
    pub measured: bool,
}

/// One image of a [`File`](crate::File). Any number of threads may read it at once.
pub struct Image {
    pub(crate) context: Arc<Context>,
    pub(crate) description: Description,
    /// The full resolution, then the overviews, each with the start of messages about it.
    pub(super) levels: Vec<(Level, String)>,
    /// What only its format understands.
    pub(crate) details: Box<dyn Any + Send + Sync>,
    pub(super) value_range: OnceCell<(f64, f64)>,
}

impl Image {
    pub(crate) fn new(
        context: &Arc<Context>,
        description: Description,
        levels: Vec<Level>,
        details: impl Any + Send + Sync,
    ) -> Self {
        let label =
            |number| if number == 0 { String::new() } else { format!("overview {number}: ") };
        let levels =
            levels.into_iter().enumerate().map(|(number, level)| (level, label(number))).collect();
        Self {
            context: context.clone(),
            description,
            levels,
            details: Box::new(details),
            value_range: OnceCell::new(),
        }
    }

    /// Names the image in messages, for a file of several.
    pub(crate) fn set_number(&mut self, number: usize) {
        self.levels
            .iter_mut()
            .for_each(|(_, label)| label.insert_str(0, &format!("image {number}: ")));
    }

    /// Its bands, in the order that reads give them.
    pub fn bands(&self) -> &[Band] {
        &self.description.bands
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
        let (dpi, aspect) =
            (self.resolution()?.dpi(), self.description.pixel_aspect.unwrap_or(1.0));
        Some(if self.orientation().is_vertical() {
            (dpi, dpi * aspect)
        } else {
            (dpi / aspect, dpi)
        })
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

    /// The full resolution, upright.
    pub fn upright(&self) -> View<'_> {
        View::new(self, 0, Frame::Upright)
    }

    /// The full resolution, in the file's order.
    pub fn stored(&self) -> View<'_> {
        View::new(self, 0, Frame::Stored)
    }

    /// Level 0 is the full resolution; the overviews follow, largest first.
    pub fn view(&self, level: usize, frame: Frame) -> Result<View<'_>> {
        let (name, count) = (&self.context.name, self.overview_count());
        ensure!(level <= count, Usage, "{name}: there is no overview {level} among {count}");
        Ok(View::new(self, level, frame))
    }

    /// Which value of a bi-level image is the darker.
    pub(super) fn ink(&self) -> bool {
        luminance(self.palette()[1]) <= luminance(self.palette()[0])
    }

    pub(super) fn is_indexed(&self) -> bool {
        self.bands()[0].meaning == Meaning::Palette
    }

    /// The byte that salvage fills in.
    pub(super) fn background(&self) -> u8 {
        if self.bands()[0].meaning == Meaning::Cyan { 255 } else { 0 }
    }
}
