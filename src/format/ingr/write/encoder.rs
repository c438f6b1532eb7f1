//! Writing a file: for each image its header, pixels and overviews.

use std::sync::Arc;

use super::image_writer::OpenImage;
use super::level_writer::{LevelWriter, append_overview, in_memory};
use super::plan::WritePlan;
use super::{coded_copy, jpeg_choice};
use crate::error::{ErrorKind, Result, ensure, error};
use crate::format::encoder::{Encoder, Output};
use crate::format::ingr::parts::bytes::offset32;
use crate::format::ingr::parts::header::Header;
use crate::format::ingr::parts::packets::USUAL_JPEG_FACTOR;
use crate::format::ingr::parts::tiles::TileEntry;
use crate::format::ingr::parts::{microstation, offsets as at, overviews, rules};
use crate::format::ingr::read::details::Details;
use crate::format::ingr::read::level_data::TileData;
use crate::format::options::OpenOptions;
use crate::format::spec::ImageSpec;
use crate::image::Image;
use crate::io::{Appender, Sink, read_exact};
use crate::memory::collect;
use crate::model::band::{Band, Cell, Meaning};
use crate::model::description::Description;
use crate::model::pixels::PixelRect;
use crate::model::request::{Encoding, ReadOptions};
use crate::parallel::{Progress, report};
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
    /// What there is to say of the first image once another follows it.
    warning: Option<String>,
}

/// JPEG data without the zeros after its end marker, which would grow with every copy.
fn without_fill(bytes: &[u8]) -> &[u8] {
    let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    if bytes[..end].ends_with(&[0xFF, 0xD9]) { &bytes[..end] } else { bytes }
}

impl IngrEncoder {
    pub fn new(output: Output) -> Self {
        Self { out: Appender::new(output.sink.clone(), 0), output, earlier: None, image: None }
    }

    /// For reading back what has been written.
    fn read_options(&self) -> OpenOptions {
        let (threads, limits) = (self.output.options.threads, self.output.options.limits);
        OpenOptions { threads, limits, ..OpenOptions::default() }
    }

    fn context(&self) -> Arc<Context> {
        Context::new(String::new(), self.read_options().settings())
    }

    fn open_image(&mut self) -> Result<&mut OpenImage> {
        self.image.as_mut().ok_or_else(|| error!(Usage, "no image has been begun"))
    }

    /// Whether any of the open image is in the file.
    fn has_started(&self) -> bool {
        self.image.as_ref().is_some_and(|image| self.out.position() > image.plan.start)
    }

    /// The image being written, with its header on its way to the file.
    fn started(&mut self) -> Result<(&mut OpenImage, &mut Appender)> {
        let has_started = self.has_started();
        let image = self.image.as_mut().ok_or_else(|| error!(Usage, "no image has been begun"))?;
        if has_started {
            return Ok((image, &mut self.out));
        }
        let plan = &image.plan;
        plan.warnings.iter().for_each(|warning| self.output.warn(warning));
        let is_bilevel = plan.style.coding.cell() == Cell::Bit;
        let mut now = Earlier {
            start: plan.start,
            are_bilevel: is_bilevel,
            warning: plan.warning_if_followed.clone(),
        };
        if let Some(earlier) = self.earlier.take() {
            let link = offset32(plan.start)?.to_le_bytes();
            self.out.patch(earlier.start + at::NEXT_IMAGE as u64, &link)?;
            now.are_bilevel &= earlier.are_bilevel;
            now.warning = None;
            let is_second = earlier.start == 0;
            if !now.are_bilevel && (is_second || earlier.are_bilevel) {
                self.output.warn(microstation::NOT_ALL_BILEVEL);
            } else if let Some(warning) = earlier.warning {
                self.output.warn(warning);
            }
        }
        self.earlier = Some(now);
        self.out.append_zeros(plan.start - self.out.position())?;
        self.out.append(&plan.raw_header)?;
        image.main.begin(&mut self.out)?;
        Ok((image, &mut self.out))
    }

    /// The same, for pixels that are about to be encoded.
    fn encoding(&mut self) -> Result<(&mut OpenImage, &mut Appender)> {
        let plan = &mut self.open_image()?.plan;
        let of_layout = std::mem::take(&mut plan.layout_warnings);
        for warning in plan.warning_if_encoded.take().into_iter().chain(of_layout) {
            self.output.warn(warning);
        }
        self.started()
    }

