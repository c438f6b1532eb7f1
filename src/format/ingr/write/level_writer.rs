//! Encodes the pixels of one image or overview, in one piece or in tiles.

use std::sync::Arc;

use crate::codec::LineEncoder;
use crate::error::Result;
use crate::format::ingr::parts::coding::Coding;
use crate::format::ingr::parts::microstation;
use crate::format::ingr::parts::options::ReadChoices;
use crate::format::ingr::parts::tiles::{Directory, TileEntry};
use crate::format::ingr::read::level_data::{LevelData, Location, TileData};
use crate::format::ingr::read::padding::FAX_MULTIPLE;
use crate::format::ingr::read::store::IngrStore;
use crate::image::View;
use crate::io::{Appender, Bytes, Source};
use crate::memory::{Budget, collect, reserve, zeroed};
use crate::model::band::Cell;
use crate::model::geometry::{Grid, Region, Window};
use crate::model::pixels::PixelRect;
use crate::model::request::{Encoding, ReadOptions};
use crate::model::sampling::Resampling;
use crate::parallel::{self, Progress, report};
use crate::pipeline::step1_plan::Area;
use crate::stored::context::Context;
use crate::stored::reader::Extent;

/// The decoded bytes whose tiles are encoded, and held, at one time.
const BATCH_BYTES: usize = 8 << 20;

/// What all levels of an image are written with.
#[derive(Clone)]
pub struct Style {
    pub coding: Arc<Coding>,
    pub line_headers: bool,
    /// Whether fax tiles at the edge are padded, as those of a file being edited may be.
    pub padded_edge_tiles: bool,
    /// Where the header ends, from which offsets count.
    pub base: u64,
    pub threads: usize,
}

/// Coded bytes in memory, as a tile's data.
pub fn in_memory(bytes: Vec<u8>) -> Extent {
    Extent { range: 0..bytes.len() as u64, source: Arc::new(Bytes(bytes)) }
}

impl Style {
    /// The style of a level that is being edited.
    pub fn like(store: &IngrStore, base: u64, context: &Context) -> Result<Self> {
        Ok(Self {
            coding: store.data.coding.clone(),
            line_headers: store.traits(context)?.line_headers,
            padded_edge_tiles: store.has_padded_edge_tiles(context)?,
            base,
            threads: context.settings.threads,
        })
    }

    /// The size that a tile's window is coded at.
    pub fn coded_size(&self, window: Window, tile_size: Option<u32>) -> (u32, u32) {
        match tile_size {
            Some(side) if self.coding.data_type.is_jpeg() => (side, side),
            Some(side) if self.padded_edge_tiles && window.width < side => {
                (window.width.next_multiple_of(FAX_MULTIPLE), window.height)
            }
            _ => (window.width, window.height),
        }
    }

    /// Encodes a window of a block as a tile of this side.
    pub fn encode_tile(&self, block: &PixelRect, window: Window, side: u32) -> Result<TileData> {
        let (coding, width) = (&self.coding, window.width as usize);
        let mut line = zeroed(coding.cell().line_bytes(width))?;
        let mut word_of = |y| {
            block
                .copy_line(y, window.columns(), &mut line)
                .map(|()| microstation::solid_word(coding, &line, width))
        };
        let mut solid = word_of(window.y)?;
        for y in window.rows().skip(1) {
            if solid.is_none() || word_of(y)? != solid {
                solid = None;
                break;
            }
        }
        if let Some(word) = solid {
            return Ok(TileData::Solid(word));
        }
        let size = self.coded_size(window, Some(side));
        let (mut encoder, mut bytes) = (coding.encoder(size, self.line_headers)?, Vec::new());
        let line_bytes = line.len();
        if self.padded_edge_tiles {
            line.resize(coding.cell().line_bytes(size.0 as usize), 0);
        }
        for y in window.rows() {
            block.copy_line(y, window.columns(), &mut line[..line_bytes])?;
            encoder.encode(&line, &mut bytes)?;
        }
        encoder.finish(&mut bytes)?;
        Ok(TileData::Coded(in_memory(bytes)))
    }

    pub fn append_tile(&self, data: TileData, out: &mut Appender) -> Result<TileEntry> {
        match data {
            TileData::Solid(word) => Ok(TileEntry { used: word, ..TileEntry::default() }),
            TileData::Coded(extent) => {
                let entry =
                    TileEntry::of(out.position(), out.position() + extent.len(), self.base)?;
                out.append_from(&*extent.source, extent.range).map(|()| entry)
            }
        }
    }

