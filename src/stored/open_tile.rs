//! One tile while it is being read, with salvage where asked.

use std::ops::Range;

use super::context::Context;
use super::level::Level;
use super::reader::LineReader;
use super::surface::Soundness;
use crate::codec::BATCH_SLACK;
use crate::error::{Error, Result};
use crate::memory::zeroed;
use crate::model::band::Cell;

/// A level as one read sees it.
#[derive(Clone, Copy)]
pub struct Decoded<'a> {
    pub level: &'a Level,
    pub context: &'a Context,
    pub cell: Cell,
    /// Names the image and overview, if the file has more than one.
    pub label: &'a str,
    /// The byte to fill lost pixels with; without one, damage is an error.
    pub salvage: Option<u8>,
}

#[derive(Default)]
pub struct OpenTile {
    index: usize,
    height: u32,
    /// The columns wanted, within the tile.
    pub columns: Range<usize>,
    pub reader: Option<Box<dyn LineReader>>,
    /// The reader of the tile above. Dropped only as ours is made, it leaves us its memory; a
    /// whole row dropped at once would be given back to the system, and cost page faults.
    spent: Option<Box<dyn LineReader>>,
    lost: Range<u32>,
    pub soundness: Soundness,
    /// How many lines to read ahead, the room for them, and those that it holds.
    batch_lines: usize,
    batch: Vec<u8>,
    batched: Range<u32>,
}

impl OpenTile {
    pub fn new(index: usize, height: u32, columns: Range<usize>, batch_lines: usize) -> Self {
        Self { index, height, columns, batch_lines, ..Self::default() }
    }

    /// Moves on to the tile below.
    pub fn descend_to(&mut self, index: usize, height: u32) {
        self.height = height;
        (self.index, self.spent) = (index, self.reader.take());
        (self.lost, self.batched) = (0..0, 0..0);
    }

    /// The first line from `line` on that is not known to be lost.
    pub fn next_possible(&self, line: u32) -> u32 {
        if self.lost.contains(&line) { self.lost.end } else { line }
    }

    /// Gives a line that has been read ahead, and says whether it was.
    #[inline(always)]
    fn copy_batched(&self, line: u32, out: &mut [u8]) -> bool {
        let is_held = self.batched.contains(&line);
        if is_held {
            let start = (line - self.batched.start) as usize * out.len();
            out.copy_from_slice(&self.batch[start..][..out.len()]);
        }
        is_held
    }

    #[inline(always)]
    pub fn read_line(&mut self, from: &Decoded, line: u32, out: &mut [u8]) -> Result<()> {
        if self.copy_batched(line, out) { Ok(()) } else { self.decode_line(from, line, out) }
    }

    /// Decodes lines straight into `out`, which has spare room, as far as that goes without a fault.
    pub fn read_batch(&mut self, from: &Decoded, first: u32, out: &mut [u8], pitch: usize) -> u32 {
        let columns = self.columns.clone();
        let Ok(reader) = self.open(from, first) else { return 0 };
        let count =
            if reader.can_batch() { reader.read_batch(first, columns, out, pitch) } else { Ok(0) };
        let count = count.unwrap_or(0);
        self.after_decoding(from, first + count);
        count
    }

    fn decode_line(&mut self, from: &Decoded, line: u32, out: &mut [u8]) -> Result<()> {
        if !self.lost.contains(&line) {
            match self.try_line(from, line, out) {
                Ok(()) => return Ok(()),
                Err(cause) => self.give_up(from, line, cause)?,
            }
        }
        out.fill(from.salvage.unwrap_or(0));
        Ok(())
    }

    #[inline]
    fn open(&mut self, from: &Decoded, line: u32) -> Result<&mut Box<dyn LineReader>> {
        self.spent = None;
        let Decoded { level, context, .. } = *from;
        let parked =
            || level.grid.tile_size.is_none().then(|| context.cache.parking.take(level.id, line));
        Ok(match &mut self.reader {
            Some(reader) => reader,
            empty => empty.insert(
                parked().flatten().map_or_else(|| level.store.open(self.index, context), Ok)?,
            ),
        })
    }

    #[inline]
    fn try_line(&mut self, from: &Decoded, line: u32, out: &mut [u8]) -> Result<()> {
        let (columns, mut batch) = (self.columns.clone(), std::mem::take(&mut self.batch));
        let batch_lines = self.batch_lines;
        let reader = self.open(from, line)?;
        // A few lines that nobody wants cost less in a batch than passing over them one by one.
        let is_near = line.wrapping_sub(reader.position()) < (batch_lines / 4) as u32;
        let first = if is_near { reader.position() } else { line };
        let mut count = 0;
        if batch_lines > 1 && reader.can_batch() {
            if batch.is_empty() {
                batch = zeroed(batch_lines * out.len() + BATCH_SLACK)?;
            }
            count = reader.read_batch(first, columns.clone(), &mut batch, out.len())?;
        }
        if first + count <= line {
            reader.read(line, columns, out)?;
        }
        (self.batch, self.batched) = (batch, first..first + count);
        self.after_decoding(from, (first + count).max(line + 1));
        self.copy_batched(line, out);
        Ok(())
    }

    #[inline]
    fn after_decoding(&mut self, from: &Decoded, next_line: u32) {
        let Decoded { level, context, .. } = *from;
        if let Some((line, cause)) = self.reader.as_mut().and_then(|reader| reader.take_warning()) {
            context.warn_once(level.id, cause, || format!("{}line {line}", self.name(from)));
        }
        if next_line == self.height
            && let Some(Ok(Some(end))) = self.reader.as_mut().map(|reader| reader.coded_end())
        {
            level.store.check_end(self.index, end, &|| self.name(from), context);
        }
    }

    /// The start of a message about it.
    fn name(&self, from: &Decoded) -> String {
        match from.level.grid.tile_size {
            Some(_) => format!("{}tile {}: ", from.label, self.index),
            None => from.label.to_owned(),
        }
    }

    #[cold]
    fn give_up(&mut self, from: &Decoded, line: u32, cause: Error) -> Result<()> {
        let (Decoded { level, context, .. }, cause) = (*from, cause.prefixed(self.name(from)));
        self.batched = 0..0;
        if from.salvage.is_none() || !cause.is_damage() {
            // It may hold the failure in mind, and the next read should try afresh.
            self.reader = None;
            return Err(cause);
        }
        let whole_tile = 0..self.height;
        self.lost = self.reader.as_ref().map_or(whole_tile, |reader| reader.lost_with(line));
        let loss = if cause.is_transient() { Soundness::Provisional } else { Soundness::Filled };
        self.soundness = self.soundness.max(loss);
        let cause = cause.in_file(&context.name);
        let is_news =
            level.damage.record(self.index, self.lost.clone(), &cause, &context.budget)?;
        if is_news && context.settings.salvage {
            let (first, last) = (self.lost.start, self.lost.end - 1);
            context.notify(&format!(
                "{cause}; stored lines {first} to {last} are filled with background"
            ));
        }
        Ok(())
    }
}
