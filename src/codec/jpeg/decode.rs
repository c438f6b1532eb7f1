//! Bare JPEG data to lines, a strip at a time, at full size or reduced.

use std::ops::Range;

use super::parameters::Parameters;
use super::scan::{Predictions, Reader, coefficients, walk};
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

pub struct Decoder {
    parameters: Parameters,
    /// Lines and pixels are 1 / 2 to this power of those coded.
    shift: u32,
    next: Start,
    /// A strip that was only passed over, in case a later line of it is wanted.
    passed: Option<(Vec<u8>, Start, u32)>,
    /// The strip's samples: for each component, lines of `pitch` bytes.
    planes: Vec<u8>,
    pitch: usize,
    line_in_strip: usize,
    /// Room for one line's chroma at full width, and its colours.
    scratch: Vec<u8>,
}

impl Decoder {
    pub fn new(parameters: Parameters, shift: u32) -> Self {
        // The last block of a line writes 8 bytes, however few it has.
        let pitch = (parameters.coded_width() >> shift) + 8;
        let (planes, scratch) = (Vec::new(), Vec::new());
        Self {
            parameters,
            shift,
            next: Start::default(),
            passed: None,
            planes,
            pitch,
            line_in_strip: 0,
            scratch,
        }
    }

    fn strip_lines(&self) -> u32 {
        self.parameters.strip_lines().div_ceil(1 << self.shift)
    }

    fn plane_len(&self) -> usize {
        self.pitch * (self.parameters.strip_lines().next_multiple_of(8) >> self.shift) as usize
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
        let (parameters, pitch, plane_len) = (&self.parameters, self.pitch, self.plane_len());
        let steps: [Coefficients; 2] =
            parameters.quantization.0.map(|table| bytemuck::cast(table.map(i32::from)));
        // A copy stays in registers.
        let (mut reader, mut values) = (*shared, [[0; 8]; 16]);
        for row in 0..lines.div_ceil(8) as usize {
            let mut ends = [0; 4];
            for _ in 0..parameters.units(parameters.width, 8) {
                for &(component, tables) in parameters.blocks() {
                    reader.block(tables, &mut predictions[component], &mut values)?;
                    // Chroma has half the width, so it is reduced by a half less.
                    let x_shift = (self.shift as usize).saturating_sub(tables);
                    let out = &mut self.planes
                        [component * plane_len + row * SIDE * pitch + ends[component]..];
                    transform::inverse::<SIDE>(
                        coefficients(&mut values),
                        &steps[tables],
                        x_shift,
                        out,
                        pitch,
                    );
                    *coefficients(&mut values) = [[0; 8]; 8];
                    ends[component] += 8 >> x_shift;
                }
            }
        }
        *shared = reader;
        Ok(())
    }

    fn take_strip(&mut self, step: Step) -> Result<usize, Fault> {
        let (first, height) = (step.line << self.shift, self.parameters.height);
        let lines = self.parameters.strip_lines().min(height - first);
        let (mut reader, mut predictions) =
            (Reader::new(step.data, self.next.skipped), self.next.predictions);
        let is_decoded = step.wanted || lines == height;
        if is_decoded {
            self.decode_strip(&mut reader, &mut predictions, lines)?;
        } else {
            let (blocks, units) =
                (self.parameters.blocks(), self.parameters.units(self.parameters.width, lines));
            accelerated(
                #[inline(always)]
                || walk(&mut reader, &mut predictions, blocks, units, None),
            )?;
        }
        let end = end_of_bits(&reader, step.data);
        if first + lines == height {
            check_nothing_follows(step, end)?;
        }
        self.passed = if is_decoded {
            None
        } else {
            Some((collect(step.data[..end].iter().copied())?, self.next, lines))
        };
        let (used, skipped) = reader.position();
        self.next = Start { skipped, predictions };
        Ok(used)
    }

    #[inline(always)]
    fn copy_colors(&mut self, columns: Range<usize>, out: &mut [u8]) {
        let (pitch, plane_len) = (self.pitch, self.plane_len());
        let line =
            |plane: usize| &self.planes[plane * plane_len + self.line_in_strip * pitch..][..pitch];
        let mut lines = [line(0), line(1), line(2)];
        let (wide, colors) = self.scratch.split_at_mut(2 * pitch);
        if self.shift == 0 {
            // With a neighbour on each side, but for the ends of the line.
            let part = (columns.start / 2).saturating_sub(1)
                ..(columns.end / 2 + 2).min(self.parameters.coded_width() / 2);
            for (narrow, wide) in lines[1..].iter().zip(wide.chunks_exact_mut(pitch)) {
                transform::widen(&narrow[part.clone()], &mut wide[2 * part.start..]);
            }
            (lines[1], lines[2]) = wide.split_at(pitch);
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
    match reader.position() {
        (at, 0) => at,
        (at, _) => at + 1 + usize::from(data[at] == 0xFF),
    }
}

/// Damage that keeps to valid codes mostly shows as blocks left over before the end marker.
fn check_nothing_follows(step: Step, end: usize) -> Result<(), Fault> {
    let rest = &step.data[end..];
    let marker = rest.windows(2).position(|pair| pair[0] == 0xFF && pair[1] != 0);
    match marker {
        Some(at)
            if rest[at + 1] == 0xD9 && rest[..at].iter().filter(|&&byte| byte != 0).count() > 2 =>
        {
            Fault::invalid(end, "the JPEG data goes on after its last block")
        }
        _ => Ok(()),
    }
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
        if let Some((data, mut start, lines)) = self.passed.take() {
            let decoded = self.decode_strip(
                &mut Reader::new(&data, start.skipped),
                &mut start.predictions,
                lines,
            );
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
        end + if rest[end..].starts_with(&[0xFF, 0xD9]) { 2 } else { 0 }
    }

    fn can_resume(&self) -> bool {
        self.parameters.strip_lines() < self.parameters.height
    }

    fn save(&self) -> Result<Vec<u32>> {
        Ok([self.next.skipped]
            .into_iter()
            .chain(self.next.predictions.map(|dc| dc as u32))
            .collect())
    }

    fn restore(&mut self, state: &[u32]) {
        let [skipped, predictions @ ..] = state.first_chunk::<5>().copied().unwrap_or_default();
        self.next = Start { skipped, predictions: predictions.map(|dc| dc as i32) };
    }
}
