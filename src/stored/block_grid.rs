//! How a surface is cut into the blocks of the cache.

use std::ops::Range;

use crate::codec::RESUME_INTERVAL;
use crate::model::band::Cell;
use crate::model::geometry::Window;

/// The part of an uncompressed line that a block takes: enough to be worth a system call.
const UNCOMPRESSED_BYTES: usize = 4096;
/// A column of a turned block has about this many bytes, if the block then has no more than those.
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

/// Fixed for a level, a cache size and a direction of reading.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BlockGrid {
    size: (u32, u32),
    block: (u32, u32),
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

impl BlockGrid {
    /// A block is a tile, or else a strip of lines.
    pub fn new(
        size: (u32, u32),
        cell: Cell,
        tile_size: Option<u32>,
        access: Access,
        direction: Direction,
        capacity: u64,
    ) -> Self {
        if let Some(side) = tile_size {
            return Self { size, block: (side, side) };
        }
        let bytes = cell.line_bytes(size.0 as usize) as u64 * u64::from(size.1);
        let width = match (access, direction) {
            (Access::Pixel, _) => (64 * UNCOMPRESSED_BYTES / cell.line_bytes(64)) as u32,
            (_, Direction::AlongLines) => size.0,
            // So that the blocks which one row of the picture crosses fit the cache.
            _ => u64::from(size.0).div_ceil(bytes.div_ceil((capacity / 16 * 15).max(1))) as u32,
        };
        let width = width.next_multiple_of(64).min(size.0);
        let mut lines = RESUME_INTERVAL;
        while direction == Direction::Turned
            && cell.line_bytes(lines as usize) < TURNED_COLUMN_BYTES
            && cell.line_bytes(width as usize) * 2 * (lines as usize) <= TURNED_BLOCK_BYTES
        {
            lines *= 2;
        }
        Self { size, block: (width, lines) }
    }

    /// The blocks that a window touches, row by row: each with its number and its place.
    pub fn blocks_in(self, window: Window) -> impl Iterator<Item = (u64, Window)> {
        let ((width, height), (block_width, block_height)) = (self.size, self.block);
        let touched = |range: Range<u32>, step: u32| range.start / step..range.end.div_ceil(step);
        touched(window.rows(), block_height).flat_map(move |row| {
            touched(window.columns(), block_width).map(move |column| {
                let (x, y) = (column * block_width, row * block_height);
                let place =
                    Window::new(x, y, block_width.min(width - x), block_height.min(height - y));
                (u64::from(row) << 32 | u64::from(column), place)
            })
        })
    }

    /// Whether a window is made of whole blocks.
    pub fn is_aligned(self, window: Window) -> bool {
        let fits = |range: Range<u32>, step: u32, size: u32| {
            range.start.is_multiple_of(step)
                && (range.end.is_multiple_of(step) || range.end == size)
        };
        fits(window.columns(), self.block.0, self.size.0)
            && fits(window.rows(), self.block.1, self.size.1)
    }
}
