//! Whole stored lines, put together from the tiles they cross, with salvage where asked.

use std::ops::Range;

use super::band::Cell;
use super::context::Context;
use super::geometry::{Grid, Window};
use super::parallel::{Progress, report};
use super::store::{Access, Level, LineReader};
use crate::codec::{BATCH_SLACK, bits};
use crate::error::{Error, Result};
use crate::memory::{reserve, zeroed};

/// Tiles are decoded some lines at a time, as far as these allow for all that are open. Taking
/// turns line by line costs a call for each and defeats the processor's branch prediction.
const BATCH_LINES: usize = 64;
const BATCH_BYTES: usize = 256 << 10;
/// Uncompressed lines are read about this many bytes at a time, with progress in between.
const UNBROKEN_BYTES: usize = 1 << 20;

/// Gives lines in rising order, in the form of a [`LineDecoder`](crate::codec::LineDecoder).
pub trait Rows {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()>;
}

/// Stored pixels that can be drawn from.
pub trait Plane: Sync {
    fn grid(&self) -> Grid;
    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>>;
}

/// A level as one read sees it.
#[derive(Clone, Copy)]
pub struct LevelPlane<'a> {
    pub level: &'a Level,
    pub context: &'a Context,
    pub cell: Cell,
    /// Names the image and overview, if the file has more than one.
    pub label: &'a str,
    /// The byte to fill lost pixels with; without one, damage is an error.
    pub salvage: Option<u8>,
}

impl Plane for LevelPlane<'_> {
    fn grid(&self) -> Grid {
        self.level.grid
    }

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        let is_joined = self.cell == Cell::Bit && self.level.grid.tile_size.is_some();
        let piece = zeroed(if is_joined { self.cell.line_bytes(columns.len()) } else { 0 })?;
        Ok(Box::new(LevelRows { plane: *self, columns, lines: 0..0, tiles: Vec::new(), piece }))
    }
}

/// One tile while it is being read.
pub struct OpenTile {
    index: usize,
    /// The columns wanted, within the tile.
    columns: Range<usize>,
    reader: Option<Box<dyn LineReader>>,
    /// The reader of the tile above. Dropped only as ours is made, it leaves us its memory; a
    /// whole row dropped at once would be given back to the system, and cost page faults.
    spent: Option<Box<dyn LineReader>>,
    lost: Range<u32>,
    /// Room to read lines ahead, which may be none, and the lines that it holds.
    batch: Vec<u8>,
    batched: Range<u32>,
}

impl OpenTile {
    pub fn new(index: usize, columns: Range<usize>) -> Self {
        Self {
            index,
            columns,
            reader: None,
            spent: None,
            lost: 0..0,
            batch: Vec::new(),
            batched: 0..0,
        }
    }

    /// Gives a line that has been read ahead, and says whether it was.
    #[inline(always)]
    fn copy_batched(&self, line: u32, out: &mut [u8]) -> bool {
        let is_held = self.batched.contains(&line);
        if is_held {
            let start = (line - self.batched.start) as usize * out.len();
            out.copy_from_slice(&self.batch[start..][..out.len()]);
        }
        is_held
    }

    /// The first line from `line` on that is not known to be lost.
    pub fn next_possible(&self, line: u32) -> u32 {
        if self.lost.contains(&line) { self.lost.end } else { line }
    }
}

