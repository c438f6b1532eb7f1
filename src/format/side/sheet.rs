//! The pixels that a georeferencing program's source points stand for.
//!
//! ArcGIS and QGIS save each point in the coordinates in which they showed the image, and do not
//! say which those were. As a rule, only one reading spreads the points over the sheet.

use super::affine;
use super::georeferencing::ControlPoint;
use crate::error::{Result, error};
use crate::model::georef::GeoTransform;

/// The share of its size by which a point may miss the sheet.
const MARGIN: f64 = 0.1;
/// Points that span a smaller share of the sheet are more likely in larger units.
const LEAST_SPAN: f64 = 0.02;

/// From pixels whose y is negative downwards.
pub const Y_UP: GeoTransform = GeoTransform([0.0, 1.0, 0.0, 0.0, 0.0, -1.0]);

/// What the readers of side files need to know of the upright image.
pub struct Sheet<'a> {
    pub width: f64,
    pub height: f64,
    pub dpi: Option<(f64, f64)>,
    /// Where its header and its world files put it, in this order.
    pub own_places: &'a dyn Fn() -> Vec<GeoTransform>,
}

pub struct InPixels {
    pub points: Vec<ControlPoint>,
    /// What has led to them from the source's coordinates.
    pub reading: GeoTransform,
}

impl Sheet<'_> {
    fn count_on_it(&self, points: &[ControlPoint]) -> usize {
        let is_within = |share: f64| (-MARGIN..=1.0 + MARGIN).contains(&share);
        let is_on_it = |point: &&ControlPoint| {
            is_within(point.column / self.width) && is_within(point.row / self.height)
        };
        points.iter().filter(is_on_it).count()
    }

    /// Whether there are several, all in one spot.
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
        let outside = count - self.count_on_it(points);
        if outside > 0 {
            Some(format!("some of its points lie far outside the image: {outside} of {count}"))
        } else if self.are_huddled(points) {
            Some("its points lie very close together, so their unit may be misread".into())
        } else {
            None
        }
    }

    /// Turns the source coordinates in `column` and `row` into pixels. They are by one of the
    /// image's own places, or else by one of `other_readings`, which lead from them to pixels.
    pub fn in_pixels(
        &self,
        points: &[ControlPoint],
        other_readings: &[GeoTransform],
    ) -> Result<InPixels> {
        let read_by = |reading: GeoTransform| {
            let moved = |point: &ControlPoint| {
                let (column, row) = reading.apply(point.column, point.row);
                ControlPoint { column, row, ..*point }
            };
            InPixels { points: points.iter().map(moved).collect(), reading }
        };
        let own_readings = (self.own_places)().into_iter().map(affine::inverse);
        let readings = own_readings.chain(other_readings.iter().copied());
        let is_possible = |InPixels { points, .. }: &InPixels| {
            let is_finite = points.iter().all(|point| (point.column + point.row).is_finite());
            is_finite && 2 * self.count_on_it(points) > points.len()
        };
        let doubts = |InPixels { points, .. }: &InPixels| {
            (self.are_huddled(points), points.len() - self.count_on_it(points))
        };
        readings.map(read_by).filter(is_possible).min_by_key(doubts).ok_or_else(|| {
            error!(
                Malformed,
                "its source points lie outside the image of {} x {} pixels",
                self.width,
                self.height
            )
        })
    }
}
