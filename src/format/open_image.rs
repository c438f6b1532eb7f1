//! The image that a writer is in the middle of: which of its lines or tiles it has been given, and
//! so which may come next.

use super::convert::Intake;
use crate::error::{Result, ensure, error};
use crate::memory::zeroed;
use crate::model::band::Cell;
use crate::model::geometry::Window;

/// About how many bytes of pixels a writer asks for at a time.
const STRIP_BYTES: u64 = 4 << 20;

pub struct OpenImage {
    pub intake: Intake,
    pub lines_done: u32,
    /// Empty until a tile is given.
    has_tile: Vec<bool>,
}

impl OpenImage {
    pub fn new(intake: Intake) -> Self {
        Self { intake, lines_done: 0, has_tile: Vec::new() }
    }

    fn is_given_as_tiles(&self) -> bool {
        !self.has_tile.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.lines_done == 0 && !self.is_given_as_tiles()
    }

    /// Gives a tile's window, or fails if the tile may not be written any more.
    pub fn check_free(&self, tile: usize) -> Result<Window> {
        ensure!(self.lines_done == 0, Usage, "an image is given as lines or as tiles, not both");
        let is_written = self.has_tile.get(tile) == Some(&true);
        ensure!(!is_written, Usage, "tile {tile} has been written already");
        self.intake.grid.checked_tile(tile)
    }

    pub fn mark_written(&mut self, tile: usize) -> Result<()> {
        if self.has_tile.is_empty() {
            self.has_tile = zeroed(self.intake.grid.count() as usize)?;
        }
        self.has_tile[tile] = true;
        Ok(())
    }

    /// Fails unless a stored window is whole lines that follow those written so far.
    pub fn check_next_lines(&self, window: Window) -> Result<()> {
        let grid = self.intake.grid;
        let lines_done = self.lines_done;
        ensure!(
            !self.is_given_as_tiles(),
            Usage,
            "an image is given as lines or as tiles, not both"
        );
        window.check_inside(grid.size())?;
        let is_next = window.y == lines_done && window.width == grid.width;
        ensure!(is_next, Usage, "the window is not whole stored lines from line {lines_done} on");
        Ok(())
    }

    pub fn check_complete(&self) -> Result<()> {
        if let Some(tile) = self.has_tile.iter().position(|&is_written| !is_written) {
            return Err(error!(Usage, "tile {tile} has not been written"));
        }
        let lines_done = self.lines_done;
        let height = self.intake.grid.height;
        let is_complete = self.is_given_as_tiles() || lines_done == height;
        ensure!(is_complete, Usage, "only {lines_done} of {height} lines have been written");
        Ok(())
    }

    /// The stored lines to ask for next, given the size of a pixel.
    ///
    /// A strip is whole rows of tiles. Without tiles it is a multiple of 8 lines, so that when the
    /// lines are upright columns, packed bits still come in whole bytes.
    pub fn next_strip(&self, cell: Cell) -> Option<Window> {
        let grid = self.intake.grid;
        let step = grid.tile_size.unwrap_or(8);
        let step_bytes = cell.line_bytes(grid.width as usize) as u64 * u64::from(step);
        let step_count = (STRIP_BYTES / step_bytes).max(1) as u32;
        let height = (step_count * step).min(grid.height - self.lines_done);
        if height == 0 || self.is_given_as_tiles() {
            return None;
        }
        Some(Window::new(0, self.lines_done, grid.width, height))
    }
}
