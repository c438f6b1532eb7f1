//! A picture's bands in TIFF's terms: the tags that describe them, and the samples that are stored.

use super::codes::{compression, extra_sample, photometric, planar_configuration, sample_format};
use super::directory::*;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, Color, Meaning, SampleType, load_line, store_line};

const BLACK: Color = [0; 3];
const WHITE: Color = [255; 3];

/// How a picture's pixels are stored in a TIFF.
pub struct Samples {
    /// The bands as a read gives them.
    given: Vec<Band>,
    /// TIFF wants one type for all bands. If theirs differ, it is a float that holds them all.
    stored: Vec<Band>,
    palette: Vec<Color>,
    is_premultiplied: bool,
    /// What each band is multiplied by, if any is.
    gains: Vec<f64>,
}

impl Samples {
    pub fn new(bands: &[Band], palette: &[Color], is_premultiplied: bool) -> Self {
        let common = match bands[0].sample {
            first if bands.iter().all(|band| band.sample == first) => first,
            _ if bands.iter().any(|band| band.sample == SampleType::U32) => SampleType::F64,
            _ => SampleType::F32,
        };
        let stored = bands.iter().map(|band| Band::new(common, band.meaning)).collect();
        Self {
            given: bands.to_vec(),
            stored,
            palette: palette.to_vec(),
            is_premultiplied,
            gains: Vec::new(),
        }
    }

    /// Stretches colours and alpha that use only some of their bits over all of them, since viewers
    /// take the largest number for white.
    pub fn stretched(mut self) -> Self {
        let is_shade = |band: &Band| {
            matches!(band.sample, SampleType::U8 | SampleType::U16 | SampleType::U32)
                && !matches!(band.meaning, Meaning::Palette | Meaning::Other)
        };
        let widest = self.given.iter().map(|band| band.sample).max_by_key(|sample| sample.size());
        if let Some(widest) = widest
            && self.given.iter().all(is_shade)
        {
            self.stored.iter_mut().for_each(|band| *band = Band::new(widest, band.meaning));
        }
        let largest = |band: &Band| f64::from(band.bits).exp2() - 1.0;
        let gain = |(given, stored): (&Band, &Band)| {
            if is_shade(given) && is_shade(stored) { largest(stored) / largest(given) } else { 1.0 }
        };
        self.gains = self.given.iter().zip(&self.stored).map(gain).collect();
        if self.gains.iter().all(|&gain| gain == 1.0) {
            self.gains.clear();
        }
        self
    }

    pub fn stored_bands(&self) -> &[Band] {
        &self.stored
    }

    /// The bytes of a row as a read gives it.
    pub fn given_row_bytes(&self, width: u32) -> usize {
        Cell::of(&self.given).line_bytes(width as usize)
    }

    /// The bytes of a row as the TIFF stores it.
    pub fn stored_row_bytes(&self, width: u32) -> usize {
        Cell::of(&self.stored).line_bytes(width as usize)
    }

    /// Whether [`Self::convert`] changes nothing.
    pub fn are_as_read(&self) -> bool {
        let is_unchanged =
            |band: &Band| band.sample == self.stored[0].sample && band.meaning != Meaning::Cyan;
        self.gains.is_empty() && self.given.iter().all(is_unchanged)
    }

    /// From pixels as they are read, packed if bi-level.
    pub fn convert(&self, mut pixels: Vec<u8>) -> Result<Vec<u8>> {
        if self.are_as_read() {
            return Ok(pixels);
        }
        if self.given[0].meaning == Meaning::Cyan {
            pixels.iter_mut().for_each(|ink| *ink = 255 - *ink);
            return Ok(pixels);
        }
        let pixel_count = pixels.len() / self.given_row_bytes(1);
        let mut numbers = zeroed(pixel_count * self.given.len())?;
        let mut out = zeroed(pixel_count * self.stored_row_bytes(1))?;
        load_line(&self.given, &pixels, &mut numbers);
        for (number, gain) in numbers.iter_mut().zip(self.gains.iter().cycle()) {
            *number *= gain;
        }
        store_line(&self.stored, &numbers, &mut out);
        Ok(out)
    }

    fn sample_format(&self) -> u64 {
        match self.stored[0].sample {
            SampleType::I16 | SampleType::I32 => sample_format::SIGNED,
            SampleType::F32 | SampleType::F64 => sample_format::FLOAT,
            SampleType::ComplexF32 | SampleType::ComplexF64 => sample_format::COMPLEX_FLOAT,
            _ => sample_format::UNSIGNED,
        }
    }

    fn photometric(&self) -> u64 {
        let first = self.stored[0];
        match first.meaning {
            _ if first.bits == 1 && self.palette == [WHITE, BLACK] => photometric::WHITE_IS_ZERO,
            _ if first.bits == 1 && self.palette == [BLACK, WHITE] => photometric::BLACK_IS_ZERO,
            Meaning::Palette => photometric::PALETTE,
            Meaning::Red => photometric::RGB,
            Meaning::Cyan => photometric::INKS,
            _ => photometric::BLACK_IS_ZERO,
        }
    }

    /// All reds, then all greens, then all blues, in 16 bits. Indices past the palette are black.
    fn color_map(&self) -> Vec<u16> {
        let mut map = Vec::new();
        for channel in 0..3 {
            for index in 0..1usize << self.stored[0].bits {
                let color = self.palette.get(index).unwrap_or(&BLACK);
                map.push(257 * u16::from(color[channel]));
            }
        }
        map
    }

    /// What the bands that follow the colours are. Only the first of them can be alpha.
    fn extra_samples(&self, extra_bands: &[Band]) -> Vec<u16> {
        let first = match extra_bands[0].meaning {
            Meaning::Alpha if self.is_premultiplied => extra_sample::ASSOCIATED_ALPHA,
            Meaning::Alpha => extra_sample::UNASSOCIATED_ALPHA,
            _ => extra_sample::UNSPECIFIED,
        };
        let mut codes = vec![first as u16];
        codes.resize(extra_bands.len(), extra_sample::UNSPECIFIED as u16);
        codes
    }

    pub fn tags(&self, (width, height): (u32, u32)) -> Tags {
        let count = self.stored.len();
        let photometric = self.photometric();
        let mut tags = Tags::default();
        tags.set(WIDTH, Value::Long(width));
        tags.set(HEIGHT, Value::Long(height));
        tags.set(BITS_PER_SAMPLE, Value::Shorts(vec![self.stored[0].bits as u16; count]));
        tags.set(SAMPLE_FORMAT, Value::Shorts(vec![self.sample_format() as u16; count]));
        tags.set_short(SAMPLES_PER_PIXEL, count as u64);
        tags.set_short(PLANAR_CONFIGURATION, planar_configuration::INTERLEAVED);
        tags.set_short(COMPRESSION, compression::UNCOMPRESSED);
        tags.set_short(PHOTOMETRIC, photometric);
        if photometric == photometric::PALETTE {
            tags.set(COLOR_MAP, Value::Shorts(self.color_map()));
        }
        let color_count = match photometric {
            photometric::RGB => 3,
            photometric::INKS => 4,
            _ => 1,
        };
        if count > color_count {
            tags.set(EXTRA_SAMPLES, Value::Shorts(self.extra_samples(&self.stored[color_count..])));
        }
        tags
    }
}
