//! A surface whose lines come from the cache's blocks, where it has them or takes them.

use std::ops::Range;
use std::sync::Arc;

pub use super::block_grid::{BlockGrid, Direction};
pub use super::cache::{Admission, Series};
use super::cache::{Answer, Block, Need, Room};
use super::context::Context;
use super::surface::{Cuts, Rows, Soundness, Surface};
use crate::codec::simd::accelerated;
use crate::codec::{BATCH_SLACK, bits};
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::Cell;
use crate::model::geometry::Window;

/// How one read uses the cache.
#[derive(Clone, Copy)]
pub struct Policy {
    /// For blocks that the read covers in part, and those that it covers whole.
    pub partial: Admission,
    pub covered: Admission,
    /// The bands that an unscaled read gives out, and all that there are.
    pub bands: Option<(usize, usize)>,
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

impl Context {
    pub fn cache_capacity(&self) -> u64 {
        self.cache.capacity()
    }
}

impl<'a> Cached<'a> {
    /// What the cache says to each block in `part`, and the blocks' places.
    pub(super) fn ask(&self, part: Window) -> impl Iterator<Item = (Answer<'a>, Window)> + use<'a> {
        let (cell, Policy { partial, covered, bands }) = (self.inner.cell(), self.policy);
        let taken = Window::of(part.columns(), self.window.rows());
        let needs = self.series.grid.blocks_in(part).map(|(number, place)| Need {
            number,
            bytes: cell.line_bytes(place.width as usize) as u64 * u64::from(place.height),
            samples: place.area() * bands.map_or(1, |bands| bands.1 as u64),
            given: bands
                .map(|bands| place.intersection(taken).map_or(0, Window::area) * bands.0 as u64),
            admission: if self.window.contains(place) { covered } else { partial },
            takes_filled: self.inner.salvages(),
        });
        let places = self.series.grid.blocks_in(part).map(|(_, place)| place);
        self.context.cache.ask(self.series, needs).into_iter().zip(places)
    }

    /// A block's lines. What fails may lie outside the read, so that is left for a direct read to say.
    pub(super) fn decode(&self, place: Window) -> Option<Block> {
        let pitch = self.inner.cell().line_bytes(place.width as usize);
        let mut pixels =
            self.context.budget.block(pitch * place.height as usize + BATCH_SLACK).ok()?;
        let mut rows = self.inner.rows(place.columns()).ok()?;
        rows.fill(place.rows(), &mut pixels, pitch).ok()?;
        Some(Block { pixels, soundness: rows.soundness() })
    }
}

/// Hands a block in, unless it is provisional.
pub(super) fn keep(room: Room, block: Block) -> Arc<Block> {
    let block = Arc::new(block);
    if block.soundness != Soundness::Provisional {
        room.fill(block.clone());
    }
    block
}

impl Surface for Cached<'_> {
    fn size(&self) -> (u32, u32) {
        self.inner.size()
    }

