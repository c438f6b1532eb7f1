//! A level's lines straight from the file, put together from the tiles they cross.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::level::Access;
pub use super::open_tile::Decoded;
use super::open_tile::OpenTile;
use super::surface::{Cuts, Rows, Soundness, Surface};
use crate::codec::{BATCH_SLACK, bits};
use crate::error::Result;
use crate::memory::{reserve, zeroed};
use crate::model::band::Cell;
use crate::model::geometry::Window;
use crate::parallel::{self, Progress, Ticker};

/// Tiles are decoded up to this many lines at a time. Taking turns line by line costs a call for
/// each, and defeats the processor's branch prediction.
const BATCH_LINES: usize = 64;
/// The most that a job's open tiles may decode ahead, all together.
const BATCH_BYTES: usize = 256 << 10;
/// The decoded tiles that one job may have open, which keeps them in the processor's cache.
const OPEN_TILE_BYTES: usize = 1 << 20;
const MOST_OPEN_TILES: usize = 64;
/// Uncompressed lines are read about this many bytes at a time.
const UNBROKEN_BYTES: usize = 1 << 20;
/// Untiled lines are shared among threads in multiples of this, so that no block is cut.
const JOB_LINES: u32 = 512;

impl Decoded<'_> {
    /// Reads a window into a buffer with no gaps, if the file has the same bytes in one piece, and
    /// says whether it did. A system call for each line would take half as long again.
    pub fn read_unbroken(
        &self,
        window: Window,
        buffer: &mut [u8],
        progress: Option<Progress>,
    ) -> Result<bool> {
        let grid = self.level.grid;
        if self.level.access != Access::Pixel
            || grid.tile_size.is_some()
            || window.width < grid.width
        {
            return Ok(false);
        }
        let line_bytes = self.cell.line_bytes(grid.width as usize);
        let piece_lines = UNBROKEN_BYTES.div_ceil(line_bytes);
        let pixels = &mut buffer[..line_bytes * window.height as usize];
        let first_lines = window.rows().step_by(piece_lines);
        let jobs = first_lines.zip(pixels.chunks_mut(piece_lines * line_bytes));

        let is_read = AtomicBool::new(true);
        // After a failure the caller starts again line by line, and its progress must not go back.
        let progress_until_failure = |done| {
            !is_read.load(Ordering::Relaxed) || progress.is_none_or(|progress| progress(done))
        };
        let steps = window.height.into();
        let threads = self.context.settings.threads;
        parallel::run(
            jobs,
            steps,
            threads,
            Some(&progress_until_failure),
            |(y, piece), ticker| {
                if is_read.load(Ordering::Relaxed) && !self.read_piece(y, piece) {
                    is_read.store(false, Ordering::Relaxed);
                }
                ticker.advance(piece_lines as u64)
            },
        )?;
        Ok(is_read.into_inner())
    }

    fn read_piece(&self, first: u32, piece: &mut [u8]) -> bool {
        let Self { level, context, .. } = *self;
        let Ok(mut reader) = level.store.open(0, context) else { return false };
        let is_read = reader.read_unbroken(first, piece);
        let lines = piece.len() / self.cell.line_bytes(level.grid.width as usize);
        if is_read
            && first + lines as u32 == level.grid.height
            && let Ok(Some(end)) = reader.coded_end()
        {
            level.store.check_end(0, end, &|| self.label.to_owned(), context);
        }
        is_read
    }

    /// Forgets the I/O failures in a window that is about to be read again.
    pub fn forget_failed_reads(&self, window: Window) {
        for index in self.level.damage.transient_tiles() {
            let tile = self.level.grid.tile(index);
            if let Some(shared) = tile.intersection(window) {
                let lines = shared.y - tile.y..shared.rows().end - tile.y;
                self.level.damage.forget_transient(index, lines);
            }
        }
    }

    /// Frees the buffers of parked readers that have no lines left to go on with.
    pub fn drop_finished_readers(&self) {
        self.context.cache.parking.drop_finished(self.level.id, self.level.grid.height);
    }

    /// Decodes everything, so that all damage is on the level's record.
    pub fn verify(&self, progress: Option<Progress>) -> Result<()> {
        let salvaging = Self { salvage: Some(0), ..*self };
        let grid = self.level.grid;
        salvaging.forget_failed_reads(grid.whole());
        let steps = u64::from(grid.across()) * u64::from(grid.height);
        let threads = self.context.settings.threads;
        parallel::run(0..grid.count() as usize, steps, threads, progress, |index, ticker| {
            salvaging.verify_tile(index, ticker)
        })?;
        self.level.store.check_padding(self.label, self.context);
        Ok(())
    }

    fn verify_tile(&self, index: usize, ticker: &mut Ticker) -> Result<()> {
        let window = self.level.grid.tile(index);
        // Bi-level lines are proven by their runs, and need not become pixels.
        let width = if self.cell == Cell::Bit { 0 } else { window.width as usize };
        let mut tile = OpenTile::new(index, window.height, 0..width, 0);
        let mut pixels = zeroed(self.cell.line_bytes(width))?;
        let mut line = 0;
        while line < window.height {
            ticker.tick()?;
            tile.read_line(self, line, &mut pixels)?;
            line = tile.next_possible(line + 1);
        }
        Ok(())
    }

    /// An untiled level is cut only between lines, and only where a reader can start without
    /// decoding all that is above.
    fn untiled_cuts(&self, window: Window, jobs: u64) -> Cuts {
        let job_lines = u64::from(window.height).div_ceil(jobs).next_multiple_of(JOB_LINES.into());
        let reach = if jobs > 1 { self.level.store.reach() } else { 0 };
        let lines = multiples(window.rows(), job_lines).take_while(|&line| line <= reach);
        Cuts { columns: Vec::new(), lines: lines.collect() }
    }

    /// Threads share out rows of tiles, and columns too if there are too few rows. Even one thread
    /// cuts a wide window into columns, to bound the tiles that it has open.
    fn tiled_cuts(&self, window: Window, side: u64, jobs: u64) -> Cuts {
        let tile_bytes = self.cell.line_bytes(side as usize).saturating_mul(side as usize);
        let tiles_across = u64::from(window.width).div_ceil(side);
        let tiles_down = u64::from(window.height).div_ceil(side);
        let mut job_tiles_across = (OPEN_TILE_BYTES / tile_bytes).clamp(1, MOST_OPEN_TILES) as u64;
        let mut lines = Vec::new();
        if jobs > 1 {
            let job_tiles_down = tiles_down.div_ceil(jobs);
            lines.extend(multiples(window.rows(), job_tiles_down * side));
            let jobs_across = jobs.div_ceil(tiles_down);
            job_tiles_across = job_tiles_across.min(tiles_across.div_ceil(jobs_across));
        }
        let columns = multiples(window.columns(), job_tiles_across * side).collect();
        Cuts { columns, lines }
    }
}