    /// Stores JPEG data that comes with no factor named. It has the usual one, which is not the
    /// one that we choose for pixels.
    fn usual_jpeg(&mut self, index: usize, bytes: &[u8]) -> Result<()> {
        let taken = format!("JPEG data is taken to have the factor {USUAL_JPEG_FACTOR}");
        let mut spec = self.open_image()?.spec.clone();
        spec.intergraph.jpeg_factor = Some(USUAL_JPEG_FACTOR);
        if !self.has_started() {
            self.output.warn(format_args!("{taken}; set jpeg_factor to the one that it has"));
            let extremes = self.open_image()?.extremes;
            self.begin(&spec)?;
            self.open_image()?.extremes = extremes;
            return self.coded(index, bytes);
        }
        // The header with the tables for pixels has been written.
        self.output.warn(format_args!(
            "tile {index}: {taken}, and is encoded again; set jpeg_factor to keep it as it is"
        ));
        let WritePlan { style, grid, .. } = WritePlan::new(&spec, &self.output, 0)?;
        let lines = coded_copy::decode_given(&style, grid, index, bytes, &self.context())?;
        let window = grid.tile(index);
        let size = (window.width, window.height);
        self.tile(index, &PixelRect::of_lines(&lines, size, &style.coding.bands)?)
    }

    /// Returns how many of the source's tiles were encoded again, or nothing if no byte was written.
    fn pass_through(
        &mut self,
        source: &Image,
        details: &Details,
        progress: Option<Progress>,
    ) -> Result<Option<usize>> {
        let (image, context) = (self.open_image()?, &*source.context);
        let (style, grid) = (image.plan.style.clone(), image.plan.grid);
        let suits = context.named(coded_copy::suits(&details.store, &style, grid, context))?;
        if !suits || image.plan.inverts || image.spec.orientation != source.orientation() {
            return Ok(None);
        }
        let first_half = |done: f64| progress.is_none_or(|progress| progress(done / 2.0));
        let mut extremes = image.extremes;
        let tiles = coded_copy::sound_tiles(
            &details.store,
            context,
            style.threads,
            &mut extremes,
            Some(&first_half),
        );
        let tiles = match tiles {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            other => context.named(other)?,
        };
        let flawed = tiles.iter().filter(|tile| tile.is_none()).count();
        if flawed == tiles.len() {
            return Ok(None);
        }
        if flawed == 0 {
            context.named(image.take_overviews(source, details))?;
        }
        image.extremes = extremes;
        let options = ReadOptions::from(if source.is_bilevel() {
            Encoding::PackedBits
        } else {
            Encoding::Samples
        });
        for (index, data) in tiles.into_iter().enumerate() {
            if let Some(data) = data {
                let (image, out) = self.started()?;
                image.main.store_tile(index, data, out)?;
            } else {
                let window = grid.tile(index);
                let lines = source.stored().read_to_vec(window, &options)?;
                self.tile(
                    index,
                    &PixelRect::of_lines(
                        &lines,
                        (window.width, window.height),
                        &style.coding.bands,
                    )?,
                )?;
            }
            report(progress, 0.5 + (index + 1) as f64 / grid.count() as f64 / 2.0)?;
        }
        Ok(Some(flawed))
    }

    fn append_overviews(
        &mut self,
        plan: &WritePlan,
        written: &Image,
        coded: Vec<Option<Vec<TileData>>>,
        progress: Option<Progress>,
    ) -> Result<()> {
        let (style, out, count) = (&plan.style, &mut self.out, plan.overviews.len());
        let header_len = plan.raw_header.len();
        out.append_zeros(microstation::room_before_overviews(
            &style.coding,
            plan.grid,
            header_len,
        ))?;
        let packet =
            plan.start + u64::from(Header::parse(&plan.raw_header, plan.dialect).packet_offset);
        let mut coded = coded.into_iter();
        for (stored, grid) in &plan.overviews {
            let share = |done: f64| {
                progress
                    .is_none_or(|progress| progress((stored.index as f64 + done) / count as f64))
            };
            let entry = if let Some(tiles) = coded.next().flatten() {
                let start = out.position();
                let mut writer = LevelWriter::new(style, *grid, start, false)?;
                writer.begin(out)?;
                (0..)
                    .zip(tiles)
                    .try_for_each(|(index, data)| writer.store_tile(index, data, out))?;
                writer.finish(out)?;
                report(Some(&share), 1.0)?;
                TileEntry::of(start, out.position(), style.base)?
            } else {
                read_exact(&*self.output.sink, plan.start, &mut [0])
                    .map_err(|error| error.within("overviews are built from what was written"))?;
                append_overview(written.stored(), style, *grid, stored.sampling, out, Some(&share))?
            };
            out.patch(packet + overviews::entry_at(stored.index, count) as u64, &entry.to_bytes())?;
        }
        Ok(())
    }
}

