//! Step 4: samples to colours that are ready to show.

use std::ops::Range;

use crate::codec::bits;
use crate::codec::simd::accelerated;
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

/// The values that show as 0 and as 255.
#[derive(Clone, Copy)]
pub struct ValueRange {
    pub least: f64,
    pub greatest: f64,
}

/// How an image's samples are shown.
pub enum Look {
    /// Through a table; indices past its end are black.
    Palette(Vec<Color>),
    /// By the bands' meanings. Without a range, integers span their bits and floats 0 to 1.
    Bands { range: Option<ValueRange>, is_premultiplied: bool },
    /// Bits, or shares of them, as grey; `dark` is the value that is black.
    Gray { dark: bool },
}

impl Look {
    /// For bytes that give the share of the second of two colours.
    pub fn between(first: Color, second: Color) -> Self {
        let mix = |share: u32| -> Color {
            std::array::from_fn(|channel| {
                let of_first = u32::from(first[channel]) * (255 - share);
                let of_second = u32::from(second[channel]) * share;
                ((of_first + of_second + 127) / 255) as u8
            })
        };
        Self::Palette((0..256).map(mix).collect())
    }
}

/// The value of a sample: for a complex one, its magnitude.
pub fn value_of(numbers: &[f64]) -> f64 {
    match numbers {
        [real, imaginary] => real.hypot(*imaginary),
        _ => numbers[0],
    }
}

/// Where one band's numbers are in a pixel, and how they are stretched.
struct Channel {
    numbers: Range<usize>,
    range: ValueRange,
}

impl Channel {
    fn find(bands: &[Band], meaning: Meaning, range: Option<ValueRange>) -> Option<Self> {
        let index = bands.iter().position(|band| band.meaning == meaning)?;
        Some(Self::new(bands, index, range))
    }

    fn new(bands: &[Band], index: usize, range: Option<ValueRange>) -> Self {
        let band = bands[index];
        let start = numbers_per_pixel(&bands[..index]);
        let greatest = if band.sample.is_float() { 1.0 } else { f64::from(band.bits).exp2() - 1.0 };
        let range = range.unwrap_or(ValueRange { least: 0.0, greatest });
        Self { numbers: start..start + band.sample.parts(), range }
    }

    /// From 0 to 1, for values within the range.
    fn intensity(&self, pixel: &[f64]) -> f64 {
        let ValueRange { least, greatest } = self.range;
        (value_of(&pixel[self.numbers.clone()]) - least) / (greatest - least)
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
        let Self { bands, look, .. } = *self;
        let width = columns.len();
        let needs_numbers = matches!(look, Look::Bands { .. });
        let numbers = zeroed(if needs_numbers { width * numbers_per_pixel(bands) } else { 0 })?;
        let line = zeroed(Cell::of(bands).line_bytes(width))?;
        Ok(Box::new(Painter { inner: self.inner.rows(columns)?, bands, look, line, numbers }))
    }

    fn salvages(&self) -> bool {
        self.inner.salvages()
    }

    fn cuts(&self, window: Window, jobs: usize) -> Cuts {
        self.inner.cuts(window, jobs)
    }
}

fn as_rgba(line: &mut [u8]) -> &mut [[u8; 4]] {
    let (pixels, _) = line.as_chunks_mut();
    pixels
}

struct Painter<'a> {
    inner: Box<dyn Rows + 'a>,
    bands: &'a [Band],
    look: &'a Look,
    line: Vec<u8>,
    numbers: Vec<f64>,
}

impl Painter<'_> {
    fn paint_gray(&self, dark: bool, out: &mut [u8]) {
        if Cell::of(self.bands) == Cell::Bit {
            return bits::expand_to_gray(&self.line, dark, out);
        }
        let flip = if dark { 0xFF } else { 0 };
        accelerated(
            #[inline(always)]
            || {
                for (out, share) in out.iter_mut().zip(&self.line) {
                    *out = share ^ flip;
                }
            },
        );
    }

    fn paint_palette(&self, palette: &[Color], out: &mut [[u8; 4]]) {
        let line = &self.line;
        let cell = Cell::of(self.bands);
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
        range: Option<ValueRange>,
        is_premultiplied: bool,
        out: &mut [[u8; 4]],
    ) {
        use Meaning::*;
        if self.bands == &RGBA_BANDS[..3] {
            let (pixels, _) = self.line.as_chunks::<3>();
            for (out, &[r, g, b]) in out.iter_mut().zip(pixels) {
                *out = [r, g, b, 255];
            }
            return;
        }
        let find = |meaning| Channel::find(self.bands, meaning, range);
        // Stored ink values count from full ink, so they are the light that gets through. An image
        // with neither shows its first band as grey.
        let primary = |light, ink| {
            find(light).or_else(|| find(ink)).unwrap_or_else(|| Channel::new(self.bands, 0, range))
        };
        let primaries = [primary(Red, Cyan), primary(Green, Magenta), primary(Blue, Yellow)];
        let black = find(Black);
        let alpha = find(Alpha);

        load_line(self.bands, &self.line, &mut self.numbers);
        let pixels = self.numbers.chunks_exact(numbers_per_pixel(self.bands));
        for (out, pixel) in out.iter_mut().zip(pixels) {
            let opacity = alpha.as_ref().map_or(1.0, |alpha| alpha.intensity(pixel));
            let through_black = black.as_ref().map_or(1.0, |black| black.intensity(pixel));
            let divisor = if is_premultiplied && opacity > 0.0 { opacity } else { 1.0 };
            let [r, g, b] = primaries
                .each_ref()
                .map(|primary| primary.intensity(pixel) * through_black / divisor);
            *out = [r, g, b, opacity].map(|intensity| (intensity * 255.0 + 0.5) as u8);
        }
    }
}

impl Rows for Painter<'_> {
    fn row(&mut self, y: u32, out: &mut [u8]) -> Result<()> {
        self.inner.row(y, &mut self.line)?;
        match self.look {
            Look::Gray { dark } => self.paint_gray(*dark, out),
            Look::Palette(palette) => self.paint_palette(palette, as_rgba(out)),
            &Look::Bands { range, is_premultiplied } => {
                self.paint_bands(range, is_premultiplied, as_rgba(out))
            }
        }
        Ok(())
    }

    fn soundness(&self) -> Soundness {
        self.inner.soundness()
    }
}
