//! The least and greatest sample, for the header's minimum and maximum.

use bytemuck::Pod;

use crate::codec::bits;
use crate::codec::simd::accelerated;
use crate::error::Result;
use crate::format::ingr::parts::header::Header;
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, SampleType};
use crate::model::pixels::PixelRect;

/// Over all bands, and both parts of complex samples. What is not a number is left out.
#[derive(Clone, Copy)]
pub struct Extremes {
    sample: SampleType,
    span: Option<Span>,
}

/// It is empty if `least` is the greater.
#[derive(Clone, Copy, PartialEq)]
struct Span {
    least: f64,
    greatest: f64,
}

/// `top` and `bottom` are the largest and the smallest value of the type.
fn span_of<T: Pod + PartialOrd + Into<f64>>(line: &[u8], top: T, bottom: T) -> Span {
    accelerated(
        #[inline(always)]
        || {
            let mut least = top;
            let mut greatest = bottom;
            for value in line.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>) {
                least = if value < least { value } else { least };
                greatest = if value > greatest { value } else { greatest };
            }
            Span { least: least.into(), greatest: greatest.into() }
        },
    )
}

impl Extremes {
    pub fn new(bands: &[Band]) -> Self {
        Self { sample: bands[0].sample, span: None }
    }

    /// Whether no further pixel can change it.
    pub fn is_full(&self) -> bool {
        let greatest = match self.sample {
            SampleType::Bit => 1.0,
            SampleType::U8 => 255.0,
            _ => return false,
        };
        self.span == Some(Span { least: 0.0, greatest })
    }

    fn widen(&mut self, span: Span) {
        if span.least <= span.greatest {
            let known = self.span.unwrap_or(span);
            let least = known.least.min(span.least);
            let greatest = known.greatest.max(span.greatest);
            self.span = Some(Span { least, greatest });
        }
    }

    pub fn join(&mut self, other: Self) {
        if let Some(span) = other.span {
            self.widen(span);
        }
    }

    pub fn add_line(&mut self, line: &[u8], width: usize) {
        use SampleType::*;
        let span = match self.sample {
            Bit => {
                let ones = bits::count(line, 0..width) as usize;
                let least = if ones == width { 1.0 } else { 0.0 };
                let greatest = if ones > 0 { 1.0 } else { 0.0 };
                Span { least, greatest }
            }
            U8 => span_of(line, u8::MAX, 0),
            U16 => span_of(line, u16::MAX, 0),
            I16 => span_of(line, i16::MAX, i16::MIN),
            U32 => span_of(line, u32::MAX, 0),
            I32 => span_of(line, i32::MAX, i32::MIN),
            F32 | ComplexF32 => span_of(line, f32::INFINITY, f32::NEG_INFINITY),
            F64 | ComplexF64 => span_of(line, f64::INFINITY, f64::NEG_INFINITY),
        };
        self.widen(span);
    }

    pub fn add_block(&mut self, block: &PixelRect, cell: Cell) -> Result<()> {
        if self.is_full() {
            return Ok(());
        }
        let columns = block.whole().columns();
        let mut line = zeroed(cell.line_bytes(columns.len()))?;
        for y in 0..block.height() {
            if self.is_full() {
                break;
            }
            block.copy_line(y, columns.clone(), &mut line)?;
            self.add_line(&line, columns.len());
        }
        Ok(())
    }

    /// Widens a header's minimum and maximum to take these in, or sets them if it has none.
    pub fn widen_header(mut self, header: &mut Header) {
        if header.has_extremes() {
            self.widen(Span { least: header.minimum, greatest: header.maximum });
        }
        if let Some(span) = self.span {
            header.minimum = span.least;
            header.maximum = span.greatest;
        }
    }
}