    fn cell(&self) -> Cell {
        self.inner.cell()
    }

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        let (cell, stretches, unaligned) = (self.cell(), Vec::new(), Vec::new());
        Ok(Box::new(CachedRows {
            surface: self,
            cell,
            columns,
            lines: 0..0,
            stretches,
            unaligned,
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

/// Some columns of a block.
pub(super) struct Slice {
    block: Arc<Block>,
    pitch: usize,
    /// Counted within the block.
    pub columns: Range<usize>,
}

impl Slice {
    pub fn new(block: Arc<Block>, cell: Cell, place: Window, wanted: &Range<u32>) -> Self {
        let inside = |x: u32| (x.clamp(place.x, place.x + place.width) - place.x) as usize;
        Self {
            block,
            pitch: cell.line_bytes(place.width as usize),
            columns: inside(wanted.start)..inside(wanted.end),
        }
    }

    /// Puts one of the block's lines at pixel `x` of `out`. Only the first slice of a line starts
    /// inside its block.
    #[inline(always)]
    pub fn copy(&self, cell: Cell, line: usize, out: &mut [u8], x: usize) {
        let (row, Range { start, end }) =
            (&self.block.pixels[line * self.pitch..], self.columns.clone());
        match cell {
            Cell::Bytes(size) => out[x * size..][..(end - start) * size]
                .copy_from_slice(&row[start * size..end * size]),
            Cell::Bit if x.is_multiple_of(8) => bits::crop(row, start..end, &mut out[x / 8..]),
            Cell::Bit => {
                bits::append(out, x, row, end);
                bits::clear_tail(out, x + end);
            }
        }
    }
}

/// Columns that come from one place.
enum Stretch<'a> {
    Block(Slice),
    Direct(Range<u32>, Box<dyn Rows + 'a>),
}

struct CachedRows<'a> {
    surface: &'a Cached<'a>,
    cell: Cell,
    columns: Range<u32>,
    /// The lines that `stretches` cover.
    lines: Range<u32>,
    stretches: Vec<Stretch<'a>>,
    /// For bits that do not start on a byte of the line.
    unaligned: Vec<u8>,
    soundness: Soundness,
}

impl CachedRows<'_> {
    fn enter_block_row(&mut self, y: u32) -> Result<()> {
        let surface = self.surface;
        let answers: Vec<_> = surface.ask(Window::of(self.columns.clone(), y..y + 1)).collect();
        let lines = answers[0].1.rows();
        let is_direct = answers.iter().all(|(answer, _)| matches!(answer, Answer::Declined));
        if is_direct && matches!(self.stretches[..], [Stretch::Direct(..)]) {
            self.lines = lines;
            return Ok(());
        }
        self.soundness = self.soundness();
        // Dropped first, so that a reader of an untiled image goes on from where it is.
        self.stretches.clear();
        let mut direct: Option<Range<u32>> = None;
        for (answer, place) in answers {
            let block = match answer {
                Answer::Held(block) => Some(block),
                Answer::Wanted(room) => surface.decode(place).map(|block| keep(room, block)),
                Answer::Declined => None,
            };
            if let Some(block) = block {
                self.soundness = self.soundness.max(block.soundness);
                self.push_direct(direct.take())?;
                self.stretches.push(Stretch::Block(Slice::new(
                    block,
                    self.cell,
                    place,
                    &self.columns,
                )));
            } else {
                let start = direct.map_or(place.x.max(self.columns.start), |direct| direct.start);
                direct = Some(start..place.columns().end.min(self.columns.end));
            }
        }
        self.push_direct(direct)?;
        self.lines = lines;
        Ok(())
    }

    fn push_direct(&mut self, columns: Option<Range<u32>>) -> Result<()> {
        let Some(columns) = columns else { return Ok(()) };
        if self.cell == Cell::Bit && !self.stretches.is_empty() && self.unaligned.is_empty() {
            self.unaligned = zeroed(self.cell.line_bytes(self.columns.len()))?;
        }
        self.stretches.push(Stretch::Direct(columns.clone(), self.surface.inner.rows(columns)?));
        Ok(())
    }
}

impl Rows for CachedRows<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        if !self.lines.contains(&y) {
            self.enter_block_row(y)?;
        }
        let (cell, mut x) = (self.cell, 0);
        for stretch in &mut self.stretches {
            x += match stretch {
                Stretch::Block(slice) => {
                    slice.copy(cell, (y - self.lines.start) as usize, out, x);
                    slice.columns.len()
                }
                Stretch::Direct(columns, rows) if cell == Cell::Bit && x % 8 != 0 => {
                    let own = &mut self.unaligned[..cell.line_bytes(columns.len())];
                    rows.row(y, own)?;
                    bits::append(out, x, own, columns.len());
                    columns.len()
                }
                Stretch::Direct(columns, rows) => {
                    rows.row(y, &mut out[cell.line_bytes(x)..cell.line_bytes(x + columns.len())])?;
                    columns.len()
                }
            };
        }
        Ok(())
    }

    fn merge(&mut self, lines: Range<u32>, paper: u8, mut out: &mut [u8]) -> Result<u32> {
        if !self.lines.contains(&lines.start) {
            self.enter_block_row(lines.start)?;
        }
        let last = self.stretches.len() - 1;
        let is_in_bytes = |(index, stretch): (usize, &Stretch)| matches!(stretch, Stretch::Block(Slice { columns, .. }) if columns.start % 8 == 0 && (index == last || columns.end % 8 == 0));
        if !self.stretches.iter().enumerate().all(is_in_bytes) {
            return Ok(0);
        }
        let own = (lines.start - self.lines.start) as usize
            ..(lines.end.min(self.lines.end) - self.lines.start) as usize;
        accelerated(
            #[inline(always)]
            || {
                for stretch in &self.stretches {
                    let Stretch::Block(Slice { block, pitch, columns }) = stretch else {
                        continue;
                    };
                    let merged = out.split_off_mut(..columns.len().div_ceil(8)).unwrap_or_default();
                    bits::merge_lines(
                        &block.pixels[own.start * pitch + columns.start / 8..],
                        *pitch,
                        own.len(),
                        paper,
                        merged,
                    );
                }
            },
        );
        Ok(own.len() as u32)
    }

    fn soundness(&self) -> Soundness {
        let of_direct = |stretch: &Stretch| match stretch {
            Stretch::Direct(_, rows) => rows.soundness(),
            Stretch::Block(_) => Soundness::Sound,
        };
        self.stretches.iter().map(of_direct).fold(self.soundness, Soundness::max)
    }
}
