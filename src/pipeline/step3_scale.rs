//! Step 3: each output pixel stands for a span of columns and a span of lines.

use std::ops::Range;

use super::scale_bits::{BitBlend, BitScaler};
use super::scale_samples::{SampleBlend, SampleScaler};
use super::scaler_input::ScalerInput;
use super::step4_color::BYTE_BANDS;
use crate::error::Result;
use crate::model::band::{Band, Cell};
use crate::model::geometry::Window;
use crate::model::sampling::{Footprint, Spans};
use crate::stored::surface::{Cuts, Rows, Surface};

/// What becomes of the pixels under an output pixel.
#[derive(Clone)]
pub enum Blend {
    Bits(BitBlend),
    Samples(SampleBlend),
}

impl Blend {
    pub fn footprint(&self) -> Footprint {
        match self {
            Self::Bits(BitBlend::Pick) | Self::Samples(SampleBlend::Pick) => Footprint::Centre,
            Self::Bits(BitBlend::Most { .. } | BitBlend::Share { .. })
            | Self::Samples(SampleBlend::Mean | SampleBlend::OfData { is_mean: true, .. }) => {
                Footprint::Area
            }
            _ => Footprint::WholePixels,
        }
    }

    pub fn is_nearest(&self) -> bool {
        self.footprint() == Footprint::Centre
    }
}

/// A surface at another size.
pub struct Scaled<'a> {
    pub inner: &'a dyn Surface,
    /// Those of `inner`.
    pub bands: &'a [Band],
    pub blend: &'a Blend,
    pub along: Spans,
    pub across: Spans,
}

impl<'a> Scaled<'a> {
    /// Whether bits become bytes that give the share of ones.
    fn gives_shares(&self) -> bool {
        matches!(self.blend, Blend::Bits(BitBlend::Share { .. }))
    }

    pub fn output_bands(&self) -> &'a [Band] {
        if self.gives_shares() { &BYTE_BANDS } else { self.bands }
    }
}

impl Surface for Scaled<'_> {
    fn size(&self) -> (u32, u32) {
        (self.along.output_len, self.across.output_len)
    }

    fn cell(&self) -> Cell {
        if self.gives_shares() { Cell::Bytes(1) } else { self.inner.cell() }
    }

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        let input = ScalerInput::new(self.inner, self.along, columns, self.across)?;
        Ok(match self.blend {
            Blend::Bits(blend) => Box::new(BitScaler::new(input, *blend)?),
            Blend::Samples(blend) => Box::new(SampleScaler::new(input, self.bands, blend)?),
        })
    }

    fn salvages(&self) -> bool {
        self.inner.salvages()
    }

    fn cuts(&self, window: Window, jobs: usize) -> Cuts {
        let behind =
            Window::of(self.along.behind(window.columns()), self.across.behind(window.rows()));
        // Where spans straddle a cut, tiles may be decoded twice, so blends get fewer cuts.
        let jobs = if self.blend.is_nearest() { jobs } else { jobs.div_ceil(2) };
        let Cuts { columns, lines } = self.inner.cuts(behind, jobs);
        let scaled = |cuts: Vec<u32>, spans: Spans| {
            cuts.into_iter().map(|cut| spans.position_of(cut)).collect()
        };
        Cuts { columns: scaled(columns, self.along), lines: scaled(lines, self.across) }
    }
}
