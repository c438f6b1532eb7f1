//! Adaptive run lengths (Intergraph types 27, 29, 67 and 68), one byte plane after another.
//!
//! An atom is a signed head and a tail: that many literal bytes, or one byte repeated.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::interleave::{extract_plane, interleave};
use super::simd::accelerated;
use super::{BATCH_SLACK, Batch, Fault, LineDecoder, LineEncoder, Step, batch_by_lines};
use crate::error::Result;
use crate::memory::{reserve, zeroed};

/// The longest short atom. Planes have this much spare room, so that every atom can be written
/// at a fixed size and the next one overwrite the excess.
pub const LONGEST: usize = BATCH_SLACK;
/// The largest positive head.
const LONGEST_LITERAL: usize = 127;

/// Writes a run of up to [`LONGEST`] bytes into a plane with spare room.
#[inline(always)]
pub fn put_run(plane: &mut [u8], x: usize, value: u8, count: usize) {
    let (first, second) = plane[x..][..LONGEST].split_at_mut(LONGEST / 2);
    first.fill(value);
    if count > first.len() {
        second.fill(value);
    }
}

/// Copies up to [`LONGEST`] literal bytes into a plane with spare room.
#[inline(always)]
pub fn put_literal(plane: &mut [u8], x: usize, tail: &[u8], count: usize) {
    match tail.first_chunk::<LONGEST>() {
        Some(bytes) => plane[x..x + LONGEST].copy_from_slice(bytes),
        None => plane[x..x + count].copy_from_slice(&tail[..count]),
    }
}

#[derive(Clone, Copy)]
struct LinePlanes {
    width: usize,
    plane_count: usize,
    /// Type 68: a zero head starts a run with a 16-bit length. Elsewhere it is skipped.
    long_runs: bool,
}

impl LinePlanes {
    /// Decodes one line into `planes`, which has spare room. Returns the bytes used.
    #[inline(always)]
    fn decode<const WANTED: bool>(self, data: &[u8], planes: &mut [u8]) -> Result<usize, Fault> {
        let len = self.width * self.plane_count;
        let planes = &mut planes[..len + LONGEST];
        let mut rest = data;
        let mut x = 0;
        let mut plane_end = self.width;
        // One loop for all planes: a loop for each would end in a mispredicted branch.
        while x < len {
            let atom_start = data.len() - rest.len();
            match *rest {
                [head @ 128..=255, value, ref after @ ..] => {
                    let count = 256 - usize::from(head);
                    if WANTED {
                        put_run(planes, x, value, count);
                    }
                    x += count;
                    rest = after;
                }
                [0, ref tail @ ..] if self.long_runs => {
                    let (&[value, low, high], after) =
                        tail.split_first_chunk().ok_or(Fault::Truncated)?;
                    let count = usize::from(u16::from_le_bytes([low, high]));
                    planes[x..plane_end.min(x + count)].fill(value);
                    x += count;
                    rest = after;
                }
                [head @ 0..128, ref tail @ ..] if tail.len() >= head.into() => {
                    let count = usize::from(head);
                    if WANTED {
                        put_literal(planes, x, tail, count);
                    }
                    x += count;
                    rest = &tail[count..];
                }
                _ => return Err(Fault::Truncated),
            }
            if x > plane_end {
                return Fault::invalid(atom_start, "a run passes the end of the line");
            }
            plane_end = select_unpredictable(x == plane_end, x + self.width, plane_end);
        }
        Ok(data.len() - rest.len())
    }
}

pub struct Decoder {
    shape: LinePlanes,
    planes: Vec<u8>,
}

impl Decoder {
    pub fn new(width: usize, plane_count: usize, long_runs: bool) -> Result<Self> {
        let shape = LinePlanes { width, plane_count, long_runs };
        Ok(Self { shape, planes: zeroed(width * plane_count + LONGEST)? })
    }
}

impl LineDecoder for Decoder {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        if !step.wanted {
            return self.shape.decode::<false>(step.data, &mut self.planes);
        }
        accelerated(
            #[inline(always)]
            || self.shape.decode::<true>(step.data, &mut self.planes),
        )
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        interleave(&self.planes[columns.start..], self.shape.width, self.shape.plane_count, out);
        Ok(())
    }

    fn decode_batch(
        &mut self,
        first: Step,
        columns: Range<usize>,
        out: &mut [u8],
        pitch: usize,
    ) -> Result<Batch> {
        if self.shape.plane_count == 1 && columns.len() == self.shape.width {
            // Whole lines of one plane lie as the planes of one line do, and need no copying.
            let lines = (out.len() - BATCH_SLACK) / pitch;
            let all = LinePlanes { plane_count: lines, ..self.shape };
            let decoded = accelerated(
                #[inline(always)]
                || all.decode::<true>(first.data, out),
            );
            if let Ok(used) = decoded {
                return Ok(Batch { lines: lines as u32, last: used..used, warning: None });
            }
        }
        batch_by_lines(self, first, columns, out, pitch)
    }
}

/// A stretch of a plane, as a run-length coder sees it.
pub enum Atom<'a> {
    Literal(&'a [u8]),
    Run { value: u8, count: usize },
}

/// Cuts a plane into runs of three to [`LONGEST`] bytes and literals of at most
/// [`LONGEST_LITERAL`].
#[inline]
pub fn cut_into_atoms(plane: &[u8], mut emit: impl FnMut(Atom)) {
    let mut rest = plane;
    while !rest.is_empty() {
        let run_start =
            rest.windows(3).position(|three| three[0] == three[1] && three[1] == three[2]);
        let literal_len = run_start.unwrap_or(rest.len());
        for bytes in rest[..literal_len].chunks(LONGEST_LITERAL) {
            emit(Atom::Literal(bytes));
        }
        rest = &rest[literal_len..];
        if let Some(&value) = rest.first() {
            let count = rest.iter().take(LONGEST).take_while(|&&byte| byte == value).count();
            emit(Atom::Run { value, count });
            rest = &rest[count..];
        }
    }
}

pub struct Encoder {
    plane: Vec<u8>,
}

impl Encoder {
    pub fn new(width: usize) -> Result<Self> {
        Ok(Self { plane: zeroed(width)? })
    }
}

impl LineEncoder for Encoder {
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        reserve(out, 2 * line.len())?;
        let plane_count = line.len() / self.plane.len();
        for index in 0..plane_count {
            extract_plane(line, plane_count, index, &mut self.plane);
            cut_into_atoms(&self.plane, |atom| match atom {
                Atom::Run { value, count } => out.extend([(count as u8).wrapping_neg(), value]),
                Atom::Literal(bytes) => {
                    out.push(bytes.len() as u8);
                    out.extend_from_slice(bytes);
                }
            });
        }
        Ok(())
    }
}
