//! Bare JPEG data to lines, a strip at a time, at full size or reduced.

use std::ops::Range;

use super::marker;
use super::parameters::{Parameters, UnitBlock};
use super::scan::{Position, Predictions, Reader, coefficients, walk};
use super::tables::Quantization;
use super::transform::{self, Coefficients};
use crate::codec::interleave::interleave;
use crate::codec::simd::accelerated;
use crate::codec::{Fault, LineDecoder, Step};
use crate::error::Result;
use crate::memory::{collect, zeroed};

/// Where a strip begins.
#[derive(Clone, Copy, Default)]
struct Start {
    /// Bits of the first byte that belong to the strip before.
    skipped: u32,
    predictions: Predictions,
}

/// A strip that was only passed over, kept in case a later line of it is wanted.
struct PassedStrip {
    data: Vec<u8>,
    start: Start,
    lines: u32,
}

pub struct Decoder {
    parameters: Parameters,
    /// Lines and pixels are 1 / 2 to this power of those coded.
    shift: u32,
    next: Start,
    passed: Option<PassedStrip>,
    /// The strip's samples: for each component, lines of `pitch` bytes.
    planes: Vec<u8>,
    pitch: usize,
    line_in_strip: usize,
    /// Five lines of `pitch` bytes: two for a line's chroma at full width, and three for its
    /// colours.
    scratch: Vec<u8>,
}

impl Decoder {
    pub fn new(parameters: Parameters, shift: u32) -> Self {
        // The last block of a line writes 8 bytes, however few it has.
        let pitch = (parameters.coded_width() >> shift) + 8;
        Self {
            parameters,
            shift,
            next: Start::default(),
            passed: None,
            planes: Vec::new(),
            pitch,
            line_in_strip: 0,
            scratch: Vec::new(),
        }
    }

    fn strip_lines(&self) -> u32 {
        self.parameters.strip_lines().div_ceil(1 << self.shift)
    }

    fn plane_len(&self) -> usize {
        let coded_lines = self.parameters.strip_lines().next_multiple_of(8);
        self.pitch * (coded_lines >> self.shift) as usize
    }

    /// Decodes `lines` coded lines into the planes.
    fn decode_strip(
        &mut self,
        reader: &mut Reader,
        predictions: &mut Predictions,
        lines: u32,
    ) -> Result<(), Fault> {
        if self.planes.is_empty() {
            self.planes = zeroed(self.plane_len() * self.parameters.components)?;
            self.scratch = zeroed(5 * self.pitch)?;
        }
        accelerated(
            #[inline(always)]
            || match self.shift {
                0 => self.decode_units::<8>(reader, predictions, lines),
                1 => self.decode_units::<4>(reader, predictions, lines),
                2 => self.decode_units::<2>(reader, predictions, lines),
                _ => self.decode_units::<1>(reader, predictions, lines),
            },
        )
    }

    #[inline(always)]
    fn decode_units<const SIDE: usize>(
        &mut self,
        shared: &mut Reader,
        predictions: &mut Predictions,
        lines: u32,
    ) -> Result<(), Fault> {
        let parameters = &self.parameters;
        let pitch = self.pitch;
        let plane_len = self.plane_len();
        let Quantization(quantization) = &parameters.quantization;
        let steps: [Coefficients; 2] =
            quantization.map(|table| bytemuck::cast(table.map(i32::from)));
        // A copy stays in registers.
        let mut reader = *shared;
        let mut values = [[0; 8]; 16];
        for row in 0..lines.div_ceil(8) as usize {
            // For each component, the column of its next block.
            let mut next_x = [0; 4];
            for _ in 0..parameters.units(parameters.width, 8) {
                for &UnitBlock { component, tables } in parameters.blocks() {
                    reader.block(tables, &mut predictions[component], &mut values)?;
                    // Chroma, whose tables are number 1, has half the width already. So it is
                    // halved once less.
                    let x_shift = (self.shift as usize).saturating_sub(tables);
                    let start = component * plane_len + row * SIDE * pitch + next_x[component];
                    let out = &mut self.planes[start..];
                    let block = coefficients(&mut values);
                    transform::inverse::<SIDE>(block, &steps[tables], x_shift, out, pitch);
                    *block = [[0; 8]; 8];
                    next_x[component] += 8 >> x_shift;
                }
            }
        }
        *shared = reader;
        Ok(())
    }

    /// Decodes the next strip, or passes over it if its first line is not wanted. A strip that is
    /// the whole picture is always decoded, since some line of it will be.
    fn take_strip(&mut self, step: Step) -> Result<usize, Fault> {
        let first_line = step.line << self.shift;
        let height = self.parameters.height;
        let lines = self.parameters.strip_lines().min(height - first_line);
        let mut reader = Reader::new(step.data, self.next.skipped);
        let mut predictions = self.next.predictions;
        let is_decoded = step.wanted || lines == height;
        if is_decoded {
            self.decode_strip(&mut reader, &mut predictions, lines)?;
        } else {
            let blocks = self.parameters.blocks();
            let units = self.parameters.units(self.parameters.width, lines);
            accelerated(
                #[inline(always)]
                || walk(&mut reader, &mut predictions, blocks, units, None),
            )?;
        }
        let end = end_of_bits(&reader, step.data);
        if first_line + lines == height {
            check_nothing_follows(step, end)?;
        }
        self.passed = if is_decoded {
            None
        } else {
            let data = collect(step.data[..end].iter().copied())?;
            Some(PassedStrip { data, start: self.next, lines })
        };
        let position = reader.position();
        self.next = Start { skipped: position.used_bits, predictions };
        Ok(position.byte)
    }

