//! A surface whose lines come from the cache's blocks where it has or admits them, and otherwise from
//! the surface that it wraps.

use std::ops::Range;

pub use super::block_grid::{BlockGrid, Direction};
pub use super::cache::{Admission, Series};
use super::cache::{Answer, Block, Need};
use super::context::Context;
use super::slice::Slice;
use super::surface::{Cuts, Rows, Soundness, Surface};
use crate::codec::simd::accelerated;
use crate::codec::{BATCH_SLACK, bits};
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::Cell;
use crate::model::geometry::Window;

/// Memory takes about as long to answer as this many lines of a slice take to copy.
const SLICES_AHEAD: usize = 8;
/// A longer step between two lines counts as this long, since it may be a jump that is not repeated.
const LONGEST_STEP: u32 = 16;

/// How many of an image's bands a read gives to its caller.
#[derive(Clone, Copy)]
pub struct BandShare {
    pub given: usize,
    pub total: usize,
}

impl BandShare {
    pub fn is_all(self) -> bool {
        self.given >= self.total
    }
}

/// How one read uses the cache.
#[derive(Clone, Copy)]
pub struct Policy {
    /// For blocks that the read covers in part.
    pub partial: Admission,
    /// For blocks that it covers whole.
    pub covered: Admission,
    /// By this the cache knows when a block is spent. `None` for a scaled read.
    pub bands: Option<BandShare>,
}

#[derive(Clone, Copy)]
pub struct Cached<'a> {
    pub inner: &'a dyn Surface,
    pub context: &'a Context,
    pub series: Series,
    /// All that the read takes.
    pub window: Window,
    pub policy: Policy,
}

/// What the cache says of the block at `window`.
pub(super) struct BlockAnswer<'a> {
    pub answer: Answer<'a>,
    pub window: Window,
}

impl<'a> Cached<'a> {
    /// Asks the cache for each block that `part` touches.
    pub(super) fn ask(&self, part: Window) -> impl Iterator<Item = BlockAnswer<'a>> + use<'a> {
        let cell = self.inner.cell();
        let Policy { partial, covered, bands } = self.policy;
        // A block is asked for once, at the first of its lines, but all the read's lines count.
        let taken = Window::of(part.columns(), self.window.rows());
        let needs = self.series.grid.blocks_in(part).map(|block| {
            let pixels_taken = block.window.intersection(taken).map_or(0, Window::area);
            Need {
                number: block.number,
                bytes: cell.window_bytes(block.window),
                samples: block.window.area() * bands.map_or(1, |bands| bands.total as u64),
                samples_given: bands.map(|bands| pixels_taken * bands.given as u64),
                admission: if self.window.contains(block.window) { covered } else { partial },
                takes_filled: self.inner.salvages(),
            }
        });
        let answers = self.context.cache.ask(self.series, needs);
        let blocks = self.series.grid.blocks_in(part);
        blocks.zip(answers).map(|(block, answer)| BlockAnswer { answer, window: block.window })
    }

    /// Decodes a whole block. A failure is no error here, since it may lie outside the read. If it
    /// lies inside, reading those pixels directly will meet it again.
    pub(super) fn decode(&self, window: Window) -> Option<Block> {
        let pitch = self.inner.cell().line_bytes(window.width as usize);
        let len = pitch * window.height as usize + BATCH_SLACK;
        let mut pixels = self.context.budget.block(len).ok()?;
        let mut rows = self.inner.rows(window.columns()).ok()?;
        rows.fill(window.rows(), &mut pixels, pitch).ok()?;
        Some(Block { pixels, soundness: rows.soundness() })
    }
}

impl Surface for Cached<'_> {
    fn size(&self) -> (u32, u32) {
        self.inner.size()
    }

    fn cell(&self) -> Cell {
        self.inner.cell()
    }

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        Ok(Box::new(CachedRows {
            surface: self,
            cell: self.cell(),
            columns,
            lines: 0..0,
            last_y: 0,
            segments: Vec::new(),
            unaligned: Vec::new(),
            soundness: Soundness::Sound,
        }))
    }

    fn salvages(&self) -> bool {
        self.inner.salvages()
    }

    fn byte_start(&self, x: u32) -> u32 {
        self.inner.byte_start(x)
    }

    fn cuts(&self, window: Window, jobs: usize) -> Cuts {
        self.inner.cuts(window, jobs)
    }
}

/// Some columns of a line, and where they come from.
enum Segment<'a> {
    Block(Slice),
    /// Neighbouring blocks that are not cached, read from the inner surface as one.
    Direct {
        columns: Range<u32>,
        rows: Box<dyn Rows + 'a>,
    },
}

struct CachedRows<'a> {
    surface: &'a Cached<'a>,
    cell: Cell,
    columns: Range<u32>,
    /// The lines that `segments` cover.
    lines: Range<u32>,
    /// The line that was last given.
    last_y: u32,
    /// From left to right.
    segments: Vec<Segment<'a>>,
    /// For bits that do not start on a byte of the line.
    unaligned: Vec<u8>,
    soundness: Soundness,
}

