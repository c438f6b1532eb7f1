//! What a TIFF's samples mean, and how they become those of our lines.

use super::codings::Method;
use super::colors::{Recoloring, YCbCr};
use super::numbers::Numbers;
use super::shape::count_of;
use super::tags::Directory;
use crate::convert::picture::Form;
use crate::convert::sequential::gray_ramp;
use crate::error::{Result, ensure, error};
use crate::limits::check;
use crate::model::band::{Band, Color, Meaning, SampleType};
use crate::stored::context::Context;
use crate::tiff::codes::extra_sample::{ASSOCIATED_ALPHA, UNASSOCIATED_ALPHA};
use crate::tiff::codes::photometric::{
    BLACK_IS_ZERO, INKS, LAB, PALETTE, RGB, WHITE_IS_ZERO, YCBCR,
};
use crate::tiff::codes::sample_format;
use crate::tiff::directory::*;

const RED_GREEN_BLUE: &[Meaning] = &[Meaning::Red, Meaning::Green, Meaning::Blue];

#[derive(Clone, Copy, PartialEq)]
enum Photometric {
    WhiteIsZero,
    BlackIsZero,
    Rgb,
    Palette,
    Inks,
    YCbCr,
    Lab,
}

pub struct Samples {
    pub numbers: Numbers,
    /// The form of a stored pixel, once narrow numbers have been widened.
    pub stored: Form,
    /// Whether the colours count from white, where ours count from black.
    pub are_inverted: bool,
    pub recoloring: Option<Recoloring>,
}

impl Photometric {
    /// Writers leave the tag out, and in old JPEG get it wrong. Without it, four samples are taken
    /// for CMYK unless one is marked as extra, three or more for RGB, a fax for ink on paper, and
    /// anything else for grey.
    fn of(tags: &Directory, method: &Method, count: usize) -> Result<Self> {
        Ok(match (tags.integer(PHOTOMETRIC), method) {
            (None | Some(RGB | YCBCR), Method::OldJpeg(_)) if count == 3 => Self::YCbCr,
            (Some(YCBCR), _) if count == 1 => Self::BlackIsZero,
            // Its decoder gives RGB.
            (Some(YCBCR), Method::Jpeg(_)) => Self::Rgb,
            (None, _) if count == 4 && tags.integer(EXTRA_SAMPLES).is_none() => Self::Inks,
            (None, _) if count >= 3 => Self::Rgb,
            (None, Method::Group3(_) | Method::Group4) => Self::WhiteIsZero,
            (None, _) => Self::BlackIsZero,
            (Some(WHITE_IS_ZERO), _) => Self::WhiteIsZero,
            (Some(BLACK_IS_ZERO), _) => Self::BlackIsZero,
            (Some(RGB), _) => Self::Rgb,
            (Some(PALETTE), _) => Self::Palette,
            (Some(INKS), _) => Self::Inks,
            (Some(YCBCR), _) => Self::YCbCr,
            (Some(LAB), _) => Self::Lab,
            (Some(other), _) => {
                return Err(error!(
                    Unsupported,
                    "photometric interpretation {other} cannot be read"
                ));
            }
        })
    }

    fn meanings(self) -> &'static [Meaning] {
        match self {
            Self::WhiteIsZero | Self::BlackIsZero | Self::Palette => &[Meaning::Gray],
            Self::Rgb | Self::YCbCr | Self::Lab => RED_GREEN_BLUE,
            Self::Inks => &[Meaning::Cyan, Meaning::Magenta, Meaning::Yellow, Meaning::Black],
        }
    }
}

fn color_map(tags: &Directory) -> Result<Vec<Color>> {
    let map = tags.integers(COLOR_MAP);
    let count = map.len() / 3;
    ensure!(count > 0, Malformed, "its palette is missing");
    // Some writers leave the levels at 8 bits.
    let shift = if map.iter().all(|&level| level < 256) { 0 } else { 8 };
    let color =
        |index: usize| [0, 1, 2].map(|channel| (map[channel * count + index] >> shift) as u8);
    Ok((0..count).map(color).collect())
}

/// The palette of a page with one sample. Grey of fewer than 8 bits gets one too.
fn palette_of(tags: &Directory, photometric: Photometric, bits: u32) -> Result<Vec<Color>> {
    Ok(match photometric {
        Photometric::Palette => color_map(tags)?,
        Photometric::WhiteIsZero if bits < 8 => gray_ramp(bits).into_iter().rev().collect(),
        Photometric::BlackIsZero if bits < 8 => gray_ramp(bits),
        _ => Vec::new(),
    })
}

/// What the ExtraSamples tag says of the sample that follows the colours, if there is one.
fn first_extra_sample(tags: &Directory, count: usize, color_count: usize) -> Option<u64> {
    if count <= color_count {
        return None;
    }
    // The tag lists the last samples. If it lists too few, its first value is taken.
    let extras = tags.integers(EXTRA_SAMPLES);
    let index = (color_count + extras.len()).saturating_sub(count);
    extras.get(index).copied()
}

