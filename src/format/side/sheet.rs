//! Finds the pixels that a georeferencing program's source points stand for.
//!
//! ArcGIS and QGIS save each point in the coordinates in which they showed the image, and do not
//! say which those were. We call each candidate a *reading*: a transform from those coordinates to
//! pixels. As a rule, only one reading spreads the points over the sheet.

use super::affine;
use super::georeferencing::ControlPoint;
use crate::error::{Result, error};
use crate::model::georef::GeoTransform;

/// The share of the sheet's size by which a point may miss it, and still count as on it.
const MARGIN: f64 = 0.1;
/// Points that span a smaller share of the sheet are more likely in larger units.
const LEAST_SPAN: f64 = 0.02;

/// The reading of pixel coordinates whose y is negative downwards.
pub const Y_UP: GeoTransform = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, -1.0]);

#[derive(Clone, Copy)]
pub struct Dpi {
    pub across: f64,
    pub down: f64,
}

/// What the readers of side files need to know of the upright image.
pub struct Sheet<'a> {
    pub width: f64,
    pub height: f64,
    pub dpi: Option<Dpi>,
    /// The geotransforms in its header and its world files, in this order: a program may have shown
    /// it by any of them. This is a function so that those files are read only if needed.
    pub prior_transforms: &'a dyn Fn() -> Vec<GeoTransform>,
}

pub struct InPixels {
    pub points: Vec<ControlPoint>,
    /// The transform that took the source coordinates to these pixels.
    pub reading: GeoTransform,
}

impl InPixels {
    fn new(source_points: &[ControlPoint], reading: GeoTransform) -> Self {
        let to_pixels = |point: &ControlPoint| {
            let (column, row) = reading.apply(point.column, point.row);
            ControlPoint { column, row, ..*point }
        };
        Self { points: source_points.iter().map(to_pixels).collect(), reading }
    }
}

impl Sheet<'_> {
    fn contains(&self, point: &ControlPoint) -> bool {
        let is_within = |share: f64| (-MARGIN..=1.0 + MARGIN).contains(&share);
        is_within(point.column / self.width) && is_within(point.row / self.height)
    }

    fn count_outside(&self, points: &[ControlPoint]) -> usize {
        points.iter().filter(|point| !self.contains(point)).count()
    }

    /// Whether there are several points, all in one spot.
    pub fn are_huddled(&self, points: &[ControlPoint]) -> bool {
        let is_near_first = |point: &ControlPoint| {
            let across = (point.column - points[0].column) / self.width;
            let down = (point.row - points[0].row) / self.height;
            across.hypot(down) < LEAST_SPAN
        };
        points.len() > 1 && points.iter().all(is_near_first)
    }

    /// A warning, if even the best reading has put the points where nobody would.
    pub fn doubt_about(&self, points: &[ControlPoint]) -> Option<String> {
        let count = points.len();
        let outside = self.count_outside(points);
        if outside > 0 {
            Some(format!("some of its points lie far outside the image: {outside} of {count}"))
        } else if self.are_huddled(points) {
            Some("its points lie very close together, so their unit may be misread".into())
        } else {
            None
        }
    }

    fn is_plausible(&self, points: &[ControlPoint]) -> bool {
        let are_finite = points.iter().all(|point| (point.column + point.row).is_finite());
        are_finite && 2 * self.count_outside(points) < points.len()
    }

    /// Turns the source coordinates in `column` and `row` into pixels.
    ///
    /// The candidates are the inverses of the prior transforms, and then `other_readings`. One
    /// counts only if it puts more than half of the points on the sheet. A reading that spreads the
    /// points beats one that huddles them; next, fewer points outside win; next, the earlier one.
    pub fn in_pixels(
        &self,
        points: &[ControlPoint],
        other_readings: &[GeoTransform],
    ) -> Result<InPixels> {
        let prior_readings = (self.prior_transforms)().into_iter().map(affine::inverse);
        let readings = prior_readings.chain(other_readings.iter().copied());
        let best = readings
            .map(|reading| InPixels::new(points, reading))
            .filter(|read| self.is_plausible(&read.points))
            .min_by_key(|read| (self.are_huddled(&read.points), self.count_outside(&read.points)));
        best.ok_or_else(|| {
            error!(
                Malformed,
                "its source points lie outside the image of {} x {} pixels",
                self.width,
                self.height
            )
        })
    }
}
