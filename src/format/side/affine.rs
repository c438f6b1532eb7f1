//! Arithmetic on geotransforms, and fitting one to control points.
//!
//! The terms `[x, a, b, y, d, e]` take a column and a row to `x + a * column + b * row` and
//! `y + d * column + e * row`.

use super::georeferencing::ControlPoint;
use crate::model::georef::GeoTransform;

/// The pixels by which a fit may miss a point, and still count as exact.
const ROUNDING_ERROR: f64 = 1e-6;
/// The pixels by which the best fit may miss a point. That is GDAL's measure too.
const MAX_FIT_ERROR: f64 = 0.25;
/// Points whose relative determinant is no larger than this lie on one line.
const COLLINEAR: f64 = 1e-12;

pub fn inverse(GeoTransform([x, a, b, y, d, e]): GeoTransform) -> GeoTransform {
    let area = a * e - b * d;
    let linear_part = GeoTransform([0.0, e / area, -b / area, 0.0, -d / area, a / area]);
    linear_part.part(-x, -y, 1.0, 1.0)
}

/// `first`, and then `second` on its result.
pub fn chained(first: GeoTransform, second: GeoTransform) -> GeoTransform {
    let GeoTransform([x1, a1, b1, y1, d1, e1]) = first;
    let GeoTransform([_, a2, b2, _, d2, e2]) = second;
    let (x, y) = second.apply(x1, y1);
    let terms = [x, a2 * a1 + b2 * d1, a2 * b1 + b2 * e1, y, d2 * a1 + e2 * d1, d2 * b1 + e2 * e1];
    // Adding zero turns -0 into 0.
    GeoTransform(terms.map(|term| term + 0.0))
}

/// Whether the transform misses no point by more than so many pixels.
pub fn fits(transform: GeoTransform, points: &[ControlPoint], pixels: f64) -> bool {
    let GeoTransform([_, a, b, _, d, e]) = transform;
    let shorter_pixel_side = a.hypot(d).min(b.hypot(e));
    let tolerance = pixels * shorter_pixel_side;
    points.iter().all(|point| {
        let (x, y) = transform.apply(point.column, point.row);
        (x - point.x).hypot(y - point.y) <= tolerance
    })
}

/// A fit without rotation. It goes by the outermost points, so that round numbers stay round.
fn north_up(points: &[ControlPoint]) -> Option<GeoTransform> {
    let left = points.iter().min_by(|one, other| one.column.total_cmp(&other.column))?;
    let right = points.iter().max_by(|one, other| one.column.total_cmp(&other.column))?;
    let top = points.iter().min_by(|one, other| one.row.total_cmp(&other.row))?;
    let bottom = points.iter().max_by(|one, other| one.row.total_cmp(&other.row))?;
    let across = (right.x - left.x) / (right.column - left.column);
    let down = (bottom.y - top.y) / (bottom.row - top.row);
    let from_outermost = GeoTransform([left.x, across, 0.0, top.y, 0.0, down]);
    Some(from_outermost.part(-left.column, -top.row, 1.0, 1.0))
}

/// Its terms are NaN if the points lie on one line, which leaves a direction open.
fn least_squares(points: &[ControlPoint]) -> GeoTransform {
    type Coordinate = fn(&ControlPoint) -> f64;
    let count = points.len() as f64;
    let mean = |coordinate: Coordinate| points.iter().map(coordinate).sum::<f64>() / count;
    let covariance = |one: Coordinate, other: Coordinate| -> f64 {
        let one_mean = mean(one);
        let other_mean = mean(other);
        points.iter().map(|point| (one(point) - one_mean) * (other(point) - other_mean)).sum()
    };
    let column: Coordinate = |point| point.column;
    let row: Coordinate = |point| point.row;
    let columns = covariance(column, column);
    let rows = covariance(row, row);
    let mixed = covariance(column, row);
    let determinant = columns * rows - mixed * mixed;
    let span_a_plane = determinant > COLLINEAR * columns * rows;
    let determinant = if span_a_plane { determinant } else { f64::NAN };
    let terms = |world: Coordinate| {
        let by_column = covariance(world, column);
        let by_row = covariance(world, row);
        let across = (by_column * rows - by_row * mixed) / determinant;
        let down = (by_row * columns - by_column * mixed) / determinant;
        [mean(world), across, down]
    };
    let [x, a, b] = terms(|point| point.x);
    let [y, d, e] = terms(|point| point.y);
    GeoTransform([x, a, b, y, d, e]).part(-mean(column), -mean(row), 1.0, 1.0)
}

/// The geotransform that the points amount to, if any fits them all. An exact fit without rotation
/// is preferred, since least squares would leave a trace of one.
pub fn through(points: &[ControlPoint]) -> Option<GeoTransform> {
    let is_within =
        |transform: GeoTransform, pixels| transform.is_usable() && fits(transform, points, pixels);
    let unrotated = north_up(points)?;
    if is_within(unrotated, ROUNDING_ERROR) {
        return Some(unrotated);
    }
    let best = least_squares(points);
    is_within(best, MAX_FIT_ERROR).then_some(best)
}
