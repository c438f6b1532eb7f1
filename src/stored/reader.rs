//! Reading the lines of one tile.

use std::ops::Range;
use std::sync::Arc;

use crate::codec::{Oddity, bits};
use crate::error::Result;
use crate::io::Source;
use crate::model::band::Cell;

/// Reads the lines of one tile, or of an untiled image, in any order.
pub trait LineReader: Send {
    /// Gives `columns` of a line, in the form of a [`LineDecoder`](crate::codec::LineDecoder).
    /// With no columns it only checks the line.
    fn read(&mut self, line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()>;

    /// Whether [`Self::read_batch`] can be of use.
    fn can_batch(&self) -> bool {
        false
    }

    /// Reads lines ahead if they are the next in a stream, and returns how many; see
    /// [`decode_batch`](crate::codec::LineDecoder::decode_batch).
    fn read_batch(
        &mut self,
        _first: u32,
        _columns: Range<usize>,
        _out: &mut [u8],
        _pitch: usize,
    ) -> Result<u32> {
        Ok(0)
    }

    /// Fills `out` with whole lines in one read, if they are stored as `out` wants them. Says whether it did;
    /// if not, [`Self::read`] will do the work or name the fault.
    fn read_unbroken(&mut self, _first: u32, _out: &mut [u8]) -> bool {
        false
    }

    /// The lines known to be lost with one that has just failed.
    fn lost_with(&self, line: u32) -> Range<u32> {
        line..line + 1
    }

    /// The line and the kind of something odd but tolerable, if any was found since the last call.
    fn take_warning(&mut self) -> Option<(u32, Oddity)> {
        None
    }

    /// Once the last line has been read: where its bytes end in the file, if that is known.
    fn coded_end(&mut self) -> Result<Option<u64>> {
        Ok(None)
    }

    /// The line that it can read at least cost.
    fn position(&self) -> u32 {
        0
    }
}

/// A range of bytes in a file.
#[derive(Clone)]
pub struct Extent {
    pub source: Arc<dyn Source>,
    pub range: Range<u64>,
}

impl Extent {
    pub fn len(&self) -> u64 {
        self.range.end.saturating_sub(self.range.start)
    }
}

/// A tile of one colour.
pub struct Solid {
    pub cell: Cell,
    pub pixel: [u8; 16],
}

impl LineReader for Solid {
    fn read(&mut self, _line: u32, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        match self.cell {
            Cell::Bit => {
                out.fill(if self.pixel[0] == 0 { 0 } else { 0xFF });
                bits::clear_tail(out, columns.len());
            }
            Cell::Bytes(size) if self.pixel[..size].iter().all(|&byte| byte == self.pixel[0]) => {
                out.fill(self.pixel[0]);
            }
            Cell::Bytes(size) => {
                for pixel in out.chunks_exact_mut(size) {
                    pixel.copy_from_slice(&self.pixel[..size]);
                }
            }
        }
        Ok(())
    }
}
