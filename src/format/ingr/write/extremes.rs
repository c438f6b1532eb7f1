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
    range: Option<(f64, f64)>,
}

fn range_of<T: Pod + PartialOrd + Into<f64>>(line: &[u8], top: T, bottom: T) -> (f64, f64) {
    accelerated(
        #[inline(always)]
        || {
            let (mut least, mut greatest) = (top, bottom);
            for value in line.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>) {
                least = if value < least { value } else { least };
                greatest = if value > greatest { value } else { greatest };
            }
            (least.into(), greatest.into())
        },
    )
}

impl Extremes {
    pub fn new(bands: &[Band]) -> Self {
        Self { sample: bands[0].sample, range: None }
    }

    /// Whether no further pixel can change it.
    pub fn is_full(&self) -> bool {
        matches!(
            (self.sample, self.range),
            (SampleType::Bit, Some((0.0, 1.0))) | (SampleType::U8, Some((0.0, 255.0)))
        )
    }

    fn widen(&mut self, (least, greatest): (f64, f64)) {
        if least <= greatest {
            let known = self.range.unwrap_or((least, greatest));
            self.range = Some((known.0.min(least), known.1.max(greatest)));
        }
    }

    pub fn join(&mut self, other: Self) {
        other.range.into_iter().for_each(|range| self.widen(range));
    }

    pub fn add_line(&mut self, line: &[u8], width: usize) {
        use SampleType::*;
        self.widen(match self.sample {
            Bit => {
                let ones = bits::count(line, 0..width) as usize;
                (u8::from(ones == width).into(), u8::from(ones > 0).into())
            }
            U8 => range_of(line, u8::MAX, 0),
            U16 => range_of(line, u16::MAX, 0),
            I16 => range_of(line, i16::MAX, i16::MIN),
            U32 => range_of(line, u32::MAX, 0),
            I32 => range_of(line, i32::MAX, i32::MIN),
            F32 | ComplexF32 => range_of(line, f32::INFINITY, f32::NEG_INFINITY),
            F64 | ComplexF64 => range_of(line, f64::INFINITY, f64::NEG_INFINITY),
        });
    }

    pub fn add_block(&mut self, block: &PixelRect, cell: Cell) -> Result<()> {
        let columns = block.whole().columns();
        let mut line = zeroed(if self.is_full() { 0 } else { cell.line_bytes(columns.len()) })?;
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
    pub fn enter(mut self, header: &mut Header) {
        if header.has_extremes() {
            self.widen((header.minimum, header.maximum));
        }
        (header.minimum, header.maximum) = self.range.unwrap_or((header.minimum, header.maximum));
    }
}
