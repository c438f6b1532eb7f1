//! The read that a viewer needs: any region at any scale, from the level that suits.

use std::ops::Range;

use super::handle::Image;
use crate::error::{Result, ensure};
use crate::model::geometry::{Frame, Region, Window};
use crate::model::request::{Encoding, ReadOptions};
use crate::model::sampling::Resampling;
use crate::pipeline::margins::read_within;
use crate::pipeline::step1_plan::{Area, layout};

impl Image {
    /// What [`Self::read_region`] does unless told: bits keep their ink, and all else is averaged.
    pub fn usual_resampling(&self, encoding: Encoding) -> Resampling {
        let is_bits =
            self.is_bilevel() && matches!(encoding, Encoding::Samples | Encoding::PackedBits);
        if is_bits { Resampling::Ink } else { Resampling::Average }
    }

    /// The smallest level that has enough pixels for a picture `reduction` times smaller than the
    /// image. With a `resampling`, only overviews that were made so count.
    pub fn best_level(&self, reduction: f64, resampling: Option<Resampling>) -> usize {
        let full = self.grid(0);
        let needed = |side: u32| (f64::from(side) / reduction).round().max(1.0);
        let suits = |&level: &usize| {
            let overview = self.grid(level);
            let is_large_enough = f64::from(overview.width) >= needed(full.width)
                && f64::from(overview.height) >= needed(full.height);
            let made_by = self.description.overview_samplings.get(level - 1);
            is_large_enough && resampling.is_none_or(|wanted| made_by == Some(&wanted))
        };
        if reduction > 1.0 { (1..self.levels.len()).rev().find(suits).unwrap_or(0) } else { 0 }
    }

    /// Reads a region of the full resolution, scaled to `size`, from the [best
    /// level](Self::best_level). The region may overhang the image: output pixels whose centre lies
    /// outside are 0, and so transparent as RGBA.
    ///
    /// ```
    /// use ingr::{Encoding, File, Frame, ReadOptions, Region};
    ///
    /// # let path = "tests/fixtures/runs.rgb";
    /// let file = File::open(path)?;
    /// let image = file.image(0)?;
    ///
    /// // A screen of 16 x 16 pixels at half scale, whose left half is off the sheet.
    /// let region = Region { x: -16.0, y: 0.0, width: 32.0, height: 32.0 };
    /// let mut screen = [0; 16 * 16 * 4];
    /// let options = ReadOptions::from(Encoding::Rgba);
    /// image.read_region(Frame::Upright, region, (16, 16), None, &mut screen, &options)?;
    ///
    /// let alpha = |x: usize| screen[4 * x + 3];
    /// assert_eq!([alpha(7), alpha(8)], [0, 255]);
    /// # Ok::<(), ingr::Error>(())
    /// ```
    pub fn read_region(
        &self,
        frame: Frame,
        region: Region,
        size: (u32, u32),
        resampling: Option<Resampling>,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        let name = &self.context.name;
        let Region { x, y, width, height } = region;
        let is_sound = |start: f64, len: f64| len > 0.0 && (start.abs() + len).is_finite();
        ensure!(
            is_sound(x, width) && is_sound(y, height),
            Usage,
            "{name}: the region {width} x {height} at ({x}, {y}) is empty or not finite"
        );
        let whole = self.context.named(layout(&self.description, size, options))?;
        self.context.named(whole.check_len(buffer.len()))?;

        let (output_width, output_height) = size;
        let (full_width, full_height) = self.view(0, frame)?.size();
        let x_axis = Axis { start: x, len: width, output_len: output_width, image_len: full_width };
        let y_axis =
            Axis { start: y, len: height, output_len: output_height, image_len: full_height };

        let method = resampling.unwrap_or(self.usual_resampling(options.encoding));
        // A bi-level overview has lost the shades that an average of the image gives.
        let needs_full_resolution = self.is_bilevel() && method == Resampling::Average;
        let reduction = x_axis.step().min(y_axis.step());
        let level = if needs_full_resolution { 0 } else { self.best_level(reduction, resampling) };
        let view = self.view(level, frame)?;

        let inside = Window::of(x_axis.centres_inside(), y_axis.centres_inside());
        let mut part = Region {
            x: x_axis.start_of(inside.x),
            y: y_axis.start_of(inside.y),
            width: x_axis.len_of(inside.width),
            height: y_axis.len_of(inside.height),
        };
        if level > 0 {
            part = in_overview(part, (full_width, full_height), view.size());
        }

        let area = Area::Scaled(part, inside.size(), method);
        if inside.size() == size {
            return self.context.named(view.run(area, buffer, options));
        }
        let read_inside = |buffer: &mut [u8], strides| {
            view.run(area, buffer, &ReadOptions { strides, ..*options })
        };
        self.context.named(read_within(inside, &whole, options.strides, buffer, read_inside))
    }
}

/// One direction of a region: `len` pixels of the image from `start` on become `output_len`.
struct Axis {
    start: f64,
    len: f64,
    output_len: u32,
    image_len: u32,
}

impl Axis {
    /// Pixels of the image to one output pixel.
    fn step(&self) -> f64 {
        self.len / f64::from(self.output_len)
    }

    /// The output pixels whose centres lie inside the image.
    fn centres_inside(&self) -> Range<u32> {
        let first_past = |edge: f64| {
            let index = ((edge - self.start) / self.step() - 0.5).ceil();
            (index as u32).min(self.output_len)
        };
        first_past(0.0)..first_past(self.image_len.into())
    }

    /// Where an output pixel starts in the image.
    fn start_of(&self, index: u32) -> f64 {
        self.start + f64::from(index) * self.step()
    }

    /// The length in the image of so many output pixels. That of them all has no rounding error.
    fn len_of(&self, count: u32) -> f64 {
        if count == self.output_len { self.len } else { f64::from(count) * self.step() }
    }
}

/// A region of the full resolution, in the pixels of an overview.
fn in_overview(region: Region, full_size: (u32, u32), overview_size: (u32, u32)) -> Region {
    let (full_width, full_height) = full_size;
    let (overview_width, overview_height) = overview_size;
    let across = |pixels: f64| pixels * f64::from(overview_width) / f64::from(full_width);
    let down = |pixels: f64| pixels * f64::from(overview_height) / f64::from(full_height);
    Region {
        x: across(region.x),
        y: down(region.y),
        width: across(region.width),
        height: down(region.height),
    }
}
