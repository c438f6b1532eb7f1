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

/// A level as one read sees it: lines straight from the file, with no cache.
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

impl Decoded<'_> {
    /// A reader for a tile. In an untiled level, one that an earlier read has parked is preferred.
    fn reader_for(&self, tile: usize, line: u32) -> Result<Box<dyn LineReader>> {
        let Self { level, context, .. } = *self;
        if level.grid.tile_size.is_none()
            && let Some(parked) = context.cache.parking.take(level.id, line)
        {
            return Ok(parked);
        }
        level.store.open(tile, context)
    }
}

#[derive(Default)]
pub struct OpenTile {
    index: usize,
    height: u32,
    /// The columns wanted, within the tile.
    pub columns: Range<usize>,
    pub reader: Option<Box<dyn LineReader>>,
    /// The reader of the tile above. It is dropped only just before ours is made, which then reuses
    /// its memory. A whole row dropped at once would go back to the system, and cost page faults.
    reader_above: Option<Box<dyn LineReader>>,
    /// Lines that are known to be damaged, and are filled without another try.
    lost: Range<u32>,
    pub soundness: Soundness,
    /// How many lines to read ahead.
    batch_lines: usize,
    batch: Vec<u8>,
    /// The lines that `batch` holds.
    batched: Range<u32>,
}

impl OpenTile {
    pub fn new(index: usize, height: u32, columns: Range<usize>, batch_lines: usize) -> Self {
        Self { index, height, columns, batch_lines, ..Self::default() }
    }

    /// Moves on to the tile below.
    pub fn descend_to(&mut self, index: usize, height: u32) {
        self.index = index;
        self.height = height;
        self.reader_above = self.reader.take();
        self.lost = 0..0;
        self.batched = 0..0;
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
    pub fn read_line(&mut self, decoded: &Decoded, line: u32, out: &mut [u8]) -> Result<()> {
        if self.copy_batched(line, out) {
            return Ok(());
        }
        self.decode_line(decoded, line, out)
    }

    /// Decodes lines straight into `out`, which has spare room, as far as that goes without a fault.
    /// Returns how many.
    pub fn read_batch(
        &mut self,
        decoded: &Decoded,
        first: u32,
        out: &mut [u8],
        pitch: usize,
    ) -> u32 {
        let columns = self.columns.clone();
        let Ok(reader) = self.open(decoded, first) else { return 0 };
        let mut count = 0;
        if reader.can_batch() {
            count = reader.read_batch(first, columns, out, pitch).unwrap_or(0);
        }
        self.after_decoding(decoded, first + count);
        count
    }

    fn decode_line(&mut self, decoded: &Decoded, line: u32, out: &mut [u8]) -> Result<()> {
        if !self.lost.contains(&line) {
            match self.try_line(decoded, line, out) {
                Ok(()) => return Ok(()),
                Err(cause) => self.give_up(decoded, line, cause)?,
            }
        }
        out.fill(decoded.salvage.unwrap_or(0));
        Ok(())
    }

    #[inline]
    fn open(&mut self, decoded: &Decoded, line: u32) -> Result<&mut Box<dyn LineReader>> {
        self.reader_above = None;
        match &mut self.reader {
            Some(reader) => Ok(reader),
            empty => Ok(empty.insert(decoded.reader_for(self.index, line)?)),
        }
    }

    #[inline]
    fn try_line(&mut self, decoded: &Decoded, line: u32, out: &mut [u8]) -> Result<()> {
        let columns = self.columns.clone();
        let mut batch = std::mem::take(&mut self.batch);
        let batch_lines = self.batch_lines;
        let reader = self.open(decoded, line)?;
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
        self.batch = batch;
        self.batched = first..first + count;
        self.after_decoding(decoded, (first + count).max(line + 1));
        self.copy_batched(line, out);
        Ok(())
    }

    /// Passes on the reader's warning, and after the last line has the store look for unused data.
    #[inline]
    fn after_decoding(&mut self, decoded: &Decoded, next_line: u32) {
        let Decoded { level, context, .. } = *decoded;
        if let Some(reader) = &mut self.reader
            && let Some((line, oddity)) = reader.take_warning()
        {
            context.warn_once(level.id, oddity, || format!("{}line {line}", self.label(decoded)));
        }
        if next_line == self.height
            && let Some(reader) = &mut self.reader
            && let Ok(Some(end)) = reader.coded_end()
        {
            level.store.check_end(self.index, end, &|| self.label(decoded), context);
        }
    }

    /// The start of a message about this tile.
    fn label(&self, decoded: &Decoded) -> String {
        match decoded.level.grid.tile_size {
            Some(_) => format!("{}tile {}: ", decoded.label, self.index),
            None => decoded.label.to_owned(),
        }
    }

    /// Deals with a line that has failed. Salvage records the loss and goes on; otherwise it is an error.
    #[cold]
    fn give_up(&mut self, decoded: &Decoded, line: u32, cause: Error) -> Result<()> {
        let Decoded { level, context, .. } = *decoded;
        let cause = cause.prefixed(self.label(decoded));
        self.batched = 0..0;
        if decoded.salvage.is_none() || !cause.is_damage() {
            // The reader may remember the failure, and the next read should try afresh.
            self.reader = None;
            return Err(cause);
        }
        let whole_tile = 0..self.height;
        self.lost = self.reader.as_ref().map_or(whole_tile, |reader| reader.lost_with(line));
        let loss = if cause.is_transient() { Soundness::Provisional } else { Soundness::Filled };
        self.soundness = self.soundness.max(loss);
        let cause = cause.in_file(&context.name);
        let is_new = level.damage.record(self.index, self.lost.clone(), &cause, &context.budget)?;
        if is_new && context.settings.salvage {
            let first = self.lost.start;
            let last = self.lost.end - 1;
            context.notify(&format!(
                "{cause}; stored lines {first} to {last} are filled with background"
            ));
        }
        Ok(())
    }
}
