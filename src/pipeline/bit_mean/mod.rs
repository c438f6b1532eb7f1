//! How much of each output pixel is set, in bi-level lines.
//!
//! The pyramid's usual squares of 2, 4 and 8 pixels are counted within their bytes. Wide output
//! pixels are counted by bytes too, but for the bytes at their edges. Any other scale is counted down
//! each column, and then weighted along the line. That skips blank paper, which most of a sheet is.

mod by_bytes;
mod by_columns;

use by_bytes::ByteSums;
use by_columns::ColumnSums;

use super::scaler_input::ScalerInput;
use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::sampling::Cover;

pub struct BitMean {
    /// The value of an output pixel that is all set.
    full: u8,
    /// The byte that is taken for blank.
    paper: u8,
    /// The side of the squares, if the columns are those of whole bytes.
    square: Option<usize>,
    /// For squares: each byte's counts, one plane for each square in it.
    planes: Vec<u8>,
    /// These two are made when a row first needs them.
    column_sums: Option<ColumnSums>,
    byte_sums: Option<ByteSums>,
}

/// Adds the set bits of each group of `SIDE`. The loops are plain, so that the compiler vectorises them.
#[inline(always)]
fn count_groups<const SIDE: usize>(line: &[u8], planes: &mut [u8]) {
    for (group, plane) in planes.chunks_exact_mut(line.len()).take(8 / SIDE).enumerate() {
        let mask = (0xFF00u16 >> SIDE) as u8 >> (group * SIDE);
        for (count, byte) in plane.iter_mut().zip(line) {
            *count = count.wrapping_add((byte & mask).count_ones() as u8);
        }
    }
}

/// Turns the counts of whole squares into shares of `full`. A byte holds `GROUPS` squares.
#[inline(always)]
fn scale_groups<const SIDE: usize, const GROUPS: usize>(
    planes: &[u8],
    len: usize,
    full: u8,
    out: &mut [u8],
) {
    let area = (SIDE * SIDE) as u16;
    let share = |count: u8| ((u16::from(count) * u16::from(full) + area / 2) / area) as u8;
    let (whole, tail) = out.as_chunks_mut::<GROUPS>();
    let count = whole.len();
    let groups: [&[u8]; GROUPS] = std::array::from_fn(|group| &planes[group * len..][..count]);
    for (byte, out) in whole.iter_mut().enumerate() {
        for group in 0..GROUPS {
            out[group] = share(groups[group][byte]);
        }
    }
    for (group, out) in tail.iter_mut().enumerate() {
        *out = share(planes[group * len + count]);
    }
}

impl BitMean {
    /// `dark` is the value that is likely to be the rarer.
    pub fn new(input: &ScalerInput, full: u8, dark: bool) -> Result<Self> {
        let is_whole = |cover: &Cover| cover.cut_from_first == 0.0 && cover.cut_from_last == 0.0;
        let square = input.regular_step.filter(|&step| {
            matches!(step, 2 | 4 | 8)
                && input.columns[0].pixels == (0..step as u32)
                && input.columns.iter().all(is_whole)
        });
        let planes = zeroed(square.map_or(0, |side| 8 / side * input.line_bytes))?;
        Ok(Self {
            full,
            paper: if dark { 0 } else { 0xFF },
            square,
            planes,
            column_sums: None,
            byte_sums: None,
        })
    }

    pub fn row(&mut self, input: &mut ScalerInput, lines: &Cover, out: &mut [u8]) -> Result<()> {
        let height = lines.length();
        let is_square = |&side: &usize| lines.pixels.len() == side && height == side as f64;
        match self.square.filter(is_square) {
            Some(2) => self.squares::<2, 4>(input, lines, out),
            Some(4) => self.squares::<4, 2>(input, lines, out),
            Some(_) => self.squares::<8, 1>(input, lines, out),
            None if input.along_step >= ByteSums::LEAST_STEP => {
                let sums = match &mut self.byte_sums {
                    Some(sums) => sums,
                    none => none.insert(ByteSums::new(input)?),
                };
                sums.add_lines(input, lines)?;
                sums.finish(&input.columns, height, self.full, out);
                Ok(())
            }
            None => {
                let sums = match &mut self.column_sums {
                    Some(sums) => sums,
                    none => none.insert(ColumnSums::new(input, self.paper)?),
                };
                sums.add_lines(input, lines)?;
                sums.finish(&input.columns, height, self.full, out);
                Ok(())
            }
        }
    }

    fn squares<const SIDE: usize, const GROUPS: usize>(
        &mut self,
        input: &mut ScalerInput,
        lines: &Cover,
        out: &mut [u8],
    ) -> Result<()> {
        let len = input.line_bytes;
        self.planes.fill(0);
        for y in lines.pixels.clone() {
            input.fetch(y)?;
            accelerated(
                #[inline(always)]
                || count_groups::<SIDE>(&input.line[..len], &mut self.planes),
            );
        }
        accelerated(
            #[inline(always)]
            || scale_groups::<SIDE, GROUPS>(&self.planes, len, self.full, out),
        );
        Ok(())
    }
}
