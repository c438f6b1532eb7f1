//! What only an image's pixels tell: which colour is its ink, and the range of its measurements.

use super::handle::Image;
use crate::codec::bits;
use crate::error::Result;
use crate::memory::zeroed;
use crate::model::band::{load_line, numbers_per_pixel};
use crate::model::geometry::{Orientation, Window};
use crate::model::pyramid;
use crate::model::request::{Encoding, ReadOptions};
use crate::model::sampling::{Footprint, Ink, Resampling, Spans};
use crate::pipeline::step1_plan::{Area, Findings, Read};
use crate::pipeline::{self, value_of};
use crate::stored::decoded::Decoded;
use crate::stored::level::Access;

/// Of a large image in tiles, this many tiles across and down are looked at for its ink.
const SAMPLED_TILES: u32 = 12;

fn spread(count: u32, size: u32) -> impl Iterator<Item = u32> {
    let count = count.min(size);
    let spans = Spans {
        start: 0.0,
        step: f64::from(size) / f64::from(count),
        count,
        size,
        footprint: Footprint::Centre,
        flipped: false,
    };
    (0..count).map(move |index| spans.get(index).start)
}

impl Image {
    /// Gives `take` a window scaled to each size. Windows that cannot be read are left out: they
    /// must not fail a read elsewhere. Returns whether that may be otherwise next time.
    fn sample(
        &self,
        parts: impl Iterator<Item = (Window, (u32, u32))>,
        mut take: impl FnMut(&[u8], (u32, u32)),
    ) -> Result<bool> {
        let (source, mut is_provisional) = (Decoded { salvage: None, ..self.decoded(0) }, false);
        let options = ReadOptions::from(if self.is_bilevel() {
            Encoding::PackedBits
        } else {
            Encoding::Samples
        });
        for (window, size) in parts {
            let area = Area::Scaled(window.into(), size, Resampling::Nearest);
            let orientation = Orientation::UPRIGHT;
            let read = Read {
                source,
                description: &self.description,
                findings: self,
                orientation,
                area,
                options: &options,
            };
            let mut lines = zeroed(source.cell.line_bytes(size.0 as usize) * size.1 as usize)?;
            match pipeline::run(&read, &mut lines) {
                Err(error) if error.is_damage() => {
                    is_provisional |= error.is_transient();
                    // In a stream, all that follows is lost too.
                    if source.level.access == Access::Stream
                        && source.level.grid.tile_size.is_none()
                    {
                        break;
                    }
                }
                read => read.map(|()| take(&lines, size))?,
            }
        }
        Ok(is_provisional)
    }

    /// Whether the light colour is drawn on the dark, and whether that is provisional.
    fn is_negative(&self) -> Result<(bool, bool)> {
        let grid = self.levels[0].0.grid;
        let parts: Vec<Window> = match grid.tile_size {
            Some(side) => spread(SAMPLED_TILES, grid.height.div_ceil(side))
                .flat_map(|row| {
                    spread(SAMPLED_TILES, grid.across()).map(move |column| (row, column))
                })
                .map(|(row, column)| {
                    grid.tile(row as usize * grid.across() as usize + column as usize)
                })
                .collect(),
            None => spread(256, grid.height).map(|y| Window::new(0, y, grid.width, 1)).collect(),
        };
        let (mut ones, mut all) = (0, 0);
        let sized =
            parts.into_iter().map(|part| (part, (part.width.min(1024), part.height.min(64))));
        let is_provisional = self.sample(sized, |lines, (width, height)| {
            ones += u64::from(bits::count(lines, 0..8 * lines.len()));
            all += u64::from(width * height);
        })?;
        let dark = if self.description.dark_value() { ones } else { all - ones };
        // An image too small for overviews may be a dark detail of a sheet, so it takes more.
        let is_sheet = pyramid::factors(grid.size()).next().is_some();
        Ok((if is_sheet { 2 * dark > all } else { 8 * dark > 7 * all }, is_provisional))
    }
}

impl Findings for Image {
    fn ink(&self) -> Result<bool> {
        if let Some(&known) = self.ink.get() {
            return Ok(known);
        }
        let (is_light, is_provisional) = match self.context.settings.ink {
            Ink::Auto => self.is_negative()?,
            forced => (forced == Ink::Light, false),
        };
        let ink = self.description.dark_value() != is_light;
        Ok(if is_provisional { ink } else { *self.ink.get_or_init(|| ink) })
    }

    /// Of the first band but for its nodata, from up to a million pixels.
    fn value_range(&self) -> Result<(f64, f64)> {
        if let Some(&known) = self.value_range.get() {
            return Ok(known);
        }
        let (bands, (width, height)) = (self.bands(), self.levels[0].0.grid.size());
        let (size, parts, per_pixel) =
            ((width.min(1024), 1), bands[0].sample.parts(), numbers_per_pixel(bands));
        let (mut numbers, mut least, mut greatest) =
            (zeroed(size.0 as usize * per_pixel)?, f64::INFINITY, f64::NEG_INFINITY);
        let nodata = self.context.settings.nodata.map(|value| bands[0].sample.as_stored(value));
        let lines = spread(1024, height).map(|y| (Window::new(0, y, width, 1), size));
        let is_provisional = self.sample(lines, |line, _| {
            load_line(bands, line, &mut numbers);
            let values = numbers.chunks_exact(per_pixel).map(|pixel| value_of(&pixel[..parts]));
            // Values near the end of the float range mark missing data.
            for value in values.filter(|&value| value.abs() < 1e30 && Some(value) != nodata) {
                (least, greatest) = (least.min(value), greatest.max(value));
            }
        })?;
        let range = if least < greatest { (least, greatest) } else { (least - 1.0, least + 1.0) };
        Ok(if is_provisional { range } else { *self.value_range.get_or_init(|| range) })
    }
}
