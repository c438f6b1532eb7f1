//! Blocks that hold columns as their lines, for reads of a few pixels from many lines: one upright
//! row of a scan in vertical lines, or one column of any other.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::cache::{Answer, Block, Room};
use super::cached::{BlockAnswer, Cached};
use super::slice::Slice;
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
    blocks: Vec<TurnedBlock>,
}

struct TurnedBlock {
    block: Arc<Block>,
    /// In the transposed surface.
    window: Window,
}

/// A block that the cache has made room for.
struct Job<'a> {
    /// In the surface before it is transposed.
    window: Window,
    /// Taken when the job starts.
    room: Option<Room<'a>>,
    /// Set if the job succeeds.
    block: Option<Arc<Block>>,
}

impl Turned {
    /// Gets all the blocks of the read, or gives nothing if one of them cannot be had.
    pub fn fetch(cached: &Cached, progress: Option<Progress>) -> Result<Option<Self>> {
        let mut blocks = Vec::new();
        let mut jobs = Vec::new();
        for BlockAnswer { answer, window } in cached.ask(cached.window) {
            match answer {
                Answer::Held(block) => {
                    blocks.push(TurnedBlock { block, window: window.transposed() })
                }
                Answer::Wanted(room) => jobs.push(Job { window, room: Some(room), block: None }),
                Answer::Declined => return Ok(None),
            }
        }
        if !jobs.is_empty() {
            run_jobs(cached, &mut jobs, progress)?;
            for job in jobs {
                let Some(block) = job.block else { return Ok(None) };
                blocks.push(TurnedBlock { block, window: job.window.transposed() });
            }
            blocks.sort_by_key(|block| block.window.x);
        }
        let (width, height) = cached.inner.size();
        Ok(Some(Self { size: (height, width), cell: cached.inner.cell(), blocks }))
    }
}

/// Once one job has failed, the rest are of no use, and only give their room back.
fn run_jobs(cached: &Cached, jobs: &mut [Job], progress: Option<Progress>) -> Result<()> {
    let most_threads = cached.context.settings.threads;
    let can_share = !cached.inner.cuts(cached.window, most_threads).lines.is_empty();
    let threads = if can_share { most_threads } else { 1 };
    let steps = jobs.iter().map(|job| u64::from(job.window.height)).sum();
    let has_failed = AtomicBool::new(false);
    parallel::run(jobs.iter_mut(), steps, threads, progress, |job, ticker| {
        if let Some(room) = job.room.take()
            && !has_failed.load(Relaxed)
        {
            job.block = make_block(cached, room, job.window);
            has_failed.fetch_or(job.block.is_none(), Relaxed);
        }
        ticker.advance(job.window.height.into())
    })
}

fn make_block(cached: &Cached, room: Room, window: Window) -> Option<Arc<Block>> {
    if let Some(block) = room.decoded_meanwhile() {
        return Some(block);
    }
    let lines = cached.decode(window)?;
    if lines.soundness == Soundness::Provisional {
        return None;
    }
    let turned = turn(cached, &lines, window)?;
    Some(room.fill(turned))
}

fn turn(cached: &Cached, lines: &Block, window: Window) -> Option<Block> {
    let cell = cached.inner.cell();
    let width = window.width as usize;
    let height = window.height as usize;
    let pitch = cell.line_bytes(width);
    let turned_pitch = cell.line_bytes(height);
    let mut turned = cached.context.budget.block(turned_pitch * width).ok()?;
    let pixels = &lines.pixels[..pitch * height];
    transpose(pixels, pitch, width, cell.whole_bytes(), |x, first_line, column| {
        let start = x * turned_pitch + cell.line_bytes(first_line);
        turned[start..][..column.len()].copy_from_slice(column);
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
        let part_of = |turned: &TurnedBlock| Part {
            slice: Slice::new(turned.block.clone(), self.cell, turned.window, &columns),
            lines: turned.window.rows(),
        };
        let parts = self.blocks.iter().map(part_of).collect();
        Ok(Box::new(TurnedRows { cell: self.cell, parts }))
    }
}

/// What a job takes from one block.
struct Part {
    slice: Slice,
    lines: Range<u32>,
}

struct TurnedRows {
    cell: Cell,
    /// From left to right.
    parts: Vec<Part>,
}

impl Rows for TurnedRows {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        let mut x = 0;
        for Part { slice, lines } in &self.parts {
            if lines.contains(&y) {
                slice.copy(self.cell, (y - lines.start) as usize, out, x);
                x += slice.columns.len();
            }
        }
        Ok(())
    }
}
