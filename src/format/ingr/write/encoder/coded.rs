//! Writing data that is coded already: the caller's bytes, or those of an image being copied.

use super::{IngrEncoder, Started};
use crate::error::{ErrorKind, Result};
use crate::format::encoder::Encoder;
use crate::format::ingr::parts::jpeg_packet::USUAL_FACTOR;
use crate::format::ingr::read::details::Details;
use crate::format::ingr::read::level_data::TileData;
use crate::format::ingr::write::plan::WritePlan;
use crate::format::ingr::write::style::{in_memory, stored_form};
use crate::format::ingr::write::{coded_copy, jpeg_choice};
use crate::image::Image;
use crate::memory::collect;
use crate::model::pixels::PixelRect;
use crate::parallel::{Progress, tell_progress};
use crate::text::without_trailing_zeros;

const END_OF_IMAGE: [u8; 2] = [0xFF, 0xD9];

/// What came of passing a source's coded bytes through.
#[derive(Clone, Copy, PartialEq)]
enum Passed {
    /// No byte was written, so the pixels still have to be.
    Nothing,
    /// The image is written. So many of its tiles were damaged, and had to be encoded again.
    Image { flawed_count: usize },
}

/// JPEG data without the zeros after its end marker, which would grow with every copy.
fn without_fill(bytes: &[u8]) -> &[u8] {
    let trimmed = without_trailing_zeros(bytes);
    if trimmed.ends_with(&END_OF_IMAGE) { trimmed } else { bytes }
}

impl IngrEncoder {
    pub(super) fn store_given(&mut self, index: usize, mut bytes: &[u8]) -> Result<()> {
        let image = self.open_image()?;
        let is_jpeg = image.plan.style.coding.data_type.is_jpeg();
        if is_jpeg && image.spec.intergraph.jpeg_factor.is_none() {
            return self.store_jpeg_of_usual_factor(index, bytes);
        }
        if is_jpeg && image.plan.grid.tile_size.is_none() {
            bytes = without_fill(bytes);
        }
        let Started { image, out } = self.start()?;
        let extent = in_memory(collect(bytes.iter().copied())?);
        image.main.store_tile(index, TileData::Coded(extent), out)
    }

    /// Stores JPEG data that comes with no factor named. It has the usual one, which is not the
    /// one that we choose for pixels.
    fn store_jpeg_of_usual_factor(&mut self, index: usize, bytes: &[u8]) -> Result<()> {
        let taken = format!("JPEG data is taken to have the factor {USUAL_FACTOR}");
        let mut spec = self.open_image()?.spec.clone();
        spec.intergraph.jpeg_factor = Some(USUAL_FACTOR);
        if !self.has_started() {
            self.output.warn(format_args!("{taken}; set jpeg_factor to the one that it has"));
            let extremes = self.open_image()?.extremes;
            self.begin(&spec)?;
            self.open_image()?.extremes = extremes;
            return self.store_given(index, bytes);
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

    /// Writes the image from the coded bytes of `source` if they will do, and says whether it did.
    ///
    /// Encoding JPEG again loses detail. So a JPEG copy of JPEG is first planned with the source's
    /// tiles and tables, wherever the spec leaves them open.
    pub(super) fn copy_from(
        &mut self,
        source: &Image,
        details: &Details,
        progress: Option<Progress>,
    ) -> Result<bool> {
        let image = self.open_image()?;
        let is_lossy = details.data_type().is_jpeg() && image.plan.style.coding.data_type.is_jpeg();
        if is_lossy && image.spec.orientation == source.orientation() {
            let spec = jpeg_choice::following_source(&image.spec, details);
            self.begin(&spec)?;
        }
        let passed = self.pass_through(source, details, progress)?;
        if is_lossy {
            match passed {
                Passed::Nothing => {
                    let spec = jpeg_choice::for_encoding(&self.open_image()?.spec);
                    self.begin(&spec)?;
                    self.output.warn(
                        "its JPEG data is encoded again, which loses detail; only sound data in \
                         the same tiles, orientation and factor is copied as it is",
                    );
                }
                Passed::Image { flawed_count: 0 } => {}
                Passed::Image { flawed_count } => self.output.warn(format_args!(
                    "{flawed_count} damaged JPEG tile(s) are encoded again, which loses detail"
                )),
            }
        }
        Ok(passed != Passed::Nothing)
    }

    /// Proving the tiles sound is the first half of the progress, and writing them the second.
    fn pass_through(
        &mut self,
        source: &Image,
        details: &Details,
        progress: Option<Progress>,
    ) -> Result<Passed> {
        let image = self.open_image()?;
        let context = &*source.context;
        let style = image.plan.style.clone();
        let grid = image.plan.grid;
        let suits = context.named(coded_copy::suits(&details.store, &style, grid, context))?;
        if !suits || image.plan.inverts || image.spec.orientation != source.orientation() {
            return Ok(Passed::Nothing);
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
        let flawed_count = tiles.iter().filter(|tile| tile.is_none()).count();
        if flawed_count == tiles.len() {
            return Ok(Passed::Nothing);
        }
        if flawed_count == 0 {
            context.named(image.take_overviews(source, details))?;
        }
        image.extremes = extremes;

        for (index, data) in tiles.into_iter().enumerate() {
            if let Some(data) = data {
                let Started { image, out } = self.start()?;
                image.main.store_tile(index, data, out)?;
            } else {
                let window = grid.tile(index);
                let size = (window.width, window.height);
                let lines = source.stored().read_to_vec(window, &stored_form(source))?;
                self.tile(index, &PixelRect::of_lines(&lines, size, &style.coding.bands)?)?;
            }
            let share_written = (index + 1) as f64 / grid.count() as f64;
            tell_progress(progress, 0.5 + share_written / 2.0)?;
        }
        Ok(Passed::Image { flawed_count })
    }
}
