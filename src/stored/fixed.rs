//! Reading uncompressed lines, which lie at fixed distances.

use std::ops::Range;

use super::input::Input;
use super::reader::{Extent, LineReader};
use crate::codec::Fault;
use crate::codec::raw::Raw;
use crate::error::Result;
use crate::io::read_exact;
use crate::memory::{Budget, zeroed};

/// Lines at least this far apart are read one by one, straight into the caller's buffer.
const WORTH_A_CALL: usize = 2048;

pub struct Fixed {
    input: Input,
    raw: Raw,
    line_bytes: usize,
    pitch: usize,
    height: u32,
}

impl Fixed {
    /// Each line is followed by `padding` bytes.
    pub fn new(
        extent: Extent,
        raw: Raw,
        (width, height): (u32, u32),
        padding: usize,
        budget: &Budget,
    ) -> Result<Self> {
        let line_bytes = raw.span(0..width as usize).end;
        Ok(Self {
            input: Input::new(extent, budget)?,
            raw,
            line_bytes,
            pitch: line_bytes + padding,
            height,
        })
    }

    /// How many lines the data holds. The last may lack its padding.
    fn whole_lines(&self) -> u64 {
        let padding = (self.pitch - self.line_bytes) as u64;
        (self.input.extent().len() + padding) / self.pitch as u64
    }

    fn read_span(&mut self, line: u32, skipped: usize, out: &mut [u8]) -> Result<()> {
        let extent = self.input.extent();
        if u64::from(line) >= self.whole_lines() {
            return Err(Fault::Truncated.into_error(extent.range.end, 0));
        }
        let offset = extent.range.start + u64::from(line) * self.pitch as u64 + skipped as u64;
        if self.pitch >= WORTH_A_CALL {
            read_exact(&*extent.source, offset, out)?;
        } else {
            let (data, _) = self.input.at(offset, out.len())?;
            let Some(span) = data.get(..out.len()) else {
                return Err(Fault::Truncated.into_error(offset, data.len()));
            };
            out.copy_from_slice(span);
        }
        self.raw.normalize(out);
        Ok(())
    }
}

impl LineReader for Fixed {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        let span = self.raw.span(columns.clone());
        let result = match self.raw {
            Raw::Samples { .. } => self.read_span(line, span.start, out),
            Raw::BitWords => {
                let mut words = zeroed(span.len())?;
                self.read_span(line, span.start, &mut words)
                    .map(|()| self.raw.crop(&words, columns, out))
            }
        };
        result.map_err(|cause| cause.within(format_args!("line {line}")))
    }

    fn read_unbroken(&mut self, first: u32, out: &mut [u8]) -> bool {
        let extent = self.input.extent();
        let start = u64::from(first) * self.pitch as u64;
        let is_unbroken = matches!(self.raw, Raw::Samples { .. }) && self.pitch == self.line_bytes;
        if !is_unbroken || start + out.len() as u64 > extent.len() {
            return false;
        }
        if read_exact(&*extent.source, extent.range.start + start, out).is_err() {
            return false;
        }
        self.raw.normalize(out);
        true
    }

    fn coded_end(&mut self) -> Result<Option<u64>> {
        Ok(Some(self.input.extent().range.start + u64::from(self.height) * self.pitch as u64))
    }

    fn lost_with(&self, line: u32) -> Range<u32> {
        let whole_lines = self.whole_lines();
        let is_past_the_end = u64::from(line) >= whole_lines;
        if is_past_the_end { whole_lines as u32..self.height } else { line..line + 1 }
    }
}
