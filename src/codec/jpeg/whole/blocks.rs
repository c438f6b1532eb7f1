//! What one scan adds to each block's coefficients, as in T.81 Annexes F and G.

use super::codes::{Bits, Huffman};
use super::headers::{Member, Scan, nibbles};
use crate::codec::jpeg::tables::{LARGEST_MEAN, ZIGZAG};
use crate::error::{Error, Result, ensure, error};

/// Coefficients, row by row.
pub type Block = [i16; 64];

/// With no value after it, this run stands for 16 zeros, and any other for the end of the block.
const LONGEST_RUN: u8 = 15;

fn defined(table: Option<&Huffman>) -> Result<&Huffman> {
    table.ok_or_else(|| error!(Malformed, "the JPEG data lacks a Huffman table"))
}

fn too_many_coefficients() -> Error {
    error!(Malformed, "a JPEG block has too many coefficients")
}

/// The blocks of a scan from one restart marker to the next.
pub struct Interval<'a> {
    scan: &'a Scan<'a>,
    bits: Bits<'a>,
    /// The last mean of each member of the scan.
    predictions: [i32; 4],
    /// The blocks from here on that get no new coefficients in this scan.
    ended_blocks: u32,
}

impl<'a> Interval<'a> {
    pub fn new(scan: &'a Scan, data: &'a [u8]) -> Self {
        Self { scan, bits: Bits::new(data), predictions: [0; 4], ended_blocks: 0 }
    }

    /// Adds the next block's data to `block`, which belongs to the scan's member of this number.
    #[inline(always)]
    pub fn add_to(&mut self, block: &mut Block, member: usize) -> Result<()> {
        let added = self.add_band(block, member);
        // What the zeros after the end decode to is of no interest.
        self.bits.check_inside()?;
        added
    }

    pub fn finish(self) -> Result<()> {
        ensure!(self.ended_blocks == 0, Malformed, "the JPEG data goes on after its last block");
        self.bits.check_used_up()
    }

    #[inline(always)]
    fn add_band(&mut self, block: &mut Block, member: usize) -> Result<()> {
        let scan = self.scan;
        let Member { dc, ac, .. } = scan.members[member];
        if scan.band.start == 0 && scan.is_refinement {
            block[0] |= (self.bits.take(1) << scan.dropped_bits) as i16;
        } else if scan.band.start == 0 {
            block[0] = self.mean(member, defined(dc)?)?;
        }
        if scan.band.end > 1 && scan.is_refinement {
            self.refine_detail(block, defined(ac)?)?;
        } else if scan.band.end > 1 {
            self.add_detail(block, defined(ac)?)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn mean(&mut self, member: usize, table: &Huffman) -> Result<i16> {
        let size = self.bits.symbol(table)?;
        ensure!(size < 16, Malformed, "an undefined JPEG code");
        self.predictions[member] += self.bits.signed(size);
        let dropped_bits = self.scan.dropped_bits;
        // Dropping bits rounds down.
        let largest = (LARGEST_MEAN >> dropped_bits) + 1;
        ensure!(
            self.predictions[member].abs() <= largest,
            Malformed,
            "a JPEG block's mean is out of range"
        );
        Ok((self.predictions[member] << dropped_bits) as i16)
    }

    /// Takes the number of blocks that end here, this one among them.
    #[inline(always)]
    fn end_blocks(&mut self, size: u8) -> Result<()> {
        // A scan that has the means too is sequential, and ends each block by itself.
        ensure!(size == 0 || self.scan.band.start > 0, Malformed, "an undefined JPEG code");
        self.ended_blocks = (1 << size) + self.bits.take(size);
        Ok(())
    }

    #[inline(always)]
    fn add_detail(&mut self, block: &mut Block, table: &Huffman) -> Result<()> {
        let Scan { ref band, dropped_bits, .. } = *self.scan;
        let mut index = band.start.max(1);
        while self.ended_blocks == 0 && index < band.end {
            let [run, size] = nibbles(self.bits.symbol(table)?);
            if size == 0 && run != LONGEST_RUN {
                self.end_blocks(run)?;
                break;
            }
            index += usize::from(run);
            if index >= band.end {
                return Err(too_many_coefficients());
            }
            block[ZIGZAG[index]] = (self.bits.signed(size) << dropped_bits) as i16;
            index += 1;
        }
        self.ended_blocks = self.ended_blocks.saturating_sub(1);
        Ok(())
    }

    fn refine_detail(&mut self, block: &mut Block, table: &Huffman) -> Result<()> {
        let Scan { ref band, dropped_bits, .. } = *self.scan;
        let mut index = band.start;
        while self.ended_blocks == 0 && index < band.end {
            let [run, size] = nibbles(self.bits.symbol(table)?);
            if size == 0 && run != LONGEST_RUN {
                self.end_blocks(run)?;
                break;
            }
            ensure!(size <= 1, Malformed, "an undefined JPEG code");
            let value = self.bits.signed(size) << dropped_bits;
            index = self.refine_up_to_zero(block, index, run).ok_or_else(too_many_coefficients)?;
            block[ZIGZAG[index]] = value as i16;
            index += 1;
        }
        if self.ended_blocks > 0 {
            // No block has so many zeros, so this refines all the rest.
            self.refine_up_to_zero(block, index, u8::MAX);
            self.ended_blocks -= 1;
        }
        Ok(())
    }

    /// Passes `zeros` coefficients that are still zero, and finds the next such. Each of the others
    /// on the way gets one more bit.
    #[inline(always)]
    fn refine_up_to_zero(
        &mut self,
        block: &mut Block,
        from: usize,
        mut zeros: u8,
    ) -> Option<usize> {
        for index in from..self.scan.band.end {
            let value = &mut block[ZIGZAG[index]];
            if *value != 0 {
                let bit = (self.bits.take(1) << self.scan.dropped_bits) as i16;
                *value = value.wrapping_add(value.signum() * bit);
            } else if zeros == 0 {
                return Some(index);
            } else {
                zeros -= 1;
            }
        }
        None
    }
}