impl LevelPlane<'_> {
    /// The start of a message about a tile.
    fn place(&self, tile: usize) -> String {
        match self.level.grid.tile_size {
            Some(_) => format!("{}tile {tile}: ", self.label),
            None => self.label.to_owned(),
        }
    }

    /// Reads a window into a buffer with no gaps, if the file has the same bytes in one piece, and
    /// says whether it did. A system call for each line would take half as long again.
    pub fn read_unbroken(
        &self,
        window: Window,
        buffer: &mut [u8],
        progress: Option<Progress>,
    ) -> Result<bool> {
        let Level { grid, access, store, .. } = self.level;
        if *access != Access::Pixel || grid.tile_size.is_some() || window.width < grid.width {
            return Ok(false);
        }
        let Ok(mut reader) = store.open(0, self.context) else { return Ok(false) };
        let line_bytes = self.cell.line_bytes(grid.width as usize);
        let lines = UNBROKEN_BYTES.div_ceil(line_bytes);
        let pieces = buffer[..line_bytes * window.height as usize].chunks_mut(lines * line_bytes);
        for (y, piece) in window.rows().step_by(lines).zip(pieces) {
            report(progress, f64::from(y - window.y) / f64::from(window.height))?;
            if !reader.read_unbroken(y, piece) {
                return Ok(false);
            }
        }
        report(progress, 1.0).map(|()| true)
    }

    #[inline(always)]
    pub fn read_line(&self, tile: &mut OpenTile, line: u32, out: &mut [u8]) -> Result<()> {
        if tile.copy_batched(line, out) { Ok(()) } else { self.decode_line(tile, line, out) }
    }

    fn decode_line(&self, tile: &mut OpenTile, line: u32, out: &mut [u8]) -> Result<()> {
        if !tile.lost.contains(&line) {
            match self.try_line(tile, line, out) {
                Ok(()) => return Ok(()),
                Err(cause) => self.give_up(tile, line, cause)?,
            }
        }
        out.fill(self.salvage.unwrap_or(0));
        Ok(())
    }

    #[inline]
    fn try_line(&self, tile: &mut OpenTile, line: u32, out: &mut [u8]) -> Result<()> {
        tile.spent = None;
        let reader = match &mut tile.reader {
            Some(reader) => reader,
            empty => empty.insert(match self.context.parking.take(self.level.id, line) {
                Some(reader) => reader,
                None => self.level.store.open(tile.index, self.context)?,
            }),
        };
        let count = match tile.batch.len() {
            0 => 0,
            _ => reader.read_batch(line, tile.columns.clone(), &mut tile.batch, out.len())?,
        };
        tile.batched = line..line + count;
        if count == 0 {
            reader.read(line, tile.columns.clone(), out)?;
        }
        if let Some((line, cause)) = reader.take_warning() {
            self.context.warn_once(self.level.id, cause, || {
                format!("{}line {line}", self.place(tile.index))
            });
        }
        tile.copy_batched(line, out);
        Ok(())
    }

    #[cold]
    fn give_up(&self, tile: &mut OpenTile, line: u32, cause: Error) -> Result<()> {
        let cause = cause.prefixed(self.place(tile.index));
        if self.salvage.is_none() || !cause.is_damage() {
            // It may hold the failure in mind, and the next read should try afresh.
            tile.reader = None;
            return Err(cause);
        }
        let whole_tile = 0..self.level.grid.tile(tile.index).height;
        tile.lost = tile.reader.as_ref().map_or(whole_tile, |reader| reader.lost_with(line));
        let cause = cause.in_file(&self.context.name);
        let is_news = self.level.damage.record(
            tile.index,
            tile.lost.clone(),
            &cause,
            &self.context.budget,
        )?;
        if is_news && self.context.settings.salvage {
            let (first, last) = (tile.lost.start, tile.lost.end - 1);
            self.context.notify(&format!(
                "{cause}; stored lines {first} to {last} are filled with background"
            ));
        }
        Ok(())
    }
}

struct LevelRows<'a> {
    plane: LevelPlane<'a>,
    columns: Range<u32>,
    /// The lines that `tiles` cover.
    lines: Range<u32>,
    tiles: Vec<OpenTile>,
    /// For bits that do not start on a byte of the line.
    piece: Vec<u8>,
}

impl LevelRows<'_> {
    fn enter_tile_row(&mut self, y: u32) -> Result<()> {
        let grid = self.plane.level.grid;
        let cell = self.plane.cell;
        let batch_lines = (BATCH_BYTES / cell.line_bytes(self.columns.len())).min(BATCH_LINES);
        for (slot, index) in grid.tiles_in(Window::of(self.columns.clone(), y..y + 1)).enumerate() {
            let tile = grid.tile(index);
            let inside = |x: u32| (x.clamp(tile.x, tile.x + tile.width) - tile.x) as usize;
            let mut open =
                OpenTile::new(index, inside(self.columns.start)..inside(self.columns.end));
            self.lines = tile.rows();
            if let Some(above) = self.tiles.get_mut(slot) {
                let (spent, batch) = (above.reader.take(), std::mem::take(&mut above.batch));
                *above = OpenTile { spent, batch, ..open };
                continue;
            }
            if grid.tile_size.is_some() && batch_lines > 1 {
                open.batch =
                    zeroed(batch_lines * cell.line_bytes(open.columns.len()) + BATCH_SLACK)?;
            }
            reserve(&mut self.tiles, 1)?;
            self.tiles.push(open);
        }
        Ok(())
    }
}

impl Rows for LevelRows<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        if !self.lines.contains(&y) {
            self.enter_tile_row(y)?;
        }
        let (cell, line) = (self.plane.cell, y - self.lines.start);
        let mut x = 0;
        for tile in &mut self.tiles {
            let width = tile.columns.len();
            if cell == Cell::Bit && x % 8 != 0 {
                let piece = &mut self.piece[..cell.line_bytes(width)];
                self.plane.read_line(tile, line, piece)?;
                bits::append(out, x, piece, width);
            } else {
                self.plane.read_line(
                    tile,
                    line,
                    &mut out[cell.line_bytes(x)..cell.line_bytes(x + width)],
                )?;
            }
            x += width;
        }
        Ok(())
    }
}

impl Drop for LevelRows<'_> {
    fn drop(&mut self) {
        let LevelPlane { level, context, .. } = self.plane;
        if level.grid.tile_size.is_none()
            && let Some(reader) = self.tiles.pop().and_then(|tile| tile.reader)
        {
            context.parking.leave(level.id, reader);
        }
    }
}
