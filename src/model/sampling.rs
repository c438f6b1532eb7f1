//! Which pixels an output pixel stands for, and how they become its value.

use std::ops::Range;

/// How the pixels under one output pixel become its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resampling {
    /// The one at its centre.
    #[default]
    Nearest,
    /// Their mean, in which each counts as far as it is covered. Bi-level samples take the majority,
    /// and palette indices the nearest; as RGBA their colours are averaged.
    Average,
    /// The darkest or, in a bi-level image, the [`Ink`], so that thin lines survive.
    Ink,
}

/// Which colour of a bi-level image is drawn on the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ink {
    /// The darker, unless the sheet is mostly dark, as a negative is.
    #[default]
    Auto,
    /// The darker.
    Dark,
    /// The lighter.
    Light,
}

/// Which pixels stand behind an output pixel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Footprint {
    /// The one at its centre.
    Centre,
    /// Those that end inside it, so that each belongs to one output pixel.
    WholePixels,
    /// All that it covers, the first and the last perhaps in part.
    Area,
}

/// The pixels behind one output pixel, in one direction, and how far each counts.
#[derive(Clone)]
pub(crate) struct Cover {
    pub pixels: Range<u32>,
    /// The shares of the first and of the last pixel that lie outside.
    pub cut_from_first: f32,
    pub cut_from_last: f32,
}

impl Cover {
    /// Pixels that all lie wholly inside.
    #[inline]
    pub fn whole(pixels: Range<u32>) -> Self {
        Self { pixels, cut_from_first: 0.0, cut_from_last: 0.0 }
    }

    /// The share of one of its pixels that lies inside.
    #[inline]
    pub fn weight(&self, pixel: u32) -> f32 {
        let mut weight = 1.0;
        if pixel == self.pixels.start {
            weight -= self.cut_from_first;
        }
        if pixel + 1 == self.pixels.end {
            weight -= self.cut_from_last;
        }
        weight
    }

    /// The sum of the weights.
    #[inline]
    pub fn length(&self) -> f64 {
        self.pixels.len() as f64 - f64::from(self.cut_from_first) - f64::from(self.cut_from_last)
    }
}

/// One direction of a scaled read: the span of input pixels behind each output pixel.
#[derive(Clone, Copy)]
pub(crate) struct Spans {
    /// Where the first output pixel starts, in input pixels.
    pub start: f64,
    /// Input pixels to one output pixel.
    pub step: f64,
    pub output_len: u32,
    pub input_len: u32,
    pub footprint: Footprint,
    /// Whether input and output are stored backwards, so that indices count from the far end. `start`
    /// still counts from the near end.
    pub flipped: bool,
}

/// Edges are rounded to one of this many pieces of a pixel, so that the same edge is the same
/// number from whichever start it is reached.
const PIECES: u64 = 1 << 24;

impl Spans {
    /// The pixels behind an output pixel; never none.
    #[inline]
    pub fn get(&self, index: u32) -> Range<u32> {
        self.cover(index).pixels
    }

    #[inline]
    pub fn cover(&self, index: u32) -> Cover {
        if !self.flipped {
            return self.upright_cover(index);
        }
        let upright = self.upright_cover(self.output_len - 1 - index);
        Cover {
            pixels: self.input_len - upright.pixels.end..self.input_len - upright.pixels.start,
            cut_from_first: upright.cut_from_last,
            cut_from_last: upright.cut_from_first,
        }
    }

    #[inline]
    fn upright_cover(&self, index: u32) -> Cover {
        let start = self.edge(f64::from(index));
        let end = self.edge(f64::from(index) + 1.0);
        let pixel = |edge: u64| (edge / PIECES) as u32;
        let share = |pieces: u64| (pieces % PIECES) as f32 / PIECES as f32;
        match self.footprint {
            Footprint::Area if start < end => Cover {
                pixels: pixel(start)..end.div_ceil(PIECES) as u32,
                cut_from_first: share(start),
                cut_from_last: share(end.wrapping_neg()),
            },
            Footprint::WholePixels if pixel(start) < pixel(end) => {
                Cover::whole(pixel(start)..pixel(end))
            }
            _ => {
                let centre = pixel(self.edge(f64::from(index) + 0.5)).min(self.input_len - 1);
                Cover::whole(centre..centre + 1)
            }
        }
    }

    /// Where a position in the output lies among the pixels, in [`PIECES`] of one.
    #[inline]
    fn edge(&self, position: f64) -> u64 {
        let pixels = self.start + position * self.step;
        ((pixels * PIECES as f64 + 0.5) as u64).min(u64::from(self.input_len) * PIECES)
    }

    /// The step, if these output pixels all cover that many whole pixels.
    pub fn whole_step(&self, range: Range<u32>) -> Option<u32> {
        let last = if self.flipped { self.output_len - range.start } else { range.end };
        let end = self.start + f64::from(last) * self.step;
        let is_inside = self.start >= 0.0 && end <= f64::from(self.input_len);
        let is_whole = self.start.fract() == 0.0 && self.step.fract() == 0.0;
        (is_inside && is_whole).then_some(self.step as u32)
    }

    /// The pixels behind a range of output pixels.
    pub fn behind(&self, range: Range<u32>) -> Range<u32> {
        self.get(range.start).start..self.get(range.end - 1).end
    }

    /// The first output pixel that starts at `edge` or later.
    pub fn position_of(&self, edge: u32) -> u32 {
        let mut low = 0;
        let mut high = self.output_len;
        while low < high {
            let middle = low.midpoint(high);
            if self.get(middle).start < edge {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}
