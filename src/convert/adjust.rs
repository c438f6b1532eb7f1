//! Bringing a picture into a form that a format holds, so that it looks the same.

use std::cell::Cell;

use super::picture::channel::{ALPHA, BLUE, GREEN, RED};
use super::picture::{Form, Picture};
use crate::codec::bits;
use crate::error::{Result, error};
use crate::memory::zeroed;
use crate::model::band::{Band, Color, Meaning, PAPER_AND_INK, SampleType, load_line, store_line};
use crate::model::geometry::Window;
use crate::model::sampling::Resampling;
use crate::warning::Warner;

/// The value that stands for white, or for opaque.
pub fn full_scale(band: Band) -> f64 {
    let sign_bits = u32::from(matches!(band.sample, SampleType::I16 | SampleType::I32));
    if band.sample.is_float() { 1.0 } else { f64::from(band.bits - sign_bits).exp2() - 1.0 }
}

/// Gives a picture a new form, pixel by pixel. `change` edits a pixel's numbers in place, and the
/// new form keeps as many of them, from the first, as it has bands.
fn by_pixel<'a>(picture: Picture<'a>, form: Form, change: impl Fn(&mut [f64]) + 'a) -> Picture<'a> {
    let before = picture.form.clone();
    let after = form.clone();
    picture.adjusted(form, move |pixels, window| {
        let width = window.width as usize;
        let pitch = after.cell().line_bytes(width);
        let mut out = zeroed(pitch * window.height as usize)?;
        let mut given = zeroed(width * before.bands.len())?;
        let mut changed = zeroed(width * after.bands.len())?;
        let rows = pixels.chunks(before.cell().line_bytes(width));
        for (row, out) in rows.zip(out.chunks_mut(pitch)) {
            load_line(&before.bands, row, &mut given);
            let given_pixels = given.chunks_mut(before.bands.len());
            for (pixel, kept) in given_pixels.zip(changed.chunks_mut(after.bands.len())) {
                change(pixel);
                kept.copy_from_slice(&pixel[..kept.len()]);
            }
            store_line(&after.bands, &changed, out);
        }
        Ok(out)
    })
}

/// The channels that a format has for colours as they are shown.
#[derive(Clone, Copy)]
pub struct Allowed {
    pub gray: bool,
    pub alpha: bool,
}

impl Allowed {
    pub const ALL: Self = Self { gray: true, alpha: true };
    pub const ONLY_RGB: Self = Self { gray: false, alpha: false };
}

/// 8-bit colours as they are shown: grey if that will do and is allowed, and with straight alpha.
pub fn shown(picture: Picture, allowed: Allowed) -> Picture {
    let form = &picture.form;
    let has_gray_palette =
        form.palette.iter().all(|&[red, green, blue]| red == green && green == blue);
    let is_gray = !form.has(Meaning::Red) && !form.has(Meaning::Cyan) && has_gray_palette;
    let mut channels = if is_gray && allowed.gray { vec![RED] } else { vec![RED, GREEN, BLUE] };
    if allowed.alpha && form.has(Meaning::Alpha) {
        channels.push(ALPHA);
    }
    picture.shown(&channels)
}

/// Divides the colours by the alpha that follows them.
pub fn with_straight_alpha(picture: Picture) -> Picture {
    if !picture.form.is_premultiplied {
        return picture;
    }
    let form = Form { is_premultiplied: false, ..picture.form.clone() };
    let colors = form.color_count();
    let opaque = full_scale(form.bands[colors]);
    by_pixel(picture, form, move |pixel| {
        let alpha = pixel[colors];
        if alpha > 0.0 {
            pixel[..colors].iter_mut().for_each(|color| *color = *color * opaque / alpha);
        }
    })
}

/// Multiplies the colours by the alpha that follows them, if one does.
pub fn premultiplied(picture: Picture) -> Picture {
    let Some(alpha) = picture.form.alpha_band() else { return picture };
    if picture.form.is_premultiplied {
        return picture;
    }
    let colors = picture.form.color_count();
    let opaque = full_scale(alpha);
    let form = Form { is_premultiplied: true, ..picture.form.clone() };
    by_pixel(picture, form, move |pixel| {
        let opacity = pixel[colors] / opaque;
        pixel[..colors].iter_mut().for_each(|color| *color *= opacity);
    })
}

