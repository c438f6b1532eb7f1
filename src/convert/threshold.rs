//! Making a bi-level sheet of a grey or colour scan.

use std::cell::{Cell, OnceCell};

use super::adjust::{self, Allowed};
use super::meter::Meter;
use super::picture::{Form, Picture, STRIP_BYTES};
use super::request::Threshold;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::{Meaning, SampleType, load_line};
use crate::warning::Warner;

/// Ink that is less than this much darker than the paper is probably the scanner's noise.
const LEAST_CONTRAST: f64 = 0.05;

/// With the weights of ITU-R BT.601, in 16-bit fixed point.
fn luma(red: f64, green: f64, blue: f64) -> f64 {
    (19595.0 * red + 38470.0 * green + 7471.0 * blue) / 65536.0
}

/// Gives each pixel its brightness on white paper, in the units of its samples.
struct Shader {
    form: Form,
    color_count: usize,
    nodata: Option<f64>,
    white: f64,
    /// The value of an opaque pixel's alpha, if there is any.
    opaque: Option<f64>,
    /// The first transparent pixel takes it, so that there is one warning.
    warner: Cell<Option<Warner>>,
}

impl Shader {
    fn new(picture: &Picture, warner: &Warner) -> Self {
        let form = picture.form.clone();
        Self {
            color_count: form.color_count(),
            nodata: picture.nodata,
            white: if form.palette.is_empty() { adjust::full_scale(form.bands[0]) } else { 255.0 },
            opaque: form.alpha_band().map(adjust::full_scale),
            warner: Cell::new(Some(warner.clone())),
            form,
        }
    }

    /// Nothing for a pixel that is not part of the picture.
    fn shade(&self, pixel: &[f64]) -> Option<f64> {
        let colors = &pixel[..self.color_count];
        if colors.iter().all(|&value| Some(value) == self.nodata || !value.is_finite()) {
            return None;
        }
        let shade = match (colors, self.form.palette.get(pixel[0] as usize)) {
            (_, Some(&[red, green, blue])) => luma(red.into(), green.into(), blue.into()),
            (&[red, green, blue], None) => luma(red, green, blue),
            _ => pixel[0],
        };
        let opacity = self.opaque.map_or(1.0, |opaque| pixel[self.color_count] / opaque);
        if opacity >= 1.0 {
            return Some(shade);
        }
        if let Some(warner) = self.warner.take() {
            warner.warn("a bi-level sheet has no transparency, so it is laid on white");
        }
        let weight = if self.form.is_premultiplied { 1.0 } else { opacity };
        let on_white = shade * weight + self.white * (1.0 - opacity);
        if opacity > 0.0 { Some(on_white) } else { None }
    }

    /// Calls `take` with the column, the row and the shade of each pixel that has one.
    fn each_shade(
        &self,
        pixels: &[u8],
        width: usize,
        mut take: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        let bands = &self.form.bands;
        let mut numbers = zeroed(width * bands.len())?;
        for (y, row) in pixels.chunks(self.form.cell().line_bytes(width)).enumerate() {
            load_line(bands, row, &mut numbers);
            for (x, pixel) in numbers.chunks(bands.len()).enumerate() {
                if let Some(shade) = self.shade(pixel) {
                    take(x, y, shade);
                }
            }
        }
        Ok(())
    }

    fn survey(&self, picture: &Picture, mut take: impl FnMut(f64)) -> Result<()> {
        for strip in picture.strips(picture.whole(), STRIP_BYTES) {
            let pixels = picture.read(strip, &Meter::silent())?;
            self.each_shade(&pixels, strip.width as usize, |_, _, shade| take(shade))?;
        }
        Ok(())
    }

    fn has_bytes(&self) -> bool {
        self.white == 255.0
    }

    fn range(&self, picture: &Picture) -> Result<ShadeRange> {
        let mut darkest = f64::MAX;
        let mut lightest = f64::MIN;
        self.survey(picture, |shade| {
            darkest = darkest.min(shade);
            lightest = lightest.max(shade);
        })?;
        Ok(ShadeRange { darkest, lightest })
    }
}

struct ShadeRange {
    darkest: f64,
    lightest: f64,
}

/// Otsu's two classes: the bins up to `last_dark`, and the others.
struct Split {
    last_dark: usize,
    dark_mean: f64,
    light_mean: f64,
}

