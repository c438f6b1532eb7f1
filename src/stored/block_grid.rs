//! How a surface is cut into the blocks of the cache.
//!
//! A block is a tile if the level has tiles, and otherwise part of a strip of lines. Strips start at
//! the entries of the line index, so that each can be decoded without those above it.

use std::ops::Range;

use crate::codec::RESUME_INTERVAL;
use crate::model::band::Cell;
use crate::model::geometry::{Grid, Window};

/// The part of an uncompressed line that a block takes: enough to be worth a system call.
const UNCOMPRESSED_BYTES: usize = 4096;
/// Strips are cut at multiples of this many pixels, so that bi-level blocks start on a word.
const WIDTH_MULTIPLE: u32 = 64;
/// A turned block is made taller until its columns have this many bytes, as far as
/// [`TURNED_BLOCK_BYTES`] allows.
const TURNED_COLUMN_BYTES: usize = 512;
const TURNED_BLOCK_BYTES: usize = 1 << 20;

/// The least that can be read of an untiled image.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Pixel,
    Line,
    /// Lines from the last entry of the index on.
    Stream,
}

/// Which way reads go.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    AlongLines,
    /// Each row of the picture crosses all stored lines.
    AcrossLines,
    /// The same, with blocks that hold columns as their lines.
    Turned,
}

/// Fixed for a level, a cache size and a direction of reading.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BlockGrid {
    size: (u32, u32),
    block_size: (u32, u32),
}

pub struct GridBlock {
    /// Unique within its grid.
    pub number: u64,
    pub window: Window,
}

impl BlockGrid {
    pub fn new(
        grid: Grid,
        cell: Cell,
        access: Access,
        direction: Direction,
        capacity: u64,
    ) -> Self {
        let size = grid.size();
        if let Some(side) = grid.tile_size {
            return Self { size, block_size: (side, side) };
        }
        let width = strip_width(grid, cell, access, direction, capacity);
        let height = if direction == Direction::Turned {
            turned_height(cell, width)
        } else {
            RESUME_INTERVAL
        };
        Self { size, block_size: (width, height) }
    }

    /// The blocks that a window touches, row by row.
    pub fn blocks_in(self, window: Window) -> impl Iterator<Item = GridBlock> {
        let (block_width, block_height) = self.block_size;
        let touched = |range: Range<u32>, step: u32| range.start / step..range.end.div_ceil(step);
        touched(window.rows(), block_height).flat_map(move |row| {
            touched(window.columns(), block_width).map(move |column| self.block(row, column))
        })
    }

    fn block(self, row: u32, column: u32) -> GridBlock {
        let (width, height) = self.size;
        let (block_width, block_height) = self.block_size;
        let x = column * block_width;
        let y = row * block_height;
        GridBlock {
            number: u64::from(row) << 32 | u64::from(column),
            window: Window::new(x, y, block_width.min(width - x), block_height.min(height - y)),
        }
    }

    /// Whether a window is made of whole blocks.
    pub fn is_aligned(self, window: Window) -> bool {
        let (width, height) = self.size;
        let (block_width, block_height) = self.block_size;
        let fits = |range: Range<u32>, step: u32, size: u32| {
            range.start.is_multiple_of(step)
                && (range.end.is_multiple_of(step) || range.end == size)
        };
        fits(window.columns(), block_width, width) && fits(window.rows(), block_height, height)
    }
}

fn strip_width(grid: Grid, cell: Cell, access: Access, direction: Direction, capacity: u64) -> u32 {
    let width = if access == Access::Pixel {
        // Reckoned for many pixels at once, since one may take less than a byte.
        let pixels = WIDTH_MULTIPLE as usize;
        (pixels * UNCOMPRESSED_BYTES / cell.line_bytes(pixels)) as u32
    } else if direction == Direction::AlongLines {
        grid.width
    } else {
        // One row of the picture crosses a whole column of blocks, which must fit the cache. A
        // sixteenth is left for bookkeeping and rounding.
        let usable_bytes = (capacity / 16 * 15).max(1);
        let block_columns = cell.window_bytes(grid.whole()).div_ceil(usable_bytes);
        u64::from(grid.width).div_ceil(block_columns) as u32
    };
    width.next_multiple_of(WIDTH_MULTIPLE).min(grid.width)
}

fn turned_height(cell: Cell, width: u32) -> u32 {
    let line_bytes = cell.line_bytes(width as usize);
    let mut lines = RESUME_INTERVAL;
    while cell.line_bytes(lines as usize) < TURNED_COLUMN_BYTES
        && line_bytes * 2 * (lines as usize) <= TURNED_BLOCK_BYTES
    {
        lines *= 2;
    }
    lines
}
