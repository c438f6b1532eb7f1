//! Samples to colours that are ready to show.

use super::band::{Band, Cell, Color, Meaning, SampleType, load_line, numbers_per_pixel};
use super::rows::Rows;
use crate::error::Result;
use crate::memory::zeroed;

const fn byte_band(meaning: Meaning) -> Band {
    Band { sample: SampleType::U8, bits: 8, meaning }
}

pub const RGBA_BANDS: [Band; 4] = [
    byte_band(Meaning::Red),
    byte_band(Meaning::Green),
    byte_band(Meaning::Blue),
    byte_band(Meaning::Alpha),
];

/// What [`Blend::Coverage`](super::scale::Blend::Coverage) gives.
pub const COVERAGE_BANDS: [Band; 1] = [byte_band(Meaning::Palette)];

/// How an image's samples are shown.
pub enum Look {
    /// Through a table; indices past its end are black.
    Palette(Vec<Color>),
    /// By the bands' meanings, from black at the first value to white at the second. Without
    /// those, integers span their bits and floats 0 to 1.
    Bands(Option<(f64, f64)>),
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
    numbers: std::ops::Range<usize>,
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

pub struct Painter<'a> {
    source: Box<dyn Rows + 'a>,
    bands: &'a [Band],
    look: &'a Look,
    line: Vec<u8>,
    numbers: Vec<f64>,
}

impl<'a> Painter<'a> {
    pub fn new(
        source: Box<dyn Rows + 'a>,
        bands: &'a [Band],
        look: &'a Look,
        width: usize,
    ) -> Result<Self> {
        let numbers = zeroed(if matches!(look, Look::Bands(_)) {
            width * numbers_per_pixel(bands)
        } else {
            0
        })?;
        Ok(Self { source, bands, look, line: zeroed(Cell::of(bands).line_bytes(width))?, numbers })
    }

    fn paint_bands(&mut self, range: Option<(f64, f64)>, out: &mut [[u8; 4]]) {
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
            let [r, g, b] =
                colours.each_ref().map(|colour| colour.level(pixel) * level_or_full(&black));
            *out = [r, g, b, level_or_full(&alpha)].map(|level| (level * 255.0 + 0.5) as u8);
        }
    }
}

impl Rows for Painter<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        self.source.row(y, &mut self.line)?;
        let out = out.as_chunks_mut::<4>().0;
        let palette = match self.look {
            Look::Palette(palette) => palette,
            Look::Bands(range) => {
                self.paint_bands(*range, out);
                return Ok(());
            }
        };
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
        Ok(())
    }
}
