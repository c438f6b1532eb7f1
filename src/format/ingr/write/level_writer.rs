//! Encodes the pixels of one image or overview, in one piece or in tiles.

use std::ops::Range;
use std::sync::Arc;

use super::style::Style;
use crate::codec::LineEncoder;
use crate::error::Result;
use crate::format::ingr::parts::microstation;
use crate::format::ingr::parts::tiles::Directory;
use crate::format::ingr::read::level_data::{Location, TileData};
use crate::io::Appender;
use crate::memory::{Budget, collect, reserve, zeroed};
use crate::model::geometry::{Grid, Window};
use crate::model::pixels::PixelRect;
use crate::parallel;

/// The decoded bytes whose tiles are encoded, and held, at one time.
const BATCH_BYTES: usize = 8 << 20;

enum Body {
    /// Without an encoder once its bytes have been given ready coded.
    Whole {
        encoder: Option<Box<dyn LineEncoder>>,
        coded: Vec<u8>,
    },
    Tiles {
        directory: Directory,
        next_tile: usize,
    },
}

pub struct LevelWriter {
    style: Style,
    grid: Grid,
    start: u64,
    body: Body,
    /// Decoded lines that wait for the rest of their row of tiles; for an untiled level, one line.
    waiting: Vec<u8>,
    lines_done: u32,
}

impl LevelWriter {
    /// Prepares a level that will begin at byte `start`. Nothing is written until [`Self::begin`].
    pub fn new(style: &Style, grid: Grid, start: u64, has_overviews: bool) -> Result<Self> {
        let body = match grid.tile_size {
            None => Body::Whole {
                encoder: Some(style.coding.encoder(grid.size(), style.line_headers)?),
                coded: Vec::new(),
            },
            Some(_) => {
                let data_type = style.coding.data_type;
                let unlimited = Budget::new(u64::MAX);
                let directory = Directory::new(start, grid, data_type, has_overviews, &unlimited)?;
                Body::Tiles { directory, next_tile: 0 }
            }
        };
        Ok(Self { style: style.clone(), grid, start, body, waiting: Vec::new(), lines_done: 0 })
    }

    /// Leaves room for the directory, if there is one.
    pub fn begin(&self, out: &mut Appender) -> Result<()> {
        match &self.body {
            Body::Whole { .. } => Ok(()),
            Body::Tiles { directory, .. } => out.append(directory.bytes()),
        }
    }

    fn line_bytes(&self) -> usize {
        self.style.coding.cell().line_bytes(self.grid.width as usize)
    }

    /// Takes the next lines.
    pub fn lines(&mut self, block: &PixelRect, out: &mut Appender) -> Result<()> {
        let line_bytes = self.line_bytes();
        let Body::Whole { encoder: Some(encoder), coded } = &mut self.body else {
            return self.lines_for_tiles(block, out);
        };
        if self.waiting.is_empty() {
            self.waiting = zeroed(line_bytes)?;
        }
        for y in 0..block.height() {
            block.copy_line(y, 0..self.grid.width, &mut self.waiting)?;
            coded.clear();
            encoder.encode(&self.waiting, coded)?;
            out.append(coded)?;
        }
        Ok(())
    }

    /// Whole rows of tiles are encoded from where the caller has them. Other lines are copied, and
    /// wait for the rest of their row.
    fn lines_for_tiles(&mut self, block: &PixelRect, out: &mut Appender) -> Result<()> {
        let side = self.grid.side();
        let mut y = 0;
        while y < block.height() {
            let given = block.height() - y;
            let missing = self.grid.height - self.lines_done;
            // The last row of tiles may be lower than the others.
            let in_whole_rows = if given == missing { given } else { given / side * side };
            let rows_in_batch = (BATCH_BYTES / self.line_bytes() / side as usize).max(1) as u32;
            let count = in_whole_rows.min(rows_in_batch * side);
            if self.waiting.is_empty() && count > 0 {
                self.tile_rows(block, y..y + count, out)?;
                y += count;
            } else {
                self.hold_line(block, y, side.min(missing), out)?;
                y += 1;
            }
        }
        Ok(())
    }