impl Encoder for IngrEncoder {
    fn begin(&mut self, spec: &ImageSpec) -> Result<(Vec<Band>, Option<u32>)> {
        let plan =
            &self.image.insert(OpenImage::new(spec, &self.output, self.out.position())?).plan;
        Ok((plan.style.coding.bands.clone(), plan.grid.tile_size))
    }

    fn lines(&mut self, block: &PixelRect) -> Result<()> {
        let (image, out) = self.encoding()?;
        image.take_pixels(block, |main, stored| main.lines(stored, out))
    }

    fn tile(&mut self, index: usize, block: &PixelRect) -> Result<()> {
        let (image, out) = self.encoding()?;
        image.take_pixels(block, |main, stored| main.tile(index, stored, out))
    }

    fn check_coded(&mut self, index: usize, bytes: &[u8]) -> Result<()> {
        let (context, image) = (self.context(), self.open_image()?);
        let WritePlan { style, grid, inverts, .. } = &image.plan;
        ensure!(!inverts, Usage, "ones_as_ink cannot exchange 0 and 1 in coded bytes");
        image.extremes.join(coded_copy::check_given(style, *grid, index, bytes, &context)?);
        Ok(())
    }

    fn coded(&mut self, index: usize, mut bytes: &[u8]) -> Result<()> {
        let image = self.open_image()?;
        let is_jpeg = image.plan.style.coding.data_type.is_jpeg();
        if is_jpeg && image.spec.intergraph.jpeg_factor.is_none() {
            return self.usual_jpeg(index, bytes);
        }
        if is_jpeg && image.plan.grid.tile_size.is_none() {
            bytes = without_fill(bytes);
        }
        let (image, out) = self.started()?;
        image.main.store_tile(
            index,
            TileData::Coded(in_memory(collect(bytes.iter().copied())?)),
            out,
        )
    }

    fn copy_coded(&mut self, source: &Image, progress: Option<Progress>) -> Result<bool> {
        let Some(details) = source.intergraph() else { return Ok(false) };
        let image = self.open_image()?;
        let is_lossy = details.data_type().is_jpeg() && image.plan.style.coding.data_type.is_jpeg();
        if is_lossy && image.spec.orientation == source.orientation() {
            let spec = jpeg_choice::following_source(&image.spec, details);
            self.begin(&spec)?;
        }
        let flawed = self.pass_through(source, details, progress)?;
        if is_lossy && flawed.is_none() {
            let spec = jpeg_choice::for_encoding(&self.open_image()?.spec);
            self.begin(&spec)?;
        }
        match flawed.filter(|_| is_lossy) {
            None if is_lossy => self.output.warn(
                "its JPEG data is encoded again, which loses detail; only sound data in the same tiles, orientation and factor is copied as it is",
            ),
            Some(count @ 1..) => self.output.warn(format_args!("{count} damaged JPEG tile(s) are encoded again, which loses detail")),
            _ => {}
        }
        Ok(flawed.is_some())
    }

    fn end(&mut self, progress: Option<Progress>) -> Result<()> {
        let Some(OpenImage { mut plan, main, extremes, coded_overviews, .. }) = self.image.take()
        else {
            return Ok(());
        };
        if coded_overviews.iter().flatten().count() < plan.overviews.len() {
            plan.layout_warnings.iter().for_each(|warning| self.output.warn(warning));
        }
        let location = main.finish(&mut self.out)?;
        if plan.wants_extremes {
            let mut header =
                Header { maximum: 0.0, ..Header::parse(&plan.raw_header, plan.dialect) };
            extremes.enter(&mut header);
            // Nobody asked for these values, so overruling them needs no word.
            rules::enforce(&mut header, &plan.style.coding);
            header.write(&mut plan.raw_header, plan.dialect)?;
            self.out.patch(
                plan.start + at::MINIMUM as u64,
                &plan.raw_header[at::MINIMUM..at::VERSION],
            )?;
        }
        if plan.overviews.is_empty() {
            return Ok(());
        }
        let options = OpenOptions { ink: plan.ink, nodata: plan.nodata, ..self.read_options() };
        let (context, mut bands) =
            (Context::new(String::new(), options.settings()), plan.style.coding.bands.clone());
        if !plan.palette.is_empty() && bands[0].sample.size() <= 2 {
            bands[0].meaning = Meaning::Palette;
        }
        let level = plan
            .style
            .store(self.output.sink.clone(), self.out.position(), location)
            .into_level(&context);
        let description =
            Description { bands, palette: plan.palette.clone(), ..Description::default() };
        let written = Image::new(&context, description, vec![level], ());
        self.append_overviews(&plan, &written, coded_overviews, progress)
    }

    fn sinks(&self) -> Vec<Arc<dyn Sink>> {
        vec![self.output.sink.clone()]
    }
}
