//! Brings a caller's pixels to the sample types and the orientation that a file stores. A value
//! that would change on the way is an error.

use crate::codec::bits;
use crate::error::{Result, ensure};
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, SampleType, load_line, numbers_per_pixel, store_line};
use crate::model::geometry::{Frame, Grid, Orientation, Window};
use crate::model::pixels::{PixelRect, Pixels};
use crate::pipeline;

/// Whether samples of the `given` band can be stored as they are, without a look at their values.
fn needs_no_conversion(given: &Band, stored: &Band) -> bool {
    match (given.sample, stored.sample) {
        // A block of bits checks its bytes as it packs them.
        (SampleType::U8 | SampleType::Bit, SampleType::Bit) => true,
        _ => {
            let all_bits = Band::new(stored.sample, stored.meaning).bits;
            given.sample == stored.sample && stored.bits == all_bits
        }
    }
}

/// Fails unless the `wanted` value is what `band` has `kept` of it.
#[inline]
fn check_kept(wanted: f64, kept: f64, band: &Band) -> Result<()> {
    let fits_bits = band.sample.is_float() || kept < (1u64 << band.bits) as f64;
    let is_same = wanted == kept || (wanted.is_nan() && kept.is_nan());
    ensure!(
        fits_bits && is_same,
        Usage,
        "{}-bit samples ({}) cannot hold the value {wanted}",
        band.bits,
        band.sample.name()
    );
    Ok(())
}

/// A copy of `block` in the stored bands. Each line is read back to see that no value has changed.
fn convert_samples(
    block: &PixelRect,
    (width, height): (u32, u32),
    given: &[Band],
    stored: &[Band],
) -> Result<Vec<u8>> {
    let pixel_count = width as usize;
    let pixel_bytes: usize = stored.iter().map(|band| band.sample.size()).sum();
    let line_bytes = pixel_count * pixel_bytes;
    let mut converted = zeroed(line_bytes.saturating_mul(height as usize))?;

    let is_bilevel = Cell::of(given) == Cell::Bit;
    let mut line = zeroed(Cell::of(given).line_bytes(pixel_count))?;
    let mut expanded = zeroed(if is_bilevel { pixel_count } else { 0 })?;
    let mut wanted = zeroed(pixel_count * numbers_per_pixel(given))?;
    let mut kept = zeroed(wanted.len())?;
    // A complex sample is two numbers.
    let band_of_each_number: Vec<&Band> =
        stored.iter().flat_map(|band| std::iter::repeat_n(band, band.sample.parts())).collect();
    ensure!(
        band_of_each_number.len() == numbers_per_pixel(given),
        Unsupported,
        "complex and real samples do not convert"
    );

    for (y, stored_line) in (0..).zip(converted.chunks_exact_mut(line_bytes)) {
        block.copy_line(y, 0..width, &mut line)?;
        bits::expand(&line, &mut expanded);
        let samples = if is_bilevel { &expanded } else { &line };
        load_line(given, samples, &mut wanted);
        store_line(stored, &wanted, stored_line);
        load_line(stored, stored_line, &mut kept);
        let bands = band_of_each_number.iter().cycle();
        for ((&wanted, &kept), band) in wanted.iter().zip(&kept).zip(bands) {
            check_kept(wanted, kept, band)?;
        }
    }
    Ok(converted)
}

/// Pixels in the stored bands: the caller's buffer if it will do, and else a `copy`.
fn to_stored<'a>(
    pixels: Pixels<'a>,
    size: (u32, u32),
    given: &[Band],
    stored: &[Band],
    copy: &'a mut Vec<u8>,
) -> Result<PixelRect<'a>> {
    let block = PixelRect::new(pixels, size, given)?;
    if given.iter().zip(stored).all(|(given, stored)| needs_no_conversion(given, stored)) {
        return PixelRect::new(pixels, size, stored);
    }
    *copy = convert_samples(&block, size, given, stored)?;
    PixelRect::new(Pixels::new(copy), size, stored)
}

/// How the caller's pixels relate to the stored ones.
pub struct Intake {
    pub grid: Grid,
    pub orientation: Orientation,
    pub given: Vec<Band>,
    pub stored: Vec<Band>,
}

impl Intake {
    /// Refuses a buffer that does not suit a stored window.
    pub fn check(&self, window: Window, frame: Frame, pixels: Pixels) -> Result<()> {
        let given_size = self.turning(frame).turn((window.width, window.height));
        PixelRect::new(pixels, given_size, &self.given)?;
        Ok(())
    }

    /// How pixels in `frame` must be turned to be stored.
    pub fn turning(&self, frame: Frame) -> Orientation {
        if frame == Frame::Upright { self.orientation } else { Orientation::UPRIGHT }
    }

    /// Hands `take` the pixels of a stored window, in stored order and samples.
    pub fn store<R>(
        &self,
        window: Window,
        frame: Frame,
        pixels: Pixels,
        take: impl FnOnce(&PixelRect) -> Result<R>,
    ) -> Result<R> {
        let turning = self.turning(frame);
        let size = (window.width, window.height);
        let mut copy = Vec::new();
        let block = to_stored(pixels, turning.turn(size), &self.given, &self.stored, &mut copy)?;
        if turning == Orientation::UPRIGHT {
            return take(&block);
        }
        let line_bytes = Cell::of(&self.stored).line_bytes(window.width as usize);
        let mut lines = zeroed(line_bytes.saturating_mul(window.height as usize))?;
        pipeline::turn_to_stored(&block, turning, &self.stored, &mut lines)?;
        take(&PixelRect::of_lines(&lines, size, &self.stored)?)
    }
}