/// Otsu's method: the classes that differ most. A picture of one shade has none.
fn otsu(histogram: &[u64]) -> Option<Split> {
    let weight = |bin: usize| bin as f64 * histogram[bin] as f64;
    let count = histogram.iter().sum::<u64>() as f64;
    let sum: f64 = (0..histogram.len()).map(weight).sum();
    let mut dark_count = 0.0;
    let mut dark_sum = 0.0;
    let mut best = None;
    let mut best_variance = 0.0;
    for (bin, &pixels) in histogram.iter().enumerate() {
        dark_count += pixels as f64;
        dark_sum += weight(bin);
        let light_count = count - dark_count;
        if dark_count == 0.0 || light_count == 0.0 {
            continue;
        }
        let dark_mean = dark_sum / dark_count;
        let light_mean = (sum - dark_sum) / light_count;
        let variance = dark_count * light_count * (light_mean - dark_mean).powi(2);
        if variance > best_variance {
            best_variance = variance;
            best = Some(Split { last_dark: bin, dark_mean, light_mean });
        }
    }
    best
}

/// The shade from which on pixels are paper, by Otsu's method. A picture of one shade is split at
/// middle grey.
fn automatic_limit(picture: &Picture, shader: &Shader, warner: &Warner) -> Result<f64> {
    // Deeper samples seldom fill their type's range, so their histogram spans only what they use.
    let ShadeRange { darkest, lightest } = if shader.has_bytes() {
        ShadeRange { darkest: 0.0, lightest: 255.0 }
    } else {
        shader.range(picture)?
    };
    let last_bin = if shader.has_bytes() { 255 } else { 65535 };
    let step = (lightest - darkest) / last_bin as f64;
    let mut histogram = vec![0; last_bin + 1];
    shader.survey(picture, |shade| {
        let bin = ((shade - darkest) / step + 0.5) as usize;
        histogram[bin.min(last_bin)] += 1;
    })?;
    let Some(split) = otsu(&histogram) else { return Ok(shader.white / 2.0) };
    let contrast = (split.light_mean - split.dark_mean) * step;
    let paper = darkest + split.light_mean * step;
    if contrast < LEAST_CONTRAST * paper.abs() {
        warner.warn("no ink stands out from its paper, so --threshold auto may give only noise");
    }
    Ok(darkest + (split.last_dark as f64 + 0.5) * step)
}

/// The shade from which on pixels are paper, for a level out of 255.
fn limit_of(level: u8, picture: &Picture, shader: &Shader, warner: &Warner) -> Result<f64> {
    let limit = (f64::from(level) + 0.5) / 255.0 * shader.white;
    if shader.has_bytes() {
        return Ok(limit);
    }
    let ShadeRange { darkest, lightest } = shader.range(picture)?;
    if darkest < lightest && !(darkest..=lightest).contains(&limit) {
        let white = shader.white;
        warner.warn(format_args!(
            "its shades are from {darkest} to {lightest}, where {white} is white, so the threshold \
             makes it all one colour; see --threshold auto"
        ));
    }
    Ok(limit)
}

/// Pixels that are no brighter than the level become ink.
pub fn apply<'a>(mut picture: Picture<'a>, threshold: Threshold, warner: &Warner) -> Picture<'a> {
    if picture.form.is_bilevel() {
        return picture;
    }
    let form = &picture.form;
    let is_complex = matches!(form.sample(), SampleType::ComplexF32 | SampleType::ComplexF64);
    if is_complex || form.has(Meaning::Cyan) || picture.would_blend() {
        picture = adjust::shown(picture, Allowed::ALL);
        picture.nodata = None;
    }
    let shader = Shader::new(&picture, warner);
    let warner = warner.clone();
    // Finding the limit may read the whole picture, which an output that is done never needs.
    let known_limit = OnceCell::new();
    picture.clone().adjusted(adjust::ink_on_paper(), move |pixels, window| {
        let limit = match (known_limit.get(), threshold) {
            (Some(&limit), _) => limit,
            (None, Threshold::Auto) => automatic_limit(&picture, &shader, &warner)?,
            (None, Threshold::Level(level)) => limit_of(level, &picture, &shader, &warner)?,
        };
        known_limit.get_or_init(|| limit);
        let width = window.width as usize;
        let pitch = width.div_ceil(8);
        let mut out = zeroed(pitch * window.height as usize)?;
        shader.each_shade(&pixels, width, |x, y, shade| {
            out[y * pitch + x / 8] |= u8::from(shade < limit) << (7 - x % 8);
        })?;
        Ok(out)
    })
}
