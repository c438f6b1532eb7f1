//! Bytes to lines and back, one module per coding. Nothing here knows about files.

pub(crate) mod atoms;
pub(crate) mod bits;
mod changes;
pub mod fax;
pub(crate) mod interleave;
pub(crate) mod jpeg;
pub(crate) mod line_header;
pub(crate) mod lzw;
mod oddity;
pub(crate) mod raw;
pub(crate) mod rla_runs;
pub(crate) mod runs_bilevel;
pub(crate) mod runs_indexed;
pub(crate) mod simd;
pub(crate) mod transpose;
pub(crate) mod vax;

use std::ops::Range;

pub(crate) use oddity::Oddity;

use crate::error::{Error, Result, error};

/// Why a line could not be decoded.
#[derive(Debug)]
pub(crate) enum Fault {
    /// The bytes given end inside the line. With more of them the call may be repeated.
    Truncated,
    /// The bytes make no sense; `offset` counts from the first one given.
    Invalid { offset: usize, cause: &'static str },
    /// Anything that is not the fault of the data.
    Other(Error),
}

impl Fault {
    pub fn invalid<T>(offset: usize, cause: &'static str) -> Result<T, Self> {
        Err(Self::Invalid { offset, cause })
    }

    /// The same fault, counted from `bytes` earlier.
    pub fn after(self, bytes: usize) -> Self {
        match self {
            Self::Invalid { offset, cause } => Self::Invalid { offset: offset + bytes, cause },
            other => other,
        }
    }

    /// The error for a fault in `len` bytes that began at file offset `start`.
    pub fn into_error(self, start: u64, len: usize) -> Error {
        match self {
            Self::Truncated => {
                error!(Malformed, "byte {}: the data ends early", start + len as u64)
            }
            Self::Invalid { offset, cause } => {
                error!(Malformed, "byte {}: {cause}", start + offset as u64)
            }
            Self::Other(error) => error,
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// One line's turn in a [`LineDecoder`].
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    /// The number of the line, from 0.
    pub line: u32,
    /// The coded bytes from where the last line ended.
    pub data: &'a [u8],
    /// Whether the stream ends where `data` does.
    pub at_end: bool,
    /// Whether the pixels will be asked for, or the line is only passed over.
    pub wanted: bool,
}

/// How far [`LineDecoder::decode_batch`] got.
#[derive(Default)]
pub(crate) struct Batch {
    pub lines: u32,
    /// Where the last of them ended in the data and, if the decoder can resync, started.
    pub last: Range<usize>,
    /// About the last of them.
    pub warning: Option<Oddity>,
}

/// Spare bytes at the end of the buffer for a batch, which its decoder may scribble on.
pub(crate) const BATCH_SLACK: usize = 128;

/// Decodes a stream of lines one by one.
///
/// A line comes out as interleaved samples in the machine's byte order or, if bi-level, as bits
/// from the top of each byte with zeros after the last.
pub(crate) trait LineDecoder: Send {
    /// Takes in one line and returns the bytes used. A fault leaves the decoder as it was.
    fn advance(&mut self, step: Step) -> Result<usize, Fault>;

    /// Gives some columns of the wanted line last taken in.
    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()>;

    /// Whether [`Self::decode_batch`] is any faster than line by line.
    fn can_batch(&self) -> bool {
        true
    }

    /// Gives `columns` of as many lines as `out` has room for, each in `pitch` bytes. It stops
    /// before a fault, which is left for [`Self::advance`] to return, and after a warning.
    fn decode_batch(
        &mut self,
        first: Step,
        columns: Range<usize>,
        out: &mut [u8],
        pitch: usize,
    ) -> Result<Batch> {
        batch_by_lines(self, first, columns, out, pitch)
    }

    /// After the last line: how many of the bytes that follow still belong to the stream.
    fn trailer_len(&self, _rest: &[u8]) -> usize {
        0
    }

    /// Whether [`Self::save`] is of any use.
    fn can_resume(&self) -> bool {
        true
    }

    /// What is needed, besides the byte offset, to resume at a multiple of [`RESUME_INTERVAL`].
    fn save(&self) -> Result<Vec<u32>> {
        Ok(Vec::new())
    }

    /// Returns to a saved state, or with an empty one to the start.
    fn restore(&mut self, _state: &[u32]) {}

    /// Something odd but tolerable about the last line.
    fn take_warning(&mut self) -> Option<Oddity> {
        None
    }

    /// Whether [`Self::find_line`] can ever succeed.
    fn can_resync(&self) -> bool {
        false
    }

    /// Looks for a line start after damage. Gives its offset, and the low 16 bits of its number
    /// if this stream's numbering can be believed.
    fn find_line(&mut self, _data: &[u8], _at_end: bool) -> Option<(usize, Option<u16>)> {
        None
    }
}

fn batch_by_lines(
    decoder: &mut (impl LineDecoder + ?Sized),
    first: Step,
    columns: Range<usize>,
    out: &mut [u8],
    pitch: usize,
) -> Result<Batch> {
    let mut batch = Batch::default();
    let len = out.len() - BATCH_SLACK;
    for line in out[..len].chunks_exact_mut(pitch) {
        let start = batch.last.end;
        let step = Step { line: first.line + batch.lines, data: &first.data[start..], ..first };
        let Ok(used) = decoder.advance(step) else { break };
        decoder.copy(columns.clone(), line)?;
        batch.lines += 1;
        batch.last = start..start + used;
        batch.warning = decoder.take_warning();
        if batch.warning.is_some() {
            break;
        }
    }
    Ok(batch)
}

/// Decoders resume at line numbers that are a multiple of this.
pub(crate) const RESUME_INTERVAL: u32 = 64;

/// Encodes a stream of lines, given in the form that a [`LineDecoder`] gives them.
pub(crate) trait LineEncoder: Send {
    /// Appends the coded form of one line, or as much of it as is settled.
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()>;

    /// Appends whatever ends the stream.
    fn finish(&mut self, _out: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }
}

/// Turns little-endian samples of `size` bytes into the machine's order, or back.
pub(crate) fn swap_if_big_endian(samples: &mut [u8], size: usize) {
    if cfg!(target_endian = "big") {
        samples.chunks_exact_mut(size).for_each(<[u8]>::reverse);
    }
}

/// Seeded bytes for tests.
#[cfg(test)]
pub(crate) fn noise(seed: u64, len: usize) -> Vec<u8> {
    let step = |state: &u64| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1442695));
    let states = std::iter::successors(Some(seed), step).skip(2);
    states.take(len).map(|state| (state >> 40) as u8).collect()
}
