//! Step 5: cuts a window into jobs, and puts each job's lines into the caller's buffer.

use std::ops::Range;

use super::canvas::Canvas;
use super::turn::{Turning, put_lines};
use crate::error::Result;
use crate::model::geometry::{Orientation, Window};
use crate::parallel::{self, Progress};
use crate::stored::surface::Surface;

/// Many small jobs end together.
const JOBS_FOR_EACH_THREAD: usize = 4;

/// One direction of the canvas, and the surface's pixels that go there.
struct Axis {
    source: Range<u32>,
    cuts: Vec<u32>,
    flipped: bool,
}

impl Axis {
    fn source_of(&self, start: usize, len: usize) -> Range<u32> {
        let (start, len) = (start as u32, len as u32);
        let first =
            if self.flipped { self.source.end - start - len } else { self.source.start + start };
        first..first + len
    }

    /// The cuts as places on the canvas, falling, and then 0.
    fn canvas_cuts(&self, multiple: usize) -> Vec<usize> {
        let inside =
            self.cuts.iter().filter(|&&cut| cut > self.source.start && cut < self.source.end);
        let place =
            |&cut: &u32| if self.flipped { self.source.end - cut } else { cut - self.source.start };
        let mut cuts: Vec<usize> =
            inside.map(|cut| place(cut) as usize / multiple * multiple).chain([0]).collect();
        cuts.sort_unstable_by(|a, b| b.cmp(a));
        cuts.dedup();
        cuts
    }
}

/// Draws a window of a surface, turned by `orientation`.
pub fn place(
    surface: &dyn Surface,
    window: Window,
    orientation: Orientation,
    mut canvas: Canvas,
    threads: usize,
    progress: Option<Progress>,
) -> Result<()> {
    let as_columns = orientation.is_vertical() != canvas.transposed;
    let cuts = surface.cuts(window, if threads > 1 { threads * JOBS_FOR_EACH_THREAD } else { 1 });
    let flips = orientation.turn((orientation.flips_x(), orientation.flips_y()));
    let along = Axis { source: window.columns(), cuts: cuts.columns, flipped: flips.0 };
    let across = Axis { source: window.rows(), cuts: cuts.lines, flipped: flips.1 };
    let (x_axis, y_axis) = if as_columns { (across, along) } else { (along, across) };

    let x_cuts = x_axis.canvas_cuts(if canvas.layout.packed { 8 } else { 1 });
    let mut jobs = Vec::new();
    for y in y_axis.canvas_cuts(1) {
        let mut strip = canvas.split_off_rows(y);
        let rows = y_axis.source_of(y, strip.layout.height);
        let part_at = |x: usize, canvas: &Canvas| {
            let part = Window::of(x_axis.source_of(x, canvas.layout.width), rows.clone());
            if as_columns { part.transposed() } else { part }
        };
        for &x in &x_cuts[..x_cuts.len() - 1] {
            let right = strip.split_off_columns(x)?;
            jobs.push((part_at(x, &right), right));
        }
        jobs.push((part_at(0, &strip), strip));
    }
    jobs.sort_by_key(|(part, _)| (part.y, part.x));

    let turning = Turning { as_columns, flip_x: x_axis.flipped, flip_y: y_axis.flipped };
    let steps = jobs.iter().map(|(part, _)| u64::from(part.height)).sum();
    parallel::run(jobs.into_iter(), steps, threads, progress, |(part, mut canvas), ticker| {
        let mut rows = surface.rows(part.columns())?;
        put_lines(&mut canvas, turning, |index, line| {
            ticker.tick()?;
            rows.row(part.y + index, line)
        })
    })
}
