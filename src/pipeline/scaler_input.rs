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
    pub step: Option<usize>,
    /// The columns to an output pixel, on average.
    pub along_step: f64,
    pub line_bytes: usize,
    /// The last line fetched, which the next output line may want again.
    pub line: Vec<u8>,
    held: Option<u32>,
}

impl<'a> ScalerInput<'a> {
    pub fn new(
        surface: &'a dyn Surface,
        along: Spans,
        wanted: Range<u32>,
        lines: Spans,
    ) -> Result<Self> {
        let (cell, Range { mut start, end }) = (surface.cell(), along.behind(wanted.clone()));
        if cell == Cell::Bit {
            start = surface.byte_start(start);
        }
        let from_start = |x: u32| {
            let cover = along.cover(x);
            Cover { pixels: cover.pixels.start - start..cover.pixels.end - start, ..cover }
        };
        let columns = if let Some(step) = along.whole_step(wanted.clone()) {
            let Cover { pixels, .. } = from_start(wanted.start);
            collect((0..wanted.len() as u32).map(|x| Cover {
                pixels: pixels.start + x * step..pixels.end + x * step,
                cut_from_first: 0.0,
                cut_from_last: 0.0,
            }))?
        } else {
            collect(wanted.map(from_start))?
        };
        let step = columns
            .get(1)
            .map(|second| second.pixels.start - columns[0].pixels.start)
            .filter(|&step| {
                columns.windows(2).all(|pair| {
                    pair[1].pixels == (pair[0].pixels.start + step..pair[0].pixels.end + step)
                })
            });
        let line_bytes = cell.line_bytes((end - start) as usize);
        let (line, step) = (zeroed(line_bytes + SPARE_BYTES)?, step.map(|step| step as usize));
        Ok(Self {
            rows: surface.rows(start..end)?,
            lines,
            columns,
            step,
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
