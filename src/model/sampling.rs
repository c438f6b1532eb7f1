//! Which pixels an output pixel stands for, and how they become its value.

use std::ops::Range;

/// How the pixels under one output pixel become its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resampling {
    /// The one at its centre.
    #[default]
    Nearest,
    /// Their mean. Bi-level samples take the majority, and palette indices the nearest; as RGBA
    /// their colours are averaged.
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

/// One direction of a scaled read: `count` output pixels of `step` pixels each from `start`, among
/// `size`.
#[derive(Clone, Copy)]
pub(crate) struct Spans {
    pub start: f64,
    pub step: f64,
    pub count: u32,
    pub size: u32,
    pub nearest: bool,
    /// Whether both sides are to be counted from the other end, as they are stored.
    pub flipped: bool,
}

impl Spans {
    /// The pixels behind an output pixel; never none.
    #[inline]
    pub fn get(&self, index: u32) -> Range<u32> {
        // The same edge, reached from two different starts, must fall on the same side of a pixel.
        const NUDGE: f64 = 1e-8;
        let at = |position: f64| (self.start + position * self.step + NUDGE) as u32;
        let index = f64::from(if self.flipped { self.count - 1 - index } else { index });
        let mut span = at(index)..at(index + 1.0).min(self.size);
        if self.nearest || span.is_empty() {
            let centre = at(index + 0.5).min(self.size - 1);
            span = centre..centre + 1;
        }
        if self.flipped { self.size - span.end..self.size - span.start } else { span }
    }

    /// The pixels behind a range of output pixels.
    pub fn behind(&self, range: Range<u32>) -> Range<u32> {
        self.get(range.start).start..self.get(range.end - 1).end
    }

    /// The first output pixel that starts at `edge` or later.
    pub fn position_of(&self, edge: u32) -> u32 {
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low.midpoint(high);
            (low, high) =
                if self.get(middle).start < edge { (middle + 1, high) } else { (low, middle) };
        }
        low
    }
}
