//! Writing a file: for each image its header, pixels and overviews.
//!
//! An image's header is not written until its first data comes, so that until then a copy can still
//! change the plan to suit the coded bytes that it has.

mod coded;
mod finish;

use std::sync::Arc;

use super::coded_copy;
use super::image_writer::OpenImage;
use super::plan::WritePlan;
use crate::error::{Error, Result, ensure, error};
use crate::format::encoder::{Encoder, Output, WriteOptions};
use crate::format::ingr::parts::bytes::offset32;
use crate::format::ingr::parts::{microstation, offsets};
use crate::format::options::OpenOptions;
use crate::format::spec::ImageSpec;
use crate::image::Image;
use crate::io::{Appender, Sink};
use crate::model::band::{Band, Cell};
use crate::model::pixels::PixelRect;
use crate::parallel::Progress;
use crate::stored::context::Context;

pub struct IngrEncoder {
    output: Output,
    out: Appender,
    earlier: Option<Earlier>,
    image: Option<OpenImage>,
}

/// What decides how the next image is joined to the file.
struct Earlier {
    /// Where the last image began.
    start: u64,
    are_bilevel: bool,
    /// The warning about the first image, for when another follows it.
    warning: Option<String>,
}

/// The image that is being written, once its header is on its way to the file.
struct Started<'a> {
    image: &'a mut OpenImage,
    out: &'a mut Appender,
}

fn no_image() -> Error {
    error!(Usage, "no image has been begun")
}

/// Links a new image to those before it, and warns once if MicroStation cannot open them together.
fn link_image(
    plan: &WritePlan,
    earlier: Option<Earlier>,
    out: &mut Appender,
    output: &Output,
) -> Result<Earlier> {
    let is_bilevel = plan.style.coding.cell() == Cell::Bit;
    let Some(earlier) = earlier else {
        let warning = plan.warning_if_followed.clone();
        return Ok(Earlier { start: plan.start, are_bilevel: is_bilevel, warning });
    };
    let link = offset32(plan.start)?.to_le_bytes();
    out.patch(earlier.start + offsets::NEXT_IMAGE as u64, &link)?;
    let are_bilevel = is_bilevel && earlier.are_bilevel;
    let is_second = earlier.start == 0;
    if !are_bilevel && (is_second || earlier.are_bilevel) {
        output.warn(microstation::NOT_ALL_BILEVEL);
    } else if let Some(warning) = earlier.warning {
        output.warn(warning);
    }
    Ok(Earlier { start: plan.start, are_bilevel, warning: None })
}

impl IngrEncoder {
    pub fn new(output: Output) -> Self {
        Self { out: Appender::new(output.sink.clone(), 0), output, earlier: None, image: None }
    }

    /// For reading back what has been written.
    fn read_options(&self) -> OpenOptions {
        let WriteOptions { threads, limits, .. } = self.output.options;
        OpenOptions { threads, limits, ..OpenOptions::default() }
    }

    fn context(&self) -> Arc<Context> {
        Context::new(String::new(), self.read_options().settings())
    }

    fn open_image(&mut self) -> Result<&mut OpenImage> {
        self.image.as_mut().ok_or_else(no_image)
    }

    /// Whether any of the open image is in the file.
    fn has_started(&self) -> bool {
        self.image.as_ref().is_some_and(|image| self.out.position() > image.plan.start)
    }

    /// Writes the open image's header, unless that has been done.
    fn start(&mut self) -> Result<Started<'_>> {
        let has_started = self.has_started();
        let image = self.image.as_mut().ok_or_else(no_image)?;
        let out = &mut self.out;
        if !has_started {
            let plan = &image.plan;
            for warning in &plan.warnings {
                self.output.warn(warning);
            }
            let earlier = self.earlier.take();
            self.earlier = Some(link_image(plan, earlier, out, &self.output)?);
            out.append_zeros(plan.start - out.position())?;
            out.append(&plan.raw_header)?;
            image.main.begin(out)?;
        }
        Ok(Started { image, out })
    }

    /// The same, for pixels that are about to be encoded.
    fn start_encoding(&mut self) -> Result<Started<'_>> {
        let plan = &mut self.open_image()?.plan;
        let table_warning = plan.warning_if_encoded.take();
        let layout_warnings = std::mem::take(&mut plan.layout_warnings);
        for warning in table_warning.into_iter().chain(layout_warnings) {
            self.output.warn(warning);
        }
        self.start()
    }
}

impl Encoder for IngrEncoder {
    fn begin(&mut self, spec: &ImageSpec) -> Result<(Vec<Band>, Option<u32>)> {
        let image = OpenImage::new(spec, &self.output, self.out.position())?;
        let bands = image.plan.style.coding.bands.clone();
        let tile_size = image.plan.grid.tile_size;
        self.image = Some(image);
        Ok((bands, tile_size))
    }

    fn lines(&mut self, block: &PixelRect) -> Result<()> {
        let Started { image, out } = self.start_encoding()?;
        image.take_pixels(block, |main, stored| main.lines(stored, out))
    }

    fn tile(&mut self, index: usize, block: &PixelRect) -> Result<()> {
        let Started { image, out } = self.start_encoding()?;
        image.take_pixels(block, |main, stored| main.tile(index, stored, out))
    }

    fn check_coded(&mut self, index: usize, bytes: &[u8]) -> Result<()> {
        let context = self.context();
        let image = self.open_image()?;
        let WritePlan { style, grid, inverts, .. } = &image.plan;
        ensure!(!inverts, Usage, "ones_as_ink cannot exchange 0 and 1 in coded bytes");
        let extremes = coded_copy::check_given(style, *grid, index, bytes, &context)?;
        image.extremes.join(extremes);
        Ok(())
    }

    fn coded(&mut self, index: usize, bytes: &[u8]) -> Result<()> {
        self.store_given(index, bytes)
    }

    fn copy_coded(&mut self, source: &Image, progress: Option<Progress>) -> Result<bool> {
        match source.intergraph() {
            Some(details) => self.copy_from(source, details, progress),
            None => Ok(false),
        }
    }

    fn end(&mut self, progress: Option<Progress>) -> Result<()> {
        match self.image.take() {
            Some(image) => self.finish_image(image, progress),
            None => Ok(()),
        }
    }

    fn sinks(&self) -> Vec<Arc<dyn Sink>> {
        vec![self.output.sink.clone()]
    }
}
