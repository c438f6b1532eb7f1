//! Intergraph type 9: 16-bit lengths of off and on runs, beginning and ending with an off run.

use std::ops::Range;

use super::changes::{CHANGES_SLACK, Packer, find_changes};
use super::{Fault, LineDecoder, LineEncoder, Oddity, Step};
use crate::error::Result;
use crate::memory::{reserve, zeroed};

/// The guide advises cutting runs here, for readers that take lengths as signed.
const LONGEST_RUN: u32 = 32767;

pub struct Decoder {
    width: u32,
    changes: Vec<u32>,
    change_count: usize,
    packer: Packer,
    is_clipped: bool,
}

impl Decoder {
    pub fn new(width: usize) -> Result<Self> {
        let changes = zeroed(width + 1)?;
        Ok(Self {
            width: width as u32,
            changes,
            change_count: 0,
            packer: Packer::default(),
            is_clipped: false,
        })
    }
}

impl LineDecoder for Decoder {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        let (runs, _) = step.data.as_chunks::<2>();
        let mut x = 0;
        let mut count = 0;
        let mut used = 0;
        loop {
            let run = runs.get(used).ok_or(Fault::Truncated)?;
            let length = u32::from(u16::from_le_bytes(*run));
            used += 1;
            x += length;
            if x >= self.width {
                break;
            }
            if length == 0 && count > 0 && self.changes[count - 1] == x {
                // An empty run joins its two neighbours.
                count -= 1;
            } else {
                self.changes[count] = x;
                count += 1;
            }
        }
        // A line that ends in ink should have an empty off run after that, but may lack it.
        if used % 2 == 0 {
            match runs.get(used) {
                Some([0, 0]) => used += 1,
                None if !step.at_end => return Err(Fault::Truncated),
                _ => {}
            }
        }
        self.change_count = count;
        self.is_clipped = x > self.width;
        Ok(2 * used)
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        self.packer.pack(&self.changes[..self.change_count], columns, out)
    }

    fn take_warning(&mut self) -> Option<Oddity> {
        std::mem::take(&mut self.is_clipped).then_some(Oddity::ClippedRun)
    }
}

pub struct Encoder {
    width: usize,
    changes: Vec<u32>,
}

impl Encoder {
    pub fn new(width: usize) -> Result<Self> {
        Ok(Self { width, changes: zeroed(width + CHANGES_SLACK)? })
    }
}

impl LineEncoder for Encoder {
    fn encode(&mut self, line: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let count = find_changes(line, self.width, &mut self.changes);
        // An odd number of runs: the last is off, and empty if the line ends in ink.
        let ends = count + 1 + count % 2;
        self.changes[count..ends].fill(self.width as u32);
        // More than the four bytes that each cut in a long run takes.
        let room_for_cuts = self.width / 4096 + 4;
        reserve(out, 2 * ends + room_for_cuts)?;
        let mut x = 0;
        for &end in &self.changes[..ends] {
            while end - x > LONGEST_RUN {
                // An empty run of the other colour joins the parts.
                out.extend([LONGEST_RUN as u16, 0].map(u16::to_le_bytes).as_flattened());
                x += LONGEST_RUN;
            }
            out.extend(((end - x) as u16).to_le_bytes());
            x = end;
        }
        Ok(())
    }
}
