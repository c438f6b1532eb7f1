//! The lines that a scaler takes, and where each output pixel's columns are in them.

use std::ops::Range;

use crate::error::Result;
use crate::memory::{collect, zeroed};
use crate::model::band::Cell;
use crate::model::sampling::{Cover, Spans};
use crate::stored::surface::{Rows, Surface};

/// Lines have this many bytes to spare, so that whole words can be taken from their end.
pub const SPARE_BYTES: usize = 64;

pub struct ScalerInput<'a> {
    pub rows: Box<dyn Rows + 'a>,
    pub lines: Spans,
    /// For each output pixel, counted from the start of `line`.
    pub columns: Vec<Cover>,
    /// The distance from each of those to the next, if it is always the same and so are their sizes.
    pub regular_step: Option<usize>,
    /// The columns to an output pixel, on average.
    pub along_step: f64,
    pub line_bytes: usize,
    /// The last line fetched, which the next output line may want again.
    pub line: Vec<u8>,
    /// Which line that is.
    held: Option<u32>,
}

impl<'a> ScalerInput<'a> {
    pub fn new(
        surface: &'a dyn Surface,
        along: Spans,
        wanted: Range<u32>,
        lines: Spans,
    ) -> Result<Self> {
        let cell = surface.cell();
        let Range { mut start, end } = along.behind(wanted.clone());
        if cell == Cell::Bit {
            start = surface.byte_start(start);
        }
        let columns = covers(along, wanted, start)?;
        let line_bytes = cell.line_bytes((end - start) as usize);
        let line = zeroed(line_bytes + SPARE_BYTES)?;
        Ok(Self {
            rows: surface.rows(start..end)?,
            lines,
            regular_step: regular_step(&columns),
            columns,
            along_step: along.step,
            line_bytes,
            line,
            held: None,
        })
    }

    #[inline]
    pub fn fetch(&mut self, y: u32) -> Result<()> {
        if self.held != Some(y) {
            self.rows.row(y, &mut self.line[..self.line_bytes])?;
            self.held = Some(y);
        }
        Ok(())
    }
}

/// The input pixels behind each output pixel in `wanted`, counted from the input pixel `origin`.
fn covers(along: Spans, wanted: Range<u32>, origin: u32) -> Result<Vec<Cover>> {
    let cover_of = |x: u32| {
        let cover = along.cover(x);
        Cover { pixels: cover.pixels.start - origin..cover.pixels.end - origin, ..cover }
    };
    let Some(step) = along.whole_step(wanted.clone()) else {
        return collect(wanted.map(cover_of));
    };
    // With a whole step, moving the first is quicker than working out each.
    let first = cover_of(wanted.start).pixels;
    let moved = |index: u32| Cover::whole(first.start + index * step..first.end + index * step);
    collect((0..wanted.len() as u32).map(moved))
}

fn regular_step(columns: &[Cover]) -> Option<usize> {
    let [first, second, ..] = columns else { return None };
    let step = second.pixels.start - first.pixels.start;
    let is_regular = columns.windows(2).all(|pair| {
        let before = &pair[0].pixels;
        pair[1].pixels == (before.start + step..before.end + step)
    });
    is_regular.then_some(step as usize)
}
