//! Step 5: cuts a window into jobs, and puts each job's lines into the caller's buffer.

use std::ops::Range;

use super::canvas::Canvas;
use super::turn::{Turning, put_lines};
use crate::error::Result;
use crate::model::geometry::{Orientation, Window};
use crate::parallel::{self, Progress};
use crate::stored::surface::Surface;

/// With several jobs for each, the threads finish at about the same time.
const JOBS_FOR_EACH_THREAD: usize = 4;

/// One direction of the canvas, and the surface's pixels that go there.
struct Axis {
    pixels: Range<u32>,
    /// Where the surface is best cut, in its own pixels.
    cuts: Vec<u32>,
    flipped: bool,
}

impl Axis {
    /// The surface's pixels that go to a part of the canvas.
    fn pixels_for(&self, start: usize, len: usize) -> Range<u32> {
        let start = start as u32;
        let len = len as u32;
        let first =
            if self.flipped { self.pixels.end - start - len } else { self.pixels.start + start };
        first..first + len
    }

    /// The cuts as positions on the canvas, rounded down to a `multiple`. They fall, and end with 0.
    fn canvas_cuts(&self, multiple: usize) -> Vec<usize> {
        let Range { start, end } = self.pixels;
        let mut positions = vec![0];
        for &cut in &self.cuts {
            if cut > start && cut < end {
                let position = if self.flipped { end - cut } else { cut - start };
                positions.push(position as usize / multiple * multiple);
            }
        }
        positions.sort_unstable_by(|a, b| b.cmp(a));
        positions.dedup();
        positions
    }
}

/// A window of the surface, and the part of the canvas that it fills.
struct Job<'a> {
    window: Window,
    canvas: Canvas<'a>,
}

/// Draws a window of a surface, turned by `orientation`.
pub fn deliver(
    surface: &dyn Surface,
    window: Window,
    orientation: Orientation,
    canvas: Canvas,
    threads: usize,
    progress: Option<Progress>,
) -> Result<()> {
    let job_count = if threads > 1 { threads * JOBS_FOR_EACH_THREAD } else { 1 };
    let cuts = surface.cuts(window, job_count);
    let (flips_along, flips_across) =
        orientation.turn((orientation.flips_x(), orientation.flips_y()));
    let along = Axis { pixels: window.columns(), cuts: cuts.columns, flipped: flips_along };
    let across = Axis { pixels: window.rows(), cuts: cuts.lines, flipped: flips_across };

    let as_columns = orientation.is_vertical() != canvas.transposed;
    let x_axis = if as_columns { &across } else { &along };
    let y_axis = if as_columns { &along } else { &across };
    let turning = Turning { as_columns, flip_x: x_axis.flipped, flip_y: y_axis.flipped };
    let jobs = cut_into_jobs(canvas, x_axis, y_axis, as_columns)?;

    let steps = jobs.iter().map(|job| u64::from(job.window.height)).sum();
    parallel::run(jobs.into_iter(), steps, threads, progress, |mut job, ticker| {
        let mut rows = surface.rows(job.window.columns())?;
        put_lines(&mut job.canvas, turning, |index, line| {
            ticker.tick()?;
            rows.row(job.window.y + index, line)
        })
    })
}

/// The jobs come in stored order, so that the file is read forwards.
fn cut_into_jobs<'a>(
    mut canvas: Canvas<'a>,
    x_axis: &Axis,
    y_axis: &Axis,
    as_columns: bool,
) -> Result<Vec<Job<'a>>> {
    let job_at = |x: usize, y: usize, canvas: Canvas<'a>| {
        let columns = x_axis.pixels_for(x, canvas.layout.width);
        let rows = y_axis.pixels_for(y, canvas.layout.height);
        let window = Window::of(columns, rows);
        Job { window: if as_columns { window.transposed() } else { window }, canvas }
    };
    // Two jobs cannot share a byte of packed bits.
    let x_cuts = x_axis.canvas_cuts(if canvas.layout.packed { 8 } else { 1 });
    let mut jobs = Vec::new();
    for y in y_axis.canvas_cuts(1) {
        let mut strip = canvas.split_off_rows(y);
        for &x in &x_cuts[..x_cuts.len() - 1] {
            let right = strip.split_off_columns(x)?;
            jobs.push(job_at(x, y, right));
        }
        jobs.push(job_at(0, y, strip));
    }
    jobs.sort_by_key(|job| (job.window.y, job.window.x));
    Ok(jobs)
}
