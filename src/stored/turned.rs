//! Blocks that hold columns as their lines, for reads of a few pixels from many lines: one upright
//! row of a scan in vertical lines, or one column of any other.

use std::ops::Range;
use std::sync::Arc;

use super::cache::{Answer, Block};
use super::cached::{Cached, Slice, keep};
use super::surface::{Rows, Soundness, Surface};
use crate::codec::transpose::transpose;
use crate::error::Result;
use crate::model::band::Cell;
use crate::model::geometry::Window;
use crate::parallel::{self, Progress};

/// The transposed surface, as far as one read takes it.
pub struct Turned {
    size: (u32, u32),
    cell: Cell,
    /// With their places in this surface.
    blocks: Vec<(Arc<Block>, Window)>,
}

impl Turned {
    /// Gets all the blocks of the read, or gives nothing if one of them cannot be had.
    pub fn fetch(from: &Cached, progress: Option<Progress>) -> Result<Option<Self>> {
        let (cell, (width, height)) = (from.inner.cell(), from.inner.size());
        let (mut blocks, mut wanted) = (Vec::new(), Vec::new());
        for (answer, place) in from.ask(from.window) {
            match answer {
                Answer::Held(pixels) => blocks.push((pixels, place.transposed())),
                Answer::Wanted(room) => wanted.push((Some(room), place, None)),
                Answer::Declined => return Ok(None),
            }
        }
        if !wanted.is_empty() {
            let threads = from.context.settings.threads;
            let is_shared = !from.inner.cuts(from.window, threads).lines.is_empty();
            let steps = wanted.iter().map(|(_, place, _)| u64::from(place.height)).sum();
            let failed = std::sync::atomic::AtomicBool::new(false);
            parallel::run(
                wanted.iter_mut(),
                steps,
                if is_shared { threads } else { 1 },
                progress,
                |(room, place, pixels), ticker| {
                    use std::sync::atomic::Ordering::Relaxed;
                    if let Some(room) = room.take().filter(|_| !failed.load(Relaxed)) {
                        *pixels = room.rival().or_else(|| {
                            let lines = from
                                .decode(*place)
                                .filter(|lines| lines.soundness != Soundness::Provisional)?;
                            Some(keep(room, turn(from, &lines, *place)?))
                        });
                        failed.fetch_or(pixels.is_none(), Relaxed);
                    }
                    ticker.advance(place.height.into())
                },
            )?;
            for (_, place, pixels) in wanted {
                let Some(pixels) = pixels else { return Ok(None) };
                blocks.push((pixels, place.transposed()));
            }
            blocks.sort_by_key(|(_, place)| place.x);
        }
        Ok(Some(Self { size: (height, width), cell, blocks }))
    }
}

fn turn(from: &Cached, lines: &Block, place: Window) -> Option<Block> {
    let (cell, width, height) = (from.inner.cell(), place.width as usize, place.height as usize);
    let (pitch, turned_pitch) = (cell.line_bytes(width), cell.line_bytes(height));
    let mut turned = from.context.budget.block(turned_pitch * width).ok()?;
    let size = if cell == Cell::Bit { 0 } else { cell.line_bytes(1) };
    transpose(&lines.pixels[..pitch * height], pitch, width, size, |x, first, column| {
        turned[x * turned_pitch + cell.line_bytes(first)..][..column.len()].copy_from_slice(column);
    });
    Some(Block { pixels: turned, soundness: lines.soundness })
}

impl Surface for Turned {
    fn size(&self) -> (u32, u32) {
        self.size
    }

    fn cell(&self) -> Cell {
        self.cell
    }

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        let slice = |(pixels, place): &(Arc<Block>, Window)| {
            (Slice::new(pixels.clone(), self.cell, *place, &columns), place.rows())
        };
        Ok(Box::new((self.cell, self.blocks.iter().map(slice).collect::<Vec<_>>())))
    }
}

impl Rows for (Cell, Vec<(Slice, Range<u32>)>) {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        let mut x = 0;
        for (slice, lines) in self.1.iter().filter(|(_, lines)| lines.contains(&y)) {
            slice.copy(self.0, (y - lines.start) as usize, out, x);
            x += slice.columns.len();
        }
        Ok(())
    }
}
