//! What a TIFF's samples mean, and how they become those of our lines.

use super::tags::Directory;
use crate::codec::bits;
use crate::convert::picture::Form;
use crate::convert::sequential::gray_ramp;
use crate::error::{Result, ensure, error};
use crate::limits::check;
use crate::model::band::{Band, Color, Meaning, SampleType};
use crate::source::context::Context;
use crate::tiff::directory::*;

/// Values of [`PHOTOMETRIC`].
const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
const RGB: u64 = 2;
const PALETTE: u64 = 3;
const INKS: u64 = 5;
pub const YCBCR: u64 = 6;

/// Values of [`EXTRA_SAMPLES`].
const ASSOCIATED_ALPHA: u64 = 1;
const UNASSOCIATED_ALPHA: u64 = 2;

pub struct Samples {
    pub form: Form,
    /// Of one sample, as stored.
    pub bits: u32,
    /// Whether the colours count from white, where ours count from black.
    pub are_inverted: bool,
}

fn sample_type(format: u64, bits: u32, count: usize) -> Result<SampleType> {
    Ok(match (format, bits) {
        (1, 1) if count == 1 => SampleType::Bit,
        (1, 1..=8) => SampleType::U8,
        (1, 9..=16) => SampleType::U16,
        (1, 32) => SampleType::U32,
        (2, 16) => SampleType::I16,
        (2, 32) => SampleType::I32,
        (3, 32) => SampleType::F32,
        (3, 64) => SampleType::F64,
        (6, 64) => SampleType::ComplexF32,
        (6, 128) => SampleType::ComplexF64,
        _ => {
            return Err(error!(
                Unsupported,
                "samples of {bits} bits in format {format} cannot be read"
            ));
        }
    })
}

fn color_map(tags: &Directory) -> Vec<Color> {
    let map = tags.integers(COLOR_MAP);
    let count = map.len() / 3;
    // Some writers leave the levels at 8 bits.
    let shift = if map.iter().all(|&level| level < 256) { 0 } else { 8 };
    (0..count)
        .map(|index| [0, 1, 2].map(|channel| (map[channel * count + index] >> shift) as u8))
        .collect()
}

impl Samples {
    pub fn of(tags: &Directory, is_jpeg: bool, context: &Context) -> Result<Self> {
        let count = tags.integer(SAMPLES_PER_PIXEL).unwrap_or(1);
        check("band_count", count, context.settings.limits.band_count)?;
        let count = count as usize;
        let bits = tags.integer(BITS_PER_SAMPLE).unwrap_or(1);
        let is_uniform =
            tags.integers(BITS_PER_SAMPLE).iter().take(count).all(|&other| other == bits);
        ensure!(is_uniform, Unsupported, "its samples differ in size");
        let bits = bits.min(1 << 16) as u32;
        let sample = sample_type(tags.integer(SAMPLE_FORMAT).unwrap_or(1), bits, count)?;

        let photometric = tags.integer(PHOTOMETRIC).unwrap_or(WHITE_IS_ZERO);
        let colors: &[Meaning] = match photometric {
            WHITE_IS_ZERO | BLACK_IS_ZERO | PALETTE => &[Meaning::Gray],
            RGB => &[Meaning::Red, Meaning::Green, Meaning::Blue],
            YCBCR if is_jpeg => &[Meaning::Red, Meaning::Green, Meaning::Blue],
            INKS => &[Meaning::Cyan, Meaning::Magenta, Meaning::Yellow, Meaning::Black],
            other => {
                return Err(error!(
                    Unsupported,
                    "photometric interpretation {other} cannot be read"
                ));
            }
        };
        ensure!(count >= colors.len(), Malformed, "it has too few bands for its colours");
        ensure!(
            photometric != PALETTE || count == 1,
            Unsupported,
            "a palette with further bands cannot be read"
        );
        let extra = tags.integer(EXTRA_SAMPLES).filter(|_| count > colors.len());
        let alpha =
            matches!(extra, Some(ASSOCIATED_ALPHA | UNASSOCIATED_ALPHA)).then_some(Meaning::Alpha);
        let meanings = colors.iter().copied().chain(alpha).chain(std::iter::repeat(Meaning::Other));

        let palette = match photometric {
            PALETTE => color_map(tags),
            WHITE_IS_ZERO if bits < 8 && count == 1 => gray_ramp(bits).into_iter().rev().collect(),
            BLACK_IS_ZERO if bits < 8 && count == 1 => gray_ramp(bits),
            _ => Vec::new(),
        };
        ensure!(photometric != PALETTE || !palette.is_empty(), Malformed, "its palette is missing");
        ensure!(
            palette.is_empty() || sample.size() <= 2,
            Unsupported,
            "a palette for {} cannot be read",
            sample.name()
        );
        let mut bands: Vec<Band> =
            meanings.take(count).map(|meaning| Band::new(sample, meaning)).collect();
        if palette.is_empty() {
            bands.iter_mut().for_each(|band| band.bits = bits);
        }
        let are_inverted = palette.is_empty() && matches!(photometric, WHITE_IS_ZERO | INKS);
        let is_unsigned = matches!(sample, SampleType::U8 | SampleType::U16 | SampleType::U32);
        ensure!(
            is_unsigned || !are_inverted,
            Unsupported,
            "{} that counts from white cannot be read",
            sample.name()
        );
        let form = Form { bands, palette, is_premultiplied: extra == Some(ASSOCIATED_ALPHA) };
        Ok(Self { form, bits, are_inverted })
    }

    /// Whether samples have to be unpacked to fill their bytes.
    pub fn are_packed(&self) -> bool {
        !self.form.is_bilevel() && !self.bits.is_multiple_of(8)
    }

    /// Gives each sample of a packed row its own byte, or two.
    pub fn unpack(&self, packed: &[u8], out: &mut [u8]) {
        if self.bits < 8 {
            for (index, out) in out.iter_mut().enumerate() {
                *out = bits::field(packed, index, self.bits) as u8;
            }
        } else {
            for (index, out) in out.as_chunks_mut().0.iter_mut().enumerate() {
                *out = (bits::field(packed, index, self.bits) as u16).to_ne_bytes();
            }
        }
    }

    /// Makes the colours of a line count from black.
    pub fn invert(&self, line: &mut [u8]) {
        let size = self.form.sample().size();
        let full = (u64::MAX >> (64 - self.bits)).to_ne_bytes();
        let full = if cfg!(target_endian = "big") { &full[8 - size..] } else { &full[..size] };
        let colors = size * self.form.color_count();
        for pixel in line.chunks_exact_mut(size * self.form.bands.len()) {
            pixel[..colors]
                .iter_mut()
                .zip(full.iter().cycle())
                .for_each(|(byte, full)| *byte ^= full);
        }
    }
}
