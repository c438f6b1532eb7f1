//! The part of a cached block that a read takes, and how its lines are copied out.

use std::ops::Range;
use std::sync::Arc;

use super::cache::Block;
use crate::codec::bits;
use crate::codec::simd::prefetch;
use crate::model::band::Cell;
use crate::model::geometry::Window;

/// In bytes.
const LONGEST_PREFETCH: usize = 1024;

/// Some columns of a block.
pub struct Slice {
    pub block: Arc<Block>,
    /// The bytes from one of the block's lines to the next.
    pub pitch: usize,
    /// Counted within the block.
    pub columns: Range<usize>,
}

impl Slice {
    /// The part of a block that lies in the surface's columns `wanted`.
    pub fn new(block: Arc<Block>, cell: Cell, block_window: Window, wanted: &Range<u32>) -> Self {
        Self {
            block,
            pitch: cell.line_bytes(block_window.width as usize),
            columns: block_window.columns_within(wanted),
        }
    }

    /// Readies one of the block's lines, if it has that many. The processor does this by itself for
    /// long runs of bytes, but not for short pieces that lie far apart.
    #[inline(always)]
    pub fn prefetch(&self, cell: Cell, line: usize) {
        let len = cell.line_bytes(self.columns.len());
        let start = line * self.pitch + cell.line_bytes(self.columns.start);
        if len <= LONGEST_PREFETCH
            && let Some(bytes) = self.block.pixels.get(start..start + len)
        {
            prefetch(bytes);
        }
    }

    /// Puts one of the block's lines at pixel `x` of `out`. Only the first slice of a line starts
    /// inside its block.
    #[inline(always)]
    pub fn copy(&self, cell: Cell, line: usize, out: &mut [u8], x: usize) {
        let row = &self.block.pixels[line * self.pitch..];
        let Range { start, end } = self.columns;
        match cell {
            Cell::Bytes(size) => {
                let pixels = &row[start * size..end * size];
                out[x * size..][..pixels.len()].copy_from_slice(pixels);
            }
            Cell::Bit if x.is_multiple_of(8) => bits::crop(row, start..end, &mut out[x / 8..]),
            Cell::Bit => {
                bits::append(out, x, row, end);
                bits::clear_tail(out, x + end);
            }
        }
    }
}
