//! Turns a request in the picture's terms into jobs on stored lines, and runs them.

use std::ops::Range;

use super::band::{Band, Cell};
use super::canvas::Canvas;
use super::emit::{Placing, emit};
use super::geometry::{Orientation, Window};
use super::parallel::{self, Progress, Ticker};
use super::rgba::{COVERAGE_BANDS, Look, Painter, RGBA_BANDS};
use super::rows::Plane;
use super::scale::{Blend, Scaler, Span};
use crate::error::Result;
use crate::memory::collect;

/// The decoded tiles that one job may have open, which keeps them in the processor's cache.
const OPEN_TILE_BYTES: usize = 1 << 20;
const MOST_OPEN_TILES: usize = 64;

/// For each output column and row, the pixels it stands for, counted from the window's corner.
#[derive(Clone, Copy)]
pub struct Scaling<'a> {
    pub columns: &'a [Span],
    pub rows: &'a [Span],
    pub blend: Blend<'a>,
}

/// What to draw.
#[derive(Clone, Copy)]
pub struct Picture<'a> {
    pub plane: &'a dyn Plane,
    pub bands: &'a [Band],
    /// From the plane's lines to the picture.
    pub orientation: Orientation,
    pub window: Window,
    pub scaling: Option<Scaling<'a>>,
    pub look: Option<&'a Look>,
}

impl<'a> Picture<'a> {
    pub fn plain(
        plane: &'a dyn Plane,
        bands: &'a [Band],
        orientation: Orientation,
        window: Window,
    ) -> Self {
        Self { plane, bands, orientation, window, scaling: None, look: None }
    }
}

/// One direction of the output, in the order of the stored pixels.
struct Axis {
    stored: Range<u32>,
    spans: Option<Vec<Span>>,
    /// Whether the output runs the other way.
    flipped: bool,
}

impl Axis {
    fn new(stored: Range<u32>, spans: Option<&[Span]>, flipped: bool) -> Result<Self> {
        let (start, end) = (stored.start, stored.end);
        let spans = match spans {
            Some(spans) if flipped => {
                Some(collect(spans.iter().rev().map(|s| end - s.end..end - s.start))?)
            }
            Some(spans) => Some(collect(spans.iter().map(|s| start + s.start..start + s.end))?),
            None => None,
        };
        Ok(Self { stored, spans, flipped })
    }

    fn len(&self) -> usize {
        self.spans.as_ref().map_or(self.stored.len(), Vec::len)
    }

    /// Between output positions and positions in stored order, either way.
    fn flip(&self, part: Range<usize>) -> Range<usize> {
        if self.flipped { self.len() - part.end..self.len() - part.start } else { part }
    }

    /// The stored pixels behind a part.
    fn source(&self, part: Range<usize>) -> Range<u32> {
        match &self.spans {
            Some(spans) => spans[part.start].start..spans[part.end - 1].end,
            None => self.stored.start + part.start as u32..self.stored.start + part.end as u32,
        }
    }

    /// The output positions, falling, where every `step` stored pixels begin, and then 0.
    fn cuts(&self, step: usize, multiple: usize) -> Vec<usize> {
        let edges = (self.stored.start as usize / step * step..self.stored.end as usize)
            .step_by(step)
            .skip(1);
        let position = |edge: usize| match &self.spans {
            Some(spans) => spans.partition_point(|span| (span.start as usize) < edge),
            None => edge - self.stored.start as usize,
        };
        let inside =
            edges.map(|edge| self.flip(position(edge)..position(edge)).start / multiple * multiple);
        let mut cuts: Vec<usize> = inside.filter(|&cut| cut < self.len()).chain([0]).collect();
        cuts.sort_unstable_by(|a, b| b.cmp(a));
        cuts.dedup();
        cuts
    }
}

struct Plan<'a> {
    picture: &'a Picture<'a>,
    along: Axis,
    across: Axis,
    as_columns: bool,
}

struct Job<'a> {
    along: Range<usize>,
    across: Range<usize>,
    canvas: Canvas<'a>,
}