fn numbers_of(tags: &Directory, count: usize, is_old_jpeg: bool) -> Result<Numbers> {
    let bits = tags.integer(BITS_PER_SAMPLE).unwrap_or(if is_old_jpeg { 8 } else { 1 });
    let is_uniform = tags.integers(BITS_PER_SAMPLE).iter().take(count).all(|&other| other == bits);
    ensure!(is_uniform, Unsupported, "its samples differ in size");
    let format = tags.integer(SAMPLE_FORMAT).unwrap_or(sample_format::UNSIGNED);
    Numbers::new(format, bits.min(1 << 16) as u32, count)
}

fn recoloring_of(
    tags: &Directory,
    photometric: Photometric,
    method: &Method,
    numbers: Numbers,
    count: usize,
) -> Result<Option<Recoloring>> {
    let sample = numbers.sample;
    let is_byte = numbers.bits == 8 && sample == SampleType::U8;
    Ok(Some(match (photometric, method) {
        (Photometric::YCbCr, Method::OldJpeg(jpeg)) if jpeg.is_a_file() => {
            Recoloring::YCbCr(YCbCr::FULL_RANGE)
        }
        (Photometric::YCbCr, _) if is_byte => Recoloring::YCbCr(YCbCr::of(tags)),
        (Photometric::Lab, _) if is_byte => Recoloring::Lab8,
        (Photometric::Lab, _) if numbers.bits == 16 && sample == SampleType::U16 => {
            Recoloring::Lab16
        }
        (Photometric::Palette, _) if count == 1 => return Ok(None),
        (Photometric::Palette, _) if is_byte => Recoloring::Palette(color_map(tags)?),
        (Photometric::YCbCr | Photometric::Lab | Photometric::Palette, _) => {
            return Err(error!(
                Unsupported,
                "its colours cannot be read in {count} samples of {} bits", numbers.bits
            ));
        }
        _ => return Ok(None),
    }))
}

impl Samples {
    /// `is_rgb_to_gdal` says that GDAL's items call the first three bands red, green and blue.
    pub fn of(
        tags: &Directory,
        method: &Method,
        is_rgb_to_gdal: bool,
        context: &Context,
    ) -> Result<Self> {
        let is_old_jpeg = matches!(method, Method::OldJpeg(_));
        let count = count_of(tags, is_old_jpeg);
        check("band_count", count, context.settings.limits.band_count)?;
        let count = count as usize;
        let numbers = numbers_of(tags, count, is_old_jpeg)?;
        let Numbers { sample, bits } = numbers;
        let mut photometric = Photometric::of(tags, method, count)?;
        if tags.integer(PHOTOMETRIC).is_none() && !is_old_jpeg {
            context.warn("it does not say what its samples mean, so its colours are a guess");
        }
        if photometric == Photometric::BlackIsZero && is_rgb_to_gdal {
            photometric = Photometric::Rgb;
        }
        let colors = photometric.meanings();
        ensure!(count >= colors.len(), Malformed, "it has too few bands for its colours");

        let extra = first_extra_sample(tags, count, colors.len());
        let mut meanings = colors.to_vec();
        if matches!(extra, Some(ASSOCIATED_ALPHA | UNASSOCIATED_ALPHA)) {
            meanings.push(Meaning::Alpha);
        }
        meanings.resize(count, Meaning::Other);
        let mut bands: Vec<Band> =
            meanings.into_iter().map(|meaning| Band::new(sample, meaning)).collect();

        let palette = if count > 1 { Vec::new() } else { palette_of(tags, photometric, bits)? };
        let is_unsigned = matches!(sample, SampleType::U8 | SampleType::U16 | SampleType::U32);
        ensure!(
            palette.is_empty() || sample.size() <= 2,
            Unsupported,
            "a palette for {} cannot be read",
            sample.name()
        );
        if palette.is_empty() && (is_unsigned || (count > 1 && sample == SampleType::I16)) {
            bands.iter_mut().for_each(|band| band.bits = bits);
        }
        let are_inverted = palette.is_empty()
            && matches!(photometric, Photometric::WhiteIsZero | Photometric::Inks);
        ensure!(
            is_unsigned || !are_inverted,
            Unsupported,
            "{} that counts from white cannot be read",
            sample.name()
        );

        let stored = Form { bands, palette, is_premultiplied: extra == Some(ASSOCIATED_ALPHA) };
        let recoloring = recoloring_of(tags, photometric, method, numbers, count)?;
        Ok(Self { numbers, stored, are_inverted, recoloring })
    }

    /// The form of our lines.
    pub fn form(&self) -> Form {
        let mut form = self.stored.clone();
        if matches!(self.recoloring, Some(Recoloring::Palette(_))) {
            form.bands.splice(..1, Band::usual(SampleType::U8, 3));
        }
        form
    }

    /// Makes the colours of a line count from black.
    pub fn invert(&self, line: &mut [u8]) {
        let size = self.numbers.sample.size();
        let full = (u64::MAX >> (64 - self.numbers.bits)).to_ne_bytes();
        let full = if cfg!(target_endian = "big") { &full[8 - size..] } else { &full[..size] };
        let color_bytes = size * self.stored.color_count();
        for pixel in line.chunks_exact_mut(size * self.stored.bands.len()) {
            for (byte, full) in pixel[..color_bytes].iter_mut().zip(full.iter().cycle()) {
                *byte ^= full;
            }
        }
    }
}
