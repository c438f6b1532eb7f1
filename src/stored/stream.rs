//! Random access to lines that are coded one after another, through a sparse index.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry::Vacant;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::context::Context;
use super::input::Input;
use super::reader::{Extent, LineReader};
use crate::codec::line_header::LONGEST_LINE;
use crate::codec::{BATCH_SLACK, Fault, LineDecoder, Oddity, RESUME_INTERVAL, Step};
use crate::error::{Error, Result, ensure, error};
use crate::memory::{Claim, lock, reserve};

struct ResumePoint {
    offset: u64,
    /// The decoder's state, packed.
    state: Box<[u8]>,
    _claim: Claim,
}

/// The state of a fax is the run ends of a line, which mostly differ by little. So each number is
/// kept as its distance from the last, seven bits to a byte.
fn pack(numbers: &[u32]) -> Result<Box<[u8]>> {
    let mut bytes = Vec::new();
    reserve(&mut bytes, 5 * numbers.len())?;
    let mut last = 0;
    for &number in numbers {
        let mut distance = number.wrapping_sub(last);
        while distance >= 0x80 {
            bytes.push(distance as u8 | 0x80);
            distance >>= 7;
        }
        bytes.push(distance as u8);
        last = number;
    }
    Ok(Box::from(&bytes[..]))
}

fn unpack(bytes: &[u8]) -> Vec<u32> {
    let mut last = 0u32;
    let next_number = |group: &[u8]| {
        let distance = group.iter().rfold(0, |sum, &byte| sum << 7 | u32::from(byte & 0x7F));
        last = last.wrapping_add(distance);
        last
    };
    bytes.split_inclusive(|&byte| byte < 0x80).map(next_number).collect()
}

/// Where decoding can resume: filled in as the image is read, and shared by all its readers.
#[derive(Default)]
pub struct LineIndex(Mutex<BTreeMap<u32, ResumePoint>>);