/// The multiples of `step` inside a range, not counting its start.
fn multiples(range: Range<u32>, step: u64) -> impl Iterator<Item = u32> {
    let first = (u64::from(range.start) / step + 1) * step;
    (first..range.end.into()).step_by(step as usize).map(|edge| edge as u32)
}

impl Surface for Decoded<'_> {
    fn size(&self) -> (u32, u32) {
        self.level.grid.size()
    }

    fn cell(&self) -> Cell {
        self.cell
    }

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        Ok(Box::new(DecodedRows {
            decoded: *self,
            columns,
            lines: 0..0,
            tiles: Vec::new(),
            unaligned: Vec::new(),
        }))
    }

    fn salvages(&self) -> bool {
        self.salvage.is_some()
    }

    fn byte_start(&self, x: u32) -> u32 {
        let x_in_tile = x % self.level.grid.side();
        x - x_in_tile % 8
    }

    fn cuts(&self, window: Window, jobs: usize) -> Cuts {
        match self.level.grid.tile_size {
            Some(side) => self.tiled_cuts(window, side.into(), jobs as u64),
            None => self.untiled_cuts(window, jobs as u64),
        }
    }
}

struct DecodedRows<'a> {
    decoded: Decoded<'a>,
    columns: Range<u32>,
    /// The lines that `tiles` cover.
    lines: Range<u32>,
    tiles: Vec<OpenTile>,
    /// For bits that do not start on a byte of the line.
    unaligned: Vec<u8>,
}

impl DecodedRows<'_> {
    fn enter_tile_row(&mut self, y: u32) -> Result<()> {
        let grid = self.decoded.level.grid;
        let line_bytes = self.decoded.cell.line_bytes(self.columns.len());
        let batch_lines = (BATCH_BYTES / line_bytes).min(BATCH_LINES);
        let line = Window::of(self.columns.clone(), y..y + 1);
        for (slot, index) in grid.tiles_in(line).enumerate() {
            let tile = grid.tile(index);
            self.lines = tile.rows();
            if let Some(above) = self.tiles.get_mut(slot) {
                above.descend_to(index, tile.height);
                continue;
            }
            let columns = tile.columns_within(&self.columns);
            reserve(&mut self.tiles, 1)?;
            self.tiles.push(OpenTile::new(index, tile.height, columns, batch_lines));
        }
        if self.decoded.cell == Cell::Bit && self.tiles.len() > 1 && self.unaligned.is_empty() {
            self.unaligned = zeroed(line_bytes)?;
        }
        Ok(())
    }
}

impl Rows for DecodedRows<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        if !self.lines.contains(&y) {
            self.enter_tile_row(y)?;
        }
        let cell = self.decoded.cell;
        let line = y - self.lines.start;
        let mut x = 0;
        for tile in &mut self.tiles {
            let width = tile.columns.len();
            if cell == Cell::Bit && x % 8 != 0 {
                let unaligned = &mut self.unaligned[..cell.line_bytes(width)];
                tile.read_line(&self.decoded, line, unaligned)?;
                bits::append(out, x, unaligned, width);
            } else {
                let part = &mut out[cell.line_bytes(x)..cell.line_bytes(x + width)];
                tile.read_line(&self.decoded, line, part)?;
            }
            x += width;
        }
        Ok(())
    }

    fn fill(&mut self, mut lines: Range<u32>, mut out: &mut [u8], pitch: usize) -> Result<()> {
        if !self.lines.contains(&lines.start) {
            self.enter_tile_row(lines.start)?;
        }
        if let [tile] = &mut self.tiles[..] {
            let room = &mut out[..lines.len() * pitch + BATCH_SLACK];
            let count = tile.read_batch(&self.decoded, lines.start - self.lines.start, room, pitch);
            lines.start += count;
            out = &mut out[count as usize * pitch..];
        }
        for (y, line) in lines.zip(out.chunks_exact_mut(pitch)) {
            self.row(y, line)?;
        }
        Ok(())
    }

    fn soundness(&self) -> Soundness {
        self.tiles.iter().map(|tile| tile.soundness).max().unwrap_or_default()
    }
}

impl Drop for DecodedRows<'_> {
    /// Parks the reader of an untiled level for the next read.
    fn drop(&mut self) {
        let Decoded { level, context, .. } = self.decoded;
        if level.grid.tile_size.is_none()
            && let Some(reader) = self.tiles.pop().and_then(|tile| tile.reader)
        {
            context.cache.parking.leave(level.id, reader);
        }
    }
}