    /// Keeps line `y` of the block, and encodes its row of tiles if that is then complete.
    fn hold_line(
        &mut self,
        block: &PixelRect,
        y: u32,
        row_height: u32,
        out: &mut Appender,
    ) -> Result<()> {
        let line_bytes = self.line_bytes();
        let row_bytes = row_height as usize * line_bytes;
        let held = self.waiting.len();
        reserve(&mut self.waiting, row_bytes - held)?;
        self.waiting.resize(held + line_bytes, 0);
        block.copy_line(y, 0..self.grid.width, &mut self.waiting[held..])?;
        if self.waiting.len() == row_bytes {
            let mut lines = std::mem::take(&mut self.waiting);
            let size = (self.grid.width, row_height);
            let row = PixelRect::of_lines(&lines, size, &self.style.coding.bands)?;
            self.tile_rows(&row, 0..row_height, out)?;
            lines.clear();
            self.waiting = lines;
        }
        Ok(())
    }

    /// Encodes the next rows of tiles, which are these rows of the block.
    fn tile_rows(&mut self, block: &PixelRect, rows: Range<u32>, out: &mut Appender) -> Result<()> {
        let grid = self.grid;
        let style = &self.style;
        let top = self.lines_done;
        let first = (top / grid.side()) as usize * grid.across() as usize;
        let count = rows.len().div_ceil(grid.side() as usize) * grid.across() as usize;
        let mut tiles = collect((0..count).map(|_| TileData::Solid(0)))?;
        parallel::run(
            tiles.iter_mut().enumerate(),
            1,
            style.threads,
            None,
            |(number, coded), _| {
                let tile = grid.tile(first + number);
                let in_block = Window { y: tile.y - top + rows.start, ..tile };
                *coded = style.encode_tile(block, in_block, grid.side())?;
                Ok(())
            },
        )?;
        self.lines_done += rows.len() as u32;
        for (number, coded) in tiles.into_iter().enumerate() {
            self.store_tile(first + number, coded, out)?;
        }
        Ok(())
    }

    pub fn tile(&mut self, index: usize, block: &PixelRect, out: &mut Appender) -> Result<()> {
        let coded = self.style.encode_tile(block, block.whole(), self.grid.side())?;
        self.store_tile(index, coded, out)
    }

    /// Stores a tile that is coded already, or all of an untiled level.
    pub fn store_tile(&mut self, index: usize, data: TileData, out: &mut Appender) -> Result<()> {
        match (&mut self.body, data) {
            (Body::Tiles { directory, next_tile }, data) => {
                let entry = self.style.append_tile(data, out)?;
                directory.set_entry(index, entry);
                if index != *next_tile {
                    directory.mark_out_of_order();
                }
                *next_tile = index + 1;
            }
            (Body::Whole { encoder, .. }, TileData::Coded(extent)) => {
                *encoder = None;
                out.append_from(&*extent.source, extent.range)?;
            }
            (Body::Whole { .. }, TileData::Solid(_)) => unreachable!("only tiles are solid"),
        }
        Ok(())
    }

    /// Completes the level, and flushes.
    pub fn finish(self, out: &mut Appender) -> Result<Location> {
        match self.body {
            Body::Whole { encoder, mut coded } => {
                coded.clear();
                if let Some(mut encoder) = encoder {
                    encoder.finish(&mut coded)?;
                }
                out.append(&coded)?;
                out.append_zeros(microstation::fill_after_stream(self.style.coding.data_type))?;
                out.flush()?;
                Ok(Location::Whole { size: self.grid.size(), range: self.start..out.position() })
            }
            Body::Tiles { directory, .. } => {
                out.patch(self.start, directory.bytes())?;
                Ok(Location::Tiles { directory: Arc::new(directory), base: self.style.base })
            }
        }
    }
}
