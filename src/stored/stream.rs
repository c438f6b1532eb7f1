//! Random access to lines that are coded one after another, through a sparse index.

use std::ops::Range;
use std::sync::Arc;

use super::context::Context;
use super::input::Input;
pub use super::line_index::LineIndex;
use super::line_index::LineStart;
use super::reader::{Extent, LineReader};
use crate::codec::line_header::LONGEST_LINE;
use crate::codec::{BATCH_SLACK, Fault, LineDecoder, Oddity, RESUME_INTERVAL, Step};
use crate::error::{Error, Result, ensure, error};
use crate::memory::Claim;

/// About what a stream costs besides its decoder's buffers.
const BOOKKEEPING_BYTES: u64 = 512;
/// The bytes of a line header and one word of data.
const SHORTEST_LINE: u64 = 10;
/// Enough to see any end mark that follows the last line.
const TRAILER_BYTES: usize = 64;

/// Lines that cannot be decoded, and why.
struct Loss {
    lines: Range<u32>,
    cause: Error,
}

/// A sound line header, found by searching past damage.
struct FoundLine {
    offset: u64,
    /// The number that it gives its line, if that is credible.
    number: Option<u16>,
}

pub struct Stream {
    input: Input,
    decoder: Box<dyn LineDecoder>,
    height: u32,
    /// More coded bytes than this for one step mean that the data is nonsense.
    longest_step: usize,
    index: Option<Arc<LineIndex>>,
    salvage: bool,
    next_line: u32,
    /// Where in the file the next line starts.
    offset: u64,
    /// Where the last line started whose header was sound.
    last_start: u64,
    /// The last failure, kept so that its other lines fail without being decoded.
    loss: Option<Loss>,
    warning: Option<(u32, Oddity)>,
    _claim: Claim,
}

impl Stream {
    /// `working_bytes` is about what `decoder` allocates, and is claimed before it is made.
    pub fn new(
        extent: Extent,
        height: u32,
        working_bytes: usize,
        decoder: impl FnOnce() -> Result<Box<dyn LineDecoder>>,
        index: Option<Arc<LineIndex>>,
        context: &Context,
    ) -> Result<Self> {
        let claim = context.budget.claim(working_bytes as u64 + BOOKKEEPING_BYTES)?;
        let decoder = decoder()?;
        Ok(Self {
            index: if decoder.can_resume() { index } else { None },
            decoder,
            height,
            longest_step: working_bytes.saturating_mul(16).saturating_add(4 * LONGEST_LINE),
            salvage: context.settings.salvage,
            next_line: 0,
            offset: extent.range.start,
            last_start: extent.range.start,
            input: Input::new(extent, &context.budget)?,
            loss: None,
            warning: None,
            _claim: claim,
        })
    }

    /// Gets as close before `line` as it can without decoding. That is an entry of the index, or where
    /// the stream already is, or failing those its first line.
    fn seek(&mut self, line: u32) {
        let must_go_back = line < self.next_line;
        let earliest_useful = if must_go_back { 0 } else { self.next_line + 1 };
        let indexed = match &self.index {
            Some(index) => index.restore(earliest_useful, line, &mut *self.decoder),
            None => None,
        };
        if let Some(start) = indexed {
            self.move_to(start);
        } else if must_go_back {
            self.decoder.restore(&[]);
            self.move_to(LineStart { line: 0, offset: self.input.extent().range.start });
        }
    }

    fn move_to(&mut self, start: LineStart) {
        self.next_line = start.line;
        self.offset = start.offset;
        self.last_start = start.offset;
    }

    fn index_next_line(&self) {
        let Some(index) = &self.index else { return };
        let start = LineStart { line: self.next_line, offset: self.offset };
        // Without memory for an entry, reading is only slower.
        let _ = index.record(start, &*self.decoder, self.input.budget());
    }

    /// Decodes the next line, with ever more input until the line ends within it.
    fn advance(&mut self, wanted: bool) -> Result<()> {
        let line = self.next_line;
        if line > 0 && line.is_multiple_of(RESUME_INTERVAL) {
            self.index_next_line();
        }
        let mut least_bytes = 1;
        let used = loop {
            let (data, at_end) = self.input.at(self.offset, least_bytes)?;
            match self.decoder.advance(Step { line, data, at_end, wanted }) {
                Ok(used) => break used,
                Err(Fault::Truncated) if !at_end => {}
                Err(fault) => return Err(fault.into_error(self.offset, data.len())),
            }
            ensure!(
                data.len() <= self.longest_step,
                Malformed,
                "byte {}: the line never ends",
                self.offset
            );
            least_bytes = 2 * data.len();
        };
        if let Some(warning) = self.decoder.take_warning() {
            self.warning.get_or_insert((line, warning));
        }
        self.last_start = self.offset;
        self.offset += used as u64;
        self.next_line += 1;
        Ok(())
    }

    /// Reads the next line, for a caller that counts lines in its own way and names them itself.
    #[cfg(feature = "convert")]
    pub fn read_next(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        self.advance(true)?;
        self.decoder.copy(columns, out)
    }