pub fn render(
    picture: &Picture,
    canvas: Canvas,
    threads: usize,
    progress: Option<Progress>,
) -> Result<()> {
    let orientation = picture.orientation;
    let stored = orientation.to_stored(picture.window, picture.plane.grid().size());
    let (along, across) = orientation.turn((
        (picture.scaling.map(|scaling| scaling.columns), orientation.flips_x()),
        (picture.scaling.map(|scaling| scaling.rows), orientation.flips_y()),
    ));
    let plan = Plan {
        picture,
        along: Axis::new(stored.columns(), along.0, along.1)?,
        across: Axis::new(stored.rows(), across.0, across.1)?,
        as_columns: orientation.is_vertical() != canvas.transposed,
    };
    let jobs = plan.split(canvas, threads)?;
    let steps = jobs.iter().map(|job| job.across.len() as u64).sum();
    parallel::run(jobs.into_iter(), steps, threads, progress, |job, ticker| plan.run(job, ticker))
}

impl Plan<'_> {
    /// Something given for (along, across) as (x, y) of the canvas, or the reverse.
    fn on_canvas<T>(&self, (along, across): (T, T)) -> (T, T) {
        if self.as_columns { (across, along) } else { (along, across) }
    }

    /// The stored pixels that a job covers along and across the lines.
    fn job_size(&self, threads: usize) -> (usize, usize) {
        let Some(side) = self.picture.plane.grid().tile_size.map(|side| side as usize) else {
            return (usize::MAX, usize::MAX);
        };
        let tile_bytes = Cell::of(self.picture.bands).line_bytes(side).saturating_mul(side);
        let (columns, rows) =
            (self.along.stored.len().div_ceil(side), self.across.stored.len().div_ceil(side));
        let mut job_columns = (OPEN_TILE_BYTES / tile_bytes).clamp(1, MOST_OPEN_TILES);
        let mut job_rows = rows + 1;
        if threads > 1 {
            // Many small jobs end together; but where spans straddle a cut, tiles are decoded twice.
            let blended =
                self.picture.scaling.is_some_and(|scaling| !matches!(scaling.blend, Blend::Pick));
            let wanted = threads.saturating_mul(if blended { 1 } else { 8 });
            job_rows = rows.div_ceil(wanted);
            job_columns = job_columns.min(columns.div_ceil(wanted.div_ceil(rows)));
        }
        (job_columns * side, job_rows * side)
    }

    fn split<'c>(&self, mut canvas: Canvas<'c>, threads: usize) -> Result<Vec<Job<'c>>> {
        let (x_axis, y_axis) = self.on_canvas((&self.along, &self.across));
        let (x_step, y_step) = self.on_canvas(self.job_size(threads));
        let x_cuts = x_axis.cuts(x_step, if canvas.layout.packed { 8 } else { 1 });
        let mut jobs = Vec::new();
        let mut add = |x: usize, y: usize, canvas: Canvas<'c>| {
            let (columns, rows) = (x..x + canvas.layout.width, y..y + canvas.layout.height);
            let (along, across) = self.on_canvas((x_axis.flip(columns), y_axis.flip(rows)));
            jobs.push(Job { along, across, canvas });
        };
        for y in y_axis.cuts(y_step, 1) {
            let mut strip = canvas.split_off_rows(y);
            for &x in &x_cuts[..x_cuts.len() - 1] {
                add(x, y, strip.split_off_columns(x)?);
            }
            add(0, y, strip);
        }
        jobs.sort_by_key(|job| (job.across.start, job.along.start));
        Ok(jobs)
    }

    fn run(&self, mut job: Job, ticker: &mut Ticker) -> Result<()> {
        let Picture { plane, mut bands, mut look, scaling, .. } = *self.picture;
        let columns = self.along.source(job.along.clone());
        let mut rows = plane.rows(columns.clone())?;
        let mut first = self.across.source(job.across.clone()).start;
        if let (Some(Scaling { blend, .. }), Some(along), Some(across)) =
            (scaling, &self.along.spans, &self.across.spans)
        {
            // Indices have no mean, but their colours do.
            if let (Blend::Mean, Some(palette @ Look::Palette(_))) = (blend, look) {
                rows = Box::new(Painter::new(rows, bands, palette, columns.len())?);
                (bands, look) = (&RGBA_BANDS, None);
            }
            rows = Box::new(Scaler::new(rows, bands, blend, &along[job.along.clone()], across)?);
            first = job.across.start as u32;
            if matches!(blend, Blend::Coverage) {
                bands = &COVERAGE_BANDS;
            }
        }
        if let Some(look) = look {
            rows = Box::new(Painter::new(rows, bands, look, job.along.len())?);
        }
        let (flip_x, flip_y) = self.on_canvas((self.along.flipped, self.across.flipped));
        emit(
            &mut job.canvas,
            Placing { as_columns: self.as_columns, flip_x, flip_y },
            |index, line| {
                ticker.tick()?;
                rows.row(first + index, line)
            },
        )
    }
}