/// Only the colours, as they look on white paper. `why` starts the warning if any is transparent.
pub fn on_white<'a>(picture: Picture<'a>, why: &'static str, warner: &Warner) -> Picture<'a> {
    let colors = picture.form.color_count();
    if picture.form.alpha_band().is_none() {
        return picture.with_first_bands(colors);
    }
    let picture = picture.with_first_bands(colors + 1);
    let white = full_scale(picture.form.bands[0]);
    let opaque = full_scale(picture.form.bands[colors]);
    let is_premultiplied = picture.form.is_premultiplied;
    // Premultiplied inks are already the amounts that lie on the paper.
    let is_on_paper = is_premultiplied && picture.form.has(Meaning::Cyan);
    let form = Form::of_bands(picture.form.bands[..colors].to_vec());
    let warner = Cell::new(Some(warner.clone()));
    by_pixel(picture, form, move |pixel| {
        let opacity = pixel[colors] / opaque;
        if opacity >= 1.0 {
            return;
        }
        if let Some(warner) = warner.take() {
            warner.warn(format_args!("{why}, so it is laid on white"));
        }
        if !is_on_paper {
            let weight = if is_premultiplied { 1.0 } else { opacity };
            for color in &mut pixel[..colors] {
                *color = *color * weight + white * (1.0 - opacity);
            }
        }
    })
}

/// The same shades in samples of one byte.
pub fn in_bytes<'a>(picture: Picture<'a>, warner: &Warner) -> Picture<'a> {
    let warner = Cell::new(Some(warner.clone()));
    let gains: Vec<f64> = picture.form.bands.iter().map(|&band| 255.0 / full_scale(band)).collect();
    let bands = picture.form.bands.iter().map(|band| Band::new(SampleType::U8, band.meaning));
    let form = Form { bands: bands.collect(), ..picture.form.clone() };
    by_pixel(picture, form, move |pixel| {
        pixel.iter_mut().zip(&gains).for_each(|(level, gain)| *level *= gain);
        let is_clipped = pixel.iter().any(|level| !(-0.5..255.5).contains(level));
        if is_clipped && let Some(warner) = warner.take() {
            warner.warn("it has values below black or above white, which are clipped");
        }
    })
}

pub fn ink_on_paper() -> Form {
    Form {
        palette: PAPER_AND_INK.to_vec(),
        ..Form::of_bands(vec![Band::new(SampleType::Bit, Meaning::Palette)])
    }
}

/// A bi-level picture with two different colours, as an Intergraph file needs.
pub fn with_two_colors(picture: Picture) -> Picture {
    let &[color, other] = &picture.form.palette[..] else { return picture };
    if !picture.form.is_bilevel() || color != other {
        return picture;
    }
    let unused = if color == [0; 3] { [255; 3] } else { [0; 3] };
    let form = Form { palette: vec![color, unused], ..picture.form.clone() };
    picture.adjusted(form, |pixels, _| zeroed(pixels.len()))
}

/// A black and white picture whose ones are black, whichever way it has them.
pub fn with_ones_as_ink(picture: Picture) -> Picture {
    if !picture.form.is_bilevel() || !picture.form.palette.iter().rev().eq(&PAPER_AND_INK) {
        return picture;
    }
    picture.adjusted(ink_on_paper(), |mut pixels, window| {
        invert_bits(&mut pixels, window.width as usize);
        Ok(pixels)
    })
}

pub fn invert_bits(rows: &mut [u8], width: usize) {
    for row in rows.chunks_mut(width.div_ceil(8)) {
        row.iter_mut().for_each(|byte| *byte = !*byte);
        bits::clear_tail(row, width);
    }
}

/// Bytes of grey, of RGB or of indices as bits. Any colour but black and white is an error.
pub fn as_bits(mut picture: Picture) -> Picture {
    // Averaging would make shades of grey.
    picture.resampling = picture.resampling.or(Some(Resampling::Ink));
    let before = picture.form.clone();
    let bit_of = move |pixel: &[u8]| -> Result<u8> {
        let color: Color = match *pixel {
            [red, green, blue] => [red, green, blue],
            _ => before.palette.get(usize::from(pixel[0])).copied().unwrap_or([pixel[0]; 3]),
        };
        match PAPER_AND_INK.iter().position(|&allowed| allowed == color) {
            Some(bit) => Ok(bit as u8),
            None => Err(error!(
                Usage,
                "a bi-level image cannot hold the colour {color:?}; see --threshold"
            )),
        }
    };
    let pixel_size = picture.form.bands.len();
    picture.adjusted(ink_on_paper(), move |pixels, window: Window| {
        let width = window.width as usize;
        let pitch = width.div_ceil(8);
        let mut out = zeroed(pitch * window.height as usize)?;
        for (row, out) in pixels.chunks(width * pixel_size).zip(out.chunks_mut(pitch)) {
            for (x, pixel) in row.chunks(pixel_size).enumerate() {
                out[x / 8] |= bit_of(pixel)? << (7 - x % 8);
            }
        }
        Ok(out)
    })
}
