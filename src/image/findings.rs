//! What only an image's pixels tell: which colour is its ink, and the range of its measurements.
//!
//! Both are judged from a sample that is spread evenly over the image, and then remembered. A finding
//! is only *provisional*, and is not remembered, if an I/O failure left a gap in its sample.

use super::handle::Image;
use crate::codec::bits;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::{load_line, numbers_per_pixel};
use crate::model::geometry::{Grid, Orientation, Window};
use crate::model::pyramid;
use crate::model::request::{Encoding, ReadOptions};
use crate::model::sampling::{Footprint, Ink, Resampling, Spans};
use crate::pipeline::step1_plan::{Area, Findings, Read};
use crate::pipeline::{self, ValueRange, value_of};
use crate::stored::decoded::Decoded;
use crate::stored::level::Access;

/// The ink is judged from this many tiles across and down, or this many lines of an untiled image.
const INK_TILES: u32 = 12;
const INK_LINES: u32 = 256;
/// The range of values is judged from this many lines.
const RANGE_LINES: u32 = 1024;
/// Each tile or line is thinned to at most this size.
const PROBE_WIDTH: u32 = 1024;
const PROBE_HEIGHT: u32 = 64;
/// Values near the end of the float range mark missing data.
const LEAST_MISSING_VALUE: f64 = 1e30;

/// Up to `count` positions, spread evenly over `0..len`.
fn spread(count: u32, len: u32) -> impl Iterator<Item = u32> {
    let count = count.min(len);
    let spans = Spans {
        start: 0.0,
        step: f64::from(len) / f64::from(count),
        output_len: count,
        input_len: len,
        footprint: Footprint::Centre,
        flipped: false,
    };
    (0..count).map(move |index| spans.get(index).start)
}

fn spread_lines(count: u32, grid: Grid) -> Vec<Window> {
    spread(count, grid.height).map(|y| Window::new(0, y, grid.width, 1)).collect()
}

/// Up to `count` tiles across, and as many down.
fn spread_tiles(count: u32, grid: Grid) -> Vec<Window> {
    let mut tiles = Vec::new();
    for row in spread(count, grid.height.div_ceil(grid.side())) {
        for column in spread(count, grid.across()) {
            tiles.push(grid.tile(row as usize * grid.across() as usize + column as usize));
        }
    }
    tiles
}

struct Polarity {
    /// Whether the light colour is drawn on the dark.
    is_negative: bool,
    is_provisional: bool,
}

impl Image {
    /// Gives `take` the pixels of each stored window, thinned, and their size. Windows that cannot be
    /// read are left out: they must not fail a read elsewhere. Returns whether the sample is
    /// provisional.
    fn sample(&self, windows: &[Window], mut take: impl FnMut(&[u8], (u32, u32))) -> Result<bool> {
        let decoded = Decoded { salvage: None, ..self.decoded(0) };
        let is_one_stream =
            decoded.level.access == Access::Stream && decoded.level.grid.tile_size.is_none();
        let encoding = if self.is_bilevel() { Encoding::PackedBits } else { Encoding::Samples };
        let options = ReadOptions::from(encoding);
        let mut is_provisional = false;
        for &window in windows {
            let width = window.width.min(PROBE_WIDTH);
            let height = window.height.min(PROBE_HEIGHT);
            let read = Read {
                decoded,
                description: &self.description,
                findings: self,
                orientation: Orientation::UPRIGHT,
                area: Area::Scaled(window.into(), (width, height), Resampling::Nearest),
                options: &options,
            };
            let mut lines = zeroed(decoded.cell.line_bytes(width as usize) * height as usize)?;
            match pipeline::run(&read, &mut lines) {
                Ok(()) => take(&lines, (width, height)),
                Err(error) if error.is_damage() => {
                    is_provisional |= error.is_transient();
                    // In a stream, all that follows is lost too.
                    if is_one_stream {
                        break;
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Ok(is_provisional)
    }

    /// A drawing is mostly paper, so a sheet that is more than half dark is taken for a negative. An
    /// image too small for overviews may be a dark detail of a sheet, and must be over 7/8 dark.
    fn polarity(&self) -> Result<Polarity> {
        let grid = self.grid(0);
        let windows = match grid.tile_size {
            Some(_) => spread_tiles(INK_TILES, grid),
            None => spread_lines(INK_LINES, grid),
        };
        let mut ones = 0;
        let mut total = 0;
        let is_provisional = self.sample(&windows, |lines, (width, height)| {
            ones += u64::from(bits::count(lines, 0..8 * lines.len()));
            total += u64::from(width * height);
        })?;
        let dark = if self.description.dark_value() { ones } else { total - ones };
        let is_sheet = pyramid::factors(grid.size()).next().is_some();
        let is_negative = if is_sheet { 2 * dark > total } else { 8 * dark > 7 * total };
        Ok(Polarity { is_negative, is_provisional })
    }
}

impl Findings for Image {
    fn ink(&self) -> Result<bool> {
        if let Some(&known) = self.ink.get() {
            return Ok(known);
        }
        let polarity = match self.context.settings.ink {
            Ink::Auto => self.polarity()?,
            forced => Polarity { is_negative: forced == Ink::Light, is_provisional: false },
        };
        let dark = self.description.dark_value();
        let ink = if polarity.is_negative { !dark } else { dark };
        Ok(if polarity.is_provisional { ink } else { *self.ink.get_or_init(|| ink) })
    }

    /// Of the first band but for its nodata, from up to a million pixels.
    fn value_range(&self) -> Result<ValueRange> {
        if let Some(&known) = self.value_range.get() {
            return Ok(known);
        }
        let bands = self.bands();
        let grid = self.grid(0);
        let sample = bands[0].sample;
        let nodata = self.context.settings.nodata.map(|value| sample.as_stored(value));
        let per_pixel = numbers_per_pixel(bands);
        let mut numbers = zeroed(grid.width.min(PROBE_WIDTH) as usize * per_pixel)?;

        let mut least = f64::INFINITY;
        let mut greatest = f64::NEG_INFINITY;
        let is_provisional = self.sample(&spread_lines(RANGE_LINES, grid), |line, _| {
            load_line(bands, line, &mut numbers);
            for pixel in numbers.chunks_exact(per_pixel) {
                let value = value_of(&pixel[..sample.parts()]);
                if value.abs() < LEAST_MISSING_VALUE && Some(value) != nodata {
                    least = least.min(value);
                    greatest = greatest.max(value);
                }
            }
        })?;
        let range = if least < greatest {
            ValueRange { least, greatest }
        } else {
            // A flat image shows as middle grey.
            ValueRange { least: least - 1.0, greatest: least + 1.0 }
        };
        Ok(if is_provisional { range } else { *self.value_range.get_or_init(|| range) })
    }
}