    /// A store for data in this style, which needs no examining.
    pub fn store(&self, source: Arc<dyn Source>, file_size: u64, location: Location) -> IngrStore {
        let choices = ReadChoices {
            line_headers: Some(self.line_headers),
            padded_lines: Some(self.padded_edge_tiles),
            ..ReadChoices::default()
        };
        IngrStore::new(
            LevelData { source, file_size, coding: self.coding.clone(), location },
            choices,
        )
    }
}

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
                let directory = Directory::new(
                    start,
                    grid,
                    style.coding.data_type,
                    has_overviews,
                    &Budget::new(u64::MAX),
                )?;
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

    pub fn lines(&mut self, block: &PixelRect, out: &mut Appender) -> Result<()> {
        let (columns, side) = (0..self.grid.width, self.grid.side());
        let line_bytes = self.style.coding.cell().line_bytes(columns.len());
        if let Body::Whole { encoder: Some(encoder), coded } = &mut self.body {
            if self.waiting.is_empty() {
                self.waiting = zeroed(line_bytes)?;
            }
            return (0..block.height()).try_for_each(|y| {
                block.copy_line(y, columns.clone(), &mut self.waiting)?;
                coded.clear();
                encoder.encode(&self.waiting, coded)?;
                out.append(coded)
            });
        }
        let mut y = 0;
        while y < block.height() {
            let (given, missing) = (block.height() - y, self.grid.height - self.lines_done);
            let batch = (BATCH_BYTES / line_bytes / side as usize).max(1) as u32 * side;
            // Whole rows of tiles are encoded from where the caller has them.
            let whole = if given == missing { given } else { given / side * side }.min(batch);
            if self.waiting.is_empty() && whole > 0 {
                self.tile_rows(block, y..y + whole, out)?;
                y += whole;
                continue;
            }
            let (held, row_height) = (self.waiting.len(), side.min(missing));
            reserve(&mut self.waiting, row_height as usize * line_bytes - held)?;
            self.waiting.resize(held + line_bytes, 0);
            block.copy_line(y, columns.clone(), &mut self.waiting[held..])?;
            y += 1;
            if self.waiting.len() == row_height as usize * line_bytes {
                let mut lines = std::mem::take(&mut self.waiting);
                let row = PixelRect::of_lines(
                    &lines,
                    (self.grid.width, row_height),
                    &self.style.coding.bands,
                )?;
                self.tile_rows(&row, 0..row_height, out)?;
                lines.clear();
                self.waiting = lines;
            }
        }
        Ok(())
    }

    /// Encodes the next rows of tiles, which are these rows of the block.
    fn tile_rows(
        &mut self,
        block: &PixelRect,
        rows: std::ops::Range<u32>,
        out: &mut Appender,
    ) -> Result<()> {
        let (grid, style, top) = (self.grid, &self.style, self.lines_done);
        let first = (top / grid.side()) as usize * grid.across() as usize;
        let count = rows.len().div_ceil(grid.side() as usize) * grid.across() as usize;
        let mut tiles = collect((first..first + count).map(|index| (index, TileData::Solid(0))))?;
        parallel::run(tiles.iter_mut(), 1, style.threads, None, |(index, coded), _| {
            let tile = grid.tile(*index);
            *coded = style.encode_tile(
                block,
                Window { y: tile.y - top + rows.start, ..tile },
                grid.side(),
            )?;
            Ok(())
        })?;
        self.lines_done += rows.len() as u32;
        tiles.into_iter().try_for_each(|(index, coded)| self.store_tile(index, coded, out))
    }

    pub fn tile(&mut self, index: usize, block: &PixelRect, out: &mut Appender) -> Result<()> {
        let coded = self.style.encode_tile(block, block.whole(), self.grid.side())?;
        self.store_tile(index, coded, out)
    }

    /// Stores a tile that is coded already, or all of an untiled level.
    pub fn store_tile(&mut self, index: usize, data: TileData, out: &mut Appender) -> Result<()> {
        match (&mut self.body, data) {
            (Body::Tiles { directory, next_tile }, data) => {
                directory.set_entry(index, self.style.append_tile(data, out)?);
                if std::mem::replace(next_tile, index + 1) != index {
                    directory.mark_out_of_order();
                }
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
                encoder.into_iter().try_for_each(|mut encoder| encoder.finish(&mut coded))?;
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

/// Hands `take` a window of what `source` becomes when scaled to `size`.
pub fn with_reduced<R>(
    source: View,
    size: (u32, u32),
    window: Window,
    sampling: Resampling,
    take: impl FnOnce(&PixelRect) -> Result<R>,
) -> Result<R> {
    let (bands, part) = (source.image().bands(), (window.width, window.height));
    let options = ReadOptions::from(if source.image().is_bilevel() {
        Encoding::PackedBits
    } else {
        Encoding::Samples
    });
    let mut lines = zeroed(Cell::of(bands).line_bytes(part.0 as usize) * part.1 as usize)?;
    source.run(
        Area::Scaled(Region::behind(window, size, source.size()), part, sampling),
        &mut lines,
        &options,
    )?;
    take(&PixelRect::of_lines(&lines, part, bands)?)
}

/// Appends a whole overview of `source`, and returns its entry for the overview packet.
pub fn append_overview(
    source: View,
    style: &Style,
    grid: Grid,
    sampling: Resampling,
    out: &mut Appender,
    progress: Option<Progress>,
) -> Result<TileEntry> {
    let start = out.position();
    let mut writer = LevelWriter::new(style, grid, start, false)?;
    writer.begin(out)?;
    for y in (0..grid.height).step_by(256) {
        let strip = Window::new(0, y, grid.width, (grid.height - y).min(256));
        with_reduced(source, grid.size(), strip, sampling, |block| writer.lines(block, out))?;
        report(progress, f64::from(strip.rows().end) / f64::from(grid.height))?;
    }
    writer.finish(out)?;
    TileEntry::of(start, out.position(), style.base)
}
