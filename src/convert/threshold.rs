//! Making a bi-level sheet of a grey or colour scan.

use std::cell::OnceCell;

use super::adjust;
use super::meter::Meter;
use super::picture::Picture;
use super::request::Threshold;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::{Meaning, SampleType};
use crate::warning::Warner;

/// For a picture of one shade, which has no two classes to part.
const MIDDLE: u8 = 127;

/// With the weights of ITU-R BT.601, in 16-bit fixed point.
fn brightness(pixel: &[u8]) -> u8 {
    match *pixel {
        [red, green, blue] => {
            ((19595 * u32::from(red) + 38470 * u32::from(green) + 7471 * u32::from(blue) + 0x8000)
                >> 16) as u8
        }
        _ => pixel[0],
    }
}

/// Otsu's method: the level that parts the shades into the two classes that differ most.
fn otsu(histogram: &[u64; 256]) -> u8 {
    let weight = |level: usize| level as f64 * histogram[level] as f64;
    let count = histogram.iter().sum::<u64>() as f64;
    let sum: f64 = (0..256).map(weight).sum();
    let mut dark_count = 0.0;
    let mut dark_sum = 0.0;
    let mut best_level = MIDDLE;
    let mut best_variance = 0.0;
    for level in 0..=u8::MAX {
        dark_count += histogram[usize::from(level)] as f64;
        dark_sum += weight(level.into());
        let light_count = count - dark_count;
        if dark_count == 0.0 || light_count == 0.0 {
            continue;
        }
        let apart = dark_sum / dark_count - (sum - dark_sum) / light_count;
        let variance = dark_count * light_count * apart * apart;
        if variance > best_variance {
            best_variance = variance;
            best_level = level;
        }
    }
    best_level
}

fn find_level(picture: &Picture) -> Result<u8> {
    let mut histogram = [0; 256];
    for strip in picture.strips(picture.whole(), 4 << 20) {
        for pixel in picture.read(strip, &Meter::silent())?.chunks(picture.form.bands.len()) {
            histogram[usize::from(brightness(pixel))] += 1;
        }
    }
    Ok(otsu(&histogram))
}

/// Grey or RGB bytes, as it looks on white paper.
fn in_plain_bytes<'a>(mut picture: Picture<'a>, warner: &Warner) -> Picture<'a> {
    let form = &picture.form;
    let has_shades = matches!(form.sample(), SampleType::U8 | SampleType::U16);
    if !has_shades || form.has(Meaning::Palette) || form.has(Meaning::Cyan) {
        picture = adjust::shown(picture, true, true);
    }
    picture = adjust::on_white(picture, "a bi-level sheet has no transparency", warner);
    if picture.form.bands[0].bits == 8 { picture } else { adjust::in_bytes(picture, warner) }
}

/// Pixels that are no brighter than the level become ink.
pub fn apply<'a>(picture: Picture<'a>, threshold: Threshold, warner: &Warner) -> Picture<'a> {
    if picture.form.is_bilevel() {
        return picture;
    }
    let shades = in_plain_bytes(picture, warner);
    let pixel_size = shades.form.bands.len();
    // Finding it reads the whole picture, which an output that is done never needs.
    let level = match threshold {
        Threshold::Level(level) => OnceCell::from(level),
        Threshold::Auto => OnceCell::new(),
    };
    shades.clone().adjusted(adjust::ink_on_paper(), move |pixels, window| {
        let level = match level.get() {
            Some(&level) => level,
            None => find_level(&shades).inspect(|&found| _ = level.set(found))?,
        };
        let width = window.width as usize;
        let mut out = zeroed(width.div_ceil(8) * window.height as usize)?;
        for (row, out) in pixels.chunks(width * pixel_size).zip(out.chunks_mut(width.div_ceil(8))) {
            for (x, pixel) in row.chunks(pixel_size).enumerate() {
                out[x / 8] |= u8::from(brightness(pixel) <= level) << (7 - x % 8);
            }
        }
        Ok(out)
    })
}