    /// The first sound line that starts at or after `offset`.
    fn find_line(&mut self, mut offset: u64) -> Result<Option<FoundLine>> {
        loop {
            let (data, at_end) = self.input.at(offset, 2 * LONGEST_LINE)?;
            match self.decoder.find_line(data, at_end) {
                Some((skipped, number)) => {
                    return Ok(Some(FoundLine { offset: offset + skipped as u64, number }));
                }
                None if at_end => return Ok(None),
                None => offset += (data.len() - LONGEST_LINE) as u64,
            }
        }
    }

    /// Moves past damage in the next line, to the first line header after it. Returns the lines
    /// lost, which are none if only the word count before was wrong; or nothing if it cannot go on.
    fn resync(&mut self, cause: &mut Error) -> Result<Option<Range<u32>>> {
        let line = self.next_line;
        // The search starts within the last sound line, whose word count may have led too far.
        let mut found = self.find_line(self.last_start + 1)?;
        if found.as_ref().is_some_and(|found| found.offset == self.offset) {
            found = self.find_line(self.offset + 1)?;
        }
        let Some(found) = found else { return Ok(None) };

        let lost_count = match self.lines_lost_before(&found) {
            Some(count) => count,
            None => {
                *cause = error!(
                    Malformed,
                    "{cause}; line numbers are no guide, so later lines may be displaced"
                );
                // The best guess is that only the damaged line was skipped, if anything was.
                u32::from(found.offset > self.offset)
            }
        };
        let is_stuck = lost_count == 0 && found.offset == self.offset;
        if is_stuck || lost_count >= self.height - line {
            return Ok(None);
        }
        self.move_to(LineStart { line: line + lost_count, offset: found.offset });
        Ok(Some(line..line + lost_count))
    }

    /// How many lines the number in a header says were skipped, if so many fit in the bytes skipped.
    fn lines_lost_before(&self, found: &FoundLine) -> Option<u32> {
        let count = u32::from(found.number?.wrapping_sub(self.next_line as u16));
        let most_that_fit = (found.offset - self.last_start) / SHORTEST_LINE;
        (u64::from(count) <= most_that_fit).then_some(count)
    }

    /// Deals with a failure in the next line, on the way to `wanted_line`. All lines from there on are
    /// lost, unless salvage finds a later line header. It is an error if `wanted_line` is among them.
    fn recover(&mut self, wanted_line: u32, cause: Error) -> Result<()> {
        let mut cause = cause.within(format_args!("line {}", self.next_line));
        if !cause.is_damage() {
            return Err(cause);
        }
        let mut lost = self.next_line..self.height;
        if self.salvage && self.decoder.can_resync() && !cause.is_transient() {
            match self.resync(&mut cause) {
                Ok(Some(lines)) => lost = lines,
                Ok(None) => {}
                Err(failure) if failure.is_transient() => cause = failure,
                Err(failure) => return Err(failure),
            }
        }
        if lost.is_empty() {
            self.warning = Some((lost.start.saturating_sub(1), Oddity::WrongWordCount));
        } else if lost.contains(&wanted_line) {
            self.loss = Some(Loss { lines: lost, cause: cause.clone() });
            return Err(cause);
        }
        Ok(())
    }
}

impl LineReader for Stream {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        if line != self.next_line {
            if let Some(loss) = &self.loss
                && loss.lines.contains(&line)
                && !loss.cause.is_transient()
            {
                return Err(loss.cause.clone());
            }
            self.seek(line);
        }
        while self.next_line <= line {
            let is_wanted = self.next_line == line;
            if let Err(cause) = self.advance(is_wanted) {
                self.recover(line, cause)?;
            }
        }
        self.loss = None;
        self.decoder
            .copy(columns, out)
            .map_err(|cause| cause.within(format_args!("line {line}: byte {}", self.last_start)))
    }

    fn can_batch(&self) -> bool {
        // A batch would pass the lines that the index wants.
        self.index.is_none() && self.decoder.can_batch()
    }

    fn read_batch(
        &mut self,
        first: u32,
        columns: Range<usize>,
        out: &mut [u8],
        pitch: usize,
    ) -> Result<u32> {
        if first != self.next_line {
            return Ok(0);
        }
        // A plain read will name the line that a failure belongs to.
        let Ok((data, at_end)) = self.input.at(self.offset, 1) else { return Ok(0) };
        let len = out.len().min((self.height - first) as usize * pitch + BATCH_SLACK);
        let step = Step { line: first, data, at_end, wanted: true };
        let batch = self.decoder.decode_batch(step, columns, &mut out[..len], pitch)?;
        if batch.lines > 0 {
            self.next_line += batch.lines;
            self.last_start = self.offset + batch.last.start as u64;
            self.offset += batch.last.end as u64;
            self.warning = batch.warning.map(|warning| (self.next_line - 1, warning));
        }
        Ok(batch.lines)
    }

    fn lost_with(&self, line: u32) -> Range<u32> {
        self.loss.as_ref().map_or(line..line + 1, |loss| loss.lines.clone())
    }

    fn take_warning(&mut self) -> Option<(u32, Oddity)> {
        self.warning.take()
    }

    fn coded_end(&mut self) -> Result<Option<u64>> {
        let (rest, _) = self.input.at(self.offset, TRAILER_BYTES)?;
        if self.next_line != self.height {
            return Ok(None);
        }
        Ok(Some(self.offset + self.decoder.trailer_len(rest) as u64))
    }

    fn position(&self) -> u32 {
        self.next_line
    }
}