impl CachedRows<'_> {
    /// Makes the segments for the row of blocks that holds line `y`.
    fn enter_block_row(&mut self, y: u32) -> Result<()> {
        let line = Window::of(self.columns.clone(), y..y + 1);
        let blocks: Vec<BlockAnswer> = self.surface.ask(line).collect();
        let lines = blocks[0].window.rows();
        let is_direct = blocks.iter().all(|block| matches!(block.answer, Answer::Declined));
        let was_direct = matches!(self.segments[..], [Segment::Direct { .. }]);
        if !(is_direct && was_direct) {
            self.replace_segments(blocks)?;
        }
        self.lines = lines;
        Ok(())
    }

    fn replace_segments(&mut self, blocks: Vec<BlockAnswer>) -> Result<()> {
        self.soundness = self.soundness();
        // This parks the reader of an untiled image, so that the new segments go on from where it is.
        self.segments.clear();
        let mut uncached: Option<Range<u32>> = None;
        for BlockAnswer { answer, window } in blocks {
            let block = match answer {
                Answer::Held(block) => Some(block),
                Answer::Wanted(room) => self.surface.decode(window).map(|block| room.fill(block)),
                Answer::Declined => None,
            };
            let Some(block) = block else {
                let start = match uncached {
                    Some(columns) => columns.start,
                    None => window.x.max(self.columns.start),
                };
                let end = window.columns().end.min(self.columns.end);
                uncached = Some(start..end);
                continue;
            };
            self.soundness = self.soundness.max(block.soundness);
            if let Some(columns) = uncached.take() {
                self.push_direct(columns)?;
            }
            let slice = Slice::new(block, self.cell, window, &self.columns);
            self.segments.push(Segment::Block(slice));
        }
        if let Some(columns) = uncached {
            self.push_direct(columns)?;
        }
        Ok(())
    }

    fn push_direct(&mut self, columns: Range<u32>) -> Result<()> {
        let may_be_unaligned = self.cell == Cell::Bit && !self.segments.is_empty();
        if may_be_unaligned && self.unaligned.is_empty() {
            self.unaligned = zeroed(self.cell.line_bytes(self.columns.len()))?;
        }
        let rows = self.surface.inner.rows(columns.clone())?;
        self.segments.push(Segment::Direct { columns, rows });
        Ok(())
    }

    /// How far after line `y` to prefetch, if the reader goes on in steps like its last.
    fn lines_ahead(&self, y: u32) -> usize {
        let step = y.saturating_sub(self.last_y).min(LONGEST_STEP) as usize;
        step * SLICES_AHEAD.div_ceil(self.segments.len())
    }

    /// Whether all segments are cached bits that join on whole bytes, and so need no shifting.
    fn is_cached_in_whole_bytes(&self) -> bool {
        let last = self.segments.len() - 1;
        self.segments.iter().enumerate().all(|(index, segment)| match segment {
            Segment::Block(Slice { columns, .. }) => {
                columns.start % 8 == 0 && (index == last || columns.end % 8 == 0)
            }
            Segment::Direct { .. } => false,
        })
    }
}

impl Rows for CachedRows<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        if !self.lines.contains(&y) {
            self.enter_block_row(y)?;
        }
        let cell = self.cell;
        let line = (y - self.lines.start) as usize;
        let coming_line = line + self.lines_ahead(y);
        self.last_y = y;
        let mut x = 0;
        for segment in &mut self.segments {
            match segment {
                Segment::Block(slice) => {
                    slice.prefetch(cell, coming_line);
                    slice.copy(cell, line, out, x);
                    x += slice.columns.len();
                }
                Segment::Direct { columns, rows } => {
                    let width = columns.len();
                    if cell == Cell::Bit && x % 8 != 0 {
                        let unaligned = &mut self.unaligned[..cell.line_bytes(width)];
                        rows.row(y, unaligned)?;
                        bits::append(out, x, unaligned, width);
                    } else {
                        rows.row(y, &mut out[cell.line_bytes(x)..cell.line_bytes(x + width)])?;
                    }
                    x += width;
                }
            }
        }
        Ok(())
    }

    fn merge(&mut self, lines: Range<u32>, paper: u8, mut out: &mut [u8]) -> Result<u32> {
        if !self.lines.contains(&lines.start) {
            self.enter_block_row(lines.start)?;
        }
        if !self.is_cached_in_whole_bytes() {
            return Ok(0);
        }
        let first_in_block = (lines.start - self.lines.start) as usize;
        let count = lines.end.min(self.lines.end) - lines.start;
        accelerated(
            #[inline(always)]
            || {
                for segment in &self.segments {
                    let Segment::Block(slice) = segment else {
                        continue;
                    };
                    for line in first_in_block..first_in_block + count as usize {
                        slice.prefetch(Cell::Bit, line + SLICES_AHEAD);
                    }
                    let Slice { block, pitch, columns } = slice;
                    let merged = out.split_off_mut(..columns.len().div_ceil(8)).unwrap_or_default();
                    let pixels = &block.pixels[first_in_block * pitch + columns.start / 8..];
                    bits::merge_lines(pixels, *pitch, count as usize, paper, merged);
                }
            },
        );
        Ok(count)
    }

    fn soundness(&self) -> Soundness {
        let mut worst = self.soundness;
        for segment in &self.segments {
            if let Segment::Direct { rows, .. } = segment {
                worst = worst.max(rows.soundness());
            }
        }
        worst
    }
}
