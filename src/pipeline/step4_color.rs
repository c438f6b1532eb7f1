//! Step 4: samples to colours that are ready to show.

use std::ops::Range;

use crate::codec::bits;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, Color, Meaning, SampleType, load_line, numbers_per_pixel};
use crate::model::geometry::Window;
use crate::stored::surface::{Cuts, Rows, Soundness, Surface};

const fn byte_band(meaning: Meaning) -> Band {
    Band { sample: SampleType::U8, bits: 8, meaning }
}

pub const RGBA_BANDS: [Band; 4] = [
    byte_band(Meaning::Red),
    byte_band(Meaning::Green),
    byte_band(Meaning::Blue),
    byte_band(Meaning::Alpha),
];

/// One byte: grey, or the share of a bi-level image's pixels that are 1.
pub const BYTE_BANDS: [Band; 1] = [byte_band(Meaning::Gray)];

/// How an image's samples are shown.
pub enum Look {
    /// Through a table; indices past its end are black.
    Palette(Vec<Color>),
    /// By the bands' meanings, from black at the first value to white at the second. Without
    /// those, integers span their bits and floats 0 to 1.
    Bands { range: Option<(f64, f64)>, is_premultiplied: bool },
    /// Bits, or shares of them, as grey; `dark` is the value that is black.
    Gray { dark: bool },
}

impl Look {
    /// For bytes that give the share of the second of two colours.
    pub fn between(first: Color, second: Color) -> Self {
        let mix = |share: u32, i: usize| {
            (u32::from(first[i]) * (255 - share) + u32::from(second[i]) * share + 127) / 255
        };
        Self::Palette((0..256).map(|share| std::array::from_fn(|i| mix(share, i) as u8)).collect())
    }
}

/// The value of a sample: for a complex one, its magnitude.
pub fn value_of(numbers: &[f64]) -> f64 {
    match numbers {
        [real, imaginary] => real.hypot(*imaginary),
        _ => numbers[0],
    }
}

/// Where one band's numbers are in a pixel, and the values that show as 0 and 255.
struct Channel {
    numbers: Range<usize>,
    range: (f64, f64),
}

impl Channel {
    fn find(bands: &[Band], meaning: Meaning, range: Option<(f64, f64)>) -> Option<Self> {
        bands
            .iter()
            .position(|band| band.meaning == meaning)
            .map(|index| Self::at(bands, index, range))
    }

    fn at(bands: &[Band], index: usize, range: Option<(f64, f64)>) -> Self {
        let (band, start) = (bands[index], numbers_per_pixel(&bands[..index]));
        let full = if band.sample.is_float() { 1.0 } else { f64::from(band.bits).exp2() - 1.0 };
        Self { numbers: start..start + band.sample.parts(), range: range.unwrap_or((0.0, full)) }
    }

    fn level(&self, pixel: &[f64]) -> f64 {
        (value_of(&pixel[self.numbers.clone()]) - self.range.0) / (self.range.1 - self.range.0)
    }
}

/// A surface as it is shown.
#[derive(Clone, Copy)]
pub struct Colored<'a> {
    pub inner: &'a dyn Surface,
    pub bands: &'a [Band],
    pub look: &'a Look,
}

impl Surface for Colored<'_> {
    fn size(&self) -> (u32, u32) {
        self.inner.size()
    }

    fn cell(&self) -> Cell {
        Cell::Bytes(if matches!(self.look, Look::Gray { .. }) { 1 } else { 4 })
    }

    fn rows(&self, columns: Range<u32>) -> Result<Box<dyn Rows + '_>> {
        let (Self { bands, look, .. }, width) = (*self, columns.len());
        let numbers = zeroed(if matches!(look, Look::Bands { .. }) {
            width * numbers_per_pixel(bands)
        } else {
            0
        })?;
        let line = zeroed(Cell::of(bands).line_bytes(width))?;
        Ok(Box::new(Painter { source: self.inner.rows(columns)?, bands, look, line, numbers }))
    }

    fn salvages(&self) -> bool {
        self.inner.salvages()
    }

    fn cuts(&self, window: Window, jobs: usize) -> Cuts {
        self.inner.cuts(window, jobs)
    }
}

struct Painter<'a> {
    source: Box<dyn Rows + 'a>,
    bands: &'a [Band],
    look: &'a Look,
    line: Vec<u8>,
    numbers: Vec<f64>,
}

impl Painter<'_> {
    fn paint_gray(&self, dark: bool, out: &mut [u8]) {
        let flip = if dark { 0xFF } else { 0 };
        if Cell::of(self.bands) == Cell::Bit {
            bits::expand(&self.line, out);
            out.iter_mut().for_each(|bit| *bit = bit.wrapping_neg() ^ flip);
        } else {
            out.iter_mut().zip(&self.line).for_each(|(out, share)| *out = share ^ flip);
        }
    }

    fn paint_palette(&self, palette: &[Color], out: &mut [[u8; 4]]) {
        let (line, cell) = (&self.line, Cell::of(self.bands));
        for (x, out) in out.iter_mut().enumerate() {
            let index = match cell {
                Cell::Bit => usize::from(line[x / 8] >> (7 - x % 8) & 1),
                Cell::Bytes(1) => usize::from(line[x]),
                Cell::Bytes(_) => usize::from(u16::from_ne_bytes([line[2 * x], line[2 * x + 1]])),
            };
            let [r, g, b] = palette.get(index).copied().unwrap_or_default();
            *out = [r, g, b, 255];
        }
    }

    fn paint_bands(
        &mut self,
        range: Option<(f64, f64)>,
        is_premultiplied: bool,
        out: &mut [[u8; 4]],
    ) {
        use Meaning::*;
        if self.bands == &RGBA_BANDS[..3] {
            let pixels = self.line.as_chunks::<3>().0;
            return out.iter_mut().zip(pixels).for_each(|(out, &[r, g, b])| *out = [r, g, b, 255]);
        }
        let find = |meaning| Channel::find(self.bands, meaning, range);
        // Stored ink values count from full ink, so they are the light that gets through.
        let colours = [(Red, Cyan), (Green, Magenta), (Blue, Yellow)].map(|(light, ink)| {
            find(light).or_else(|| find(ink)).unwrap_or_else(|| Channel::at(self.bands, 0, range))
        });
        let (black, alpha) = (find(Black), find(Alpha));
        load_line(self.bands, &self.line, &mut self.numbers);
        for (out, pixel) in
            out.iter_mut().zip(self.numbers.chunks_exact(numbers_per_pixel(self.bands)))
        {
            let level_or_full =
                |channel: &Option<Channel>| channel.as_ref().map_or(1.0, |c| c.level(pixel));
            let opacity = level_or_full(&alpha);
            let divisor = if is_premultiplied && opacity > 0.0 { opacity } else { 1.0 };
            let [r, g, b] = colours
                .each_ref()
                .map(|colour| colour.level(pixel) * level_or_full(&black) / divisor);
            *out = [r, g, b, opacity].map(|level| (level * 255.0 + 0.5) as u8);
        }
    }
}

impl Rows for Painter<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        self.source.row(y, &mut self.line)?;
        match self.look {
            Look::Gray { dark } => self.paint_gray(*dark, out),
            Look::Palette(palette) => self.paint_palette(palette, out.as_chunks_mut().0),
            &Look::Bands { range, is_premultiplied } => {
                self.paint_bands(range, is_premultiplied, out.as_chunks_mut().0)
            }
        }
        Ok(())
    }

    fn soundness(&self) -> Soundness {
        self.source.soundness()
    }
}
