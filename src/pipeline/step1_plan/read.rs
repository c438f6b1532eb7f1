//! A read as it is asked for, with all that planning needs to know of its image.

use crate::error::{Result, ensure};
use crate::model::band::{Band, Cell};
use crate::model::description::Description;
use crate::model::geometry::{Orientation, Region, Window};
use crate::model::layout::Layout;
use crate::model::request::{Encoding, ReadOptions};
use crate::model::sampling::Resampling;
use crate::pipeline::step4_color::{BYTE_BANDS, RGBA_BANDS, ValueRange};
use crate::stored::decoded::Decoded;

/// The pixels that a read asks for, in the terms of its view.
#[derive(Clone, Copy)]
pub enum Area {
    Window(Window),
    /// A region, and the size that it is scaled to. It may overhang by less than half an output pixel.
    Scaled(Region, (u32, u32), Resampling),
}

/// What is found by looking at an image's pixels, when a read first needs it.
pub trait Findings {
    /// The value of a bi-level image that is its ink.
    fn ink(&self) -> Result<bool>;

    /// The least and greatest measurement.
    fn value_range(&self) -> Result<ValueRange>;
}

#[derive(Clone, Copy)]
pub struct Read<'a> {
    pub decoded: Decoded<'a>,
    pub description: &'a Description,
    pub findings: &'a dyn Findings,
    /// From stored lines to the view.
    pub orientation: Orientation,
    pub area: Area,
    pub options: &'a ReadOptions<'a>,
}

impl Read<'_> {
    /// Of the picture that the caller gets.
    pub fn size(&self) -> (u32, u32) {
        match self.area {
            Area::Window(window) => window.size(),
            Area::Scaled(_, size, _) => size,
        }
    }

    /// Whether the caller gets colours to show, and not the stored values.
    pub fn is_for_display(&self) -> bool {
        matches!(self.options.encoding, Encoding::Rgba | Encoding::Gray)
    }
}

/// How a picture of this size lies in the caller's buffer.
pub fn layout(
    description: &Description,
    size: (u32, u32),
    options: &ReadOptions,
) -> Result<Layout> {
    let bands: &[Band] = match options.encoding {
        Encoding::Rgba => &RGBA_BANDS,
        Encoding::Gray => &BYTE_BANDS,
        _ => &description.bands,
    };
    ensure!(
        options.encoding != Encoding::Gray || description.cell() == Cell::Bit,
        Usage,
        "only bi-level pixels can be read as grey"
    );
    let packed = options.encoding == Encoding::PackedBits;
    Layout::new(size, bands, options.bands, packed, options.strides)
}