impl LineIndex {
    pub fn last_line(&self) -> u32 {
        lock(&self.0).last_key_value().map_or(0, |(&line, _)| line)
    }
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
    offset: u64,
    /// Where the last line started whose header was sound.
    last_start: u64,
    lost: Option<(Range<u32>, Error)>,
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
        let claim = context.budget.claim(working_bytes as u64 + 512)?;
        let decoder = decoder()?;
        Ok(Self {
            index: index.filter(|_| decoder.can_resume()),
            decoder,
            height,
            longest_step: working_bytes.saturating_mul(16).saturating_add(4 * LONGEST_LINE),
            salvage: context.settings.salvage,
            next_line: 0,
            offset: extent.range.start,
            last_start: extent.range.start,
            input: Input::new(extent, &context.budget)?,
            lost: None,
            warning: None,
            _claim: claim,
        })
    }

    /// Moves to the last place known that is not past `line`.
    fn seek(&mut self, line: u32) {
        let behind = line < self.next_line;
        let index = self.index.as_ref().map(|index| lock(&index.0));
        match index.as_ref().and_then(|index| index.range(..=line).next_back()) {
            Some((&at, entry)) if behind || at > self.next_line => {
                self.decoder.restore(&unpack(&entry.state));
                (self.next_line, self.offset) = (at, entry.offset);
            }
            _ if behind => {
                self.decoder.restore(&[]);
                (self.next_line, self.offset) = (0, self.input.extent().range.start);
            }
            _ => return,
        }
        self.last_start = self.offset;
    }

    /// Without memory for an entry, reading is only slower.
    fn index_here(&self) -> Option<()> {
        let mut index = lock(&self.index.as_ref()?.0);
        if let Vacant(place) = index.entry(self.next_line) {
            let state = pack(&self.decoder.save().ok()?).ok()?;
            let claim = self.input.budget().claim(128 + state.len() as u64).ok()?;
            place.insert(ResumePoint { offset: self.offset, state, _claim: claim });
        }
        Some(())
    }

    fn advance(&mut self, wanted: bool) -> Result<()> {
        let line = self.next_line;
        if line > 0 && line.is_multiple_of(RESUME_INTERVAL) {
            self.index_here();
        }
        let mut least = 1;
        let used = loop {
            let (data, at_end) = self.input.at(self.offset, least)?;
            match self.decoder.advance(Step { line, data, at_end, wanted }) {
                Ok(used) => break used,
                Err(Fault::Truncated) if !at_end => least = 2 * data.len(),
                Err(fault) => return Err(fault.into_error(self.offset, data.len())),
            }
            ensure!(
                least / 2 <= self.longest_step,
                Malformed,
                "byte {}: the line never ends",
                self.offset
            );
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

    /// The first sound line that starts at or after `from`, and its number if that is credible.
    fn find_line(&mut self, mut from: u64) -> Result<Option<(u64, Option<u16>)>> {
        loop {
            let (data, at_end) = self.input.at(from, 2 * LONGEST_LINE)?;
            match self.decoder.find_line(data, at_end) {
                Some((at, number)) => return Ok(Some((from + at as u64, number))),
                None if at_end => return Ok(None),
                None => from += (data.len() - LONGEST_LINE) as u64,
            }
        }
    }

    /// Moves past damage in the next line, to the first line header after it. Returns the lines
    /// lost, which are none if only the word count before was wrong.
    fn resync(&mut self, cause: &mut Error) -> Result<Option<Range<u32>>> {
        let line = self.next_line;
        let mut found = self.find_line(self.last_start + 1)?;
        if found.is_some_and(|(offset, _)| offset == self.offset) {
            found = self.find_line(self.offset + 1)?;
        }
        let Some((offset, number)) = found else { return Ok(None) };
        // A line takes ten bytes at least, which bounds how many fit before this one.
        let room = (offset - self.last_start) / 10;
        let by_number = number.map(|number| u32::from(number.wrapping_sub(line as u16)));
        let lost = by_number.filter(|&lost| u64::from(lost) <= room).unwrap_or_else(|| {
            *cause = error!(
                Malformed,
                "{cause}; line numbers are no guide, so later lines may be displaced"
            );
            u32::from(offset > self.offset)
        });
        if lost == 0 && offset == self.offset || lost >= self.height - line {
            return Ok(None);
        }
        (self.next_line, self.offset, self.last_start) = (line + lost, offset, offset);
        Ok(Some(line..line + lost))
    }
}

impl LineReader for Stream {
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        if line != self.next_line {
            if let Some((_, cause)) = self
                .lost
                .as_ref()
                .filter(|(lines, cause)| lines.contains(&line) && !cause.is_transient())
            {
                return Err(cause.clone());
            }
            self.seek(line);
        }
        while self.next_line <= line {
            let Err(cause) = self.advance(self.next_line == line) else { continue };
            let mut cause = cause.within(format_args!("line {}", self.next_line));
            if !cause.is_damage() {
                return Err(cause);
            }
            let to_the_end = self.next_line..self.height;
            let mut lost = to_the_end;
            if self.salvage && self.decoder.can_resync() && !cause.is_transient() {
                match self.resync(&mut cause) {
                    Ok(found) => lost = found.unwrap_or(lost),
                    Err(failure) if failure.is_transient() => cause = failure,
                    Err(failure) => return Err(failure),
                }
            }
            if lost.is_empty() {
                self.warning = Some((lost.start.saturating_sub(1), Oddity::WrongWordCount));
            } else if lost.contains(&line) {
                self.lost = Some((lost, cause.clone()));
                return Err(cause);
            }
        }
        self.lost = None;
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
        self.lost.as_ref().map_or(line..line + 1, |(lines, _)| lines.clone())
    }

    fn take_warning(&mut self) -> Option<(u32, Oddity)> {
        self.warning.take()
    }

    fn coded_end(&mut self) -> Result<Option<u64>> {
        let (rest, _) = self.input.at(self.offset, 64)?;
        Ok((self.next_line == self.height)
            .then(|| self.offset + self.decoder.trailer_len(rest) as u64))
    }

    fn position(&self) -> u32 {
        self.next_line
    }
}
