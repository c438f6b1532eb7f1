//! A caller's samples to those that a file stores, with nothing lost.

use crate::codec::bits;
use crate::error::{Result, ensure};
use crate::memory::zeroed;
use crate::model::band::{Band, Cell, SampleType, load_line, numbers_per_pixel, store_line};
use crate::model::geometry::{Frame, Grid, Orientation, Window};
use crate::model::pixels::{PixelRect, Pixels};
use crate::pipeline;

/// Pixels in the stored bands: the caller's own where they will do, else a converted copy.
fn to_stored<'a>(
    pixels: Pixels<'a>,
    size: (u32, u32),
    given: &[Band],
    stored: &[Band],
    copy: &'a mut Vec<u8>,
) -> Result<PixelRect<'a>> {
    let block = PixelRect::new(pixels, size, given)?;
    let serves = |(given, stored): (&Band, &Band)| match (given.sample, stored.sample) {
        // A block of bits checks its bytes as it packs them.
        (SampleType::U8 | SampleType::Bit, SampleType::Bit) => true,
        (given, sample) => given == sample && stored.bits == Band::new(sample, stored.meaning).bits,
    };
    if given.iter().zip(stored).all(serves) {
        return PixelRect::new(pixels, size, stored);
    }
    let width = size.0 as usize;
    let line_bytes = width * stored.iter().map(|band| band.sample.size()).sum::<usize>();
    *copy = zeroed(line_bytes.saturating_mul(size.1 as usize))?;
    let mut line = zeroed(Cell::of(given).line_bytes(width))?;
    let mut expanded = zeroed(if Cell::of(given) == Cell::Bit { width } else { 0 })?;
    let mut wanted = zeroed(width * numbers_per_pixel(given))?;
    let mut kept = zeroed(wanted.len())?;
    let bands_by_number: Vec<&Band> =
        stored.iter().flat_map(|band| std::iter::repeat_n(band, band.sample.parts())).collect();
    ensure!(
        bands_by_number.len() == numbers_per_pixel(given),
        Unsupported,
        "complex and real samples do not convert"
    );
    for (y, out) in (0..).zip(copy.chunks_exact_mut(line_bytes)) {
        block.copy_line(y, 0..size.0, &mut line)?;
        bits::expand(&line, &mut expanded);
        load_line(given, if expanded.is_empty() { &line } else { &expanded }, &mut wanted);
        store_line(stored, &wanted, out);
        load_line(stored, out, &mut kept);
        for ((&wanted, &kept), band) in wanted.iter().zip(&kept).zip(bands_by_number.iter().cycle())
        {
            let in_bits = band.sample.is_float() || kept < (1u64 << band.bits) as f64;
            let (bits, name) = (band.bits, band.sample.name());
            ensure!(
                in_bits && (wanted == kept || wanted.is_nan() && kept.is_nan()),
                Usage,
                "{bits}-bit samples ({name}) cannot hold the value {wanted}"
            );
        }
    }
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
        PixelRect::new(pixels, self.turning(frame).turn((window.width, window.height)), &self.given)
            .map(drop)
    }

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
        let (turning, size, mut copy) =
            (self.turning(frame), (window.width, window.height), Vec::new());
        let block = to_stored(pixels, turning.turn(size), &self.given, &self.stored, &mut copy)?;
        if turning == Orientation::UPRIGHT {
            return take(&block);
        }
        let mut lines = zeroed(
            Cell::of(&self.stored).line_bytes(size.0 as usize).saturating_mul(size.1 as usize),
        )?;
        pipeline::turn_to_stored(&block, turning, &self.stored, &mut lines)?;
        take(&PixelRect::of_lines(&lines, size, &self.stored)?)
    }
}