    #[inline(always)]
    fn copy_colors(&mut self, columns: Range<usize>, out: &mut [u8]) {
        let pitch = self.pitch;
        let plane_len = self.plane_len();
        let line =
            |plane: usize| &self.planes[plane * plane_len + self.line_in_strip * pitch..][..pitch];
        let mut lines = [line(0), line(1), line(2)];
        let (wide, colors) = self.scratch.split_at_mut(2 * pitch);
        if self.shift == 0 {
            // With a neighbour on each side, but for the ends of the line.
            let start = (columns.start / 2).saturating_sub(1);
            let end = (columns.end / 2 + 2).min(self.parameters.coded_width() / 2);
            for (narrow, wide) in lines[1..].iter().zip(wide.chunks_exact_mut(pitch)) {
                transform::widen(&narrow[start..end], &mut wide[2 * start..]);
            }
            let (blue_difference, red_difference) = wide.split_at(pitch);
            lines = [lines[0], blue_difference, red_difference];
        }
        let (red, others) = colors.split_at_mut(pitch);
        let (green, blue) = others.split_at_mut(pitch);
        transform::to_rgb(
            [&lines[0][columns.clone()], &lines[1][columns.clone()], &lines[2][columns.clone()]],
            [&mut red[..columns.len()], green, blue],
        );
        interleave(colors, pitch, 3, out);
    }
}

/// The end of the byte that holds the last bit read.
fn end_of_bits(reader: &Reader, data: &[u8]) -> usize {
    let Position { byte, used_bits } = reader.position();
    if used_bits == 0 {
        byte
    } else if data[byte] == 0xFF {
        // With the zero that follows it.
        byte + 2
    } else {
        byte + 1
    }
}

/// Damage that keeps to valid codes mostly shows as blocks left over before the end marker.
fn check_nothing_follows(step: Step, end: usize) -> Result<(), Fault> {
    /// So many bytes other than zeros are taken for padding.
    const MOST_STRAY_BYTES: usize = 2;
    let rest = &step.data[end..];
    if let Some(offset) = marker::find(rest)
        && rest[offset + 1] == marker::END_OF_IMAGE
    {
        let stray_bytes = rest[..offset].iter().filter(|&&byte| byte != 0).count();
        if stray_bytes > MOST_STRAY_BYTES {
            return Fault::invalid(end, "the JPEG data goes on after its last block");
        }
    }
    Ok(())
}

impl LineDecoder for Decoder {
    fn advance(&mut self, step: Step) -> Result<usize, Fault> {
        let line_in_strip = step.line % self.strip_lines();
        let used = if line_in_strip == 0 { self.take_strip(step)? } else { 0 };
        self.line_in_strip = line_in_strip as usize;
        Ok(used)
    }

    fn copy(&mut self, columns: Range<usize>, out: &mut [u8]) -> Result<()> {
        if columns.is_empty() {
            return Ok(());
        }
        if let Some(PassedStrip { data, mut start, lines }) = self.passed.take() {
            let mut reader = Reader::new(&data, start.skipped);
            let decoded = self.decode_strip(&mut reader, &mut start.predictions, lines);
            decoded.map_err(|fault| fault.into_error(0, data.len()))?;
        }
        match self.parameters.components {
            3 => accelerated(
                #[inline(always)]
                || self.copy_colors(columns, out),
            ),
            count => {
                let line = &self.planes[self.line_in_strip * self.pitch + columns.start..];
                interleave(line, self.plane_len(), count, out);
            }
        }
        Ok(())
    }

    /// Its lines come from a decoded strip as it is.
    fn can_batch(&self) -> bool {
        false
    }

    fn trailer_len(&self, rest: &[u8]) -> usize {
        let end = end_of_bits(&Reader::new(rest, self.next.skipped), rest);
        let end_marker = [0xFF, marker::END_OF_IMAGE];
        if rest[end..].starts_with(&end_marker) { end + end_marker.len() } else { end }
    }

    fn can_resume(&self) -> bool {
        self.parameters.strip_lines() < self.parameters.height
    }

    fn save(&self) -> Result<Vec<u32>> {
        let predictions = self.next.predictions.map(|mean| mean as u32);
        Ok(std::iter::once(self.next.skipped).chain(predictions).collect())
    }

    fn restore(&mut self, state: &[u32]) {
        let [skipped, predictions @ ..] = state.first_chunk::<5>().copied().unwrap_or_default();
        self.next = Start { skipped, predictions: predictions.map(|mean| mean as i32) };
    }
}
