//! The geometry of a scaled read: first as the view sees it, and then in stored order.

use std::ops::Range;

use crate::model::geometry::{Orientation, Region, Window};
use crate::model::pyramid;
use crate::model::sampling::Spans;
use crate::pipeline::step3_scale::Blend;

/// Between the steps of overviews at 1/8 and 1/16. Those are not exact, since sizes are rounded up.
const THUMBNAIL_STEP: f64 = 12.0;

/// A region of an image, and the size that it is scaled to, in the terms of the view.
#[derive(Clone, Copy)]
pub struct Mapping {
    /// Of the whole image that the region lies in.
    pub input_size: (u32, u32),
    pub region: Region,
    pub output_size: (u32, u32),
}

impl Mapping {
    /// From a whole image to its overview.
    pub fn whole_overview(input_size: (u32, u32), factor: u32) -> Self {
        let region = Window::of_size(input_size).into();
        Self { input_size, region, output_size: pyramid::reduced(input_size, factor) }
    }

    /// The same picture, taken from an overview, whose pixels divide the image evenly.
    pub fn via_overview(self, overview_size: (u32, u32)) -> Self {
        let (full_width, full_height) = self.input_size;
        let (overview_width, overview_height) = overview_size;
        let x_scale = f64::from(overview_width) / f64::from(full_width);
        let y_scale = f64::from(overview_height) / f64::from(full_height);
        let region = Region {
            x: self.region.x * x_scale,
            y: self.region.y * y_scale,
            width: self.region.width * x_scale,
            height: self.region.height * y_scale,
        };
        Self { input_size: overview_size, region, ..self }
    }

    /// The same picture, taken from a reduced level. Each of its pixels stands for exactly `factor`
    /// stored ones, so the last stored may overhang the image. In a flipped view that one comes first.
    pub fn via_reduced_level(
        self,
        factor: u32,
        reduced_size: (u32, u32),
        orientation: Orientation,
    ) -> Self {
        let factor = f64::from(factor);
        let (full_width, full_height) = self.input_size;
        let (reduced_width, reduced_height) = reduced_size;
        let reduce = |position: f64, flipped: bool, full_len: u32, reduced_len: u32| {
            if flipped {
                f64::from(reduced_len) - (f64::from(full_len) - position) / factor
            } else {
                position / factor
            }
        };
        let region = Region {
            x: reduce(self.region.x, orientation.flips_x(), full_width, reduced_width),
            y: reduce(self.region.y, orientation.flips_y(), full_height, reduced_height),
            width: self.region.width / factor,
            height: self.region.height / factor,
        };
        Self { input_size: reduced_size, region, ..self }
    }
}

/// One stage of scaling, in stored order.
pub struct Scaling {
    /// Along the stored lines.
    pub along: Spans,
    /// From line to line.
    pub across: Spans,
    pub blend: Blend,
    /// If the result is a whole computed overview, the number that the cache knows it by.
    pub overview_id: Option<u64>,
}

impl Scaling {
    pub(super) fn new(
        mapping: Mapping,
        orientation: Orientation,
        blend: Blend,
        overview_id: Option<u64>,
    ) -> Self {
        let region = mapping.region;
        let (input_width, input_height) = mapping.input_size;
        let (output_width, output_height) = mapping.output_size;
        let horizontal = Spans {
            start: region.x,
            step: region.width / f64::from(output_width),
            output_len: output_width,
            input_len: input_width,
            footprint: blend.footprint(),
            flipped: orientation.flips_x(),
        };
        let vertical = Spans {
            start: region.y,
            step: region.height / f64::from(output_height),
            output_len: output_height,
            input_len: input_height,
            footprint: blend.footprint(),
            flipped: orientation.flips_y(),
        };
        let (along, across) = orientation.turn((horizontal, vertical));
        Self { along, across, blend, overview_id }
    }

    /// Whether it computes an overview at 1/16 scale or smaller.
    pub fn is_thumbnail(&self) -> bool {
        self.overview_id.is_some() && self.along.step.max(self.across.step) > THUMBNAIL_STEP
    }

    /// Nearest-neighbour scaling picks pixels from the middle of their steps. This widens a window of
    /// such pixels to whole steps, as far as those are in `whole`.
    pub fn widened(&self, picked: Window, whole: Window) -> Window {
        let widen = |range: Range<u32>, spans: Spans, len: u32| {
            let step = (spans.step as u32).max(1);
            let start = range.start / step * step;
            let end = range.end.div_ceil(step).saturating_mul(step);
            start..end.min(len)
        };
        Window::of(
            widen(picked.columns(), self.along, whole.width),
            widen(picked.rows(), self.across, whole.height),
        )
    }

    /// The pixels behind a window of the result.
    pub fn behind(&self, window: Window) -> Window {
        Window::of(self.along.behind(window.columns()), self.across.behind(window.rows()))
    }
}
