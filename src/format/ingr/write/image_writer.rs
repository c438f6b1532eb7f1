//! The image that is being written: its plan, and what has been gathered of it so far.

use super::coded_copy;
use super::extremes::Extremes;
use super::level_writer::LevelWriter;
use super::plan::WritePlan;
use crate::codec::bits;
use crate::error::Result;
use crate::format::encoder::Output;
use crate::format::ingr::read::details::{Details, StoredOverview};
use crate::format::ingr::read::level_data::TileData;
use crate::format::spec::ImageSpec;
use crate::image::Image;
use crate::memory::zeroed;
use crate::model::band::Cell;
use crate::model::pixels::PixelRect;

pub struct OpenImage {
    pub spec: ImageSpec,
    pub plan: WritePlan,
    pub main: LevelWriter,
    pub extremes: Extremes,
    /// For each planned overview, its tiles if a source has them ready coded.
    pub coded_overviews: Vec<Option<Vec<TileData>>>,
}

/// The lines of a bi-level block, with 0 and 1 exchanged.
fn inverted(block: &PixelRect) -> Result<Vec<u8>> {
    let columns = block.whole().columns();
    let line_bytes = Cell::Bit.line_bytes(columns.len());
    let mut lines = zeroed(line_bytes * block.height() as usize)?;
    for (y, line) in (0..).zip(lines.chunks_exact_mut(line_bytes)) {
        block.copy_line(y, columns.clone(), line)?;
        for byte in line.iter_mut() {
            *byte = !*byte;
        }
        bits::clear_tail(line, columns.len());
    }
    Ok(lines)
}

impl OpenImage {
    /// `file_end` is the length of the file so far.
    pub fn new(spec: &ImageSpec, output: &Output, file_end: u64) -> Result<Self> {
        let plan = WritePlan::new(spec, output, file_end)?;
        let has_overviews = !plan.overviews.is_empty();
        let main = LevelWriter::new(&plan.style, plan.grid, plan.style.base, has_overviews)?;
        let extremes = Extremes::new(&plan.style.coding.bands);
        Ok(Self { spec: spec.clone(), plan, main, extremes, coded_overviews: Vec::new() })
    }

    /// Has `encode` take a block's pixels as they are to be stored.
    pub fn take_pixels(
        &mut self,
        block: &PixelRect,
        encode: impl FnOnce(&mut LevelWriter, &PixelRect) -> Result<()>,
    ) -> Result<()> {
        let coding = &self.plan.style.coding;
        let lines;
        let inverse;
        let stored = if self.plan.inverts {
            lines = inverted(block)?;
            let size = (block.whole().width, block.height());
            inverse = PixelRect::of_lines(&lines, size, &coding.bands)?;
            &inverse
        } else {
            block
        };
        if self.plan.wants_extremes {
            self.extremes.add_block(stored, coding.cell())?;
        }
        encode(&mut self.main, stored)
    }

    /// Keeps the source's overviews that are what the plan asks for, and sound.
    pub fn take_overviews(&mut self, source: &Image, details: &Details) -> Result<()> {
        // What an overview shows depends on the colours.
        if self.plan.palette != source.palette() {
            return Ok(());
        }
        let style = &self.plan.style;
        let context = &*source.context;
        for planned in &self.plan.overviews {
            let mut tiles = None;
            for StoredOverview { descriptor, store } in &details.overviews {
                if descriptor.sampling == planned.descriptor.sampling
                    && coded_copy::suits(store, style, planned.grid, context)?
                {
                    // An overview's pixels do not count towards the image's extremes.
                    let mut ignored = self.extremes;
                    let sound =
                        coded_copy::sound_tiles(store, context, style.threads, &mut ignored, None)?;
                    tiles = sound.into_iter().collect();
                }
            }
            self.coded_overviews.push(tiles);
        }
        Ok(())
    }
}
