//! The read that a viewer needs: any region at any scale, from the level that suits.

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
        let (width, height) = self.levels[0].0.grid.size();
        let needed = |side: u32| (f64::from(side) / reduction).round().max(1.0);
        let suits = |&level: &usize| {
            let own = self.levels[level].0.grid;
            f64::from(own.width) >= needed(width)
                && f64::from(own.height) >= needed(height)
                && resampling.is_none_or(|wanted| {
                    self.description.overview_samplings.get(level - 1) == Some(&wanted)
                })
        };
        (1..self.levels.len()).rev().find(suits).filter(|_| reduction > 1.0).unwrap_or(0)
    }

    /// Reads a region of the full resolution, scaled to `size`, from the [best
    /// level](Self::best_level). The region may overhang the image: output pixels whose centre lies
    /// outside are 0, and so transparent as RGBA.
    pub fn read_region(
        &self,
        frame: Frame,
        region: Region,
        size: (u32, u32),
        resampling: Option<Resampling>,
        buffer: &mut [u8],
        options: &ReadOptions,
    ) -> Result<()> {
        let (name, Region { x, y, width, height }) = (&self.context.name, region);
        let is_sound = |start: f64, len: f64| len > 0.0 && (start.abs() + len).is_finite();
        ensure!(
            is_sound(x, width) && is_sound(y, height),
            Usage,
            "{name}: the region {width} x {height} at ({x}, {y}) is empty or not finite"
        );
        let whole = self.context.named(layout(&self.description, size, options))?;
        self.context.named(whole.check_len(buffer.len()))?;

        let steps = (width / f64::from(size.0), height / f64::from(size.1));
        let how = resampling.unwrap_or(self.usual_resampling(options.encoding));
        // A bi-level overview has lost the shades that an average of the image gives.
        let has_no_use = self.is_bilevel() && how == Resampling::Average;
        let level = if has_no_use { 0 } else { self.best_level(steps.0.min(steps.1), resampling) };
        let (view, full) = (self.view(level, frame)?, self.view(0, frame)?.size());

        let centres_inside = |start: f64, step: f64, count: u32, size: u32| {
            let first_past = |edge: f64| (((edge - start) / step - 0.5).ceil() as u32).min(count);
            first_past(0.0)..first_past(size.into())
        };
        let inside = Window::of(
            centres_inside(x, steps.0, size.0, full.0),
            centres_inside(y, steps.1, size.1, full.1),
        );
        let to_level = |pixels: f64, own: u32, full: u32| {
            if level == 0 { pixels } else { pixels * f64::from(own) / f64::from(full) }
        };
        let part = |start: f64, len: f64, step: f64, first: u32, count: u32, all: u32| {
            (
                start + f64::from(first) * step,
                if count == all { len } else { f64::from(count) * step },
            )
        };
        let (left, across) = part(x, width, steps.0, inside.x, inside.width, size.0);
        let (top, down) = part(y, height, steps.1, inside.y, inside.height, size.1);
        let (own_width, own_height) = view.size();
        let region = Region {
            x: to_level(left, own_width, full.0),
            y: to_level(top, own_height, full.1),
            width: to_level(across, own_width, full.0),
            height: to_level(down, own_height, full.1),
        };
        let area = Area::Scaled(region, (inside.width, inside.height), how);
        if (inside.width, inside.height) == size {
            return self.context.named(view.run(area, buffer, options));
        }
        let read_inside =
            |part: &mut [u8], strides| view.run(area, part, &ReadOptions { strides, ..*options });
        self.context.named(read_within(inside, &whole, options.strides, buffer, read_inside))
    }
}
